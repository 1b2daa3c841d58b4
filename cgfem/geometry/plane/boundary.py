"""The outline of a part as closed loops of monotone rational Bézier segments."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cgfem.arrays import Flags, Floats, Ints, rows_of, starts_of, sums_by
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import Beziers, cross, norm, offset_from_chord
from cgfem.geometry.plane.monotone import distinct_cuts
from cgfem.geometry.plane.network import tolerance_of


@dataclass(frozen=True, eq=False)
class Boundary(Beziers):
    """Directed segments with the material on their left, each monotone in x and in y.

    A region is a connected area of one material; a body is a set of regions bonded together. The
    segments of a region form closed loops. A crack or an interface appears twice, once for each
    side, and the twins have exactly the same control points in opposite order. The end point of
    a segment equals the start point of the next one bit for bit.

    The segments of a loop are stored together, in the order of travel.
    """

    controls: Floats  # (segments, top degree + 1, 3): x, y, weight; padded with the last point
    degree: Ints  # 1 for every straight segment, whose weights are then 1
    next: Ints  # the following segment of the loop; at a crack tip, the twin
    twin: Ints  # the other side of a crack or an interface, else -1
    bonded: Flags  # whether the segment is a side of an interface
    region: Ints  # the region on the left
    loop: Ints
    curve: Ints  # index into names
    names: tuple[str, ...]
    body_of_region: Ints
    holes: int = 0

    dimension = 2

    def __repr__(self) -> str:
        return f"<Boundary: bodies {self.bodies}, holes {self.holes}, area {self.area:.6g}>"

    @cached_property
    def bbox(self) -> Floats:
        """x0, y0, x1, y1."""
        return np.concatenate([self.starts.min(axis=0), self.starts.max(axis=0)])

    @cached_property
    def diagonal(self) -> float:
        return float(norm(self.bbox[2:] - self.bbox[:2]))

    @cached_property
    def tolerance(self) -> float:
        """Points closer than this are the same point."""
        return tolerance_of(self.bbox)

    @cached_property
    def region_areas(self) -> Floats:
        origins = self.starts[np.searchsorted(self.loop, self.loop)]
        swept = cross(self.starts - origins, self.ends - origins) / 2 + self.bulges()
        return sums_by(self.region, swept)

    @property
    def area(self) -> float:
        return float(self.region_areas.sum())

    @property
    def measure(self) -> float:
        return self.area

    @cached_property
    def middles(self) -> Floats:
        return self.evaluate(np.arange(len(self.degree)), 0.5)[0]

    @property
    def bodies(self) -> int:
        return int(self.body_of_region.max()) + 1

    @cached_property
    def previous(self) -> Ints:
        return np.argsort(self.next)

    @cached_property
    def end_tangents(self) -> Floats:
        """(2, segments, 2): the unit tangents at the starts, and at the ends."""
        return self.tangents(np.arange(len(self.degree)), np.array([[0.0], [1.0]]))

    @property
    def vertex_tangents(self) -> tuple[Floats, Floats]:
        """(segments, 2): the tangents that leave each segment's start, and that arrive there."""
        return self.end_tangents[0], self.end_tangents[1, self.previous]

    def next_past(self, skipped: Flags) -> Ints:
        """Like `next`, but stepping over the skipped cracks or interfaces where they branch off.

        A skipped segment is followed by itself.
        """
        following = np.where(skipped, np.arange(len(skipped)), self.next)
        while (blocked := skipped[following] & ~skipped).any():
            following[blocked] = self.next[self.twin[following[blocked]]]
        return following

    def nearest(self, point: ArrayLike, among: Flags | None = None) -> tuple[int, float, float]:
        """The segment, the t and the distance of the nearest point of the boundary."""
        point = np.asarray(point, float)
        segments = np.arange(len(self.degree)) if among is None else np.flatnonzero(among)
        starts, ends = self.starts[segments] - point, self.ends[segments] - point
        at_least = norm(
            np.maximum(np.maximum(np.minimum(starts, ends), -np.maximum(starts, ends)), 0)
        )
        segments = segments[at_least <= norm(starts).min() + self.tolerance]
        t, distance = self.closest(segments, np.tile(point, (len(segments), 1)))
        best = distance.argmin()
        return int(segments[best]), float(t[best]), float(distance[best])

    def region_at(self, points: ArrayLike) -> Ints:
        """The face that holds each point (n, 2), or -1. On the boundary it may be either."""
        points = np.asarray(points, float).reshape(-1, 2)
        regions = np.full(len(points), -1)
        boxed = np.flatnonzero(((self.bbox[:2] <= points) & (points <= self.bbox[2:])).all(axis=1))
        if not len(boxed):
            return regions
        hit = search.first_to_the_left(self, points[boxed], self.tolerance)
        inside = (hit >= 0) & (self.ends[hit, 1] < self.starts[hit, 1])
        regions[boxed[inside]] = self.region[hit[inside]]
        return regions

    def polylines(self, segments: Ints | None = None, sag: float = 1e-4) -> list[Floats]:
        """Points to draw through, within about `sag` times the diagonal of the true curves.

        There is one polyline for each run of segments that follow each other, so by default one
        for each loop, with its first point repeated at the end.
        """
        segments = np.arange(len(self.degree)) if segments is None else np.asarray(segments)
        if not len(segments):
            return []
        part = self.take(segments)
        bow = offset_from_chord(part.controls[..., :2], part.starts[:, None], part.ends[:, None])
        bow = norm(bow).max(axis=1)
        # The second term keeps small holes round.
        fineness = np.maximum(
            np.sqrt(bow / (sag * self.diagonal)), 16 * bow / norm(part.ends - part.starts)
        )
        steps = np.where(part.degree > 1, np.ceil(fineness).astype(int) + 1, 1)
        last = np.append(self.next[segments[:-1]] != segments[1:], True)
        starts = starts_of(steps + last)
        row = rows_of(starts)
        points = part.evaluate(row, (np.arange(len(row)) - starts[row]) / steps[row])[0]
        return np.split(points, starts[1:][last][:-1])

    def split(self, segments: Ints, t: Floats) -> tuple["Boundary", Floats]:
        """The same boundary with more vertices, and each new segment's middle as segment + t.

        Cuts that fall on a vertex or on each other are left out. Twins are cut alike.
        """
        count = len(self.degree)
        if len(segments):
            mirrored = (self.twin[segments] >= 0) & (self.twin[segments] < segments)
            segments, t = (
                np.where(mirrored, self.twin[segments], segments),
                np.where(mirrored, 1 - t, t),
            )
            segments, t = distinct_cuts(self, segments, t, 2 * self.tolerance)
        if not len(segments):
            return self, np.arange(count) + 0.5
        paired = self.twin[segments] >= 0
        parts, parent, low = self.cut(
            np.append(segments, self.twin[segments[paired]]), np.append(t, 1 - t[paired])
        )
        starts, rows = starts_of(np.bincount(parent)), np.arange(len(parent))
        last = rows + 1 == starts[parent + 1]
        twin = np.where(
            self.twin[parent] < 0, -1, starts[self.twin[parent] + 1] - 1 - rows + starts[parent]
        )
        copies = (twin >= 0) & (twin < rows)
        parts.controls[copies] = parts.take(twin[copies]).reversed().controls
        boundary = replace(
            self,
            controls=parts.controls,
            degree=parts.degree,
            next=np.where(last, starts[self.next[parent]], rows + 1),
            twin=twin,
            bonded=self.bonded[parent],
            region=self.region[parent],
            loop=self.loop[parent],
            curve=self.curve[parent],
        )
        return boundary, parent + (low + np.where(last, 1, np.roll(low, -1))) / 2
