"""The force and the moment across a plane, from the balance of all that acts beyond it."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.demands import Demands
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.readings import Reading, moved_supports
from cgfem.fem.reactions import resultant, support_forces
from cgfem.geometry.solid.surface import Surface
from cgfem.model.solid.readings import Plane

_MISPLACED = 0.5  # of the root sum of squares of the forces at points that straddle the plane


@dataclass(frozen=True, eq=False)
class SectionForces:
    area: float
    centroid: Floats
    parts: list[Reading]  # the force's three components, then the moment's about the centroid


def section_forces(field: Field, plane: Plane) -> SectionForces:
    """∫ σ n dA and its moment. The reactions bring pollution, if there are some on both sides."""
    space, solution = field.space, field.solution
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    area, centroid = cut_area(space.mesh.boundary, plane)
    held = np.zeros((3, len(edges)))
    for _, on, forces in support_forces(field.problem, solution):
        held[:, on] += forces
    forces = solution.loading.traction * space.boundary_areas + held
    points, widths = edges.points, np.sqrt(edges.weights)
    # A point stands for a patch of surface, which is thin along its own normal.
    widths = widths * np.linalg.norm(np.cross(edges.unit_normals, plane.normal), axis=1)
    if solution.loading.body_force is not None:
        forces = np.hstack([forces, solution.loading.body_force * space.volumes])
        points, widths = (
            np.vstack([points, interior.points]),
            np.append(widths, np.cbrt(interior.weights)),
        )
    heights = (points - plane.at) @ plane.normal - _shift(space.mesh.boundary)
    beyond = (0.5 + heights / (2 * widths + 1e-300)).clip(0, 1)
    totals = resultant(points - centroid, forces * beyond)
    doubtful = forces * 2 * np.minimum(beyond, 1 - beyond)
    moments = np.cross(points - centroid, doubtful.T).T
    errors = _MISPLACED * np.linalg.norm(np.vstack([doubtful, moments]), axis=1)
    errors += abs(totals) * field.survey.shape_error

    share, pushed = beyond[: len(edges)], held.any(axis=0)
    redundant = (share[pushed] > 0).any() and (share[pushed] < 1).any()
    arms = edges.points - centroid
    motions = [np.tile(axis, (len(arms), 1)) for axis in np.eye(3)] + [
        np.cross(axis, arms) for axis in np.eye(3)
    ]
    parts = [
        Reading(
            value,
            error,
            1.0,
            Demands.joined([]),
            moved_supports(field, motion.T * share) if redundant else None,
        )
        for value, error, motion in zip(totals.tolist(), errors.tolist(), motions, strict=True)
    ]
    return SectionForces(area, centroid, parts)


def cut_area(surface: Surface, plane: Plane) -> tuple[float, Floats]:
    """The area of the material on a plane and its centroid, by Green's theorem on the outline."""
    corners = surface.corners - plane.at
    heights = corners @ plane.normal - _shift(surface)
    above = heights > 0
    following = np.roll(above, -1, axis=1)
    ends = []
    for crossing in above & ~following, ~above & following:
        triangle, edge = np.nonzero(crossing)
        a, b = heights[triangle, edge], heights[triangle, (edge + 1) % 3]
        start, stop = corners[triangle, edge], corners[triangle, (edge + 1) % 3]
        ends.append(start + (a / (a - b))[:, None] * (stop - start))
    areas = np.cross(ends[0], ends[1]) @ plane.normal / 2
    return float(areas.sum()), plane.at + areas @ (ends[0] + ends[1]) / (3 * areas.sum())


def _shift(surface: Surface) -> float:
    """The plane is moved by so much along its normal, which takes it off any face that is in it."""
    return 1e-8 * surface.diagonal
