"""The element equilibration technique (Ladevèze; Pled, Chamoin and Ladevèze, 3.2).

By the prolongation condition, the correction does no work on any shape function of any element.
That fixes the work of each edge's traction on the nodes within the edge, and leaves a small system
at each vertex, which a cost function closes (their eqs. 14 and 19).
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.equilibration.residual import Residual, element_moments
from cgfem.bounds.equilibration.stars import apply_by_kind, solve_stars
from cgfem.bounds.equilibration.tractions import Cost, antisymmetrised, inverse_cost, mean_tractions
from cgfem.bounds.triangulation.reference import matmul, mode_count, padded
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.bounds.triangulation.triangles import following


def eet(residual: Residual, cost: Cost = "J2", contrast: bool = True) -> Correction:
    return correction_from_tractions(
        residual, neumann_solver(residual.space), eet_tractions(residual, cost, contrast)
    )


def eet_tractions(residual: Residual, cost: Cost = "J2", contrast: bool = True) -> Floats:
    space, mean = residual.space, mean_tractions(residual, contrast)
    nodes, across = space.nodes, space.triangles.across
    unbalanced = element_moments(space, residual.body, mean)[..., : mode_count(space.degree)]
    needed = -matmul(unbalanced, nodes.to_modes.T)[:, :, nodes.of_edge].swapaxes(1, 2)
    needed = needed.reshape(len(across), 2, -1)

    # A multiplier for each item. The work on the edge that leaves it follows their difference.
    items = np.arange(len(across))
    groups = np.column_stack([items, np.where(across >= 0, following(across), len(items) + items)])
    matrices = np.kron([[1, -1], [-1, 1]], inverse_cost(space, cost, contrast))
    loads = np.pad(needed[:, :, 0], ((0, 0), (0, 2)))
    multipliers = solve_stars(space.triangles, groups, matrices, items, loads)

    moments = needed / 2  # each side of an edge asks for the same, and `exchanged` adds them up
    moments[:, :, 0], moments[:, :, -1] = apply_by_kind(matrices, items, multipliers)[:, :2], 0
    return mean + antisymmetrised(space, traction_from_moments(space, moments))


def traction_from_moments(space: TriangleSpace, moments: Floats) -> Floats:
    """The traction of the displacement's degree that does these works on an edge's nodes."""
    tractions = matmul(moments, np.linalg.inv(space.nodes.to_edge_modes).T)
    return padded(tractions, space.stress_degree + 1)
