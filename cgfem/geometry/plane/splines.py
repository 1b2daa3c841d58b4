"""Interpolating splines and NURBS as runs of rational Béziers."""

import numpy as np

from cgfem.arrays import Floats, Ints

DENSE_UP_TO = 300  # points; below this, importing a sparse solver costs more than it saves


def cubic_pieces(points: Floats, tangents: Floats | None, closed: bool) -> Floats:
    """The C² cubic through the points, by chord length, as (pieces, 4, 3) control points."""
    if closed:
        points = np.vstack([points, points[:1]])
    chords = np.diff(points, axis=0)
    steps = np.hypot(*chords.T)
    secants = chords / steps[:, None]
    slopes = _ring_slopes(steps, secants) if closed else _open_slopes(steps, secants, tangents)
    reach = steps[:, None] / 3
    pieces = np.ones((len(steps), 4, 3))
    pieces[:, 0, :2] = points[:-1]
    pieces[:, 1, :2] = points[:-1] + reach * slopes[:-1]
    pieces[:, 2, :2] = points[1:] - reach * slopes[1:]
    pieces[:, 3, :2] = points[1:]
    return pieces


def _continuity(steps: Floats, secants: Floats) -> tuple[Ints, Floats, Floats]:
    """For each point of a ring, the equation in three slopes that makes the curvature agree."""
    here = np.arange(len(steps))
    share = (steps / (steps + steps[here - 1]))[:, None]
    columns = (here[:, None] + np.arange(-1, 2)) % len(steps)
    entries = np.hstack([share, np.full_like(share, 2), 1 - share])
    return columns, entries, 3 * (share * secants[here - 1] + (1 - share) * secants)


def _ring_slopes(steps: Floats, secants: Floats) -> Floats:
    slopes = _solve(*_continuity(steps, secants))
    return np.vstack([slopes, slopes[:1]])


def _open_slopes(steps: Floats, secants: Floats, tangents: Floats | None) -> Floats:
    # One more step closes the ring; the two equations that it enters are replaced below.
    columns, entries, right = _continuity(np.append(steps, 1), np.vstack([secants, [0, 0]]))
    for end, inward, beside in ((0, 1, 2), (-1, -2, 0)):
        entries[end] = 0, 1, 0
        if tangents is not None:
            right[end] = tangents[end]
        elif len(steps) == 1:
            right[end] = secants[0]
        elif len(steps) == 2:  # a parabola
            entries[end, beside], right[end] = 1, 2 * secants[end]
        else:  # not a knot: the first two pieces are one cubic
            share = steps[end] / (steps[end] + steps[inward])
            entries[end, 1], entries[end, beside] = 1 - share, 1
            right[end] = (2 + share) * (1 - share) * secants[end] + share**2 * secants[inward]
    return _solve(columns, entries, right)


def _solve(columns: Ints, entries: Floats, right: Floats) -> Floats:
    count = len(right)
    rows = np.repeat(np.arange(count), 3)
    if count <= DENSE_UP_TO:
        matrix = np.zeros((count, count))
        np.add.at(matrix, (rows, columns.ravel()), entries.ravel())
        return np.linalg.solve(matrix, right)
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import spsolve

    return spsolve(csc_array((entries.ravel(), (rows, columns.ravel()))), right)


def nurbs_pieces(points: Floats, weights: Floats, degree: int, knots: Floats) -> Floats:
    """One Bézier for each knot span of the curve's domain, as (pieces, degree + 1, 3).

    Control point i of the span [a, b] is the blossom at degree - i times a and i times b, which
    de Boor's algorithm gives for any knots, clamped or not.
    """
    span = np.arange(degree, len(points))
    span = span[knots[span + 1] > knots[span]]
    window = span[:, None] + np.arange(-degree, 1)
    origin = points[span][:, None]
    weight = weights[window][..., None]
    level = np.concatenate([(points[window] - origin) * weight, weight], axis=2)[:, None]
    for step in range(1, degree + 1):
        at = knots[span[:, None] + (np.arange(degree + 1) >= step)][:, :, None]
        low = knots[window[:, step:]][:, None]
        high = knots[window[:, step:] + degree + 1 - step][:, None]
        share = ((at - low) / (high - low))[..., None]
        level = (1 - share) * level[:, :, :-1] + share * level[:, :, 1:]
    pieces = level[:, :, 0]
    pieces[..., :2] = origin + pieces[..., :2] / pieces[..., 2:]
    return pieces
