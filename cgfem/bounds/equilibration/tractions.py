"""What the element equilibration methods share: a first guess, and the cost of leaving it."""

from typing import Literal

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.residual import Residual, edge_sums
from cgfem.bounds.triangulation.reference import reversal
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.geometry.bezier import norm

# Pled, Chamoin and Ladevèze, 5.1: a change of an edge's works as it is, per length of the edge,
# or as the elastic energy that it stores.
Cost = Literal["J0", "J1", "J2"]


def side_moduli(space: TriangleSpace, contrast: bool) -> tuple[Floats, Floats]:
    """The stiffness on each half-edge's own side, and across it, which is 0 on a free side."""
    triangles = space.triangles
    own = space.moduli[triangles.face, 2, 2].repeat(3) if contrast else np.ones(3 * len(triangles))
    return own, own[triangles.across] * (triangles.across >= 0)


def mean_tractions(residual: Residual, contrast: bool) -> Floats:
    """(half-edges, 2, edge modes): what makes each edge's traction the mean of its two sides'.

    With `contrast`, the mean leans towards the softer side (Parret-Fréaud and others, eq. 25).
    """
    own, other = side_moduli(residual.space, contrast)
    return (own / (own + other))[:, None, None] * edge_sums(residual.space, residual.truncated_edge)


def inverse_cost(space: TriangleSpace, cost: Cost, contrast: bool) -> Floats:
    """(half-edges, 2, 2): the inverse of the cost's weight on each edge."""
    sides, (own, other) = space.triangles.sides, side_moduli(space, contrast)
    lengths = norm(sides)
    scale = 1 / (1 / own + 1 / np.where(other > 0, other, own))
    if cost != "J0":
        scale *= lengths**2
    table = np.tile(np.eye(2), (len(sides), 1, 1))
    if cost == "J2":  # an edge is stiffer against a normal force than against shear
        moduli = space.moduli[space.triangles.face.repeat(3)]
        normals = sides[:, ::-1] * (1, -1) / lengths[:, None]
        excess = moduli[:, 0, 0] / moduli[:, 2, 2] - 1
        table += excess[:, None, None] * normals[:, None] * normals[:, :, None]
    return table * scale[:, None, None]


def antisymmetrised(space: TriangleSpace, tractions: Floats) -> Floats:
    """Each inner half-edge's traction, with the reaction to that of the one across."""
    across = space.triangles.across
    back = tractions[across] * reversal(tractions.shape[2] - 1)
    return (tractions - back) * (across >= 0)[:, None, None]
