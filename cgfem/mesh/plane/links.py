"""Which elements' material meets across the side of a cell."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Ints
from cgfem.mesh.plane.panels import Fragments
from cgfem.mesh.tree import Tree
from cgfem.native.compiler import inner, kernel
from cgfem.native.discrete import find, unite


class Candidates(NamedTuple):
    """The would-be elements."""

    cell: Ints
    cell_starts: Ints  # (tree cells, 2): each cell's first element and the one after its last
    region: Ints
    beside: Ints  # (candidates, 4): the leaf across each side, or -1
    fragments: Fragments
    fragment_starts: Ints


def link_elements(tree: Tree, candidates: Candidates) -> tuple[Ints, Flags]:
    """The linked pairs, and for each element whether it is attached to the bulk of its region."""
    cell, _, region, _, fragments, fragment_starts = candidates
    links = np.empty((3 * len(cell) + len(fragments.segment), 2), np.int64)
    group = np.arange(len(cell))
    count = _link(tree.level, tree.index[0], tree.index[1], candidates, links, group)
    groups = np.flatnonzero(group == np.arange(len(cell)))
    if len(groups) == region.max() + 1:
        return links[:count], np.ones(len(cell), np.bool_)
    length = np.abs(fragments.ends[:, 1, :2] - fragments.ends[:, 0, :2]).sum(axis=1)
    outline = np.bincount(np.repeat(group, np.diff(fragment_starts)), length, len(cell))
    bulk = np.empty(region.max() + 1, np.int64)
    by_outline = groups[np.argsort(outline[groups])]
    bulk[region[by_outline]] = by_outline
    return links[:count], group == bulk[region]


@inner
def _overlaps(
    fragments: Fragments, first: int, last: int, side: int, low: float, high: float
) -> bool:
    """Whether an element has material on a side of its cell, between low and high."""
    along = 1 - side // 2
    for k in range(first, last):
        if fragments.segment[k] == -1 - side:
            a, b = fragments.ends[k, 0, along], fragments.ends[k, 1, along]
            if min(max(a, b), high) > max(min(a, b), low):
                return True
    return first == last and high > low


@kernel
def _link(level: Ints, i: Ints, j: Ints, candidates: Candidates, links: Ints, group: Ints) -> int:
    """Fill `links`, and give each element the lowest one that a chain of links reaches."""
    cell, cell_starts, region, beside, fragments, starts = candidates
    ends = fragments.ends
    count = 0
    for element in range(len(cell)):
        own = cell[element]
        for side in range(4):
            across = beside[element, side]
            if across < 0 or (level[across] == level[own] and side % 2 == 0):
                continue  # the pair is found from the other side
            along = 1 - side // 2
            for other in range(cell_starts[across, 0], cell_starts[across, 1]):
                if region[other] != region[element]:
                    continue
                first, last = starts[other], starts[other + 1]
                meets = False
                if starts[element] == starts[element + 1]:
                    size = 1.0 / (1 << level[own])
                    low = (j[own] if along else i[own]) * size
                    meets = _overlaps(fragments, first, last, side ^ 1, low, low + size)
                for k in range(starts[element], starts[element + 1]):
                    if fragments.segment[k] == -1 - side and not meets:
                        a, b = ends[k, 0, along], ends[k, 1, along]
                        meets = _overlaps(fragments, first, last, side ^ 1, min(a, b), max(a, b))
                if meets:
                    links[count, 0], links[count, 1] = element, other
                    count += 1
                    unite(group, element, other)
    for element in range(len(cell)):
        group[element] = find(group, element)
    return count
