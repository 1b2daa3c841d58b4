"""Finding a place where segments cross or touch, other than at a shared end."""

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.graphs import components
from cgfem.geometry.plane import bernstein, search
from cgfem.geometry.plane.bezier import Beziers, cross, norm, offset_from_chord

STUB = 3e-3  # of its neighbour's length
BATCH = 4096  # pairs halved at a time; going deep first finds a long overlap at once
MANY = 100  # pairs, beyond which a quick test before the halving pays for itself


def first_contact(
    segments: Beziers, vertex: Ints, tolerance: float
) -> tuple[int, int, Floats] | None:
    """Two monotone segments that come within about `tolerance`, and where; or None."""
    contact = _search(segments, vertex, tolerance)
    if contact is None:
        return None
    # At a cusp, a stub of a segment leaves the next one too close to the other side. Look again
    # with each stub's ends as one vertex.
    stubs = vertex[_stubs(segments, vertex)]
    if not len(stubs):
        return contact
    return _search(segments, components(vertex.max() + 1, *stubs.T)[vertex], tolerance)


def _stubs(segments: Beziers, vertex: Ints) -> Ints:
    """The short segments that carry straight on from a far longer one."""
    ends = np.argsort(vertex.ravel(), kind="stable")
    at = vertex.ravel()[ends]
    rows, t = np.divmod(ends, 2)
    size = norm(segments.ends - segments.starts)[rows]
    outward = segments.tangents(rows, t) * (1 - 2 * t)[:, None]
    stubs = []
    for step in range(1, np.bincount(at).max()):
        i = np.flatnonzero(at[step:] == at[:-step])
        i = i[np.vecdot(outward[i], outward[i + step]) < -0.9999]
        stubs += [rows[a][size[a] < STUB * size[b]] for a, b in ((i, i + step), (i + step, i))]
    return np.concatenate(stubs)


def _search(segments: Beziers, vertex: Ints, tolerance: float) -> tuple[int, int, Floats] | None:
    low, high = (
        np.minimum(segments.starts, segments.ends),
        np.maximum(segments.starts, segments.ends),
    )
    boxes = np.concatenate([low, high + tolerance], axis=1)
    for a, b in search.overlapping_in_batches(boxes, boxes):
        if contact := _contact_among(segments, vertex, a[a < b], b[a < b], tolerance):
            return contact
    return None


def _contact_among(
    segments: Beziers, vertex: Ints, a: Ints, b: Ints, tolerance: float
) -> tuple[int, int, Floats] | None:
    chord_a, chord_b = (segments.ends[rows] - segments.starts[rows] for rows in (a, b))
    swap = norm(chord_a) > norm(chord_b)

    doubtful = ~part_at_once(segments, vertex, a, b, tolerance)
    if not doubtful.any():
        return None
    a, b = np.where(swap, b, a)[doubtful], np.where(swap, a, b)[doubtful]

    # Other neighbours are compared without the shorter one's stretch next to the shared vertex.
    shared = (vertex[a][:, :, None] == vertex[b][:, None, :]).any(axis=2)
    first = segments.take(a)
    if shared.any():
        trim = shared * _cusp_share(first, tolerance)
        first = segments.parts(a, trim[:, 0], 1 - trim[:, 1])
    origins = segments.starts[a]
    pairs = np.stack(
        [first.homogeneous(np.arange(len(a)), origins), segments.homogeneous(b, origins)], axis=2
    )
    if len(pairs) > MANY:
        kept = ~in_separate_rings(pairs, tolerance)
        a, b, origins, pairs = a[kept], b[kept], origins[kept], pairs[kept]
    if len(pairs) and (found := _halve_until_apart(pairs, tolerance / 2)):
        pair, offset = found
        return int(min(a[pair], b[pair])), int(max(a[pair], b[pair])), origins[pair] + offset
    return None


def part_at_once(segments: Beziers, vertex: Ints, a: Ints, b: Ints, tolerance: float) -> Flags:
    """Monotone segments that leave a shared vertex into different quadrants never meet again."""
    shared = vertex[a][:, :, None] == vertex[b][:, None, :]
    heading_a, heading_b = (
        (np.sign(chord) * (np.abs(chord) > tolerance))[:, None] * [[1], [-1]]
        for chord in (segments.ends[rows] - segments.starts[rows] for rows in (a, b))
    )
    alike = (heading_a[:, :, None] == heading_b[:, None, :]).all(axis=3)
    stub = (vertex[a, 0] == vertex[a, 1]) | (vertex[b, 0] == vertex[b, 1])
    return (shared & (~alike | stub[:, None, None])).any(axis=(1, 2))


def _cusp_share(segments: Beziers, tolerance: float) -> Floats:
    """How much of the parameter to overlook at each end: tangent curves part only slowly."""
    size = norm(segments.ends - segments.starts)
    share = np.clip(100 * np.sqrt(tolerance / size), 1e-3, 0.4)[:, None]
    speed = norm(segments.evaluate(np.arange(len(size))[:, None], np.array([0, 1]))[1])
    return np.where(speed < 0.1 * size[:, None], np.minimum(np.sqrt(share), 0.4), share)


