"""What one analysis leaves for the next, on a finer mesh or for another design (Nadal, 2.3.8)."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from cgfem import values
from cgfem.adapt.options import Options
from cgfem.arrays import Floats, Ints
from cgfem.mesh.grid import Grid
from cgfem.native.content_cache import ContentCache
from cgfem.solvers.ndd import FrontCaches

NO_CELLS: Ints = np.empty(0, np.int64)
# Of a store's memory: element matrices, and subtrees' factors and Schur complements.
_SHARES = {"cells": 0.2, "factors": 0.43, "complements": 0.37}
_MOST_GROWTH = 1.5  # of a mesh that is handed from design to design, before it starts afresh
_SMALLEST_PART = 1 / 8  # of the root cell; a smaller part gets a new one
_ROOM = 0.15  # of the part's size, on each side of a root cell that replaces an outgrown one


@dataclass(frozen=True, eq=False)
class _LastMesh:
    options: Options
    grid: Grid
    split: Ints
    fresh: int  # how many cells were split in the last mesh that was made from nothing


class Store:
    """Work that analyses of similar designs share, held in about `megabytes` of memory at most.

    It keeps the root cell in place, starts each design on the last one's mesh, and finds cut
    cells' stiffness and the factors of subtrees again wherever the shape did not move.
    Use it from one thread at a time. A pickle or a deep copy keeps the root cell and the last mesh,
    and computes the matrices again.

    >>> import cgfem
    >>> store, model = cgfem.Store(), cgfem.load("bracket")
    >>> results = [cgfem.solve(model.with_parameters(fillet=r), store=store) for r in (7, 8, 9)]
    """

    _spacing = 1.0  # see `FrontCaches`

    def __init__(self, megabytes: float = 1000) -> None:
        self.megabytes = values.positive(megabytes, "megabytes")
        self.cells, self.factors, self.complements = ContentCache(), ContentCache(), ContentCache()
        self._last: _LastMesh | None = None

    def __repr__(self) -> str:
        used = sum(cache.nbytes for cache in self._caches().values())
        return f"<Store: {used / 1e6:.3g} of {self.megabytes:g} MB in use>"

    @property
    def fronts(self) -> FrontCaches:
        return FrontCaches(self.factors, self.complements, self._spacing)

    def trim(self) -> None:
        """Forget what has gone unused the longest, until the rest fits."""
        for name, cache in self._caches().items():
            cache.trim(_SHARES[name] * self.megabytes * 1e6)

    def branch(self) -> "Store":
        """A store that starts with all that this one holds, and whose additions are its own."""
        other = copy(self)
        vars(other).update({name: cache.branch() for name, cache in self._caches().items()})
        return other

    def start_for(self, options: Options, own: Grid, bbox: Floats) -> tuple[Grid, Ints]:
        """The root cell that a design with this `bbox` should use, and the cells to split first.

        They are the last design's if that suits. `own` is the root cell it would have by itself.
        """
        last = self._last
        if last is None or last.options != options or options.level is not None:
            return own, NO_CELLS
        if options.grid is None and not suits(last.grid, bbox):
            return _roomier(last.grid, bbox), NO_CELLS
        return last.grid, last.split if len(last.split) <= _MOST_GROWTH * last.fresh else NO_CELLS

    def keep_mesh(self, options: Options, grid: Grid, start: Ints, split: Ints) -> None:
        """Note the mesh that a design ended on, after it began from `start`."""
        fresh = self._last.fresh if self._last and len(start) else len(split)
        self._last = _LastMesh(options, grid, split, fresh)

    def _caches(self) -> dict[str, ContentCache]:
        return {name: getattr(self, name) for name in _SHARES}


class OneDesign(Store):
    """The store of a single analysis. Its meshes share less than designs do, so it keeps less."""

    _spacing = 16.0


def suits(grid: Grid, bbox: Floats) -> bool:
    """Whether the root cell holds a part with this box, and is not far too large for it."""
    low, high = grid.to_unit(bbox.reshape(2, -1))
    # A solid may lie on the root cell's sides, where its flat faces cut no cells.
    held = grid.covers(bbox) if grid.dimension == 3 else min(*low, *(1 - high)) > 1e-4
    return bool(held and max(high - low) >= _SMALLEST_PART)


def _roomier(old: Grid, bbox: Floats) -> Grid:
    """A root cell with room to grow. A solid that stayed on a side of the old one still does."""
    low, high = bbox.reshape(2, -1)
    room = _ROOM * (high - low).max()
    if old.dimension == 2:
        return Grid.around(np.append(low - room, high + room))
    moved = abs(old.to_unit(low)) > 1e-9
    return Grid.around(np.append(low - room * moved, high + room), margin=0)
