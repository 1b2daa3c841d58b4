"""Cutting Béziers into segments that are monotone in x and y, and easy to integrate along."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane import bernstein
from cgfem.geometry.plane.bezier import Beziers, norm, offset_from_chord

# A curve that turns back by less than this share of its size counts as monotone. Cutting there
# would leave a splinter a million times shorter than the curve.
OVERSHOOT = 1e-12
WEIGHT_SPREAD = 2.5  # beyond it, the parameter runs too unevenly for Gauss quadrature


def monotone(beziers: Beziers) -> tuple[Beziers, Ints]:
    """The monotone segments, straight ones with degree 1, and the Bézier that each came from."""
    beziers, parent, _ = beziers.cut(*_extrema(beziers))
    while True:
        weights = beziers.controls[..., 2]
        uneven = np.flatnonzero(weights.max(axis=1) > WEIGHT_SPREAD * weights.min(axis=1))
        if not len(uneven):
            return _straightened(beziers), parent
        beziers, again, _ = beziers.cut(uneven, np.full(len(uneven), 0.5))
        parent = parent[again]


def distinct_cuts(beziers: Beziers, segments: Ints, t: Floats, reach: float) -> tuple[Ints, Floats]:
    """The cuts of monotone segments that are farther than `reach` from an end and each other."""
    order = np.lexsort((t, segments))
    segments, t = segments[order], t[order]
    points = beziers.evaluate(segments, t)[0]
    kept = norm(points - beziers.starts[segments]) > reach
    kept &= norm(points - beziers.ends[segments]) > reach
    segments, t, points = segments[kept], t[kept], points[kept]
    kept = np.ones(len(t), bool)
    kept[1:] = (segments[1:] != segments[:-1]) | (norm(points[1:] - points[:-1]) > reach)
    return segments[kept], t[kept]


def _round_off(beziers: Beziers) -> Floats:
    boxes = beziers.boxes
    return OVERSHOOT * norm(boxes[:, 2:] - boxes[:, :2]) + 4e-16 * np.abs(boxes).max(axis=1)


def _extrema(beziers: Beziers) -> tuple[Ints, Floats]:
    legs = beziers.controls[:, 1:, :2] - beziers.controls[:, :-1, :2]
    slack = _round_off(beziers)
    # A curve is monotone wherever its control points are.
    turns = (legs.max(axis=1) > slack[:, None]) & (legs.min(axis=1) < -slack[:, None])
    segments, axis = np.nonzero(turns)
    if not len(segments):
        return segments, np.zeros(0)
    controls = beziers.homogeneous(segments, beziers.starts[segments])
    coordinate = controls[np.arange(len(axis)), :, axis]
    rows, t = bernstein.sign_changes(bernstein.quotient_slope(coordinate, controls[..., 2]))
    order = np.lexsort((t, rows))
    rows, t = rows[order], t[order]

    # An extremum counts only if it stands out from the extremum or the end on either side.
    segments, axis = segments[rows], axis[rows]
    value = beziers.evaluate(segments, t)[0][np.arange(len(t)), axis]
    first, last = np.diff(rows, prepend=-1) != 0, np.diff(rows, append=-1) != 0
    before = np.where(first, beziers.starts[segments, axis], np.roll(value, 1))
    after = np.where(last, beziers.ends[segments, axis], np.roll(value, -1))
    # One that fails beside another extremum stays, since together they may hide a real turn.
    real = ~first | (np.abs(value - before) > slack[segments])
    real &= ~last | (np.abs(value - after) > slack[segments])
    segments, t = segments[real], t[real]

    order = np.lexsort((t, segments))
    segments, t = segments[order], t[order]
    fresh = (np.diff(segments, prepend=-1) != 0) | (np.diff(t, prepend=0) > 1e-9)
    fresh &= (t > 0) & (t < 1)
    return segments[fresh], t[fresh]


def _straightened(beziers: Beziers) -> Beziers:
    starts, ends = beziers.starts[:, None], beziers.ends[:, None]
    sag = norm(offset_from_chord(beziers.controls[..., :2], starts, ends)).max(axis=1)
    straight = sag <= _round_off(beziers)
    degree = np.where(straight, 1, beziers.degree)
    controls = beziers.controls.copy()
    controls[straight, 1:] = controls[straight, -1:]
    controls[straight, :, 2] = 1
    return Beziers(controls[:, : degree.max() + 1], degree)
