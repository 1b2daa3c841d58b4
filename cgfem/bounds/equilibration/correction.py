"""The correction τ = σ̂ - σ(û), which balances the residual, and the check that it does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.neumann import NeumannSolver, stress_basis
from cgfem.bounds.equilibration.residual import Residual, distortion, edge_sums


@dataclass(frozen=True, eq=False)
class Correction:
    """τ. By Prager and Synge, its energy norm bounds the error of the conforming solution."""

    residual: Residual
    stress: Floats  # (triangles, subtriangles, 3, modes)
    defect: float = 0.0  # the energy norm of the loads that round-off leaves unbalanced
    missing: tuple[str, ...] = ()  # as in `Bound`

    @cached_property
    def scaled(self) -> Floats:
        """(triangles, n): τ in components whose dot product is the energy product ∫ τᵀ D⁻¹ τ'."""
        space, triangles = self.residual.space, self.residual.space.triangles
        compliance_roots = (
            space.compliance_roots[triangles.region]
            * np.sqrt(2 / 3 * triangles.areas)[:, None, None]
        )
        return (compliance_roots[:, None] @ self.stress).reshape(len(compliance_roots), -1)

    @cached_property
    def energies(self) -> Floats:
        """(triangles,): ∫ τᵀ D⁻¹ τ dx."""
        return np.vecdot(self.scaled, self.scaled)

    @cached_property
    def remainder(self) -> float:
        """An estimate of the norm of what curves and general loads would add to the stress."""
        curves = distortion(self.residual.space) * np.sqrt(self.energies)
        return float(np.linalg.norm(curves + self.residual.oscillation))


def correction_from_tractions(
    residual: Residual, neumann: NeumannSolver, tractions: Floats
) -> Correction:
    """τ from a Neumann problem on each triangle: div τ + r = 0, and τ n = `tractions`.

    The tractions (half-edges, 2, edge modes) must balance each triangle, and add up to j on each
    edge. The defect measures what they miss of both.
    """
    space, body = residual.space, residual.truncated_body
    triangles = space.triangles
    jumps = edge_sums(space, tractions - residual.truncated_edge)
    loads = neumann.to_reference(tractions, body)
    unbalanced = loads @ stress_basis(space.stress_degree).balance.T
    squares = (jumps**2).reshape(len(body), -1).sum(axis=1) + (unbalanced**2).sum(axis=1)
    # At worst the leftovers all pull one way, on the softest material.
    defect = np.sqrt(squares.sum() * len(triangles) / space.least_modulus.min())
    return Correction(residual, neumann.stress(loads), float(defect))
