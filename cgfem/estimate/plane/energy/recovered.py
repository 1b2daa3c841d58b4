"""The error of the recovered stress, from its lack of equilibrium (Nadal, chapter 6).

Its square is the work of that imbalance on the recovered field's own error in displacement
(eq. 6.1), which is unknown. The thesis puts the finite element solution's error in its place.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import BOUNDARY_WEIGHT, INTERIOR_WEIGHT, KEPT_SHARE, WORK_WEIGHT
from cgfem.fem.fields import evaluate
from cgfem.fem.multipliers import twin_rows
from cgfem.fem.solution import Solution
from cgfem.physics.elasticity import DISPLACEMENT
from cgfem.recovery.plane.imbalance import inner_imbalance
from cgfem.recovery.plane.spr_cd import PatchRecovery


@dataclass(frozen=True, eq=False)
class Imbalance:
    """The residuals of σ*: div σ* + b in the cells, and t - σ* n on the edges."""

    solution: Solution
    recovered: PatchRecovery
    inside: Floats  # (2, interior points)
    outside: Floats  # (2, edge points): the traction, or at a support the displacement, that lacks

    @classmethod
    def of(cls, solution: Solution, recovered: PatchRecovery) -> "Imbalance":
        outside = solution.conditions.misfit(recovered.edge_field)
        outside += interface_imbalance(solution, recovered)
        return cls(solution, recovered, inner_imbalance(recovered), outside)

    def squared_errors(self, of_solution: Floats) -> Floats:
        """Each element's part of the squared energy norm of the recovered stress's error.

        The thesis's work misses the error wherever the solution's own is small. So each imbalance
        also counts with the displacement that it would cause over the length of a cell.
        `of_solution` holds the squared errors of the finite element solution.
        """
        space = self.solution.space
        mesh, interior, edges = space.mesh, space.cell_quadrature, space.boundary_quadrature
        size, order = mesh.size * mesh.grid.size, space.basis.order
        compliance = size / (2 * space.physics.least_modulus[mesh.region])
        inside = interior.sum_by_element(
            np.einsum("cp,cp,p->p", self.inside, self.inside, space.volumes)
        )
        held, of_cell = self.solution.conditions.constrained, compliance[edges.element]
        on_edges = np.where(held, 1 / of_cell, of_cell)
        outside = edges.sum_by_element(
            (on_edges * self.outside**2).sum(axis=0) * space.boundary_areas
        )
        return (
            KEPT_SHARE**2 * (order > 1) * of_solution
            + WORK_WEIGHT / order * interior.sum_by_element(abs(self._inner_work))
            + INTERIOR_WEIGHT * inside * compliance * size
            + BOUNDARY_WEIGHT * outside
        )

    def thesis_estimates(self) -> tuple[float, float, float]:
        """E1, E2 and E3 of eq. 6.6: absolute values of the whole, of elements, and at points."""
        space, inner, outer = self.solution.space, self._inner_work, self._outer_work
        inside, outside = space.cell_quadrature, space.boundary_quadrature
        squares = (
            abs(inner.sum() + outer.sum()),
            (abs(inside.sum_by_element(inner)) + abs(outside.sum_by_element(outer))).sum(),
            self.squared_third_estimates.sum(),
        )
        first, second, third = np.sqrt(squares).tolist()
        return first, second, third

    @property
    def squared_third_estimates(self) -> Floats:
        """(elements,): each one's part of the square of E3."""
        space = self.solution.space
        inside = space.cell_quadrature.sum_by_element(abs(self._inner_work))
        return inside + space.boundary_quadrature.sum_by_element(abs(self._outer_work))

    @cached_property
    def _inner_work(self) -> Floats:
        error = self.recovered.field[DISPLACEMENT] - self.solution.field[DISPLACEMENT]
        return np.einsum("cp,cp,p->p", self.inside, error, self.solution.space.volumes)

    @cached_property
    def _outer_work(self) -> Floats:
        solution, edges = self.solution, self.solution.space.boundary_quadrature
        error = self.recovered.edge_field - evaluate(solution.space, solution.coefficients, edges)
        along = solution.dirichlet.in_frames(error[DISPLACEMENT]) * ~solution.conditions.constrained
        return (self.outside * along).sum(axis=0) * solution.space.boundary_areas


def interface_imbalance(solution: Solution, recovered: PatchRecovery) -> Floats:
    """(components, edge points): the force that an interface is left with, split by stiffness."""
    space, edges = solution.space, solution.space.boundary_quadrature
    physics = space.physics
    out, count = np.zeros((physics.components, len(edges))), edges.count
    bonded = space.mesh.boundary.bonded[edges.segment[::count]]
    if not bonded.any():
        return out
    points = count * twin_rows(space, np.arange(len(bonded)), bonded)[..., None] + np.arange(count)
    points[:, 1] = points[:, 1, ::-1]  # the second side runs backward
    lack = solution.loading.elastic_traction(space)
    lack = lack - physics.traction(recovered.edge_field[physics.components :], edges.normals)
    thickness = space.boundary_measure[points]
    modulus = space.physics.least_modulus[space.mesh.region[edges.element[points]]]
    force = (thickness * lack[:, points]).sum(axis=2, keepdims=True)
    out[:, points] = force * modulus / (thickness * modulus).sum(axis=1, keepdims=True)
    return out
