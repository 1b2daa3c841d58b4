"""Names for array types, and for ragged arrays: flat values plus where each row starts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Complexes = NDArray[np.complexfloating[Any, Any]]


def as_complex(points: Floats) -> Complexes:
    """(..., 2) of x and y -> (...) of x + i y."""
    return points[..., 0] + 1j * points[..., 1]


def as_points(z: Complexes) -> Floats:
    """Any array of x + i y -> (n, 2) of x and y."""
    return z.astype(complex, order="C").reshape(-1, 1).view(float)


def sums_by(group: Ints, values: Floats, count: int = 0) -> Floats:
    """The sum of the values in each group, for at least `count` groups."""
    return np.bincount(group, values, count).astype(float, copy=False)


def starts_of(counts: Ints) -> Ints:
    """Where each row starts, and where the last one ends, given the rows' lengths."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, dtype=np.int64, out=starts[1:])
    return starts


def counts_of(starts: Ints) -> Ints:
    """The length of each row."""
    return starts[1:] - starts[:-1]


def rows_of(starts: Ints) -> Ints:
    """The row of each flat value."""
    return np.arange(len(starts) - 1).repeat(counts_of(starts))


def spans(starts: Ints, rows: Ints) -> Ints:
    """The flat positions of the chosen rows, one row after another."""
    stops = starts[rows + 1]
    counts = stops - starts[rows]
    shifts = (stops - np.add.accumulate(counts)).repeat(counts)
    return shifts + np.arange(len(shifts))


def group_equal(keys: Ints) -> tuple[Ints, Ints, Ints]:
    """Positions sorted by key, where each run of equal keys starts, and each position's run."""
    order = keys.argsort(kind="stable")
    in_order = keys[order]
    new = np.empty(len(keys) + 1, np.bool_)
    new[0] = new[-1] = True
    np.not_equal(in_order[1:], in_order[:-1], out=new[1:-1])
    (starts,), run = new.nonzero(), np.empty(len(keys), np.int64)
    run[order] = rows_of(starts)
    return order, starts, run


def nearest_of(places: Floats, points: Floats) -> tuple[Ints, Floats]:
    """Which of the places (k, 2) is nearest to each point (n, 2), and how far it is."""
    if len(places) * len(points) <= 1_000_000:
        distance = abs(as_complex(points)[:, None] - as_complex(places))
        return distance.argmin(axis=1), distance.min(axis=1)
    from scipy.spatial import KDTree  # its import takes as long as a whole small analysis

    distance, nearest = KDTree(places).query(points)
    return nearest, distance


def is_among(values: Ints, chosen: Ints, count: int) -> Flags:
    """As `np.isin`, and sooner, for chosen numbers below `count`. A value may also be -1."""
    table = np.zeros(count + 1, np.bool_)
    table[chosen] = True
    return table[values]
