"""Arrays kept under the fingerprint of what they were computed from."""

from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.memory import require


def allocate(sizes: Ints) -> tuple[Floats, Ints]:
    """One chunk of memory, and the address of each array of floats in it."""
    starts = starts_of(sizes)
    require(8.0 * starts[-1], "this mesh")
    chunk = np.empty(starts[-1])
    return chunk, chunk.ctypes.data + 8 * starts[:-1]


class Relocatable:
    """A base for objects that hold raw addresses into the arrays of their `memory`.

    A pickle or a deep copy has new arrays, so its addresses are moved to the same places in those.
    A subclass names the attribute that holds them: `class Blocks(Relocatable, addresses="...")`.
    """

    memory: tuple[Floats, ...]
    _address_field: str

    def __init_subclass__(cls, addresses: str) -> None:
        cls._address_field = addresses

    def __getstate__(self) -> tuple[dict[str, Any], list[int]]:
        return vars(self), [chunk.ctypes.data for chunk in self.memory]

    def __setstate__(self, state: tuple[dict[str, Any], list[int]]) -> None:
        fields, old_bases = state
        old = fields[self._address_field]
        new = np.zeros_like(old)  # 0 stays for arrays that are missing or empty
        for base, chunk in zip(old_bases, fields["memory"], strict=True):
            inside = (base <= old) & (old < base + chunk.nbytes)
            new[inside] = old[inside] - base + chunk.ctypes.data
        vars(self).update(fields | {self._address_field: new})


class ContentCache:
    """Maps fingerprints to addresses, so that kernels read what is kept without a copy.

    Whoever holds an address holds `chunks` too, which keeps the memory alive after a `trim`.
    A pickle or a deep copy is empty: the arrays are large, and can all be computed again.
    """

    def __init__(self) -> None:
        self.chunks: tuple[Floats, ...] = ()
        self._last_use: Ints = np.empty(0, np.int64)
        self._clock = 0
        self._table: Ints = np.empty((3, 0), np.int64)  # sorted keys, addresses, chunks

    @property
    def nbytes(self) -> int:
        return sum(chunk.nbytes for chunk in self.chunks)

    def branch(self) -> "ContentCache":
        """A cache with the same arrays, to which others can be added without changing this one."""
        other = ContentCache()
        vars(other).update(vars(self), _last_use=self._last_use.copy())
        return other

    __copy__ = branch

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def find(self, keys: Ints) -> Ints:
        """The address of each key's array, or 0."""
        self._clock += 1
        known, addresses, chunks = self._table
        if len(known) == 0:
            return np.zeros(len(keys), np.int64)
        at = np.minimum(known.searchsorted(keys), len(known) - 1)
        found = known[at] == keys
        self._last_use[chunks[at[found]]] = self._clock
        return addresses[at] * found

    def add(self, keys: Ints, addresses: Ints, chunk: Floats) -> None:
        """Keep a chunk whose arrays are finished."""
        if len(keys):
            new = np.empty((3, len(keys)), np.int64)
            new[0], new[1], new[2] = keys, addresses, len(self.chunks)
            table = np.concatenate([self._table, new], axis=1)
            # Most of the table is sorted already, which the stable sort makes use of.
            table = table.take(table[0].argsort(kind="stable"), axis=1)
            last_use = np.concatenate([self._last_use, [self._clock]])
            self._update((*self.chunks, chunk), last_use, table)

    def trim(self, nbytes: float) -> None:
        """Drop the chunks that have gone unused the longest, until the rest fit."""
        if self.nbytes <= nbytes:
            return
        newest_first = np.argsort(-self._last_use, kind="stable")
        sizes = np.array([chunk.nbytes for chunk in self.chunks])[newest_first]
        kept = np.zeros(len(sizes), np.bool_)
        kept[newest_first] = np.cumsum(sizes) <= nbytes
        table = self._table.compress(kept[self._table[2]], axis=1)
        table[2] = (np.cumsum(kept) - 1)[table[2]]
        chunks = tuple(chunk for chunk, keep in zip(self.chunks, kept, strict=True) if keep)
        self._update(chunks, self._last_use[kept], table)

    def _update(self, chunks: tuple[Floats, ...], last_use: Ints, table: Ints) -> None:
        """In one step, so that Ctrl-C or a MemoryError cannot part addresses from their chunks."""
        vars(self).update(chunks=chunks, _last_use=last_use, _table=table)