def in_separate_rings(pairs: Floats, tolerance: float) -> Flags:
    """Whether the two keep different distances from the centre of the first one's bend.

    Any centre gives a true answer. This one parts nested arcs, which halving is slow to do.
    """
    first = pairs[:, :, 0]
    start, middle, end = (
        each[:, :2] / each[:, 2:]
        for each in (first[:, 0], bernstein.halves(first)[: len(first), -1], first[:, -1])
    )
    u, v = start - middle, end - middle
    across = np.vecdot(u, u)[:, None] * v - np.vecdot(v, v)[:, None] * u
    bend = 2 * cross(u, v)
    bend[np.abs(bend) <= 1e-3 * norm(u) * norm(v)] = np.inf  # too straight to have a centre
    centre = middle + across[:, ::-1] * (1, -1) / bend[:, None]

    # The squared distance is a rational Bézier too, and stays among its own control values.
    x, y, w = pairs.transpose(3, 0, 2, 1)
    x, y = x - centre[:, 0, None, None] * w, y - centre[:, 1, None, None] * w
    xx, yy, ww = (bernstein.product(*[c.reshape(-1, c.shape[2])] * 2) for c in (x, y, w))
    radii = np.sqrt(np.maximum((xx + yy) / ww, 0)).reshape(len(pairs), 2, -1)
    return (radii.min(axis=2) > radii.max(axis=2)[:, ::-1] + 2 * tolerance).any(axis=1)


def _halve_until_apart(pairs: Floats, tolerance: float) -> tuple[int, Floats] | None:
    """`pairs` is (pair, coefficient, which of the two, homogeneous coordinate)."""
    stack = [(np.arange(len(pairs)), pairs)]
    while stack:
        owner, pairs = stack.pop()
        starts, ends, sag = sags(pairs)
        gap, where = chord_gap(starts, ends)
        doubt = sag[:, 0] + sag[:, 1]
        touching = (gap + doubt <= 2 * tolerance) | ((doubt <= tolerance / 2) & (gap <= tolerance))
        if touching.any():
            return int(owner[touching.argmax()]), where[touching.argmax()]
        close = gap <= doubt + tolerance
        if not close.any():
            continue
        owner, pairs = np.tile(owner[close], 2), halved(pairs[close], sag[close])
        stack += [(owner[i : i + BATCH], pairs[i : i + BATCH]) for i in range(0, len(owner), BATCH)]
    return None


def sags(pairs: Floats) -> tuple[Floats, Floats, Floats]:
    """The starts and the ends (pairs, 2, 2), and how far each curve can be from its chord."""
    inner_share = 1 - 0.5 ** (pairs.shape[1] - 2)  # the most that the inner controls ever count
    weights = pairs[..., 2]
    points = pairs[..., :2] / pairs[..., 2:]
    starts, ends = points[:, 0], points[:, -1]
    pull = inner_share * weights.max(axis=1) / np.minimum(weights[:, 0], weights[:, -1])
    sag = norm(offset_from_chord(points, starts[:, None], ends[:, None])).max(axis=1)
    return starts, ends, sag * pull / (pull + 1 - inner_share)


def halved(pairs: Floats, sag: Floats) -> Floats:
    """Twice the pairs: each half of the more curved one, with the other."""
    pairs = np.where((sag[:, 1] > sag[:, 0])[:, None, None, None], pairs[:, :, ::-1], pairs)
    return np.stack([bernstein.halves(pairs[:, :, 0]), np.tile(pairs[:, :, 1], (2, 1, 1))], 2)


def chord_gap(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The distance between the two chords of each pair (pairs, 2, 2), and where it is least."""
    tips = np.stack([starts, ends], axis=1)
    other_start, other_end = starts[:, None, ::-1], ends[:, None, ::-1]
    distance = norm(offset_from_chord(tips, other_start, other_end)).reshape(-1, 4)
    gap = distance.min(axis=1)
    where = tips.reshape(-1, 4, 2)[np.arange(len(gap)), distance.argmin(axis=1)]
    side = cross(other_end - other_start, tips - other_start)
    # Chords on one line have sides of pure round-off, and are judged by their tips alone.
    noise = 1e-13 * norm(ends - starts)[:, ::-1] * np.abs(tips).max(axis=(1, 2, 3))[:, None]
    crossed = ((side.min(axis=1) < -noise) & (side.max(axis=1) > noise)).all(axis=1)
    if crossed.any():
        share = side[crossed, 0, 0] / (side[crossed, 0, 0] - side[crossed, 1, 0])
        where[crossed] = starts[crossed, 0] + share[:, None] * (ends - starts)[crossed, 0]
        gap[crossed] = 0
    return gap, where
