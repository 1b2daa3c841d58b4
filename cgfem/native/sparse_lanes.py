"""One sparse matrix times many vectors, with a vector in each lane."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import spread, vload, vstore

_GROUP = 8


class SparseRows(NamedTuple):
    """The rows come in groups of eight, which list the same columns and so share their loads."""

    rows: Ints  # (groups, 8)
    starts: Ints  # each group's run of columns
    columns: Ints
    values: Floats  # (columns, 8)

    @classmethod
    def of(cls, blocks: list[tuple[Ints, Ints, Floats]]) -> "SparseRows":
        """From dense blocks, each with its rows and its columns. No two blocks share a row."""
        parts = []
        for rows, columns, matrix in blocks:
            filled = abs(matrix) > 1e-14 * abs(matrix).max(initial=0)
            order = np.lexsort(np.packbits(filled, axis=1).T)
            order = np.pad(order, (0, -len(order) % _GROUP), "edge").reshape(-1, _GROUP)
            group, used = filled[order].any(axis=1).nonzero()
            counts = np.bincount(group, minlength=len(order))
            parts.append((rows[order], counts, columns[used], matrix[order[group], used[:, None]]))
        rows, counts, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return cls(rows, starts_of(counts), columns, values)

    @classmethod
    def of_dense(cls, matrix: Floats) -> "SparseRows":
        return cls.of([(np.arange(len(matrix)), np.arange(matrix.shape[1]), matrix)])


@vector_inner
def multiply(matrix: SparseRows, x: Floats, out: Floats) -> None:
    """out = matrix x, for x (columns, LANES) and out (rows, LANES)."""
    v = matrix.values
    for group in range(len(matrix.rows)):
        a = b = c = d = e = f = g = h = spread(0.0)
        for k in range(np.uint64(matrix.starts[group]), np.uint64(matrix.starts[group + 1])):
            y = vload(x, matrix.columns[k], 0)
            a, b, c, d = a + v[k, 0] * y, b + v[k, 1] * y, c + v[k, 2] * y, d + v[k, 3] * y
            e, f, g, h = e + v[k, 4] * y, f + v[k, 5] * y, g + v[k, 6] * y, h + v[k, 7] * y
        sums = a, b, c, d, e, f, g, h
        for row in range(_GROUP):
            vstore(out, matrix.rows[group, row], 0, sums[row])
