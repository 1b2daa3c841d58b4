"""Marking for an error in energy, with the mesh graded towards the singular points."""

from cgfem.adapt.marking import SingularPoints, mark_cells
from cgfem.arrays import Floats, Ints
from cgfem.estimate.plane.energy.near_corners import corner_of_elements
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.recovery.plane.corners import Corners


def mark_with_corners(
    mesh: PlaneMesh,
    squared_errors: Floats,
    order: int,
    corners: Corners,
    aim: float,
    most_cells: float,
) -> Ints:
    singular = SingularPoints(corners.points, corners.exponent, corner_of_elements(mesh, corners))
    return mark_cells(mesh, squared_errors, order, aim, most_cells, singular)
