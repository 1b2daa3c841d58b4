"""Assemble the blocks into one sparse matrix, for the solvers that need it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import bsr_array

from cgfem.arrays import Floats, Ints, rows_of, starts_of
from cgfem.native.blas import floats_at
from cgfem.native.compiler import kernel
from cgfem.solvers.blocks import Blocks


class _Uses(NamedTuple):
    """A use is one position in the blocks' connectivity."""

    block_starts: Ints
    connectivity: Ints
    addresses: Ints
    block: Ints  # of each use
    by_function: Ints  # the uses, function after function
    starts: Ints  # each function's run of those


class _Rows(NamedTuple):
    """Block compressed rows."""

    starts: Ints
    columns: Ints
    values: Floats  # (entries, components, components)


def assemble_sparse(blocks: Blocks, lower: bool = False) -> bsr_array:
    """K, with a dense entry for each pair of functions; or only those on and below the diagonal."""
    count, c = blocks.function_count, blocks.components
    room = int((np.diff(blocks.starts) ** 2).sum())
    rows = _Rows(np.zeros(count + 1, np.int64), np.empty(room, np.int32), np.empty((room, c, c)))
    uses = _Uses(
        blocks.starts,
        blocks.connectivity,
        blocks.addresses,
        block=rows_of(blocks.starts),
        by_function=np.argsort(blocks.connectivity, kind="stable"),
        starts=starts_of(np.bincount(blocks.connectivity, minlength=count)),
    )
    _assemble(uses, lower, np.full(count, -1), rows)
    used = slice(rows.starts[-1])
    entries = rows.values[used], rows.columns[used], rows.starts.astype(np.int32)
    return bsr_array(entries, shape=(blocks.dofs, blocks.dofs))


@kernel
def _assemble(uses: _Uses, lower: bool, entry_of: Ints, rows: _Rows) -> None:
    """`entry_of` remembers each column's entry in the row that is being filled."""
    count, c = 0, rows.values.shape[1]
    for row in range(len(entry_of)):
        for use in uses.by_function[uses.starts[row] : uses.starts[row + 1]]:
            block = uses.block[use]
            first, last = uses.block_starts[block], uses.block_starts[block + 1]
            matrix = floats_at(uses.addresses[block], (c * (last - first), c * (last - first)))
            for k in range(first, last):
                column = uses.connectivity[k]
                if lower and column > row:
                    continue
                new = entry_of[column] < rows.starts[row]
                if new:
                    entry_of[column], rows.columns[count] = count, column
                    count += 1
                entry = rows.values[entry_of[column]]
                for i in range(c):
                    for j in range(c):
                        before = 0.0 if new else entry[i, j]
                        entry[i, j] = before + matrix[c * (use - first) + i, c * (k - first) + j]
        rows.starts[row + 1] = count
