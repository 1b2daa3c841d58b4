"""Room for labels, clear of each other and of the lines drawn. Lengths are in points."""

import numpy as np
import shapely

from cgfem.arrays import Flags, Floats
from cgfem.report.draw.diagram import SMALL, Label, Lines, Panel, along, joined

MOST_LABELS = 400
# The places to try, as a turn from the wanted direction in radians and a distance.
_TURNS, _GAPS = np.reshape(np.meshgrid([0, np.pi, 0.8, -0.8, 1.6, -1.6], [5, 16, 30]), (2, -1))
# Across a thin wall a name would pass for the other face's. That is as bad as so much covered line.
_FAR_SIDE = 10
_MARGIN = 40  # to the left of the axes and below them, where their numbers are


def half_size(label: Label) -> Floats:
    lines = label.text.split("\n")
    return SMALL * np.array([0.32 * max(map(len, lines)) + 0.2, 0.62 * len(lines) + 0.15])


def label_offsets(panel: Panel, size: Floats) -> list[tuple[Label, Floats]]:
    """The labels that find room on axes of this size, each with the way from `at` to its centre.

    Each keeps out of the part's other holes if it can, since it would pass for their name.
    """
    if not panel.labels:
        return []
    inked, taken, holes = _inked(panel, size), np.empty((0, 4)), _holes(panel, size)
    placed = []
    for label in panel.labels[:MOST_LABELS]:
        half, anchor = half_size(label), panel.shares(label.at) * size
        angles = np.arctan2(label.direction[1], label.direction[0]) + _TURNS
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        centres = (
            anchor
            + ways * (_GAPS + label.clearance + 1 / (np.abs(ways) / half).max(axis=1))[:, None]
        )
        apart = np.abs(taken[:, :2] - centres[:, None]) > taken[:, 2:] + half
        free = np.flatnonzero(apart.any(axis=2).all(axis=1))
        if not (astray := _in_other_holes(holes, anchor, centres[free], half)).all():
            free = free[~astray]
        if len(free):
            corners = (centres[free, None] + [-half, half] + _MARGIN).clip(0).astype(int)
            covered = [inked[x0 : x1 + 1, y0 : y1 + 1].sum() for (x0, y0), (x1, y1) in corners]
            centre = centres[free[np.argmin(covered + _FAR_SIDE * (_TURNS[free] == np.pi))]]
            taken = np.vstack([taken, [*centre, *half]])
            placed.append((label, centre - anchor))
    return placed


def _holes(panel: Panel, size: Floats) -> shapely.STRtree:
    """They are the loops that run clockwise round no other material."""
    loops = panel.part.polylines() if panel.part else []
    rings = [shapely.LinearRing(panel.shares(loop) * size) for loop in loops if len(loop) > 3]
    inner = shapely.STRtree([shapely.Point(ring.coords[0]) for ring in rings if ring.is_ccw])
    holes = [shapely.Polygon(ring) for ring in rings if not ring.is_ccw]
    return shapely.STRtree([hole for hole in holes if not len(inner.query(hole, "intersects"))])


def _in_other_holes(holes: shapely.STRtree, anchor: Floats, centres: Floats, half: Floats) -> Flags:
    """Whether the middle of each place for a label lies over a hole that the anchor is not at."""
    own = holes.query(shapely.Point(anchor), "dwithin", 1.0)
    boxes = shapely.box(*(centres - half / 2).T, *(centres + half / 2).T)
    place, hole = holes.query(boxes, "intersects")
    return np.isin(np.arange(len(centres)), place[~np.isin(hole, own)])


def _inked(panel: Panel, size: Floats) -> Flags:
    """For each square point of the axes and their margin, whether it has a line or numbers.

    A colour bar counts as numbers.
    """
    inked = np.zeros(size.astype(int) + 2 * _MARGIN, bool)
    inked[:_MARGIN] = inked[:, :_MARGIN] = not panel.bare
    inked[10 - _MARGIN :] |= any(getattr(mark, "has_bar", False) for mark in panel.marks)
    for mark in panel.marks:
        if isinstance(mark, Lines):
            points = panel.shares(joined(mark.lines)).clip(0, 1) * size + _MARGIN
            inked[*along(points)[0].astype(int).T] = True
    return inked
