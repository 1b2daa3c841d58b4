"""The element equilibration and star-patch technique (Pled, Chamoin and Ladevèze, 3.4).

Each star finds its hat's share of the tractions on its spokes. That share must balance the hat's
share of the loads on every linear field of every triangle (their eq. 36, or 38 at degree 1).
"""

import numpy as np

from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.equilibration.residual import Residual, element_moments
from cgfem.bounds.equilibration.stars import apply_by_kind, solve_stars
from cgfem.bounds.equilibration.tractions import Cost, antisymmetrised, inverse_cost, mean_tractions
from cgfem.bounds.triangulation.reference import hats, matmul, mode_count, nodes, padded
from cgfem.bounds.triangulation.triangles import NEXT, PREVIOUS, following

_EDGE_MASS = np.array([[2, 1], [1, 2]]) / 6


def eespt(residual: Residual, cost: Cost = "J2", contrast: bool = True) -> Correction:
    space, tables, mean = residual.space, residual.space.tables, mean_tractions(residual, contrast)
    across, hat = space.triangles.across, hats(tables.points)
    pairs = hat[:, None] * (hat if space.degree > 1 else np.eye(3)[..., None])
    pairs = pairs.reshape(9, -1) @ tables.project[:, : mode_count(2)]
    unbalanced = element_moments(space, residual.body, mean)[..., : mode_count(2)]
    needed = -np.moveaxis(matmul(unbalanced, pairs.T).reshape(-1, 2, 3, 3), 1, 3)
    at_centre, at_next, at_previous = (
        needed[:, np.arange(3), node].reshape(-1, 2) for node in (np.arange(3), NEXT, PREVIOUS)
    )

    # Multipliers for each item's three corners. A spoke joins two of them to two of its neighbour.
    items, inner = np.arange(len(across)), across >= 0
    other = np.where(inner, following(across), len(items) + items)
    groups = np.column_stack([3 * items, 3 * items + 1, 3 * other, 3 * other + 2])
    loads = np.hstack(
        [at_centre, at_next, 0 * at_next, at_previous[other * inner] * inner[:, None]]
    )
    matrices = np.kron(np.kron([[1, -1], [-1, 1]], _EDGE_MASS), inverse_cost(space, cost, contrast))
    moments = apply_by_kind(
        matrices, items, solve_stars(space.triangles, groups, matrices, items, loads)
    )

    shares = (
        moments[:, :4].reshape(-1, 2, 2).swapaxes(1, 2) @ np.linalg.inv(nodes(1).to_edge_modes).T
    )
    tractions = mean + antisymmetrised(space, padded(shares, space.stress_degree + 1))
    return correction_from_tractions(residual, neumann_solver(space), tractions)
