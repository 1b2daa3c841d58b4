"""A round part's axis, and the mirrored half of its section."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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


def draw_mirror(ax: Axes, problem: Problem) -> None:
    """The axis as a chain line, and the other half in a pale grey, behind all else."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    from cgfem.report.sheet import INK, MUTED

    if not is_mirrored(problem):
        return
    loops = (Path(loop * MIRROR, closed=True) for loop in problem.boundary.polylines())
    half = PathPatch(Path.make_compound_path(*loops), fc="#f1f3f6", ec=MUTED, lw=0.5, zorder=0.4)
    ax.add_artist(half)
    ax.axvline(0, color="white", linewidth=1.1, zorder=2.4)  # over the outline, which is solid
    ax.axvline(0, color=INK, linewidth=0.7, linestyle=(0, (14, 3, 2, 3)), zorder=2.5)
