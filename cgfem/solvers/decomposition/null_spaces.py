"""The rigid-body modes R that a subdomain's matrix does not resist.

They are read from the blocks, each against its own size, and not from the condensed matrix, where
a soft support cannot be told from the round-off of a stiff inclusion.
"""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, spans
from cgfem.solvers.blocks import Blocks
from cgfem.solvers.decomposition.partition import Partition

_ROUND_OFF = 1e-11  # in a rigid motion's energy, over what the block's diagonal alone would store
_AT_ONCE = 500  # blocks


def restraining(blocks: Blocks, partition: Partition) -> Flags:
    """Which blocks resist some rigid motion: those of supports and springs."""
    _, examples, kind = np.unique(blocks.keys, return_index=True, return_inverse=True)
    resists = np.zeros(len(examples), np.bool_)
    for batch, functions in _batches(blocks, examples):
        energies = _energies(blocks, examples[batch], _motions(partition, functions, functions))
        resists[batch] = abs(energies).max(axis=(1, 2)) > _ROUND_OFF
    return resists[kind]


def null_modes(blocks: Blocks, supports: Ints, partition: Partition, boundary: Ints) -> Floats:
    """(boundary unknowns, n): the motions that none of a subdomain's restraining blocks resists."""
    frame = np.append(boundary, blocks.connectivity[spans(blocks.starts, supports)])[None]
    energy = np.zeros((len(partition.modes), len(partition.modes)))
    for batch, functions in _batches(blocks, supports):
        energy += _energies(blocks, supports[batch], _motions(partition, functions, frame)).sum(0)
    values, motions = np.linalg.eigh(energy)
    free = motions[:, values <= 1e-3 * _ROUND_OFF * len(supports)]
    return _motions(partition, boundary[None], frame)[0] @ free


def _batches(blocks: Blocks, chosen: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Positions in `chosen` of blocks of one size, and their functions (blocks, n)."""
    sizes = blocks.starts[chosen + 1] - blocks.starts[chosen]
    for size in np.unique(sizes):
        equal = np.flatnonzero(sizes == size)
        for batch in np.array_split(equal, len(equal) // _AT_ONCE + 1):
            yield batch, blocks.connectivity[blocks.starts[chosen[batch], None] + np.arange(size)]


def _energies(blocks: Blocks, chosen: Ints, motions: Floats) -> Floats:
    """(chosen, modes, modes): Rᵀ K R / trace K."""
    matrices = blocks.matrices(chosen)
    scale = abs(np.einsum("bii->bi", matrices)).sum(axis=1) + 1e-300
    return motions.swapaxes(1, 2) @ matrices @ motions / scale[:, None, None]


def _motions(partition: Partition, functions: Ints, frame: Ints) -> Floats:
    """(rows, unknowns, modes): R, about the middle of the nodes of `frame` and in their extent."""
    nodes = partition.nodes
    around = nodes[np.where(frame < len(nodes), frame, frame.min(axis=1, keepdims=True))]
    low, high = around.min(axis=1, keepdims=True), around.max(axis=1, keepdims=True)
    extent = np.maximum((high - low).max(axis=2, keepdims=True), 1e-300)
    points = (nodes.take(functions, axis=0, mode="clip") - (low + high) / 2) / extent
    monomials = np.concatenate([np.ones_like(points[..., :1]), points], axis=2)
    monomials[functions >= len(nodes)] = 0
    values = np.einsum("rfk,mck->rfcm", monomials, partition.modes)
    return values.reshape(len(functions), -1, len(partition.modes))
