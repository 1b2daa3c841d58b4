"""A round part's axis, and the mirrored half of its section."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.problem import Problem
from cgfem.report.draw.colours import INK, MUTED
from cgfem.report.draw.diagram import Area, Lines, Mark

MIRROR = np.array([-1.0, 1.0])
_FARTHEST = 2.0  # diagonals of the section. A thinner ring would be a speck beside its mirror image


def is_mirrored(problem: Problem) -> bool:
    boundary = problem.boundary
    return bool(problem.depth.revolved and boundary.bbox[0] <= _FARTHEST * boundary.diagonal)


def with_mirror(problem: Problem, points: Floats) -> Floats:
    """The points (n, 2), and their mirror images if those are shown."""
    return np.vstack([points, points * MIRROR]) if is_mirrored(problem) else points


def shown_box(problem: Problem) -> Floats:
    """x0, y0, x1 and y1 of all that a picture of the part shows."""
    corners = with_mirror(problem, problem.boundary.bbox.reshape(2, 2))
    return np.append(corners.min(axis=0), corners.max(axis=0))


def mirror_marks(problem: Problem) -> list[Mark]:
    """The axis as a chain line, and the other half in a pale grey, behind all else."""
    if not is_mirrored(problem):
        return []
    boundary = problem.boundary
    ends = boundary.bbox[1::2] + 2 * boundary.diagonal * np.array([-1, 1])  # beyond the picture
    axis, half = [np.column_stack([[0, 0], ends])], [loop * MIRROR for loop in boundary.polylines()]
    return [
        Area(half, "#f1f3f6", rim=MUTED, rim_width=0.5, layer=0.4),
        Lines(axis, "white", 1.1, layer=2.4),  # over the outline, which is solid
        Lines(axis, INK, 0.7, dashes=(14, 3, 2, 3), layer=2.5),
    ]
