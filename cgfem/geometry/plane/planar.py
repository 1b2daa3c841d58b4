"""The areas into which a network of segments divides the plane."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.geometry.graphs import best_of_each, components, renumbered
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bernstein import only_root
from cgfem.geometry.plane.bezier import Beziers, cross, norm
from cgfem.geometry.plane.boundary import Boundary

OUTSIDE = 0  # the area that reaches to infinity
_STUB = 1e-4  # of the other sides at its vertex
_BUNDLE = 1e-2  # radians between sides that leave a vertex together
_SEAM = 2.9  # radians: angles are counted from here, where no drawing has many tangents


@dataclass(frozen=True, eq=False)
class PlanarMap:
    """Both sides of n segments: side i runs along segment i, and side n + i back again.

    Each side belongs to the area on its left.
    """

    sides: Beziers
    opposite: Ints
    next: Ints
    loop: Ints
    area: Ints
    order: Ints  # all sides, loop after loop, each in the order of travel


def planar_map(segments: Beziers, vertex: Ints, tolerance: float) -> PlanarMap:
    """The map of monotone segments that meet only at their vertices (segments, 2)."""
    count = len(vertex)
    sides = segments.joined(segments.reversed())
    opposite = (np.arange(2 * count) + count) % (2 * count)
    following = _clockwise(sides, vertex.T.ravel())[opposite]
    loop, order = _loops(following)

    anchor = order[np.searchsorted(loop[order], np.arange(loop.max() + 1))]
    origins = sides.starts[anchor][loop]
    bulges = segments.bulges()
    swept = cross(sides.starts - origins, sides.ends - origins) / 2 + np.append(bulges, -bulges)
    # Of the loops of a connected piece, all but one run anticlockwise, each around its own area.
    piece = components(len(anchor), loop, loop[opposite])
    rims = best_of_each(piece, sums_by(loop, swept))
    # The other one belongs to the area that surrounds the piece: look left to find it.
    beyond = np.full(len(rims), -1)
    if len(rims) > 1:
        leftmost = sides.starts[best_of_each(piece[loop], sides.starts[:, 0])]
        hit = search.first_to_the_left(segments, leftmost - (tolerance / 8, 0), tolerance)
        falling = segments.ends[hit, 1] < segments.starts[hit, 1]
        beyond = np.where(hit < 0, -1, loop[np.where(falling, hit, opposite[hit])])
    area = renumbered(components(len(anchor) + 1, rims + 1, beyond + 1))[1:]
    return PlanarMap(sides, opposite, following, loop, area[loop], order)


def boundary_of(
    plane: PlanarMap, solid: Flags, curve: Ints, bonded: Flags, names: tuple[str, ...]
) -> tuple[Boundary, Ints]:
    """The boundary of the solid areas, and the side that each of its segments is.

    `curve` and `bonded` are given for each side.
    """
    kept = plane.order[solid[plane.area[plane.order]]]
    row = np.full(len(plane.order), -1)
    row[kept] = np.arange(len(kept))
    twin, region = row[plane.opposite[kept]], renumbered(plane.area[kept])
    bonded = bonded[kept] & (twin >= 0)
    body = components(region.max() + 1, region[bonded], region[twin[bonded]])
    boundary = Boundary(
        controls=plane.sides.controls[kept],
        degree=plane.sides.degree[kept],
        next=row[plane.next[kept]],
        twin=twin,
        bonded=bonded,
        region=region,
        loop=renumbered(plane.loop[kept]),
        curve=curve[kept],
        names=names,
        body_of_region=renumbered(body),
        holes=int((~solid).sum()) - 1,
    )
    return boundary, kept


def _clockwise(sides: Beziers, tail: Ints) -> Ints:
    """For each side, the next one clockwise among those that leave the same vertex."""
    valence = np.bincount(tail)
    angle, finer = np.zeros((2, len(tail)))
    crowded = np.flatnonzero(valence[tail] > 2)
    if len(crowded):
        rows = _past_stubs(sides, tail, crowded)
        origins = sides.starts[crowded]
        angle[crowded], finer[crowded] = _ranks(sides, rows, origins, tail[crowded])
    order = np.lexsort((finer, angle, tail))
    first = np.cumsum(valence) - valence
    before = np.arange(len(tail)) - 1
    before[first] += valence
    clockwise = np.empty_like(order)
    clockwise[order] = order[before]
    return clockwise


def _past_stubs(sides: Beziers, tail: Ints, rows: Ints) -> Ints:
    """The sides, with each stub replaced by the side that carries on from it.

    Within a stub's length, tangent curves part by less than round-off.
    """
    back = (rows + len(tail) // 2) % len(tail)
    head, length = tail[back], norm(sides.ends - sides.starts)
    # Of the two sides that leave a plain joint, one leads back, so their sum gives the other.
    onward = np.bincount(tail, np.arange(len(tail))).astype(int)[head] - back
    onward = np.where(np.bincount(tail)[head] == 2, onward, rows)
    shortest = np.full(tail.max() + 1, np.inf)
    np.minimum.at(shortest, tail[rows], np.maximum(length[rows], length[onward]))
    return np.where(length[rows] < _STUB * shortest[tail[rows]], onward, rows)


def _ranks(sides: Beziers, rows: Ints, origins: Floats, tail: Ints) -> tuple[Ints, Floats]:
    """Keys that sort the sides at a vertex anticlockwise: a bundle, and the place within it.

    Sides that leave together may cross by less than the tolerance. So they are compared farther
    out, at the middle or near the end of the shortest, wherever they are wider apart.
    """
    angle = (_bearings(sides, rows, origins, tail, 0.5) - _SEAM) % (2 * np.pi)
    order = np.lexsort((angle, tail))
    fresh = (np.diff(tail[order], prepend=-1) != 0) | (np.diff(angle[order], prepend=0) > _BUNDLE)
    bundle = np.empty(len(rows), int)
    bundle[order] = np.cumsum(fresh) - 1
    if fresh.all():
        return bundle, angle
    heading = angle[order[fresh]][bundle] + _SEAM
    turns, widths = [], []
    for share in (0.5, 0.999):
        turn = (_bearings(sides, rows, origins, bundle, share) - heading + np.pi) % (2 * np.pi)
        high, low = np.zeros(bundle.max() + 1), np.full(bundle.max() + 1, np.inf)
        np.maximum.at(high, bundle, turn)
        np.minimum.at(low, bundle, turn)
        turns.append(turn)
        widths.append(share * (high - low)[bundle])
    return bundle, np.where(widths[0] >= widths[1], *turns)


def _bearings(sides: Beziers, rows: Ints, origins: Floats, tail: Ints, share: float) -> Floats:
    """Where sides cross a diamond around their vertex. Unlike tangents, these never tie.

    The diamond reaches over a share of the shortest side there.
    """
    chords = sides.ends[rows] - origins
    radius = np.full(tail.max() + 1, np.inf)
    np.minimum.at(radius, tail, share * np.abs(chords).sum(axis=1))
    controls = sides.homogeneous(rows, origins)
    distance = np.vecdot(controls[..., :2], np.sign(chords)[:, None])
    t = only_root(distance - radius[tail, None] * controls[..., 2])
    offsets = sides.evaluate(rows, t)[0] - origins
    return np.arctan2(offsets[:, 1], offsets[:, 0])


def _loops(following: Ints) -> tuple[Ints, Ints]:
    successor, loop = following.tolist(), [-1] * len(following)
    order, count = [], 0
    for side in range(len(loop)):
        count += loop[side] < 0
        while loop[side] < 0:
            loop[side] = count - 1
            order.append(side)
            side = successor[side]
    return np.array(loop), np.array(order)
