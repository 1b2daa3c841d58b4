"""EESPT, the element equilibration and star-patch technique (Pled, Chamoin and Ladevèze, 3.4).

Each star finds λ t on its spokes, where λ is its vertex's linear shape function. That must balance
λ times the residual on every linear field of every triangle (their eq. 36, or 38 at degree 1).
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.dense import apply_by_kind
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.equilibration.residual import Residual, element_moments
from cgfem.bounds.equilibration.stars import solve_stars
from cgfem.bounds.equilibration.tractions import Cost, antisymmetrised, inverse_cost, mean_tractions
from cgfem.bounds.triangulation.reference import hats, matmul, mode_count, nodes, padded
from cgfem.bounds.triangulation.triangles import NEXT, PREVIOUS, following

_EDGE_MASS = np.array([[2, 1], [1, 2]]) / 6


def eespt(residual: Residual, cost: Cost = "J2", contrast: bool = True) -> Correction:
    """τ from EESPT's tractions. `contrast` weights them by the moduli at an interface."""
    tractions = eespt_tractions(residual, cost, contrast)
    return correction_from_tractions(residual, neumann_solver(residual.space), tractions)


def eespt_tractions(residual: Residual, cost: Cost = "J2", contrast: bool = True) -> Floats:
    """(half-edges, 2, edge modes): the tractions that meet those conditions at the least cost."""
    space = residual.space
    across = space.triangles.across
    mean = mean_tractions(residual, contrast)
    at_centre, at_next, at_previous = _needed_moments(residual, mean)

    # Multipliers for each member's three corners. A spoke joins two of them to two across it.
    members = np.arange(len(across))
    inner = across >= 0
    other = np.where(inner, following(across), len(members) + members)
    groups = np.column_stack([3 * members, 3 * members + 1, 3 * other, 3 * other + 2])
    loads = np.hstack(
        [at_centre, at_next, 0 * at_next, at_previous[other * inner] * inner[:, None]]
    )
    matrices = np.kron(np.kron([[1, -1], [-1, 1]], _EDGE_MASS), inverse_cost(space, cost, contrast))
    multipliers = solve_stars(space.triangles.vertex.ravel(), groups, matrices, members, loads)

    moments = apply_by_kind(matrices, members, multipliers)[:, :4].reshape(-1, 2, 2).swapaxes(1, 2)
    linear = moments @ np.linalg.inv(nodes(1).to_edge_modes).T
    return mean + antisymmetrised(space, padded(linear, space.stress_degree + 1))


def _needed_moments(residual: Residual, mean: Floats) -> list[Floats]:
    """Minus the work of r and the mean tractions on λ λ', for each member's own λ.

    There is one array (members, 2) each for λ' of that corner, the next and the previous one.
    """
    space, tables = residual.space, residual.space.tables
    hat = hats(tables.points)
    # At degree 1 the product is replaced by its linear interpolant.
    pairs = hat[:, None] * (hat if space.degree > 1 else np.eye(3)[..., None])
    pairs = pairs.reshape(9, -1) @ tables.project[:, : mode_count(2)]
    unbalanced = element_moments(space, residual.body, mean)[..., : mode_count(2)]
    needed = -np.moveaxis(matmul(unbalanced, pairs.T).reshape(-1, 2, 3, 3), 1, 3)
    own = np.arange(3)
    return [needed[:, own, corner].reshape(-1, 2) for corner in (own, NEXT, PREVIOUS)]
