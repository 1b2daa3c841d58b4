"""Choosing stretches of the boundary: by name, by a point or by a box."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem import values
from cgfem.arrays import Floats, Ints, starts_of
from cgfem.errors import InputError
from cgfem.geometry.graphs import components
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.plane.sides import edge_of_segment, side_of_segment
from cgfem.model.selectors import DEFAULT_WIDTH, ON_BOUNDARY, Selector
from cgfem.values import Point, brief, shown, spot


@dataclass(frozen=True, eq=False)
class Stretches:
    """Parts of segments, each from t = low to t = high."""

    segments: Ints
    low: Floats
    high: Floats

    @staticmethod
    def whole(segments: Ints) -> "Stretches":
        return Stretches(segments, np.zeros(len(segments)), np.ones(len(segments)))

    @staticmethod
    def joined(parts: list["Stretches"]) -> "Stretches":
        parts = parts or [Stretches.whole(np.zeros(0, int))]
        columns = zip(*((part.segments, part.low, part.high) for part in parts), strict=True)
        return parts[0] if len(parts) == 1 else Stretches(*map(np.concatenate, columns))

    def cuts(self) -> tuple[Ints, Floats]:
        segments, t = np.tile(self.segments, 2), np.append(self.low, self.high)
        inner = (t > 0) & (t < 1)
        return segments[inner], t[inner]

    def among(self, middles: Floats) -> Ints:
        """The segments covered once the boundary is split; `middles` is from Boundary.split."""
        first = np.searchsorted(middles, self.segments + self.low)
        last = np.searchsorted(middles, self.segments + self.high)
        size = len(middles) + 1
        depth = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last, minlength=size))
        return np.flatnonzero(depth)


@dataclass(frozen=True, eq=False)
class Picker:
    """Answers selections on one boundary."""

    boundary: Boundary

    def on(self, selectors: tuple[Selector, ...]) -> Stretches:
        if not selectors:
            raise InputError("on is an empty list. Name at least one curve.")
        parts = []
        pick = {"side": self._side, "near": self._near, "loop": self._loop, "box": self._box}
        for selector in selectors:
            if isinstance(selector, str):
                parts.append(self._named(selector))
            elif "all" in selector:
                parts.append(Stretches.whole(np.flatnonzero(self.boundary.twin < 0)))
            else:
                ((key, value),) = selector.items()
                parts.append(pick[key](value))
        return Stretches.joined(parts)

    def at(self, point: Point, width: float | None) -> Stretches:
        """The stretch of this width along the edges, centred on the point."""
        boundary = self.boundary
        segment, t, distance = boundary.nearest(point, boundary.twin < 0)
        if distance > ON_BOUNDARY * boundary.diagonal:
            nearest = boundary.evaluate(np.array(segment), t)[0]
            raise InputError(
                f"at = {shown(point)} is not on the boundary. "
                f"The nearest point that is lies at {shown(nearest)}.",
                point,
            )
        width = DEFAULT_WIDTH * boundary.diagonal if width is None else width
        following, ring = self._next_edge.tolist(), [segment]
        while following[ring[-1]] != segment:
            ring.append(following[ring[-1]])
        around = boundary.lengths[ring].sum()
        if not 100 * boundary.tolerance < width <= around:
            raise InputError(
                f"width is {width:.6g}, but must lie between {100 * boundary.tolerance:.3g} and "
                f"{around:.6g}, the length of the loop at {shown(point)}. Set width to fit.",
                point,
            )
        segments = np.tile(ring, 3)  # thrice round, with the point on the middle lap
        lengths = boundary.lengths[segments]
        centre = around + self._length_to(np.array([segment]), np.array([t]))[0]
        start = centre - width / 2 - (np.cumsum(lengths) - lengths)
        met = (start < lengths) & (start + width > 0)
        segments, start = segments[met], start[met]
        return Stretches(segments, self._t_at(segments, start), self._t_at(segments, start + width))

    def _length_to(self, segments: Ints, t: Floats) -> Floats:
        return self.boundary.parts(segments, np.zeros(len(t)), t).lengths

    def _t_at(self, segments: Ints, length: Floats) -> Floats:
        whole = self.boundary.lengths[segments]
        t = np.clip(length / whole, 0, 1)
        rows = np.flatnonzero((t > 0) & (t < 1) & (self.boundary.degree[segments] > 1))
        for _ in range(30 if len(rows) else 0):
            excess = self._length_to(segments[rows], t[rows]) - length[rows]
            if (np.abs(excess) <= self.boundary.tolerance / 100).all():
                break
            speed = np.hypot(*self.boundary.evaluate(segments[rows], t[rows])[1].T)
            t[rows] = np.clip(t[rows] - excess / speed, t[rows] / 2, (1 + t[rows]) / 2)
        return t

    @cached_property
    def _index_of_name(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.boundary.names)}

    @cached_property
    def _by_curve(self) -> tuple[Ints, Ints]:
        curve = self.boundary.curve
        return np.argsort(curve), starts_of(np.bincount(curve, minlength=len(self.boundary.names)))

    def _named(self, name: str) -> Stretches:
        if name not in self._index_of_name:
            hint = values.suggestion(name, self.boundary.names)
            raise InputError(f"there is no curve named {brief(name)}. {hint}")
        (order, starts), index = self._by_curve, self._index_of_name[name]
        segments = order[starts[index] : starts[index + 1]]
        if not len(segments):
            raise InputError(f"curve {name!r} has no length, so it selects nothing.")
        if self.boundary.bonded[segments[0]]:
            raise InputError(f"{name!r} is an interface, inside the material. Choose an edge.")
        return Stretches.whole(segments)

    @cached_property
    def _next_edge(self) -> Ints:
        return self.boundary.next_past(self.boundary.twin >= 0)

    def _side(self, point: Point) -> Stretches:
        return self._run_through(point, self._side_of_segment)

    def _near(self, point: Point) -> Stretches:
        return self._run_through(point, self._edge_of_segment)

    def _loop(self, point: Point) -> Stretches:
        return self._run_through(point, self._loop_of_segment)

    def _run_through(self, point: Point, run: Ints) -> Stretches:
        """The run that is nearest; on a crack, both its faces."""
        boundary = self.boundary
        segment, _, distance = boundary.nearest(point, ~boundary.bonded)
        if boundary.bodies > 1 and (region := boundary.region_at(point)[0]) >= 0:
            # Of two bodies' edges that lie on each other, the point's own body has it.
            own = boundary.body_of_region[boundary.region] == boundary.body_of_region[region]
            found, _, farther = boundary.nearest(point, own & ~boundary.bonded)
            segment = found if farther <= distance + boundary.tolerance else segment
        chosen = np.flatnonzero(run == run[segment])
        return Stretches.whole(np.append(chosen, boundary.twin[chosen][boundary.twin[chosen] >= 0]))

    @cached_property
    def _loop_of_segment(self) -> Ints:
        """A crack is a loop of its own here, so that loading a loop leaves its faces free."""
        boundary, rows = self.boundary, np.arange(len(self.boundary.next))
        cracked = (boundary.twin >= 0) & ~boundary.bonded
        along_crack = cracked & cracked[boundary.next]
        return components(len(rows), rows, np.where(along_crack, boundary.next, self._next_edge))

    @cached_property
    def _edge_of_segment(self) -> Ints:
        return edge_of_segment(self.boundary)

    @cached_property
    def _side_of_segment(self) -> Ints:
        return side_of_segment(self.boundary)

    def _box(self, box: tuple[float, ...]) -> Stretches:
        boundary, slack = self.boundary, self.boundary.tolerance
        box_low, box_high = np.minimum(box[:2], box[2:]), np.maximum(box[:2], box[2:])
        least = np.minimum(boundary.starts, boundary.ends)
        most = np.maximum(boundary.starts, boundary.ends)
        below, above = least < box_low - slack, most > box_high + slack
        reaches_in = (most > box_low + slack) & (least < box_high - slack)
        met = (reaches_in | ~(below | above)).all(axis=1) & ~boundary.bonded
        low, high = np.zeros(len(met)), np.ones(len(met))
        for axis in (0, 1):
            rising = boundary.ends[:, axis] > boundary.starts[:, axis]
            for beyond, side, enters in ((below, box_low, rising), (above, box_high, ~rising)):
                rows = np.flatnonzero(met & beyond[:, axis])
                if len(rows):
                    t = boundary.crossing(rows, axis, side[axis])
                    low[rows] = np.where(enters[rows], np.maximum(low[rows], t), low[rows])
                    high[rows] = np.where(enters[rows], high[rows], np.minimum(high[rows], t))
        met &= high > low
        if not met.any():
            raise InputError(
                f"the box from {shown(box_low)} to {shown(box_high)} holds no boundary. "
                f"The part reaches from {shown(boundary.bbox[:2])} to {shown(boundary.bbox[2:])}.",
                spot((box_low + box_high) / 2),
            )
        return Stretches(np.flatnonzero(met), low[met], high[met])
