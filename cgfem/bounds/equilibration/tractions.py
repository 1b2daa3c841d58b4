"""Edge tractions for EET, EESPT and STARFLEET: their mean, and the cost of departing from it.

A traction is (half-edges, 2, edge modes), and is that of the correction τ. Its moments are its
works ∫ t N ds on the shape functions of the edge's nodes.
"""

from typing import Literal

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.residual import Residual, edge_sums, element_moments
from cgfem.bounds.triangulation.reference import matmul, mode_count, padded, reversal
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.geometry.plane.bezier import norm

# Pled, Chamoin and Ladevèze, 5.1: the squared change of an edge's moments (J0), that over its
# squared length (J1), or the elastic energy that the change stores (J2).
Cost = Literal["J0", "J1", "J2"]


def side_moduli(space: TriangleSpace, contrast: bool) -> tuple[Floats, Floats]:
    """(half-edges,) each: μ on this side and across, 0 if none. Without `contrast`, μ is 1."""
    triangles = space.triangles
    own = space.least_modulus.repeat(3) if contrast else np.ones(3 * len(triangles))
    return own, own[triangles.across] * (triangles.across >= 0)


def mean_tractions(residual: Residual, contrast: bool, by_area: bool = False) -> Floats:
    """(j + j') μ / (μ + μ'), which turns each edge's traction into a mean of its two sides'.

    With `contrast`, the mean leans towards the softer side (Parret-Fréaud and others, eq. 25). With
    `by_area`, it leans towards the larger triangle (Rey, Gosselet and Rey, eq. 49).
    """
    own, other = side_moduli(residual.space, contrast)
    if by_area:
        triangles = residual.space.triangles
        areas = triangles.areas.repeat(3)
        own, other = own / areas, other / areas[triangles.across]
    return (own / (own + other))[:, None, None] * edge_sums(residual.space, residual.truncated_edge)


def needed_moments(residual: Residual, tractions: Floats) -> Floats:
    """(half-edges, 2, nodes of an edge): what the tractions miss of the prolongation condition.

    It is -∫ N r dx - ∮ N t ds over each triangle, for the shape functions N of each edge's nodes.
    """
    space, nodes = residual.space, residual.space.nodes
    unbalanced = element_moments(space, residual.body, tractions)[..., : mode_count(space.degree)]
    needed = -matmul(unbalanced, nodes.to_modes.T)[:, :, nodes.of_edge].swapaxes(1, 2)
    return needed.reshape(len(tractions), 2, -1)


def inverse_cost(space: TriangleSpace, cost: Cost, contrast: bool) -> Floats:
    """(half-edges, 2, 2): W⁻¹, where a change m of an edge's moments costs mᵀ W m."""
    sides = space.triangles.sides
    own, other = side_moduli(space, contrast)
    lengths = norm(sides)
    scale = 1 / (1 / own + 1 / np.where(other > 0, other, own))
    if cost != "J0":
        scale *= lengths**2
    table = np.tile(np.eye(2), (len(sides), 1, 1))
    if cost == "J2":  # an edge is stiffer against a normal force than against shear
        normals = space.triangles.normals / lengths[:, None]
        excess = (space.largest_modulus / space.least_modulus).repeat(3) - 1
        table += excess[:, None, None] * normals[:, None] * normals[:, :, None]
    return table * scale[:, None, None]


def antisymmetrised(space: TriangleSpace, tractions: Floats) -> Floats:
    """t - t' on inner half-edges, with t' from across, and 0 on others. It adds no jump."""
    across = space.triangles.across
    back = tractions[across] * reversal(tractions.shape[2] - 1)
    return (tractions - back) * (across >= 0)[:, None, None]


def traction_from_moments(space: TriangleSpace, moments: Floats) -> Floats:
    """The traction of the displacement's degree with these moments (..., nodes of an edge)."""
    tractions = matmul(moments, np.linalg.inv(space.nodes.to_edge_modes).T)
    return padded(tractions, space.stress_degree + 1)
