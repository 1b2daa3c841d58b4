"""A picture's cells as a quadtree, the form in which the page holds a mesh of any size."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints

EMPTY, LEAF, SPLIT = 0, 1, 2


@dataclass(frozen=True, eq=False)
class CellTree:
    """Nodes in breadth-first order: the children of the k-th split node are 4k + 1 to 4k + 4.

    Children run lower left, lower right, upper left, upper right.
    """

    origin: Floats  # (2,)
    size: float
    kind: Ints  # (nodes,)
    node: Ints  # (elements,): the leaf that holds each one
    families: tuple[tuple[Ints, Ints], ...]  # for each level, its split nodes and their children


def cell_tree(cells: Floats) -> CellTree:
    origin, size = _root(cells)
    centres = (cells[:, :2] - origin + cells[:, 2:] / 2) / size
    depth = np.rint(np.log2(size / cells[:, 2]))
    node = np.zeros(len(cells), np.int64)
    kinds, families = [], []
    active = np.arange(len(cells))
    start, end = 0, 1
    for level in range(int(depth.max()) + 1):
        kind = np.full(end - start, EMPTY)
        kind[node[active] - start] = np.where(depth[active] == level, LEAF, SPLIT)
        active = active[depth[active] > level]
        parents = start + np.flatnonzero(kind == SPLIT)
        children = end + np.arange(4 * len(parents)).reshape(-1, 4)
        right, upper = (centres[active] * 2 ** (level + 1)).astype(np.int64).T & 1
        node[active] = children[np.searchsorted(parents, node[active]), right + 2 * upper]
        kinds.append(kind)
        families.append((parents, children))
        start, end = end, end + children.size
    return CellTree(origin, size, np.concatenate(kinds), node, tuple(families[:-1]))


def _root(cells: Floats) -> tuple[Floats, float]:
    """The smallest square of 2^n largest cells that holds them all."""
    *corner, largest = cells[cells[:, 2].argmax()]
    steps = np.floor((cells[:, :2] - corner + cells[:, 2:] / 2) / largest)
    across = np.ptp(steps, axis=0).max() + 1
    return corner + largest * steps.min(axis=0), float(largest * 2 ** np.ceil(np.log2(across)))
