"""Products with a matrix of blocks, and new matrices that are made from one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal, starts_of
from cgfem.native.blas import floats_at
from cgfem.native.compiler import kernel, vector_kernel
from cgfem.native.content_cache import allocate
from cgfem.native.discrete import fingerprints
from cgfem.solvers.blocks import Blocks


def multiply(parts: Sequence[Blocks], field: Floats) -> Floats:
    """The sum of the matrices, times a field (functions, components).

    A matrix that has one unknown to a function acts on each component alike.
    """
    field, product = np.ascontiguousarray(field), np.zeros(field.shape)
    for part in parts:
        work = np.empty(field.shape[1] * int(np.diff(part.starts).max()))
        width = tuple(range(part.components))
        _multiply(part.starts, part.connectivity, part.addresses, width, field, product, work)
    return product


def restricted(blocks: Blocks, kept: Flags) -> Blocks:
    """The rows and columns of the kept functions, which are numbered anew in their order.

    Blocks that share a matrix must keep the same rows of it.
    """
    stays, c = kept[blocks.connectivity], blocks.components
    sizes = np.add.reduceat(stays, blocks.starts[:-1], dtype=np.int64)
    order, runs, kind = group_equal(blocks.addresses)
    examples = order[runs[:-1]]
    chunk, addresses = allocate((c * sizes[examples]) ** 2)
    rows = np.empty(c * sizes.max(), np.int64)
    _copy_kept(examples, blocks.starts, stays, blocks.addresses, addresses, c, rows)
    return replace(
        blocks,
        starts=starts_of(sizes),
        connectivity=(np.cumsum(kept) - 1)[blocks.connectivity[stays]],
        keys=fingerprints(np.column_stack([blocks.keys, sizes])),
        addresses=addresses[kind],
        memory=(chunk,),
        function_count=int(kept.sum()),
    )


def scaled(blocks: Blocks, factor: float) -> Blocks:
    """Blocks of one size, times a number."""
    return coupled(blocks, np.array([[factor]]))


def coupled(blocks: Blocks, coupling: Floats) -> Blocks:
    """A ⊗ C, for blocks A of one size. If A acts on one component, C couples them."""
    count = len(blocks.place)
    matrices = np.kron(blocks.matrices(np.arange(count)), coupling)
    functions = blocks.connectivity.reshape(count, -1)
    return Blocks.of(blocks.place, functions, matrices, blocks.function_count)


@vector_kernel
def _multiply(
    starts: Ints,
    connectivity: Ints,
    addresses: Ints,
    width: tuple[int, ...],
    field: Floats,
    product: Floats,
    work: Floats,
) -> None:
    """`width` has an entry for each of the matrix's unknowns to a function."""
    c = len(width)
    for block in range(len(addresses)):
        first, count = starts[block], starts[block + 1] - starts[block]
        matrix = floats_at(addresses[block], (c * count, c * count))
        for offset in range(0, field.shape[1], c):
            for a in range(count):
                for i in range(c):
                    work[c * a + i] = field[connectivity[first + a], offset + i]
            for a in range(count):
                for i in range(c):
                    total, row = 0.0, matrix[c * a + i]
                    for column in range(len(row)):
                        total += row[column] * work[column]
                    product[connectivity[first + a], offset + i] += total


@kernel
def _copy_kept(
    blocks: Ints, starts: Ints, stays: Flags, sources: Ints, targets: Ints, c: int, rows: Ints
) -> None:
    for k in range(len(blocks)):
        first, count = starts[blocks[k]], 0
        size = c * (starts[blocks[k] + 1] - first)
        for row in range(size):
            if stays[first + row // c]:
                rows[count] = row
                count += 1
        source = floats_at(sources[blocks[k]], (size, size))
        target = floats_at(targets[k], (count, count))
        for a in range(count):
            for b in range(count):
                target[a, b] = source[rows[a], rows[b]]
