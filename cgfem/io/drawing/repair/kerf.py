"""The small loops that a cutter's path makes at corners, so as to cut them sharp."""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Flags, Ints, sums_by
from cgfem.geometry.graphs import renumbered
from cgfem.geometry.plane.arrangement import Arrangement
from cgfem.geometry.plane.planar import planar_map
from cgfem.values import Point, shown, spot

SMALL = 0.02  # of the area that its path encloses
SHORT = 0.1  # of the drawing's diagonal
_STRAIGHT_ON = 0.999  # the cosine of the turn that a path may make where it crosses itself


def without_kerf_loops(arrangement: Arrangement, size: float) -> tuple[Arrangement, list[str]]:
    """With each such loop cut off where the path crosses itself, and a warning if there are any.

    `size` is the drawing's diagonal.
    """
    found: list[tuple[float, Point]] = []
    while True:  # a loop may hang on another
        plane, first = arrangement.plane, _first_sides(arrangement)
        lengths = sums_by(plane.loop, np.tile(arrangement.segments.lengths, 2))[plane.loop[first]]
        first, lengths = first[lengths < SHORT * size], lengths[lengths < SHORT * size]
        if not len(first):
            break
        found += zip(lengths.tolist(), map(spot, plane.sides.starts[first]), strict=True)
        left, right = np.isin(plane.loop, plane.loop[first]).reshape(2, -1)
        arrangement = _only(arrangement, ~(left | right))
    if not found:
        return arrangement, []
    length, at = max(found)
    return arrangement, [
        f"Cut off kerf loops at corners ({len(found)}), the longest, {length:.3g}, at {shown(at)}."
    ]


def _only(arrangement: Arrangement, kept: Flags) -> Arrangement:
    segments = arrangement.segments.take(kept)
    vertex = renumbered(arrangement.vertex[kept].ravel()).reshape(-1, 2)
    plane = planar_map(segments, vertex, arrangement.reach / 100)
    return replace(
        arrangement, segments=segments, vertex=vertex, parent=arrangement.parent[kept], plane=plane
    )


def _first_sides(arrangement: Arrangement) -> Ints:
    """Of each small loop that hangs on one crossing, the side that starts there."""
    plane, tail = arrangement.plane, arrangement.vertex.T.ravel()
    valence, areas = np.bincount(tail)[tail], sums_by(plane.loop, arrangement.swept)
    junctions = np.bincount(plane.loop, valence != 2)
    first = np.flatnonzero((valence == 4) & (junctions[plane.loop] == 1))
    own, around = areas[plane.loop[first]], areas[plane.loop[plane.opposite[first]]]
    first = first[(own > 0) & (own < SMALL * np.abs(around))]
    if not len(first):
        return first
    # The four sides that leave the vertex, in turn. A hole that touches an edge crosses nothing.
    leaving = [first]
    for _ in range(3):
        leaving.append(plane.next[plane.opposite[leaving[-1]]])
    a, b, c, d = (plane.sides.tangents(sides, 0.0) for sides in leaving)
    crosses = np.maximum(np.vecdot(a, c), np.vecdot(b, d)) < -_STRAIGHT_ON
    return first[crosses & (np.abs(np.vecdot(a, b)) < _STRAIGHT_ON)]
