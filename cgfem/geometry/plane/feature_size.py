"""The lengths over which a part's shape changes: radii of curvature, necks and walls.

The stress varies over these lengths, so they say before any solve how fine a mesh must be.
Points and directions are complex numbers here.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Complexes, Flags, Floats, Ints, as_complex, rows_of, starts_of
from cgfem.geometry.plane import search
from cgfem.geometry.plane.boundary import Boundary

_CHORDS = 6  # to a curved segment, which turns a right angle at most
_CHORD_TURN, _HALVINGS = 0.35, 12
_FACET = 0.6  # radians: a sharper turn is a corner, not a bend
_NEWTON_STEPS = 4
_BLOCK = 500_000  # pairs of a point and a chord at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class Chords:
    """A polygon that follows the boundary, with no side that stands for much of a turn."""

    segment: Ints
    t: Floats  # (chords, 2): where each starts and ends on its segment
    start: Complexes
    end: Complexes
    previous: Ints
    curvature: Floats  # of the curve along the chord; positive where it is concave, as at a hole


@dataclass(frozen=True, eq=False)
class Features:
    """Places of the boundary, each with the length over which the stress varies there."""

    point: Complexes
    tangent: Complexes  # of length 1, with the material on its left
    length: Floats
    concave: Flags


def chords_of(boundary: Boundary) -> Chords:
    """Chords are halved until none turns by more than `_CHORD_TURN`."""
    counts = np.where(boundary.degree > 1, _CHORDS, 1)
    starts = starts_of(counts)
    segment = rows_of(starts)
    t = (np.arange(len(segment)) - starts[segment]) / counts[segment]
    span, turn = 1 / counts[segment], np.zeros(len(segment))
    unsure = np.flatnonzero(counts[segment] > 1)
    for _ in range(_HALVINGS if len(unsure) else 0):
        ends = np.array([t[unsure], np.minimum(t[unsure] + span[unsure], 1)])
        first, last = as_complex(boundary.tangents(segment[unsure], ends))
        turn[unsure] = np.angle(last / first)
        unsure = unsure[abs(turn[unsure]) > _CHORD_TURN]
        if len(unsure) == 0:
            break
        span[unsure] /= 2
        added = np.arange(len(t), len(t) + len(unsure))
        t = np.append(t, t[unsure] + span[unsure])
        segment = np.append(segment, segment[unsure])
        span, turn = np.append(span, span[unsure]), np.append(turn, turn[unsure])
        unsure = np.append(unsure, added)
    order = np.lexsort((t, segment))
    segment, t, span, turn = segment[order], t[order], span[order], turn[order]
    last_of_segment = np.bincount(segment).cumsum() - 1
    previous = np.where(t > 0, np.arange(len(t)) - 1, last_of_segment[boundary.previous[segment]])
    start = as_complex(boundary.evaluate(segment, t)[0])
    end = start[previous.argsort()]
    curvature = -turn / np.maximum(abs(end - start), 1e-300)
    return Chords(segment, np.array([t, t + span]).T, start, end, previous, curvature)


def bends(chords: Chords) -> Features:
    """The radius of curvature, measured between chords so that facets count as curves."""
    leaving = chords.end - chords.start
    arriving = leaving[chords.previous]
    turn = np.angle(leaving * arriving.conj())
    bent = (abs(turn) > 1e-3) & ((abs(turn) < _FACET) | (chords.t[:, 0] > 0))
    leaving, arriving, turn = leaving[bent], arriving[bent], turn[bent]
    radius = (abs(leaving) + abs(arriving)) / 2 / abs(turn)
    return Features(chords.start[bent], leaving / abs(leaving), radius, turn < 0)


def necks(boundary: Boundary, chords: Chords) -> Features:
    """Where a concave curve comes closer to another edge or interface than half its radius."""
    return _narrowest(boundary, chords)[0]


def neck_widths(boundary: Boundary) -> Floats:
    """(segments,): the wall at the narrowest neck that each bounds, or infinity."""
    _, segments, gaps = _narrowest(boundary, chords_of(boundary))
    widths = np.full(len(boundary.degree), np.inf)
    np.minimum.at(widths, segments.ravel(), np.tile(gaps, 2))
    return widths


def _narrowest(boundary: Boundary, chords: Chords) -> tuple[Features, Ints, Floats]:
    """The necks, the two segments (2, necks) of each, and the wall between them.

    The wall there is g(s) = g + g'' s² / 2, with g'' the sum of the two curvatures. It doubles
    within √(2 g / g''), which is the neck's length. Newton's method on g'(s) = 0 finds the place.
    """
    pairs = _facing_pairs(boundary, chords)
    if pairs.size == 0:
        none = np.empty(0, np.complex128)
        return Features(none, none, none.real, none.real > 0), pairs, none.real
    segment, curvature = chords.segment[pairs], chords.curvature[pairs]
    low, high = chords.t[pairs, 0], chords.t[pairs, 1]
    t, widening = (low + high) / 2, curvature.sum(axis=0)
    for _ in range(_NEWTON_STEPS + 1):
        point, velocity = map(as_complex, boundary.evaluate(segment, t))
        speed = np.maximum(abs(velocity), 1e-300)
        own, opposite = velocity / speed
        offset = -((point[0] - point[1]) * opposite.conj()).real
        slope = np.angle(-opposite * own.conj()) + curvature[1] * offset
        moved = np.clip(t[0] - slope / widening / speed[0], low[0], high[0])
        followed = t[1] - (offset + (moved - t[0]) * speed[0]) / speed[1]
        t = np.array([moved, np.clip(followed, low[1], high[1])])
    across = (point[1] - point[0]) * own.conj()
    length = np.sqrt(2 * abs(across) / widening)
    # Curves that touch make a cusp, which has no length of its own.
    real = (across.imag > 10 * boundary.tolerance) & (length * curvature[0] < 1)
    middle = point.mean(axis=0)
    found = Features(middle[real], own[real], length[real], np.ones(real.sum(), np.bool_))
    return found, segment[:, real], abs(across[real])


def _facing_pairs(boundary: Boundary, chords: Chords) -> Ints:
    """(2, pairs): a concave chord, and a chord that lies close by across its material."""
    concave = (chords.curvature * boundary.diagonal > 1e-2).nonzero()[0]
    found = [np.empty((2, 0), np.int64)]
    if len(concave) == 0:
        return found[0]
    side = chords.end - chords.start
    length = abs(side)
    ends = np.array([[chords.start.real, chords.start.imag], [chords.end.real, chords.end.imag]])
    boxes = np.concatenate([ends.min(axis=0), ends.max(axis=0)]).T
    heading = side / np.maximum(length, 1e-300)
    reach = np.minimum(0.5 / chords.curvature[concave], 4 * length[concave])
    grown = boxes[concave] + reach[:, None] * search.GROW
    for row, other in search.overlapping_in_batches(grown, boxes):
        own = concave[row]
        facing = (heading[own] * heading[other].conj()).real < -0.8
        if not facing.any():
            continue
        facing &= boundary.region[chords.segment[own]] == boundary.region[chords.segment[other]]
        facing &= chords.curvature[own] + chords.curvature[other] > 1e-3 * chords.curvature[own]
        # A chord cuts across its curve, so the other one may seem to lie a little behind it.
        depth = ((chords.start[other] - chords.start[own]) * heading[other].conj()).imag
        facing &= -depth > -_CHORD_TURN * length[own]
        found.append(np.array([own[facing], other[facing]]))
    return np.concatenate(found, axis=1)


def walls(boundary: Boundary, chords: Chords, vertices: Ints) -> Floats:
    """The wall at the start of each given segment: the distance to the nearest edge that faces it.

    On a hole or a crack it is at most the hole's diameter, and beside a concave curve at most the
    diameter of that curve.
    """
    points, side = as_complex(boundary.starts[vertices]), chords.end - chords.start
    first = chords.segment.searchsorted(vertices)
    sharpest = np.maximum(chords.curvature[first], chords.curvature[chords.previous[first]])
    loop = boundary.loop[chords.segment]
    wall = np.bincount(loop, abs(side))[boundary.loop[vertices]] / np.pi
    wall = np.minimum(wall, 2 / np.maximum(sharpest, 1e-300))
    region = boundary.region[chords.segment]
    for rows in np.array_split(np.arange(len(points)), len(points) * len(side) // _BLOCK + 1):
        local = (points[rows, None] - chords.start) / np.where(side == 0, 1, side)
        distance = abs(local - np.clip(local.real, 0, 1)) * abs(side)
        facing = (local.imag * abs(side) > distance / 2) & (distance > 10 * boundary.tolerance)
        facing &= region == boundary.region[vertices[rows], None]
        wall[rows] = np.minimum(wall[rows], np.where(facing, distance, np.inf).min(axis=1))
    return wall
