"""The quadtree or the octree: integers only, with no knowledge of the part."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.numbering import MAX_LEVELS, structured, virtual
from cgfem.native.compiler import ONE, inner, kernel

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
        level = np.full(len(points), self.level[-1])
        return self._leaves_over(level, _index_at(points, level[:, None]))[:, 0]

    def neighbours(self, cells: Ints) -> Ints:
        """(cells, sides): the leaf across each side, or -1 where there are smaller ones or none.

        The sides are the low and the high one in x, then those in y, and in z.
        """
        return self.leaves_beside(cells, _side_steps(self.dimension)[:, None])

    def leaves_beside(self, cells: Ints, steps: Ints) -> Ints:
        """The same, for any steps (dimension, cells or 1, n) across a side or an edge."""
        return self._leaves_over(self.level[cells], self.index[:, cells, None] + steps)

    def _leaves_over(self, level: Ints, index: Ints) -> Ints:
        """(m, n): the leaf that covers each cell of a level (m,) and an index (dimension, m, n)."""
        found = np.empty(index.shape[1:], np.int64)
        _find_leaves(self.children, level, np.ascontiguousarray(index), found)
        return found


@kernel
def _find_leaves(children: Ints, level: Ints, index: Ints, found: Ints) -> None:
    """Descend from the root. A cell that is split, or is outside the root, gets -1."""
    for row in range(len(found)):
        for k in range(found.shape[1]):
            cell, depth, outside = 0, level[row], 0
            for axis in range(len(index)):
                outside |= index[axis, row, k] >> depth
            while depth > 0 and children[cell, 0] >= 0:
                depth, child = depth - 1, 0
                for axis in range(len(index)):
                    child = 2 * child + (index[axis, row, k] >> depth & 1)
                cell = children[cell, child]
            found[row, k] = -1 if outside or children[cell, 0] >= 0 else cell


class _Growing(NamedTuple):
    """A tree's cells in the order of their making. Siblings stand together, in z order."""

    level: Ints
    position: Ints  # (dimension, room): the index
    children: Ints


def balanced_tree(split: Ints, dimension: int) -> Tree:
    """The smallest 2:1 balanced tree in which the named cells are split."""
    wanted, room = virtual(split, dimension), 2**dimension * (len(split) + 256)
    while True:
        table = np.zeros((1 + dimension, room), np.int64)
        grown = _Growing(table[0], table[1:], np.full((room, 2**dimension), -1))
        if count := _grow(*wanted, grown, np.empty(dimension, np.int64)):
            break
        room *= 4
    keys = structured(grown.level[:count], grown.position[:, :count])
    order, position = keys.argsort(), np.full(count + 1, -1)
    position[order] = np.arange(count)
    index, children = grown.position.take(order, axis=1), grown.children.take(order, axis=0)
    return Tree(keys[order], grown.level[order], index, position[children])


@kernel
def _grow(level: Ints, index: Ints, tree: _Growing, at: Ints) -> int:
    """Split the wanted cells. Returns how many cells the tree has, or 0 if it lacks room.

    Each split cell needs its parent split, and the parents of the cells beside it.
    """
    count, family = ONE, tree.children.shape[1]
    for k in range(len(level)):
        for axis in range(len(at)):
            at[axis] = index[axis, k]
        count = _split(tree, count, level[k], at)
    first = 1 + family  # the first child of each split cell below the root, in turn
    while first < count:
        depth = tree.level[first] - 1
        for across in range(1, family - 1):  # the axes that a side or an edge lies across
            for axis in range(len(at)):
                own = tree.position[axis, first] >> 1
                beside = own + (across >> axis & 1) * (2 * (own & 1) - 1)
                at[axis] = min(max(beside, 0), (1 << depth) - 1) >> 1
            count = _split(tree, count, depth - 1, at)
        first += family
    return count


@inner
def _split(tree: _Growing, count: int, level: int, at: Ints) -> int:
    """Split a cell and its ancestors. Returns the new count of cells, which stays 0 once it is."""
    cell, family = 0, tree.children.shape[1]
    for depth in range(level + 1):
        if count == 0 or count + family > len(tree.level):
            return 0
        for child in range(family if tree.children[cell, 0] < 0 else 0):
            tree.children[cell, child], tree.level[count] = count, depth + 1
            for axis in range(len(at)):
                upper = child >> len(at) - 1 - axis & 1
                tree.position[axis, count] = 2 * tree.position[axis, cell] + upper
            count += 1
        child = 0
        for axis in range(len(at)):
            child = 2 * child + (2 * at[axis] >> level - depth & 1)
        cell = tree.children[cell, child]
    return count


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
    return structured(parent, _index_at(points, parent))[parent < levels[:, None]]


def _index_at(points: Floats, levels: Ints) -> Ints:
    """(dimension, points, levels): the index of the cell of each level that holds each point."""
    inside = np.minimum(np.maximum(points.T, 0), 1 - 1e-15)
    return (inside[..., None] * (1 << levels)).astype(np.int64)
