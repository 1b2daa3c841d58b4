"""Rounding the sharp inner corners of a part with arcs that are tangent to its exact curves."""

from collections.abc import Mapping

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, starts_of
from cgfem.geometry.plane.bezier import Beziers, cross, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.curves import Curve, arc
from cgfem.geometry.plane.outline import build_boundary
from cgfem.values import shown

SHARP = np.radians(1)


def filleted(curves: Mapping[str, Curve], radius: float) -> tuple[dict[str, Curve], list[str]]:
    """The edges under their own names, fillets f1, f2..., and a note of the corners left sharp.

    An inner corner is where two edges meet and the material spans more than 180°. There is room if
    the fillet ends within both edges, short of the next fillet, and meets nothing else.
    """
    boundary = build_boundary(curves)
    rows = np.arange(len(boundary.next))
    arriving, leaving = boundary.tangents(rows, 1), boundary.tangents(boundary.next, 0)
    turn = np.arctan2(cross(arriving, leaving), np.vecdot(arriving, leaving))
    ends_edge = (boundary.curve != boundary.curve[boundary.next]) | (np.abs(turn) > np.pi / 4)
    corners = np.flatnonzero(ends_edge & (turn < -SHARP))
    if not len(corners):
        return dict(curves), []
    edges = _Edges(boundary, ends_edge)
    before, after = edges.of_segment[corners], edges.of_segment[boundary.next[corners]]
    back, on, centers, room = _tangent_circles(edges, before, after, -turn[corners], radius)

    slack = 2 * boundary.tolerance
    used = np.bincount(before, back * room, len(edges.length))
    used += np.bincount(after, on * room, len(edges.length))
    room &= (used <= edges.length + slack)[[before, after]].all(axis=0)
    entries, exits = edges.at(before, edges.length[before] - back)[0], edges.at(after, on)[0]
    arcs = {
        i: _arc(centers[i], radius, exits[i], entries[i]) for i in np.flatnonzero(room).tolist()
    }
    for i in _obstructed(boundary, edges, arcs, before, after):
        room[i] = False
        del arcs[i]

    low, high = np.zeros(len(edges.length)), edges.length.copy()
    low[after[room]] = on[room]
    high[before[room]] -= back[room]
    rounded = edges.trimmed(low, high) | {f"f{i + 1}": curve for i, curve in arcs.items()}
    if room.all():
        return rounded, []
    at = boundary.ends[corners[room.argmin()]]
    return rounded, [
        f"A fillet of {radius:g} has no room in {(~room).sum()} of the {len(room)} inner corners, "
        f"one at {shown(at)}. They stay sharp."
    ]


class _Edges:
    """Runs of segments, along which s adds up each segment's length times its t."""

    def __init__(self, boundary: Boundary, ends_edge: Flags) -> None:
        self.boundary, rows = boundary, np.arange(len(ends_edge))
        # Start each loop after an edge's end, so that no edge wraps round.
        first = np.full(boundary.loop.max() + 1, len(rows))
        np.minimum.at(first, boundary.loop[ends_edge], rows[ends_edge])
        self.order = np.lexsort((rows, rows <= first[boundary.loop], boundary.loop))
        last = ends_edge[self.order] | (np.diff(boundary.loop[self.order], append=-1) != 0)
        self.of_segment = np.empty(len(rows), int)
        self.of_segment[self.order] = np.cumsum(last) - last
        self.starts = starts_of(np.bincount(self.of_segment))
        self.stations = np.append(0, np.cumsum(boundary.lengths[self.order]))
        self.length = np.diff(self.stations[self.starts])

    def at(self, edge: Ints, s: Floats) -> tuple[Floats, Floats]:
        """Points and unit tangents."""
        s = s + self.stations[self.starts[edge]]
        row = np.searchsorted(self.stations, s, "right") - 1
        row = np.clip(row, self.starts[edge], self.starts[edge + 1] - 1)
        segment = self.order[row]
        t = np.clip((s - self.stations[row]) / self.boundary.lengths[segment], 0, 1)
        return self.boundary.evaluate(segment, t)[0], self.boundary.tangents(segment, t)

    def trimmed(self, low: Floats, high: Floats) -> dict[str, Curve]:
        """What lies between these values of s on each edge."""
        boundary, edge = self.boundary, self.of_segment[self.order]
        start = self.stations[:-1] - self.stations[self.starts[edge]]
        lengths = boundary.lengths[self.order]
        t0, t1 = (np.clip((s[edge] - start) / lengths, 0, 1) for s in (low, high))
        t0, t1 = np.where(low[edge] > 0, t0, 0), np.where(high[edge] < self.length[edge], t1, 1)
        kept = (t1 - t0) * lengths > boundary.tolerance
        parts = boundary.parts(self.order[kept], t0[kept], t1[kept])
        pieces: dict[str, list[Floats]] = {name: [] for name in boundary.names}
        for row, curve in enumerate(boundary.curve[self.order[kept]]):
            pieces[boundary.names[curve]].append(parts.controls[row, : parts.degree[row] + 1])
        return {name: Curve(tuple(own)) for name, own in pieces.items() if own}


