"""Many rational Béziers of mixed degree in one array."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.plane import bernstein

_nodes, _weights = np.polynomial.legendre.leggauss(16)
GAUSS_NODES, GAUSS_WEIGHTS = (_nodes + 1) / 2, _weights / 2


@cache
def gauss_panels(panels: int) -> tuple[Floats, Floats]:
    """The points and weights of Gauss's rule on each of so many equal parts of [0, 1]."""
    t = (np.arange(panels)[:, None] + GAUSS_NODES).ravel() / panels
    return t, np.tile(GAUSS_WEIGHTS, panels) / panels


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def offset_from_chord(points: Floats, start: Floats, end: Floats) -> Floats:
    """The vector to each point from the nearest point of the straight line from start to end."""
    chord, reach = end - start, points - start
    along = np.vecdot(reach, chord) / np.maximum(np.vecdot(chord, chord), 1e-300)
    return reach - np.minimum(np.maximum(along, 0), 1)[..., None] * chord


@dataclass(frozen=True, eq=False)
class Beziers:
    """Segments, each with a parameter t from 0 to 1."""

    controls: Floats  # (segments, top degree + 1, 3): x, y, weight; padded with the last point
    degree: Ints

    @staticmethod
    def of(pieces: Sequence[Floats]) -> "Beziers":
        """From one (degree + 1, 3) array for each segment."""
        degree = np.array([len(piece) - 1 for piece in pieces])
        first = np.cumsum(degree + 1) - degree - 1
        rows = first[:, None] + np.minimum(np.arange(degree.max() + 1), degree[:, None])
        return Beziers(np.concatenate(pieces, dtype=float)[rows], degree)

    @property
    def starts(self) -> Floats:
        return self.controls[:, 0, :2]

    @property
    def ends(self) -> Floats:
        return self.controls[:, -1, :2]

    @cached_property
    def boxes(self) -> Floats:
        """x0, y0, x1, y1 around each segment's control points."""
        points = self.controls[..., :2].transpose(1, 0, 2).copy()
        return np.concatenate([points.min(axis=0), points.max(axis=0)], axis=1)

    def take(self, segments: Ints | Flags) -> "Beziers":
        return Beziers(self.controls[segments], self.degree[segments])

    def joined(self, other: "Beziers") -> "Beziers":
        slots = np.arange(max(self.controls.shape[1], other.controls.shape[1]))
        padded = [part.controls.take(slots, axis=1, mode="clip") for part in (self, other)]
        return Beziers(np.concatenate(padded), np.concatenate([self.degree, other.degree]))

    def reversed(self) -> "Beziers":
        slots = np.maximum(self.degree[:, None] - np.arange(self.controls.shape[1]), 0)
        return Beziers(self.controls[np.arange(len(slots))[:, None], slots], self.degree)

    def with_ends(self, starts: Floats, ends: Floats) -> "Beziers":
        controls = self.controls.copy()
        controls[:, 0, :2] = starts
        last = np.arange(controls.shape[1]) >= self.degree[:, None]
        np.copyto(controls[..., :2], ends[:, None], where=last[..., None])
        return Beziers(controls, self.degree)

    def evaluate(self, segments: Ints, t: Floats | float) -> tuple[Floats, Floats]:
        """Points and derivatives (..., 2); `segments` and `t` broadcast. Ends come out exact."""
        segments, t = _broadcast(segments, t)
        shape = (*t.shape, 2)
        segments, t = segments.ravel(), t.ravel()
        # As (x y w, control, point), so that every operation runs along the points.
        controls, degree = self.controls.take(segments, axis=0).T.copy(), self.degree[segments]
        origin = np.where(t < 0.5, controls[:2, 0], controls[:2, -1])
        controls[:2] = (controls[:2] - origin[:, None]) * controls[2]
        for step in range(1, controls.shape[1] - 1):  # de Casteljau's, while more than two are left
            share = t * (step < degree)
            controls = (1 - share) * controls[:, :-1] + share * controls[:, 1:]
        left, right = controls[:, 0], controls[:, 1]
        value, slope = (1 - t) * left + t * right, degree * (right - left)
        offset = value[:2] / value[2]
        derivative = (slope[:2] - offset * slope[2]) / value[2]
        return (origin + offset).T.copy().reshape(shape), derivative.T.copy().reshape(shape)

    def tangents(self, segments: Ints, t: Floats | float) -> Floats:
        """Unit tangents, also at an end where control points coincide."""
        segments, t = _broadcast(segments, t)
        derivative = self.evaluate(segments, t)[1]
        least = 1e-9 * norm(self.ends[segments] - self.starts[segments])
        stalled = norm(derivative) <= least
        if stalled.any():
            points = self.controls[segments[stalled], :, :2]
            at_start = t[stalled][:, None, None] < 0.5
            legs = np.where(at_start, points - points[:, :1], points[:, -1:] - points[:, ::-1])
            first = (norm(legs) > least[stalled][:, None]).argmax(axis=1)
            derivative[stalled] = legs[np.arange(len(legs)), first]
        return derivative / norm(derivative)[..., None]

    def homogeneous(self, segments: Ints, origins: Floats) -> Floats:
        """Coefficients of w (x - x0), w (y - y0) and w, all raised to the top degree."""
        controls, degree = self.controls[segments], self.degree[segments]
        controls[..., :2] = (controls[..., :2] - origins[..., None, :]) * controls[..., 2:]
        top = controls.shape[1] - 1
        for low in set(degree.tolist()) - {top}:
            rows = degree == low
            controls[rows] = bernstein.elevation(low, top) @ controls[rows, : low + 1]
        return controls

    def parts(self, segments: Ints, low: Floats, high: Floats) -> "Beziers":
        """The stretches from t = low to t = high, each with its own parameter and end weights 1."""
        controls, degree = self.controls[segments], self.degree[segments]
        partial = (low > 0) | (high < 1)
        for n in set(degree[partial].tolist()):
            rows = np.flatnonzero(partial & (degree == n))
            part = _blossoms(controls[rows, : n + 1], low[rows], high[rows])
            controls[rows] = part.take(np.arange(controls.shape[1]), axis=1, mode="clip")
        share = np.minimum(np.arange(controls.shape[1]) / degree[:, None], 1)
        controls[..., 2] /= controls[:, :1, 2] ** (1 - share) * controls[:, -1:, 2] ** share
        controls[degree == 1, :, 2] = 1
        return Beziers(controls, degree)

    def cut(self, segments: Ints, t: Floats) -> tuple["Beziers", Ints, Floats]:
        """Cut at distinct inner parameters. Also gives each part's parent, and its first t."""
        parent = np.concatenate([np.arange(len(self.degree)), segments])
        low = np.concatenate([np.zeros(len(self.degree)), t])
        order = np.lexsort((low, parent))
        parent, low = parent[order], low[order]
        last = np.append(parent[1:] != parent[:-1], True)
        parts = self.parts(parent, low, np.where(last, 1, np.roll(low, -1)))
        ends = np.where(last[:, None], self.ends[parent], np.roll(parts.starts, -1, axis=0))
        return parts.with_ends(parts.starts, ends), parent, low

    def crossing(self, segments: Ints, axis: int, value: Floats | float) -> Floats:
        """The t at which each monotone segment has this x (axis 0) or y (axis 1)."""
        origins = self.starts[segments]
        origins[:, axis] = value
        return bernstein.only_root(self.homogeneous(segments, origins)[..., axis])

    def closest(self, segments: Ints, points: Floats) -> tuple[Floats, Floats]:
        """The t and the distance of each segment's closest approach to its own point."""
        count = len(segments)
        controls = self.homogeneous(segments, points)
        x, y, w = controls[..., 0], controls[..., 1], controls[..., 2]
        approach = sum(bernstein.product(c, bernstein.quotient_slope(c, w)) for c in (x, y))
        rows, t = bernstein.sign_changes(np.asarray(approach))
        rows = np.concatenate([np.arange(count), np.arange(count), rows])
        t = np.concatenate([np.zeros(count), np.ones(count), t])
        distance = norm(self.evaluate(segments[rows], t)[0] - points[rows])
        order = np.lexsort((distance, rows))
        best = order[np.searchsorted(rows[order], np.arange(count))]
        return t[best], distance[best]

    def bulges(self) -> Floats:
        """The signed area between each segment and its chord, positive if it bends left."""
        bulges, curved = np.zeros(len(self.degree)), (self.degree > 1).nonzero()[0]
        if len(curved):
            offsets, derivatives = _sampled(self.homogeneous(curved, self.starts[curved]), 1)
            bulges[curved] = cross(offsets, derivatives) @ GAUSS_WEIGHTS / 2
        return bulges

    @cached_property
    def lengths(self) -> Floats:
        lengths, rows = norm(self.ends - self.starts), (self.degree > 1).nonzero()[0]
        controls = self.homogeneous(rows, self.starts[rows])
        for panels in (1, 2, 8, 32, 128):
            if not len(rows):
                break
            better = norm(_sampled(controls, panels)[1]) @ gauss_panels(panels)[1]
            settled = (np.abs(better - lengths[rows]) <= 1e-11 * better) & (panels > 1)
            lengths[rows] = better
            rows, controls = rows[~settled], controls[~settled]
        return lengths


