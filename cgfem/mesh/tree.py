"""The quadtree or the octree: integers only, with no knowledge of the part."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.numbering import MAX_LEVELS, sequential, structured, virtual

ROOT = np.array([1])


@dataclass(frozen=True, eq=False)
class Tree:
    """Every cell, split or not, in structured order.

    Leaves that share a side or an edge differ by one level at most.
    """

    keys: Ints
    level: Ints
    index: Ints  # (dimension, cells)
    children: Ints  # (cells, 2^dimension) in z order; -1 for a leaf

    @property
    def dimension(self) -> int:
        return len(self.index)

    @property
    def split(self) -> Ints:
        """The structured names of the cells that have children."""
        return self.keys[self.children[:, 0] >= 0]

    def leaves_at(self, points: Floats) -> Ints:
        """The leaf that holds each point of the unit cell."""
        level = np.arange(self.level[-1] + 1)
        return sequential(self.keys, _cells_at(points, level)).max(axis=1)

    def neighbours(self, cells: Ints) -> Ints:
        """(cells, sides): the leaf across each side, or -1 where there are smaller ones or none.

        The sides are the low and the high one in x, then those in y, and in z.
        """
        return self.leaves_beside(cells, _side_steps(self.dimension)[:, None])

    def leaves_beside(self, cells: Ints, steps: Ints) -> Ints:
        """The same, for any steps (dimension, cells or 1, n) across a side or an edge."""
        level, index = self.level[cells, None], self.index[:, cells, None] + steps
        outside = (np.bitwise_or.reduce(index) >> level) != 0
        found = sequential(self.keys, structured(level, index))
        rows, columns = np.nonzero((found < 0) & ~outside)
        keys = structured(level[rows, 0] - 1, index[:, rows, columns] >> 1)
        found[rows, columns] = self.keys.searchsorted(keys)
        return np.where(outside | (self.children[found, 0] >= 0), -1, found)


def balanced_tree(split: Ints, dimension: int) -> Tree:
    """The smallest 2:1 balanced tree in which the named cells are split."""
    split = _balanced(split, dimension)
    level, index = virtual(split, dimension)
    children = structured(level[:, None] + 1, 2 * index[..., None] + _offsets(1, dimension))
    keys = np.append(1, np.sort(children, axis=None))
    table = np.full((len(keys), 2**dimension), -1)
    table[keys.searchsorted(split)] = keys.searchsorted(children)
    return Tree(keys, *virtual(keys, dimension), table)


@cache
def _side_steps(dimension: int) -> Ints:
    return np.kron(np.eye(dimension, dtype=np.int64), [-1, 1])


@cache
def outward_steps(dimension: int) -> Ints:
    """(dimension, n) of 0 and 1: which axes each side or edge of a cell lies across."""
    return np.arange(1, 2**dimension - 1) >> np.arange(dimension)[:, None] & 1


@cache
def _offsets(depth: int, dimension: int) -> Ints:
    """(dimension, 1, n): the indices of a cell's descendants within it, in z order at depth 1."""
    return np.indices([2**depth] * dimension).reshape(dimension, 1, -1)


def _balanced(split: Ints, dimension: int) -> Ints:
    """A split cell needs its parent split, and the parents of the cells beside it."""
    steps = (np.arange(2**dimension - 1) >> np.arange(dimension)[:, None] & 1)[:, None]
    split = new = _distinct(split)
    while len(new := new[new > 1]):
        level, index = (each[..., None] for each in virtual(new, dimension))
        beside = np.minimum(abs(index + steps * (2 * (index & 1) - 1)), (1 << level) - 1)
        needed = _distinct(structured(level - 1, beside >> 1).ravel())
        new = needed[sequential(split, needed) < 0]
        split = np.sort(np.concatenate([split, new]), kind="stable")
    return split


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    return np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])


def refine_uniformly(keys: Ints, levels: Ints | int, dimension: int) -> Ints:
    """The cells to split so that each named cell is divided evenly, by its number of levels."""
    level, index = virtual(keys, dimension)
    levels = np.minimum(levels, MAX_LEVELS[dimension] - level)
    found = [np.empty(0, np.int64)]
    for depth in range(levels.max(initial=0)):
        chosen = levels > depth
        below = (index[:, chosen, None] << depth) + _offsets(depth, dimension)
        found.append(structured(level[chosen, None] + depth, below).ravel())
    return np.concatenate(found)


def refine_towards(points: Floats, levels: Ints) -> Ints:
    """The cells to split so that each point of the unit cell is in a leaf of its level."""
    levels = np.minimum(levels, MAX_LEVELS[points.shape[1]])
    parent = np.arange(levels.max(initial=0))
    return _cells_at(points, parent)[parent < levels[:, None]]


def _cells_at(points: Floats, levels: Ints) -> Ints:
    """(points, levels): the cell of each level that holds each point."""
    inside = np.clip(points.T, 0, 1 - 1e-15)
    return structured(levels, np.ldexp(inside[..., None], levels).astype(np.int64))
