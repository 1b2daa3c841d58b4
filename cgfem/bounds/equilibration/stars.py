"""Small problems on stars: the triangles around one vertex.

An item is one triangle seen from one of its corners, so items are numbered like half-edges.
"""

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal
from cgfem.bounds.triangulation.triangles import PREVIOUS, Triangles
from cgfem.native.blas import L, blas
from cgfem.native.compiler import kernel, vector_kernel
from cgfem.native.discrete import fingerprints
from cgfem.native.threads import parallel_for

# A star is free to move, so its matrix is singular and its load consistent. This share of the
# diagonal, added to it, settles the motion and leaves the rest alone.
_DIAGONAL_SHIFT = 1e-13


def spokes(triangles: Triangles) -> Ints:
    """(items, 2): a number for the edge that leaves the item's corner, and the one that arrives."""
    own = np.arange(3 * len(triangles))
    arriving = triangles.across.reshape(-1, 3)[:, PREVIOUS].ravel()
    return np.column_stack([own, np.where(arriving >= 0, arriving, len(own) + own)])


def apply_by_kind(matrices: Floats, kind: Ints, vectors: Floats) -> Floats:
    """Each row of `vectors`, multiplied by the matrix of its kind."""
    out = np.empty((len(kind), matrices.shape[1]))
    _apply(np.ascontiguousarray(matrices), kind, np.ascontiguousarray(vectors), out)
    return out


def solve_stars(
    triangles: Triangles, groups: Ints, matrices: Floats, kind: Ints, loads: Floats
) -> Floats:
    """Add up each star's items, solve, and return each item's own unknowns.

    Unknowns come in groups of equal size. `groups` (items, n) says which of them items share.
    """
    items, starts, _ = group_equal(triangles.vertex.ravel())
    groups, matrices, loads = map(np.ascontiguousarray, (groups, matrices, loads))
    out, counts = np.empty_like(loads), np.diff(starts)
    stars, width, most = np.argsort(fingerprints(kind[items], starts)), loads.shape[1], counts.max()

    def task(first: int, last: int) -> None:
        _solve_stars(
            stars[first:last], items, starts, groups, matrices, kind, loads, out,
            np.full(groups.max() + 1, -1), np.zeros((most, width), np.int64),
            np.zeros(most, np.int64), np.empty((most * width) ** 2), np.empty(most * width),
        )  # fmt: skip

    parallel_for(task, np.append(0, np.cumsum(5e-10 * (counts[stars] * width) ** 2)))
    return out


@vector_kernel
def _apply(matrices: Floats, kind: Ints, vectors: Floats, out: Floats) -> None:
    for item in range(len(kind)):
        own = kind[item]
        for row in range(matrices.shape[1]):
            total = 0.0
            for column in range(matrices.shape[2]):
                total += matrices[own, row, column] * vectors[item, column]
            out[item, row] = total


@kernel
def _solve_stars(
    stars: Ints, items: Ints, starts: Ints, groups: Ints, matrices: Floats, kind: Ints,
    loads: Floats, out: Floats, place: Ints, rows: Ints, kinds: Ints,
    matrix: Floats, vector: Floats,
) -> None:  # fmt: skip
    """`rows` and `kinds` describe the last star. One that is laid out alike keeps its factor."""
    width, last_count = loads.shape[1], 0
    per_group = width // groups.shape[1]
    for star in stars:
        members, size = items[starts[star] : starts[star + 1]], 0
        alike, last_count = len(members) == last_count, len(members)
        for m, item in enumerate(members):
            alike, kinds[m] = alike and kinds[m] == kind[item], kind[item]
            for g, group in enumerate(groups[item]):
                if place[group] < 0:
                    place[group], size = size, size + per_group
                alike = alike and rows[m, g * per_group] == place[group]
                for k in range(per_group):
                    rows[m, g * per_group + k] = place[group] + k
        shift = _DIAGONAL_SHIFT
        while not alike and shift < 1:  # twice only if round-off makes the matrix indefinite
            for k in range(size * size):
                matrix[k] = 0.0
            for m in range(len(members)):
                own = matrices[kinds[m]]
                for a in range(width):
                    matrix[rows[m, a] * (size + 1)] += shift * own[a, a]
                    for b in range(width):
                        matrix[rows[m, a] * size + rows[m, b]] += own[a, b]
            if blas("dpotrf", (L, size, matrix, size, 0)) == 0:
                break
            shift *= 100
        for k in range(size):
            vector[k] = 0.0
        for m, item in enumerate(members):
            for a in range(width):
                vector[rows[m, a]] += loads[item, a]
        blas("dpotrs", (L, size, 1, matrix, size, vector, size, 0))
        for m, item in enumerate(members):
            for a in range(width):
                out[item, a] = vector[rows[m, a]]
            for group in groups[item]:
                place[group] = -1
