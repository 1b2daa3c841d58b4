"""Which points of two edges face each other.

A point x of the master edge faces the point y of the slave edge that its normal meets:

    (y - x) · tangent(x) = 0,      distance = (y - x) · normal(x)

So x is the closest point to y. Forces along that line balance in moment as well.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, rows_of, starts_of
from cgfem.geometry.plane.bezier import cross
from cgfem.geometry.plane.boundary import Boundary

_LEAST_COSINE = 0.25  # of the angle by which facing edges miss being parallel
_BITS = 12  # to a curved segment, so that each bit is nearly straight
_BEHIND = 1e-4  # of the diagonal: an edge that is farther behind the other does not face it
_PRESSED = 0.01  # the same, for edges that have been pressed together
_SLIVER = 1e-9  # of a segment's parameter
_SECANT_STEPS, _BLOCK = 30, 500_000


@dataclass(frozen=True, eq=False)
class Facing:
    """Stretches of boundary, each with one side, or with a master and the slave that faces it."""

    segments: Ints  # (stretches, sides)
    t: Floats  # (stretches, sides, 2): the ends, which rise on the master

    def __len__(self) -> int:
        return len(self.segments)

    @property
    def sides(self) -> int:
        return self.segments.shape[1]

    @classmethod
    def of_whole(cls, *sides: Ints) -> "Facing":
        """Whole segments, alone or with their twins."""
        ends = np.array([[0.0, 1], [1, 0]])[: len(sides)]
        return cls(np.column_stack(sides), np.tile(ends, (len(sides[0]), 1, 1)))

    def take(self, rows: Ints | Flags) -> "Facing":
        return Facing(self.segments[rows], self.t[rows])


def normals_at(boundary: Boundary, segments: Ints, t: Floats | float) -> Floats:
    """(..., 2), outward."""
    return boundary.tangents(segments, t)[..., ::-1] * (1, -1)


def on_slave(boundary: Boundary, master: Ints, s: Floats, slave: Ints, within: Floats) -> Floats:
    """The slave's t that faces the master's s. It is sought `within` two values, (n, 2)."""
    x, tangent = boundary.evaluate(master, s)[0], boundary.tangents(master, s)
    return _root(lambda t: np.vecdot(boundary.evaluate(slave, t)[0] - x, tangent), within)


def on_master(boundary: Boundary, slave: Ints, t: Floats, master: Ints, within: Floats) -> Floats:
    """The master's s that faces the slave's t, likewise."""
    y = boundary.evaluate(slave, t)[0]

    def offset(s: Floats) -> Floats:
        return np.vecdot(y - boundary.evaluate(master, s)[0], boundary.tangents(master, s))

    return _root(offset, within)


def _root(function: Callable[[Floats], Floats], within: Floats) -> Floats:
    """The zero of a nearly linear function by the secant method, or else the nearer end."""
    (last, x), (low, high) = within.T, np.sort(within, axis=1).T
    before = function(last)
    for _ in range(_SECANT_STEPS):
        value = function(x)
        moving = (abs(x - last) > 1e-14) & (value != before)
        step = np.divide(value * (x - last), value - before, np.zeros(len(x)), where=moving)
        last, before, x = x, value, np.clip(x - step, low, high)
        if abs(x - last).max(initial=0) < 1e-13:
            break
    return x


def facing_pair(boundary: Boundary, first: Ints, second: Ints) -> Facing:
    """The stretches of two edges that face each other.

    The master is the edge that is flatter there, unless that is concave. Then a roller slides
    freely on a floor, and a pin turns freely in its hole.
    """

    def rank(segments: Ints) -> tuple[bool, float]:
        joints = segments[np.isin(boundary.next[segments], segments)]
        start = boundary.tangents(
            np.append(segments, joints), np.repeat([0.0, 1.0], [len(segments), len(joints)])
        )
        end = np.vstack(
            [boundary.tangents(segments, 1.0), boundary.tangents(boundary.next[joints], 0.0)]
        )
        turn = np.arctan2(cross(start, end), np.vecdot(start, end)).sum()
        curvature = round(turn / boundary.lengths[segments].sum() * boundary.diagonal, 6)
        return curvature < 0, abs(curvature)

    one, other = _stretches(boundary, first, second), _stretches(boundary, second, first)
    if not (len(one) and len(other)):
        return one if len(one) else other
    used = np.vstack([one.segments, other.segments[:, ::-1]])
    return other if rank(np.unique(used[:, 1])) < rank(np.unique(used[:, 0])) else one


def with_slave_moved(boundary: Boundary, facing: Facing, shift: Floats | None) -> Boundary:
    """The boundary with the slave's segments shifted. Only its curves mean anything."""
    if shift is None or facing.sides == 1:
        return boundary
    controls = boundary.controls.copy()
    controls[np.unique(facing.segments[:, 1]), :, :2] += shift
    return replace(boundary, controls=controls)


