"""The flux-free method with strict bounds (Cottereau, Díez and Huerta), without accumulation.

Each vertex's hat function takes a share of the residual. That share is balanced, and the star
carries it with the stress of least energy that leaves the star's rim free (their eqs. 6 and 12).
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.neumann import NeumannSolver, neumann_solver, stress_basis
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.stars import apply_by_kind, solve_stars, spokes
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.reference import hats, matmul, mode_count, reversal
from cgfem.bounds.triangulation.space import inverse
from cgfem.bounds.triangulation.triangles import NEXT, PREVIOUS


def flux_free(residual: Residual) -> Correction:
    return FluxFree.of(neumann_solver(residual.space))(residual)


@dataclass(frozen=True, eq=False)
class FluxFree:
    """What does not depend on the loads. For each kind of triangle and each corner, the tractions
    on the two edges there, with the third edge free, follow from:"""

    neumann: NeumannSolver
    stiffness: Floats  # those edges' displacements
    fixed: Floats  # and the body force, in reference components

    @classmethod
    def of(cls, neumann: NeumannSolver) -> "FluxFree":
        try:
            return cls(neumann, *_corner_operators(neumann))
        except np.linalg.LinAlgError:
            raise NotApplicable("a triangle is too thin for its stress to be computed") from None

    def __call__(self, residual: Residual) -> Correction:
        return correction_from_tractions(residual, self.neumann, _tractions(residual, self))


def _tractions(residual: Residual, operators: FluxFree) -> Floats:
    """(half-edges, 2, edge modes): the sum of all stars' tractions."""
    space, tables, degree = residual.space, residual.space.tables, residual.space.stress_degree
    count, stiffness, fixed = len(space.triangles), operators.stiffness, operators.fixed
    lower = tables.project[:, : mode_count(degree - 1)]
    shares = np.hstack([tables.values * hat @ lower for hat in hats(tables.points)])
    body = inverse(operators.neumann.jacobians)[space.kinds[1]] @ matmul(residual.body, shares)
    body = body.reshape(count, 2, 3, -1).swapaxes(1, 2)
    # Both of an item's edges are run away from its corner.
    fading = tables.edge_values * (1 - tables.along) @ tables.edge_project[:, : degree + 1]
    leaving = matmul(residual.edge, fading).reshape(count, 3, -1)
    arriving = matmul(residual.edge, reversal(space.load_degree)[:, None] * fading).reshape(
        count, 3, -1
    )
    loads = np.concatenate([leaving, arriving[:, PREVIOUS]], axis=2).reshape(3 * count, -1)

    kind = (3 * space.kinds[1][:, None] + np.arange(3)).ravel()
    tractions = apply_by_kind(fixed, kind, body.reshape(3 * count, -1))
    moved = solve_stars(
        space.triangles, spokes(space.triangles), stiffness, kind, loads - tractions
    )
    tractions = (tractions + apply_by_kind(stiffness, kind, moved)).reshape(count, 3, 2, 2, -1)
    total = tractions[:, :, 0] + tractions[:, NEXT, 1] * reversal(degree)
    return total.reshape(3 * count, 2, -1)


def _corner_operators(neumann: NeumannSolver) -> tuple[Floats, Floats]:
    jacobians, count = neumann.jacobians.reshape(-1, 4), len(neumann.jacobians)
    corners = _corners(neumann.space.stress_degree)
    size, free = corners[0].placed.shape[1], corners[0].free
    stiffness = np.empty((count, 3, size, size))
    fixed = np.empty((count, 3, size, corners[0].loads.shape[1] - free))
    for k, corner in enumerate(corners):
        rows = matmul(neumann.energy, corner.loads[:, :free]).swapaxes(1, 2)
        energy = matmul(rows, corner.loads)
        placed = (jacobians @ corner.placed.reshape(4, -1)).reshape(count, size, -1)
        spread = placed[:, :, :free] @ np.linalg.inv(energy[:, :, :free])
        stiffness[:, k] = spread @ placed[:, :, :free].swapaxes(1, 2)
        fixed[:, k] = placed[:, :, free:] - spread @ energy[:, :, free:]
    return stiffness.reshape(3 * count, size, size), fixed.reshape(3 * count, size, -1)


class _Corner(NamedTuple):
    """The balanced loads that leave the edge opposite a corner free."""

    loads: Floats  # in columns: those without a body force, then one for each of its modes
    free: int  # how many are of the first sort
    placed: Floats  # (4, tractions, columns): on the corner's edges, for each entry of a frame


@cache
def _corners(degree: int) -> list[_Corner]:
    balance, per_edge = stress_basis(degree).balance, 2 * (degree + 1)
    body, free = np.arange(3 * per_edge, balance.shape[1]), 2 * per_edge - 3
    signs = np.append(np.ones(per_edge), np.tile(reversal(degree), 2))
    entries = np.kron(np.eye(2), np.kron(np.eye(4).reshape(4, 2, 2), np.eye(degree + 1)))
    found = []
    for corner in range(3):
        own = (per_edge * np.array([[corner], [PREVIOUS[corner]]]) + np.arange(per_edge)).ravel()
        loads = np.zeros((balance.shape[1], free + len(body)))
        loads[own, :free] = np.linalg.svd(balance[:, own])[2][3:].T
        loads[own, free:] = -np.linalg.pinv(balance[:, own]) @ balance[:, body]
        loads[body, free:] = np.eye(len(body))
        found.append(_Corner(loads, free, signs[:, None] * (entries @ loads[own])))
    return found
