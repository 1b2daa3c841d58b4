"""How triangles connect. Half-edge 3 t + k runs from corner k of triangle t to the next corner."""

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal, sums_by


def norm(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """A vector of no length stays as it is."""
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def vector_areas(corners: Floats) -> Floats:
    """(triangles, 3, 3) -> (triangles, 3): each one's area times its normal."""
    a, b, c = corners.transpose(1, 0, 2)
    return np.cross(b - a, c - a) / 2


def vector_sums(group: Ints, vectors: Floats) -> Floats:
    """(groups, k): the sum of the vectors (n, k) in each group."""
    return np.column_stack([sums_by(group, column) for column in vectors.T])


def enclosed_volumes(corners: Floats, shell: Ints) -> Floats:
    """∮ x · n dA / 3 over each closed shell. It is negative if the shell faces inwards."""
    reach = corners[:, 0] - corners[:, 0].mean(axis=0)
    return sums_by(shell, np.vecdot(reach, vector_areas(corners))) / 3


def distinct_rows(rows: Floats | Ints) -> tuple[Ints, Ints]:
    """The first of each set of equal rows, in sorted order, and the set that each row is in."""
    order = np.lexsort(rows.T[::-1])
    new = np.ones(len(rows), np.bool_)
    new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    label = np.empty(len(rows), np.int64)
    label[order] = np.cumsum(new) - 1
    return order[new], label


def has_three_vertices(triangles: Ints) -> Flags:
    return (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)


def half_edges(triangles: Ints) -> tuple[Ints, Ints]:
    """The vertex at which each starts, and that at which it ends."""
    return triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()


def edge_keys(triangles: Ints, group: Ints | None = None) -> Ints:
    """A number for each half-edge, which those of one group between the same vertices share."""
    tail, head = half_edges(triangles)
    count = int(triangles.max(initial=0)) + 1
    keys = np.minimum(tail, head).astype(np.int64) * count + np.maximum(tail, head)
    return keys if group is None else keys + group.astype(np.int64).repeat(3) * count**2


def opposite_half_edges(triangles: Ints, group: Ints | None = None) -> Ints:
    """For each half-edge, one of its own group that runs the other way, or -1 at an open edge."""
    tail, head = half_edges(triangles)
    keys = 2 * edge_keys(triangles, group) + (tail > head)
    order, starts, run = group_equal(keys)
    rank = np.empty(len(keys), np.int64)  # among those that run the same way
    rank[order] = np.arange(len(keys)) - starts[run[order]]
    other = np.clip(np.where(tail > head, run - 1, run + 1), 0, len(starts) - 2)
    paired = (keys[order[starts[other]]] == keys ^ 1) & (starts[other] + rank < starts[other + 1])
    return np.where(paired, order[np.where(paired, starts[other] + rank, 0)], -1)