def _broadcast(segments: Ints, t: Floats | float) -> tuple[Ints, Floats]:
    """As `np.broadcast_arrays`, which takes longer than evaluating a few points does."""
    zeros = np.zeros(np.broadcast(segments, t).shape, np.int64)
    return np.asarray(segments + zeros), np.asarray(np.add(t, zeros, dtype=float))


def _blossoms(controls: Floats, low: Floats, high: Floats) -> Floats:
    """Control point i of a stretch is the blossom at i times `high` and otherwise `low`."""
    origin = controls[:, :1, :2].copy()
    controls[..., :2] = (controls[..., :2] - origin) * controls[..., 2:]
    level, slots = controls[:, None], np.arange(controls.shape[1])
    for step in slots[:-1]:
        t = np.where(slots > step, high[:, None], low[:, None])[..., None, None]
        level = (1 - t) * level[:, :, :-1] + t * level[:, :, 1:]
    part = level[:, :, 0]
    part[..., :2] = origin + part[..., :2] / part[..., 2:]
    return part


def _sampled(homogeneous: Floats, panels: int) -> tuple[Floats, Floats]:
    """Offsets from the origins, and derivatives, at the points of `gauss_panels`."""
    values, slopes = _tabulated(homogeneous.shape[1] - 1, panels)
    value, slope = values @ homogeneous, slopes @ (homogeneous[:, 1:] - homogeneous[:, :-1])
    offsets = value[..., :2] / value[..., 2:]
    return offsets, (slope[..., :2] - offsets * slope[..., 2:]) / value[..., 2:]


@cache
def _tabulated(degree: int, panels: int) -> tuple[Floats, Floats]:
    """What the control points, and their differences, are multiplied by at those points."""
    t = gauss_panels(panels)[0]
    return bernstein.basis(degree, t, degree + 1), degree * bernstein.basis(degree - 1, t, degree)
