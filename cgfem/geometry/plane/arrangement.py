"""Curves that may cross and overlap, cut wherever they meet, and the faces between them.

Each round welds ends, merges overlaps, and then cuts where an end lies on a segment or, once none
does, where segments cross. Rounds repeat until nothing changes, since welding moves ends a little.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.errors import InputError
from cgfem.geometry.graphs import best_of_each, components
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import Beziers, cross, norm
from cgfem.geometry.plane.intersections import ends_on_segments, intersections
from cgfem.geometry.plane.monotone import monotone
from cgfem.geometry.plane.network import weld
from cgfem.geometry.plane.planar import OUTSIDE, PlanarMap, planar_map
from cgfem.values import shown, spot

ROUNDS = 16


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Monotone segments that meet only at their ends. Face 0 is the outside."""

    segments: Beziers
    vertex: Ints  # (segments, 2)
    parent: Ints  # the row of `whole` that each segment is a stretch of
    whole: Beziers  # the given curves, cut only to be monotone
    source: Ints  # the given curve of each row of `whole`
    plane: PlanarMap
    reach: float
    landed: Floats  # (n, 3): x, y and the distance, for each loose end that was moved

    @property
    def curve(self) -> Ints:
        """The given curve of each segment."""
        return self.source[self.parent]

    @property
    def faces(self) -> Ints:
        """(2, segments): the face on the left and on the right. They are equal if it dangles."""
        return self.plane.area.reshape(2, -1)

    @cached_property
    def areas(self) -> Floats:
        """Of each face, without its holes; 0 for the outside."""
        areas = sums_by(self.plane.area, self.swept)
        areas[OUTSIDE] = 0
        return areas

    @cached_property
    def swept(self) -> Floats:
        """Each side's term in the signed area of its loop."""
        sides, loop = self.plane.sides, self.plane.loop
        origins = sides.starts[np.unique(loop, return_index=True)[1]][loop]
        bulges = self.segments.bulges()
        return cross(sides.starts - origins, sides.ends - origins) / 2 + np.append(bulges, -bulges)

    def face_at(self, points: Floats) -> Ints:
        hit = search.first_to_the_left(self.segments, points, self.reach / 100)
        rising = self.segments.ends[hit, 1] > self.segments.starts[hit, 1]
        return np.where(hit < 0, OUTSIDE, self.faces[rising.astype(int), hit])

    def picked(self, points: Floats) -> Flags:
        """Which faces hold these points, each of which must leave no doubt."""
        faces, (left, right) = self.face_at(points), self.faces
        near, segment, _, _ = search.approaches(self.segments, points, self.reach)
        for faulty, fault in (
            (near[left[segment] != right[segment]], "is on a curve. Choose a point inside a face"),
            (np.flatnonzero(faces == OUTSIDE), "is outside every closed outline"),
        ):
            if len(faulty):
                at = points[faulty[0]]
                raise InputError(f"part: {shown(at)} {fault}.", spot(at))
        return np.isin(np.arange(len(self.areas)), faces)

    def outline(self, chosen: Flags) -> tuple[Beziers, Ints]:
        """The boundary of the union of the chosen faces, and the given curve of each piece."""
        left, right = chosen[self.faces]
        return self.rejoined(left != right)

    def rejoined(self, kept: Flags) -> tuple[Beziers, Ints]:
        """The kept segments as stretches of the given curves, with no trace of needless cuts."""
        if (tangled := self.tangled & kept).any():
            raise _too_close(self.segments.starts[tangled.argmax()])
        rows = np.flatnonzero(kept)
        parent, vertex = self.parent[rows], self.vertex[rows]
        goes_on = (parent[1:] == parent[:-1]) & (vertex[1:, 0] == vertex[:-1, 1])
        goes_on &= np.bincount(vertex.ravel())[vertex[1:, 0]] == 2
        first, last = rows[np.append(True, ~goes_on)], rows[np.append(~goes_on, True)]
        parent, whole = self.parent[first], self.whole
        starts, ends = self.segments.starts[first], self.segments.ends[last]
        low, high = np.zeros(len(parent)), np.ones(len(parent))
        for t, points, own in ((low, starts, whole.starts), (high, ends, whole.ends)):
            if len(cut := np.flatnonzero((points != own[parent]).any(axis=1))):
                t[cut] = whole.closest(parent[cut], points[cut])[0]
        return whole.parts(parent, low, high).with_ends(starts, ends), self.source[parent]

    @cached_property
    def tangled(self) -> Flags:
        """The connected sets of segments that break Euler's formula, V - E + F = 2."""
        count = len(self.vertex)
        group = components(self.vertex.max() + 1, *self.vertex.T)
        of_segment = group[self.vertex[:, 0]]
        loops = np.unique(self.plane.loop, return_index=True)[1] % count
        vertices, edges, faces = (
            np.bincount(each, minlength=len(group))
            for each in (group, of_segment, of_segment[loops])
        )
        return (vertices - edges + faces != 2)[of_segment]


