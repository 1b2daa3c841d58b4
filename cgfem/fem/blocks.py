"""A symmetric matrix as a sum of small dense ones. It is never assembled on the main path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints, spans, starts_of
from cgfem.native.content_cache import Relocatable
from cgfem.native.discrete import fingerprints


@dataclass(frozen=True, eq=False)
class Blocks(Relocatable, addresses="addresses"):
    """Block b couples the functions functions[starts[b]:starts[b + 1]], x then y for each.

    A block may list a function twice.
    """

    element: Ints  # where in the mesh each block sits
    starts: Ints
    connectivity: Ints
    keys: Ints  # equal for equal matrices
    addresses: Ints  # of each full matrix; equal blocks may share one
    memory: tuple[Floats, ...]  # keeps the addresses alive

    @classmethod
    def of(cls, element: Ints, functions: Ints, matrices: Floats) -> "Blocks":
        """Blocks of one size, from (blocks, n) functions and (blocks, 2 n, 2 n) matrices."""
        matrices, each = np.ascontiguousarray(matrices), np.arange(len(element) + 1)
        addresses = matrices.ctypes.data + 8 * matrices[0].size * each[:-1]
        starts = functions.shape[1] * each
        return cls(
            element, starts, functions.ravel(), fingerprints(matrices), addresses, (matrices,)
        )


def add_blocks(parts: Sequence[Blocks]) -> Blocks:
    """The sum, with its blocks in the order of the elements."""
    if len(parts) == 1:
        return parts[0]
    element = np.concatenate([part.element for part in parts])
    sizes = np.concatenate([part.starts[1:] - part.starts[:-1] for part in parts])
    order = np.argsort(element, kind="stable")
    return Blocks(
        element[order],
        starts_of(sizes[order]),
        np.concatenate([part.connectivity for part in parts])[spans(starts_of(sizes), order)],
        np.concatenate([part.keys for part in parts])[order],
        np.concatenate([part.addresses for part in parts])[order],
        tuple(chunk for part in parts for chunk in part.memory),
    )
