"""The quadtree: integers only, with no knowledge of the part."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.numbering import MAX_LEVEL, sequential, structured, virtual

# The sides of a cell are, in order: left, right, bottom, top.
_STEP_I, _STEP_J = np.array([-1, 1, 0, 0]), np.array([0, 0, -1, 1])
_CHILD_I, _CHILD_J = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])


@dataclass(frozen=True, eq=False)
class Tree:
    """Every cell, split or not, in structured order. Leaves side by side differ by one level."""

    keys: Ints
    level: Ints
    i: Ints
    j: Ints
    children: Ints  # (cells, 4) in z order; -1 for a leaf

    @property
    def split(self) -> Ints:
        """The structured names of the cells that have children."""
        return self.keys[self.children[:, 0] >= 0]

    def leaves_at(self, points: Floats) -> Ints:
        """The leaf that holds each point of the unit square."""
        level = np.arange(self.level[-1] + 1)
        return sequential(self.keys, _cells_at(points, level)).max(axis=1)

    def neighbours(self, cells: Ints) -> Ints:
        """(cells, 4): the leaf across each side, or -1 where there are smaller ones or none."""
        level = self.level[cells, None]
        i, j = self.i[cells, None] + _STEP_I, self.j[cells, None] + _STEP_J
        outside = ((i | j) >> level) != 0
        found = sequential(self.keys, structured(level, i, j))
        larger = np.nonzero((found < 0) & ~outside)
        keys = structured(level[larger[0], 0] - 1, i[larger] >> 1, j[larger] >> 1)
        found[larger] = self.keys.searchsorted(keys)
        return np.where(outside | (self.children[found, 0] >= 0), -1, found)


def balanced_tree(split: Ints) -> Tree:
    """The smallest 2:1 balanced tree in which the named cells are split."""
    split = _balanced(split)
    level, i, j = (column[:, None] for column in virtual(split))
    children = structured(level + 1, 2 * i + _CHILD_I, 2 * j + _CHILD_J)
    keys = np.append(1, np.sort(children, axis=None))
    table = np.full((len(keys), 4), -1)
    table[keys.searchsorted(split)] = keys.searchsorted(children)
    return Tree(keys, *virtual(keys), table)


def _balanced(split: Ints) -> Ints:
    """A split cell needs its parent split, and the parents of the cells beside it."""
    split = new = _distinct(split)
    while len(new := new[new > 1]):
        level, i, j = (column[:, None] for column in virtual(new))
        last = (1 << level) - 1
        i, j = np.minimum(abs(i + _STEP_I), last), np.minimum(abs(j + _STEP_J), last)
        needed = _distinct(structured(level - 1, i >> 1, j >> 1).ravel())
        new = needed[sequential(split, needed) < 0]
        split = np.sort(np.concatenate([split, new]), kind="stable")
    return split


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    return np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])


def refine_uniformly(keys: Ints, levels: Ints) -> Ints:
    """The cells to split so that each named cell is divided evenly, by its number of levels."""
    level, i, j = virtual(keys)
    levels = np.minimum(levels, MAX_LEVEL - level)
    found = [np.empty(0, np.int64)]
    for depth in range(levels.max(initial=0)):
        chosen = levels > depth
        di, dj = np.divmod(np.arange(4**depth), 2**depth)
        below_i, below_j = (i[chosen, None] << depth) + di, (j[chosen, None] << depth) + dj
        found.append(structured(level[chosen, None] + depth, below_i, below_j).ravel())
    return np.concatenate(found)


def refine_towards(points: Floats, levels: Ints) -> Ints:
    """The cells to split so that each point of the unit square is in a leaf of its level."""
    levels = np.minimum(levels, MAX_LEVEL)
    parent = np.arange(levels.max(initial=0))
    return _cells_at(points, parent)[parent < levels[:, None]]


def _cells_at(points: Floats, levels: Ints) -> Ints:
    """(points, levels): the cell of each level that holds each point."""
    inside = np.clip(points, 0, 1 - 1e-15)
    i, j = (np.ldexp(inside[:, axis, None], levels).astype(np.int64) for axis in (0, 1))
    return structured(levels, i, j)