def _too_close(at: Floats) -> InputError:
    return InputError(
        f"the curves that join {shown(at)} run too close together to be told apart. "
        "Delete copies that nearly coincide.",
        spot(at),
    )


def arrange(curves: Beziers, reach: float, gap: float) -> Arrangement:
    """Curves within `reach` of each other meet, and so does a loose end within `gap` of a curve.

    Where curves overlap, the first one stays.
    """
    whole, source = monotone(curves)
    # Curves that are just about `reach` apart can defeat the order at a vertex. More merges them.
    for wider in (1, 3, 9):
        arrangement = _arranged(whole, source, wider * reach, gap)
        if not arrangement.tangled.any():
            break
    return arrangement


def _arranged(whole: Beziers, source: Ints, reach: float, gap: float) -> Arrangement:
    segments, parent = whole, np.arange(len(source))
    # Level and upright lines keep their ends, so that they stay exactly so.
    rank = np.select([whole.degree > 1, (whole.starts != whole.ends).all(axis=1)], [2, 1])
    landed = None
    for remaining in reversed(range(ROUNDS)):
        segments, kept, vertex = weld(segments, 2 * reach, rank[parent])
        if not len(kept):
            raise InputError("the curves have no length.")
        single = ~_overlapped(segments, vertex, 2 * reach)
        segments, parent, vertex = segments.take(single), parent[kept][single], vertex[single]
        points = np.empty((vertex.max() + 1, 2))
        points[vertex] = segments.controls[:, [0, -1], :2]
        _, cut, t, _ = ends_on_segments(segments, vertex, points, np.arange(len(points)), reach)
        if not len(cut):
            cut, t = intersections(segments, vertex, reach)
        if len(cut) and not remaining:
            raise _too_close(segments.evaluate(cut[0], t[0])[0])
        if len(cut):
            segments, rows = _cut(segments, cut, t)
            parent = parent[rows]
        elif landed is None and remaining:
            moved = _loose_ends_landed(segments, vertex, points, gap)
            distance = norm(moved - points)
            landed = np.column_stack([moved, distance])[distance > 0]
            if not len(landed):
                break
            segments, rows = monotone(segments.with_ends(moved[vertex[:, 0]], moved[vertex[:, 1]]))
            parent = parent[rows]
        else:
            break
    plane = planar_map(segments, vertex, reach / 100)
    landed = np.zeros((0, 3)) if landed is None else landed
    return Arrangement(segments, vertex, parent, whole, source, plane, reach, landed)


def _cut(segments: Beziers, rows: Ints, t: Floats) -> tuple[Beziers, Ints]:
    inner = (t > 0) & (t < 1)
    cuts = np.unique(rows[inner] + 1j * t[inner])
    return segments.cut(cuts.real.astype(int), cuts.imag)[:2]


def _overlapped(segments: Beziers, vertex: Ints, reach: float) -> Flags:
    """The segments that run between the same two vertices as an earlier one, and beside it."""
    key = vertex.min(axis=1) * (vertex.max() + 1) + vertex.max(axis=1)
    copies, waiting = np.zeros(len(key), bool), np.arange(len(key))
    while True:
        _, first, group = np.unique(key[waiting], return_index=True, return_inverse=True)
        earliest = waiting[first][group]
        waiting, earliest = waiting[waiting != earliest], earliest[waiting != earliest]
        if not len(waiting):
            return copies
        points = segments.evaluate(waiting[:, None], np.array([0.2, 0.5, 0.8]))[0]
        away = segments.closest(earliest.repeat(3), points.reshape(-1, 2))[1]
        copies[waiting] = away.reshape(-1, 3).max(axis=1) <= reach
        waiting = waiting[~copies[waiting]]


def _loose_ends_landed(segments: Beziers, vertex: Ints, points: Floats, gap: float) -> Floats:
    """The vertices, with each loose end moved onto another within `gap`, or else onto a curve."""
    moved, valence = points.copy(), np.bincount(vertex.ravel())
    other_end = np.empty(len(points), int)
    other_end[vertex] = vertex[:, ::-1]
    loose = np.flatnonzero(valence == 1)
    loose = loose[norm(points[loose] - points[other_end[loose]]) > gap]  # not a stub's
    if not len(loose) or gap <= 0:
        return moved
    leader = search.clusters(points[loose], gap)
    moved[loose] = points[loose[leader]]
    alone = loose[np.bincount(leader)[leader] == 1]
    if len(alone):
        end, segment, t, distance = ends_on_segments(segments, vertex, points, alone, gap)
        best = best_of_each(end, distance)
        moved[end[best]] = segments.evaluate(segment[best], t[best])[0]
    return moved
