"""Assemble the blocks into one sparse matrix, for the solvers that need it."""

import numpy as np
from scipy.sparse import bsr_array

from cgfem.arrays import Floats, Ints, rows_of, starts_of
from cgfem.fem.system import System
from cgfem.native.blas import floats_at
from cgfem.native.compiler import kernel


def assemble_sparse(system: System, lower: bool = False) -> bsr_array:
    """The matrix in 2 by 2 blocks, or only the blocks on and below its diagonal."""
    blocks, count = system.matrix, system.space.function_count
    room = int((np.diff(blocks.starts) ** 2).sum())
    starts, columns, values = (
        np.zeros(count + 1, np.int64),
        np.empty(room, np.int32),
        np.empty((room, 2, 2)),
    )
    _assemble(
        blocks.starts, blocks.connectivity, blocks.addresses, rows_of(blocks.starts),
        np.argsort(blocks.connectivity, kind="stable"),
        starts_of(np.bincount(blocks.connectivity, minlength=count)),
        lower, np.full(count, -1), starts, columns, values,
    )  # fmt: skip
    used = slice(starts[-1])
    return bsr_array(
        (values[used], columns[used], starts.astype(np.int32)), shape=(2 * count, 2 * count)
    )


@kernel
def _assemble(
    block_starts: Ints, functions: Ints, addresses: Ints, block_of: Ints, uses: Ints,
    use_starts: Ints, lower: bool, entry_of: Ints, starts: Ints, columns: Ints, values: Floats,
) -> None:  # fmt: skip
    count = 0
    for row in range(len(entry_of)):
        for use in uses[use_starts[row] : use_starts[row + 1]]:
            first, last = block_starts[block_of[use]], block_starts[block_of[use] + 1]
            size = 2 * (last - first)
            matrix = floats_at(addresses[block_of[use]], size * size)
            for k in range(first, last):
                column = functions[k]
                if lower and column > row:
                    continue
                new = entry_of[column] < starts[row]
                if new:
                    entry_of[column], columns[count] = count, column
                    count += 1
                for a in range(2):
                    for b in range(2):
                        before = 0.0 if new else values[entry_of[column], a, b]
                        at = (2 * (use - first) + a) * size + 2 * (k - first) + b
                        values[entry_of[column], a, b] = before + matrix[at]
        starts[row + 1] = count
