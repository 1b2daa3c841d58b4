"""Sorting, disjoint sets and hashing, small enough to compile quickly."""

import math

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.native.compiler import inner, kernel


@inner
def sort_rows(rows: Floats, count: int) -> None:
    """Shell sort of the first `count` rows, in dictionary order."""
    width = rows.shape[1]
    gap = 1
    while 3 * gap + 1 < count:
        gap = 3 * gap + 1
    while gap > 0:
        for start in range(gap, count):
            k = start
            while k >= gap:
                c = 0
                while c < width - 1 and rows[k, c] == rows[k - gap, c]:
                    c += 1
                if not rows[k, c] < rows[k - gap, c]:
                    break
                for c in range(width):
                    rows[k, c], rows[k - gap, c] = rows[k - gap, c], rows[k, c]
                k -= gap
        gap //= 3


@inner
def find(parent: Ints, item: int) -> int:
    """The lowest member of the item's set."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@inner
def unite(parent: Ints, a: int, b: int) -> None:
    a, b = find(parent, a), find(parent, b)
    parent[max(a, b)] = min(a, b)


@inner
def mix(state: int, value: int) -> int:
    """Fold a value into a 64-bit hash, with the finaliser of SplitMix64."""
    # By way of int64, because in plain Python a negative int does not convert to uint64.
    z = np.uint64(np.int64(state)) * np.uint64(0x9E3779B97F4A7C15)
    z += np.uint64(np.int64(value)) + np.uint64(1)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@kernel
def _hash_rows(words: Ints, starts: Ints, out: Ints) -> None:
    for row in range(len(out)):
        state = starts[row + 1] - starts[row]
        for k in range(starts[row], starts[row + 1]):
            state = mix(state, words[k])
        out[row] = state


def fingerprints(table: Floats | Ints, starts: Ints | None = None) -> Ints:
    """A hash of the bits of each row of a table, or of each run of rows.

    Equal fingerprints stand for equal content: among a million, two clash by chance once in
    thirty million meshes.
    """
    width = math.prod(table.shape[1:])
    starts = np.arange(len(table) + 1) if starts is None else starts
    out = np.empty(len(starts) - 1, np.int64)
    _hash_rows(np.ascontiguousarray(table).view(np.int64).ravel(), starts * width, out)
    return out
