"""Every place where monotone segments meet, other than at an end that they share."""

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import Beziers, cross, norm, offset_from_chord
from cgfem.geometry.plane.crossings import (
    BATCH,
    chord_gap,
    halved,
    in_separate_rings,
    part_at_once,
    sags,
)

MAX_MEETINGS = 500_000
MAX_HALVINGS = 5_000_000  # of pairs: curves that run side by side take thousands each


def ends_on_segments(
    segments: Beziers, vertex: Ints, points: Floats, asked: Ints, reach: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """Vertex, segment, t and distance wherever an asked vertex is near a segment not its own."""
    bow = offset_from_chord(
        segments.controls[..., :2], segments.starts[:, None], segments.ends[:, None]
    )
    bow = norm(bow).max(axis=1)
    found, count = [], 0
    for row, segment in search.overlapping_in_batches(
        search.around(points[asked], reach), segments.boxes
    ):
        end = asked[row]
        away = norm(
            offset_from_chord(points[end], segments.starts[segment], segments.ends[segment])
        )
        near = (away <= reach + bow[segment]) & (vertex[segment] != end[:, None]).all(axis=1)
        end, segment = end[near], segment[near]
        t, distance = segments.closest(segment, points[end]) if len(end) else np.zeros((2, 0))
        near = distance <= reach
        found.append((end[near], segment[near], t[near], distance[near]))
        _check_count(count := count + near.sum(), MAX_MEETINGS)
    end, segment, t, distance = map(np.concatenate, zip(*found, strict=True))
    return end, segment, t, distance


def intersections(segments: Beziers, vertex: Ints, reach: float) -> tuple[Ints, Floats]:
    """The segment and the t on both sides of each crossing, and of each touch within `reach`.

    No end may lie on another segment, and no two segments may overlap. Pairs are halved until
    they are apart or straight within `reach`; Newton's method then makes a crossing exact.
    """
    boxes = segments.boxes + reach / 2 * search.GROW
    found, count, work = [], 0, 0
    for a, b in search.overlapping_in_batches(boxes, boxes):
        a, b = a[a < b], b[a < b]
        open_ = ~part_at_once(segments, vertex, a, b, reach)
        a, b = a[open_], b[open_]
        if len(a):
            pair, points, work = _contacts(segments, a, b, reach, work)
            found.append((a[pair], b[pair], points))
            _check_count(count := count + len(pair), MAX_MEETINGS)
    if not count:
        return np.zeros(0, int), np.zeros(0)
    a, b, points = map(np.concatenate, zip(*found, strict=True))
    a, b, s = _one_for_each_stretch(segments, vertex, a, b, points, reach)
    if not len(a):
        return a, s
    s, t = _polished(segments, a, b, s, reach)
    return np.append(a, b), np.append(s, t)


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise InputError(
            "too many of its curves cross or lie on top of each other. Delete hatching and copies."
        )


def _contacts(
    segments: Beziers, a: Ints, b: Ints, reach: float, work: int
) -> tuple[Ints, Floats, int]:
    """Points where the pairs come within reach, several for a touch; and the work done so far."""
    origins = segments.starts[a]
    pairs = np.stack([segments.homogeneous(rows, origins) for rows in (a, b)], axis=2)
    owner = np.arange(len(a))
    curved = np.flatnonzero((segments.degree[a] > 1) & (segments.degree[b] > 1))
    if len(curved):
        owner = np.delete(owner, curved[in_separate_rings(pairs[curved], reach)])
    stack = [(owner, pairs[owner])]
    owners, offsets = [owner[:0]], [origins[:0]]
    while stack:
        owner, pairs = stack.pop()
        if not len(owner):
            continue
        _check_count(work := work + len(owner), MAX_HALVINGS)
        starts, ends, sag = sags(pairs)
        gap, where = chord_gap(starts, ends)
        straight = sag.sum(axis=1) <= reach / 4
        owners.append(owner[straight & (gap <= reach)])
        offsets.append(where[straight & (gap <= reach)])
        close = ~straight & (gap <= sag.sum(axis=1) + reach)
        if close.any():
            owner, pairs = np.tile(owner[close], 2), halved(pairs[close], sag[close])
            stack += [
                (owner[i : i + BATCH], pairs[i : i + BATCH]) for i in range(0, len(owner), BATCH)
            ]
    owner = np.concatenate(owners)
    return owner, origins[owner] + np.concatenate(offsets), work


def _together(segments: Beziers, a: Ints, b: Ints, s: Floats, reach: float) -> Flags:
    """Whether a is still beside b at s."""
    if not len(a):
        return np.zeros(0, bool)
    return segments.closest(b, segments.evaluate(a, s)[0])[1] <= 1.5 * reach


def _one_for_each_stretch(
    segments: Beziers, vertex: Ints, a: Ints, b: Ints, points: Floats, reach: float
) -> tuple[Ints, Ints, Floats]:
    """The middle, on a, of each stretch of contact that does not start at a shared vertex."""
    s = segments.closest(a, points)[0]
    order = np.lexsort((s, b, a))
    a, b, s, points = a[order], b[order], s[order], points[order]
    joined = (a[1:] == a[:-1]) & (b[1:] == b[:-1])
    rows = np.flatnonzero(joined)
    joined[rows] = _together(segments, a[rows], b[rows], (s[rows] + s[rows + 1]) / 2, reach)
    first, last = np.flatnonzero(np.append(True, ~joined)), np.flatnonzero(np.append(~joined, True))

    shared = (vertex[a][:, :, None] == vertex[b][:, None, :]).any(axis=2)
    at_end = norm(segments.controls[a][:, [0, -1], :2] - points[:, None]) <= 2 * reach
    new = ~np.logical_or.reduceat((shared & at_end).any(axis=1), first)
    first, last = first[new], last[new]
    return a[first], b[first], (s[first] + s[last]) / 2


def _polished(
    segments: Beziers, a: Ints, b: Ints, s: Floats, reach: float
) -> tuple[Floats, Floats]:
    """Solve a(s) = b(t). Where the curves only come close, the first guess stays."""
    t = segments.closest(b, segments.evaluate(a, s)[0])[0]
    new_s, new_t, rows = s.copy(), t.copy(), np.arange(len(s))
    noise = 1e-15 * np.abs(segments.boxes).max()
    for _ in range(30):
        (p, dp), (q, dq) = (
            segments.evaluate(c[rows], u[rows]) for c, u in ((a, new_s), (b, new_t))
        )
        going = norm(q - p) > noise
        rows, miss, dp, dq = rows[going], (q - p)[going], dp[going], dq[going]
        if not len(rows):
            break
        with np.errstate(all="ignore"):
            for u, other in ((new_s, dq), (new_t, dp)):
                u[rows] = np.clip(u[rows] + np.nan_to_num(cross(miss, other) / cross(dp, dq)), 0, 1)
    miss = norm(segments.evaluate(a, new_s)[0] - segments.evaluate(b, new_t)[0])
    good = (miss <= 10 * noise + 1e-6 * reach) & _together(segments, a, b, (s + new_s) / 2, reach)
    return np.where(good, new_s, s), np.where(good, new_t, t)