def landed_pair(boundary: Boundary, facing: Facing, shift: Floats) -> Facing:
    """The stretches of the same two edges that face each other once the slave has moved."""
    moved = with_slave_moved(boundary, facing, shift)
    found = _opposite(moved, *map(np.unique, facing.segments.T))
    return found.take(_middles(moved, found)[2] > -_PRESSED * boundary.diagonal)


def _stretches(boundary: Boundary, master: Ints, slave: Ints) -> Facing:
    """Where the master's normals meet the slave across empty space."""
    found = _opposite(boundary, master, slave)
    start, across, distance = _middles(boundary, found)
    clear = distance > -_BEHIND * boundary.diagonal
    apart = np.flatnonzero(distance > 100 * boundary.tolerance)
    for share in (0.25, 0.5, 0.75):
        clear[apart] &= boundary.region_at(start[apart] + share * across[apart]) < 0
    return found.take(clear)


def _opposite(boundary: Boundary, master: Ints, slave: Ints) -> Facing:
    """Where the master's normals meet the slave from its outside."""
    masters, slaves = _bits(boundary, master), _bits(boundary, slave)
    rows, columns = _candidates(boundary, masters, slaves)
    pairs = np.column_stack([masters.segments[rows, 0], slaves.segments[columns, 0]])
    own, other = masters.t[rows, 0], slaves.t[columns, 0]
    # Each pair of bits shares what lies between the projections of their ends.
    s = np.column_stack(
        [on_master(boundary, pairs[:, 1], t, pairs[:, 0], own) for t in other.T[::-1]]
    )
    t = np.column_stack([on_slave(boundary, pairs[:, 0], each, pairs[:, 1], other) for each in s.T])
    found = Facing(pairs, np.stack([s, t], axis=1))
    return found.take((s[:, 1] - s[:, 0] > _SLIVER) & (t[:, 0] - t[:, 1] > _SLIVER))


def nearest_only(boundary: Boundary, facings: list[Facing]) -> list[Facing]:
    """Where a stretch of boundary faces several others, it keeps the nearest."""
    segments, t = np.vstack([f.segments for f in facings]), np.vstack([f.t for f in facings])
    distance = _middles(boundary, Facing(segments, t))[2]
    taken: dict[int, list[list[float]]] = {}
    kept = np.zeros(len(segments), np.bool_)
    for row in np.argsort(distance, kind="stable").tolist():
        own = list(zip(segments[row].tolist(), np.sort(t[row]).tolist(), strict=True))
        if all(
            min(high, ends[1]) - max(low, ends[0]) < 100 * _SLIVER
            for segment, ends in own
            for low, high in taken.get(segment, ())
        ):
            kept[row] = True
            for segment, ends in own:
                taken.setdefault(segment, []).append(ends)
    parts = np.split(kept, starts_of(np.array([len(each) for each in facings]))[1:-1])
    return [each.take(part) for each, part in zip(facings, parts, strict=True)]


def _bits(boundary: Boundary, segments: Ints) -> Facing:
    counts = np.where(boundary.degree[segments] > 1, _BITS, 1)
    starts = starts_of(counts)
    row = rows_of(starts)
    ends = ((np.arange(len(row)) - starts[row])[:, None] + (0, 1)) / counts[row, None]
    return Facing(segments[row, None], ends[:, None])


def _candidates(boundary: Boundary, masters: Facing, slaves: Facing) -> tuple[Ints, Ints]:
    """The pairs of bits whose normals oppose, with the slave between the master's end normals."""
    x, y = (boundary.evaluate(each.segments, each.t[:, 0])[0] for each in (masters, slaves))
    tangents = boundary.tangents(masters.segments, masters.t[:, 0])
    headings = [
        boundary.tangents(each.segments[:, 0], each.t[:, 0].mean(axis=1))
        for each in (masters, slaves)
    ]
    found = []
    for rows in np.array_split(np.arange(len(x)), len(x) * len(y) // _BLOCK + 1):
        # Facing edges run opposite ways, so the slave's start is beside the master's end.
        past_start = np.vecdot(y[:, 0] - x[rows, :1], tangents[rows, :1]) > 0
        before_end = np.vecdot(y[:, 1] - x[rows, 1:], tangents[rows, 1:]) < 0
        opposed = headings[0][rows] @ headings[1].T < -_LEAST_COSINE
        row, column = np.nonzero(past_start & before_end & opposed)
        found.append((rows[row], column))
    rows, columns = map(np.concatenate, zip(*found, strict=True))
    return rows, columns


def _middles(boundary: Boundary, facing: Facing) -> tuple[Floats, Floats, Floats]:
    """Each stretch's middle on the master, the vector from there to the slave, and the distance."""
    (master, slave), s = facing.segments.T, facing.t[:, 0].mean(axis=1)
    start = boundary.evaluate(master, s)[0]
    t = on_slave(boundary, master, s, slave, facing.t[:, 1])
    across = boundary.evaluate(slave, t)[0] - start
    return start, across, np.vecdot(across, normals_at(boundary, master, s))
