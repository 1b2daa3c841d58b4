"""Marking for an error in energy, with the mesh graded towards the points where it falls slowly."""

import numpy as np

from cgfem.adapt.marking import SingularPoints, mark_cells
from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import SLIGHT_TURN
from cgfem.estimate.plane.energy.near_corners import corner_of_elements
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.recovery.plane.corners import Corners

# The stress is finite at the outline's other vertices, but seldom smooth. It may jump at a corner,
# and its slope may where a curve meets a line. This share of a cell's error is put down to that.
_AT_CORNER, _AT_CURVE_END, _VERTEX_SHARE = 1.0, 2.0, 0.5


def mark_with_corners(
    mesh: PlaneMesh,
    squared_errors: Floats,
    order: int,
    corners: Corners,
    aim: float,
    most_cells: float,
    at_vertices: bool = True,
) -> Ints:
    points, exponent, vertex = _rough_vertices(mesh)
    corner = corner_of_elements(mesh, corners)
    singular = SingularPoints(
        np.concatenate([corners.points, points]),
        np.append(corners.exponent, exponent),
        np.where((corner < 0) & (vertex >= 0) & at_vertices, len(corners) + vertex, corner),
        np.repeat([1.0, _VERTEX_SHARE], [len(corners), len(points)]),
    )
    return mark_cells(mesh, squared_errors, order, aim, most_cells, singular)


def _rough_vertices(mesh: PlaneMesh) -> tuple[Floats, Floats, Ints]:
    """Their points and exponents, and the one in each element's cell: -1 for none or several."""
    boundary, cells = mesh.boundary, len(mesh.tree.keys)
    sharp, straight = (
        np.vecdot(*boundary.vertex_tangents) < np.cos(SLIGHT_TURN),
        boundary.degree == 1,
    )
    rough = sharp | (straight != straight[boundary.previous])
    points = boundary.starts[rough]
    cell, vertex = mesh.tree.leaves_at(mesh.grid.to_unit(points)), np.full(cells, -1)
    vertex[cell] = np.where(np.bincount(cell)[cell] == 1, np.arange(len(cell)), -1)
    return points, np.where(sharp[rough], _AT_CORNER, _AT_CURVE_END), vertex[mesh.cell]
