"""A symmetric matrix as a sum of small dense blocks. It is all that a solver knows of a problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints, counts_of, spans, starts_of
from cgfem.native.blas import floats_at
from cgfem.native.compiler import vector_kernel
from cgfem.native.content_cache import Relocatable
from cgfem.native.discrete import fingerprints

# What a solver returns: the map from f to u with K u = f, both (functions, components).
Inverse = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Blocks(Relocatable, addresses="addresses"):
    """Block b couples the functions connectivity[starts[b]:starts[b + 1]].

    Its rows are the components of its first function, then those of its second, and so on. A block
    may list a function twice.
    """

    place: Ints  # of each block's cell in the tree's z order; the blocks are sorted by it
    starts: Ints
    connectivity: Ints
    keys: Ints  # equal for equal matrices
    addresses: Ints  # of each full matrix; equal blocks may share one
    memory: tuple[Floats, ...]  # keeps the addresses alive
    function_count: int
    components: int  # unknowns to a function
    planar: bool = True  # a solid's fronts are not of a low rank

    @classmethod
    def of(cls, place: Ints, connectivity: Ints, matrices: Floats, function_count: int) -> "Blocks":
        """Blocks of one size, from (blocks, n) functions and (blocks, c n, c n) matrices."""
        matrices, each = np.ascontiguousarray(matrices), np.arange(len(place) + 1)
        return cls(
            place=place,
            starts=connectivity.shape[1] * each,
            connectivity=connectivity.ravel(),
            keys=fingerprints(matrices),
            addresses=matrices.ctypes.data + matrices[0].nbytes * each[:-1],
            memory=(matrices,),
            function_count=function_count,
            components=matrices.shape[1] // connectivity.shape[1],
        )

    @property
    def dofs(self) -> int:
        return self.components * self.function_count

    @property
    def entries(self) -> int:
        """Of all the blocks' matrices, whether shared or not."""
        return int(((self.components * counts_of(self.starts)) ** 2).sum())

    def matrices(self, chosen: Ints) -> Floats:
        """(chosen, rows, rows): copies of the matrices of blocks that have one size."""
        rows = self.components * int(self.starts[chosen[0] + 1] - self.starts[chosen[0]])
        return matrices_at(self.addresses[chosen], rows)


def matrices_at(addresses: Ints, rows: int) -> Floats:
    """(addresses, rows, rows): copies of the square matrices that are stored there."""
    out = np.empty((len(addresses), rows * rows))
    if rows:
        _copy_from(addresses, out)
    return out.reshape(len(addresses), rows, rows)


def add_blocks(parts: Sequence[Blocks]) -> Blocks:
    """The sum of matrices on the same functions."""
    if len(parts) == 1:
        return parts[0]
    place = np.concatenate([part.place for part in parts])
    sizes = np.concatenate([counts_of(part.starts) for part in parts])
    order = place.argsort(kind="stable")
    connectivity = np.concatenate([part.connectivity for part in parts])
    return Blocks(
        place=place[order],
        starts=starts_of(sizes[order]),
        connectivity=connectivity[spans(starts_of(sizes), order)],
        keys=np.concatenate([part.keys for part in parts])[order],
        addresses=np.concatenate([part.addresses for part in parts])[order],
        memory=tuple(chunk for part in parts for chunk in part.memory),
        function_count=parts[0].function_count,
        components=parts[0].components,
        planar=parts[0].planar,
    )


@vector_kernel
def _copy_from(addresses: Ints, out: Floats) -> None:
    for row in range(len(addresses)):
        source = floats_at(addresses[row], out.shape[1])
        for k in range(out.shape[1]):
            out[row, k] = source[k]