def _tangent_circles(
    edges: _Edges, before: Ints, after: Ints, turn: Floats, radius: float
) -> tuple[Floats, Floats, Floats, Flags]:
    """How far back and on from each corner the circle touches, its centre, and whether it does.

    Its centre is where the two edges cross when they are offset by the radius, away from the
    material. Newton's method finds that, starting from the answer for straight edges.
    """

    def offset(edge: Ints, s: Floats) -> tuple[Floats, Floats]:
        step = 1e-6 * edges.length[edge] * np.where(s > edges.length[edge] / 2, -1, 1)
        here, beside = (
            point + radius * tangent[:, ::-1] * (1, -1)
            for point, tangent in (edges.at(edge, s), edges.at(edge, s + step))
        )
        return here, (beside - here) / step[:, None]

    setback = radius * np.tan(np.minimum(turn, 3.1) / 2)
    s, t = np.maximum(edges.length[before] - setback, 0), np.minimum(setback, edges.length[after])
    for _ in range(20):
        (p, dp), (q, dq) = offset(before, s), offset(after, t)
        with np.errstate(all="ignore"):
            ds, dt = (np.nan_to_num(cross(q - p, d) / cross(dp, dq)) for d in (dq, dp))
        s, t = np.clip(s + ds, 0, edges.length[before]), np.clip(t + dt, 0, edges.length[after])
    (p, dp), (q, dq) = offset(before, s), offset(after, t)
    found = (norm(q - p) <= edges.boundary.tolerance / 4) & (cross(dp, dq) < 0)
    found &= norm(edges.at(before, s)[0] - edges.at(after, t)[0]) > 100 * edges.boundary.tolerance
    return edges.length[before] - s, t, p, found


def _arc(center: Floats, radius: float, start: Floats, end: Floats) -> Curve:
    angles = [np.degrees(np.arctan2(*(point - center)[::-1])) for point in (start, end)]
    return arc(center, radius, angles)


def _obstructed(
    boundary: Boundary, edges: _Edges, arcs: dict[int, Curve], before: Ints, after: Ints
) -> list[int]:
    """The fillets that meet an edge other than their own two, or another fillet, or bury a body."""
    if not arcs:
        return []
    import shapely

    corner = np.array(list(arcs))
    fillets = []
    for curve in arcs.values():
        pieces = Beziers.of(curve.pieces)
        rows = np.arange(len(pieces.degree))[:, None]
        points = pieces.evaluate(rows, np.linspace(0, 1, 33))[0].reshape(-1, 2)
        fillets.append(points)
    apex = edges.at(after[corner], np.zeros(len(corner)))[0]
    # The material that each fillet adds, a little short of its ends, which the next may share.
    added = [shapely.Polygon([*each[1:-1], tip]) for each, tip in zip(fillets, apex, strict=True)]
    every = np.arange(len(boundary.next))[:, None]
    strokes = shapely.linestrings(boundary.evaluate(every, np.linspace(0, 1, 33))[0])
    fillet, other = shapely.STRtree([*strokes, *added]).query(added, "intersects")
    edge = np.append(edges.of_segment, -1 - np.arange(len(added)))[other]
    foreign = (
        (edge != before[corner[fillet]]) & (edge != after[corner[fillet]]) & (edge != -1 - fillet)
    )
    return np.unique(corner[fillet[foreign]]).tolist()
