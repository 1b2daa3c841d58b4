"""Labels that keep clear of each other and of the lines drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from cgfem.arrays import Flags, Floats, rows_of, starts_of
from cgfem.geometry.boundary import Boundary
from cgfem.report.sheet import INK, missing_letters_allowed, sheet_of

FONT_SIZE = 8
MOST_LABELS = 400
# The places to try, as a turn from the wanted direction in radians and a distance in points.
_TURNS, _GAPS = np.reshape(np.meshgrid([0, np.pi, 0.8, -0.8, 1.6, -1.6], [5, 16, 30]), (2, -1))


@dataclass(frozen=True, eq=False)
class Label:
    text: str
    at: Floats
    direction: Floats | tuple[float, float] = (1, 1)  # where it would best lie, seen from `at`
    colour: str = INK


def place_labels(ax: Axes, labels: Sequence[Label], part: Boundary | None = None) -> int:
    """Draws the labels, earlier ones first, on finished axes. Gives how many found no room.

    Each keeps out of the other holes of the `part` if it can, since it would pass for their name.
    """
    if not labels:
        return 0
    figure = sheet_of(ax)
    if layout := figure.get_layout_engine():
        with missing_letters_allowed():
            layout.execute(figure)
    ax.apply_aspect()
    inked, taken, holes = _inked(ax), np.empty((0, 4)), _holes(ax, part)
    for label in labels[:MOST_LABELS]:
        lines = label.text.split("\n")
        half = FONT_SIZE * np.array([0.32 * max(map(len, lines)) + 0.2, 0.62 * len(lines) + 0.15])
        anchor = _in_points(ax, label.at)
        angles = np.arctan2(label.direction[1], label.direction[0]) + _TURNS
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        centres = anchor + ways * (_GAPS + 1 / (np.abs(ways) / half).max(axis=1))[:, None]
        apart = np.abs(taken[:, :2] - centres[:, None]) > taken[:, 2:] + half
        free = centres[apart.any(axis=2).all(axis=1)]
        if not (astray := _in_other_holes(holes, anchor, free, half)).all():
            free = free[~astray]
        if len(free):
            corners = np.stack([free - half, free + half], axis=1).clip(0).astype(int)
            covered = [inked[x0 : x1 + 1, y0 : y1 + 1].sum() for (x0, y0), (x1, y1) in corners]
            centre = free[np.argmin(covered)]
            taken = np.vstack([taken, [*centre, *half]])
            _draw(ax, label, centre - anchor)
    return len(labels) - len(taken)


def _in_points(ax: Axes, at: ArrayLike) -> Floats:
    return ax.transData.transform(at) * 72 / sheet_of(ax).dpi


def _holes(ax: Axes, part: Boundary | None) -> shapely.STRtree:
    """In points. They are the loops that run clockwise round no other material."""
    loops = part.polylines() if part else []
    rings = [shapely.LinearRing(_in_points(ax, loop)) for loop in loops if len(loop) > 3]
    inner = shapely.STRtree([shapely.Point(ring.coords[0]) for ring in rings if ring.is_ccw])
    holes = [shapely.Polygon(ring) for ring in rings if not ring.is_ccw]
    return shapely.STRtree([hole for hole in holes if not len(inner.query(hole, "intersects"))])


def _in_other_holes(holes: shapely.STRtree, anchor: Floats, centres: Floats, half: Floats) -> Flags:
    """Whether the middle of each place for a label lies over a hole that the anchor is not at."""
    own = holes.query(shapely.Point(anchor), "dwithin", 1.0)
    boxes = shapely.box(*(centres - half / 2).T, *(centres + half / 2).T)
    place, hole = holes.query(boxes, "intersects")
    return np.isin(np.arange(len(centres)), place[~np.isin(hole, own)])


def _inked(ax: Axes) -> Flags:
    """For each square point of the figure, whether it has a line, or the axes' numbers."""
    inked = np.zeros((72 * sheet_of(ax).get_size_inches()).astype(int) + 1, bool)
    left, bottom = _in_points(ax, (ax.get_xlim()[0], ax.get_ylim()[0])).astype(int)
    inked[:left] = inked[:, :bottom] = True
    for line in ax.lines:
        points = _in_points(ax, line.get_xydata()).clip(0, np.subtract(inked.shape, 1))
        steps = np.diff(points, axis=0)
        counts = np.nan_to_num(np.ceil(np.hypot(*steps.T))).astype(int)
        starts = starts_of(counts)
        row = rows_of(starts)
        shares = (np.arange(len(row)) - starts[row]) / counts[row]
        inked[*(points[row] + shares[:, None] * steps[row]).astype(int).T] = True
    return inked


def _draw(ax: Axes, label: Label, offset: Floats) -> None:
    ax.annotate(
        label.text,
        tuple(label.at),
        tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        color=label.colour,
        fontsize=FONT_SIZE,
        parse_math=False,
        usetex=False,
        bbox={"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85, "linewidth": 0},
        arrowprops={
            "arrowstyle": "-",
            "color": label.colour,
            "lw": 0.5,
            "shrinkA": 0,
            "shrinkB": 0,
        },
        zorder=10,
    ).set_in_layout(False)
