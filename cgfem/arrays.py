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
    return np.column_stack([z.real.ravel(), z.imag.ravel()])


def sums_by(group: Ints, values: Floats, count: int = 0) -> Floats:
    """The sum of the values in each group, for at least `count` groups."""
    return np.bincount(group, values, count).astype(float, copy=False)


def starts_of(counts: Ints) -> Ints:
    """Where each row starts, and where the last one ends, given the rows' lengths."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def rows_of(starts: Ints) -> Ints:
    """The row of each flat value."""
    return np.repeat(np.arange(len(starts) - 1), starts[1:] - starts[:-1])


def spans(starts: Ints, rows: Ints) -> Ints:
    """The flat positions of the chosen rows, one row after another."""
    counts = starts[rows + 1] - starts[rows]
    ends = np.cumsum(counts)
    return np.repeat(starts[rows] - ends + counts, counts) + np.arange(ends[-1] if len(ends) else 0)


def group_equal(keys: Ints) -> tuple[Ints, Ints, Ints]:
    """Positions sorted by key, where each run of equal keys starts, and each position's run."""
    order = np.argsort(keys, kind="stable")
    in_order = keys[order]
    new = np.ones(len(keys) + 1, np.bool_)
    np.not_equal(in_order[1:], in_order[:-1], out=new[1:-1])
    run = np.empty(len(keys), np.int64)
    run[order] = np.cumsum(new[:-1]) - 1
    return order, np.flatnonzero(new), run


def nearest_of(places: Floats, points: Floats) -> tuple[Ints, Floats]:
    """Which of the places (k, 2) is nearest to each point (n, 2), and how far it is."""
    if len(places) * len(points) <= 1_000_000:
        distance = abs(as_complex(points)[:, None] - as_complex(places))
        return distance.argmin(axis=1), distance.min(axis=1)
    from scipy.spatial import KDTree  # its import takes as long as a whole small analysis

    distance, nearest = KDTree(places).query(points)
    return nearest, distance
