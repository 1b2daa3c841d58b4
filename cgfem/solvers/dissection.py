"""Nested dissection along the quadtree (Nadal, 2.6.1): which unknowns are eliminated where.

The blocks, in z order, are the leaves of a binary tree that halves each cell in x and then in y.
A function is eliminated at the lowest node that holds all its blocks. A node's front lists the
functions that it eliminates, then those that it passes up.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Ints
from cgfem.memory import require
from cgfem.native.compiler import ZERO, inner, kernel
from cgfem.native.discrete import mix
from cgfem.solvers.blocks import Blocks


class Dissection(NamedTuple):
    """Children come before their parents."""

    children: Ints  # (nodes, 2); a leaf has -1 and its block
    first: Ints  # the first node of each subtree
    keys: Ints  # equal for subtrees of equal content, at any position and size
    eliminated: Ints  # how many functions
    starts: Ints  # each node's run in `fronts` and `rows`
    fronts: Ints  # functions
    rows: Ints  # where each function that is passed up stands in the parent's front
    block_rows: Ints  # where each function of a block stands in its leaf's front


class _Leaves(NamedTuple):
    """The blocks."""

    place: Ints
    starts: Ints
    connectivity: Ints
    keys: Ints
    uses: Ints  # how often each function is listed


class _Scratch(NamedTuple):
    merged: Ints  # the functions of the front that is being built
    seen: Ints  # for each function, how many of its uses are below that front
    row: Ints  # for each function, its row in that front
    passed_uses: Ints  # `seen` for each entry of `fronts`
    waiting: Ints  # a stack of the finished subtrees that have no parent yet
    parted: Ints  # for each, the bits of z order that part it from the one before


def dissect(blocks: Blocks, kept: Ints | None = None) -> Dissection:
    """The elimination tree of the blocks, with every node's front. The root passes `kept` up."""
    count = blocks.function_count
    nodes, room = 2 * len(blocks.place) - 1, 8 * len(blocks.connectivity)
    uses = np.bincount(blocks.connectivity, minlength=count).astype(np.int32)
    if kept is not None:
        uses[kept] += 1  # as if a block outside used them
    leaves = _Leaves(blocks.place, blocks.starts, blocks.connectivity, blocks.keys, uses)
    while True:
        require(48 * nodes + 8 * room + 12 * count, "ordering the unknowns")
        first, keys, eliminated = np.empty((3, nodes), np.int64)
        fronts, rows = np.empty((2, room), np.int32)
        children, starts = np.empty((nodes, 2), np.int64), np.zeros(nodes + 1, np.int64)
        block_rows = np.empty(len(blocks.connectivity), np.int32)
        tree = Dissection(children, first, keys, eliminated, starts, fronts, rows, block_rows)
        merged, seen, row = np.zeros((3, count), np.int32)
        waiting, parted = np.empty((2, 128), np.int64)
        # An entry's count of uses is read just before its row is known, so they share memory.
        if _dissect(leaves, tree, _Scratch(merged, seen, row, rows, waiting, parted)):
            return tree
        room *= 4


@kernel
def _dissect(leaves: _Leaves, tree: Dissection, scratch: _Scratch) -> bool:
    """Fill the tree, or return False if `fronts` is too short."""
    place, waiting, parted = leaves.place, scratch.waiting, scratch.parted
    depth = block = ZERO
    for node in range(len(tree.keys)):
        ahead = place[block] ^ place[block - 1] if 0 < block < len(place) else 1 << 62
        if depth < 2 or parted[depth - 1] > ahead:  # the last two subtrees are not siblings yet
            tree.children[node, 0], tree.children[node, 1], tree.first[node] = -1, block, node
            parted[depth] = ahead
            block += 1
        else:
            depth -= 2
            tree.children[node, 0], tree.children[node, 1] = waiting[depth], waiting[depth + 1]
            tree.first[node] = tree.first[waiting[depth]]
        count = _merge(leaves, tree, node, scratch)
        if tree.starts[node] + count > len(tree.fronts):
            return False
        _order_front(leaves.uses, tree, node, count, scratch)
        tree.keys[node] = mix(
            _link_children(leaves, tree, node, scratch.row), tree.eliminated[node]
        )
        waiting[depth] = node
        depth += 1
    return True


@inner
def _merge(leaves: _Leaves, tree: Dissection, node: int, scratch: _Scratch) -> int:
    """Collect and count the functions of a leaf's block, or those that the children pass up."""
    merged, seen, count = scratch.merged, scratch.seen, ZERO
    if tree.children[node, 0] < 0:
        block = tree.children[node, 1]
        for function in leaves.connectivity[leaves.starts[block] : leaves.starts[block + 1]]:
            if seen[function] == 0:
                merged[count] = function
                count += 1
            seen[function] += 1
        return count
    for child in tree.children[node]:
        for k in range(tree.starts[child] + tree.eliminated[child], tree.starts[child + 1]):
            if seen[tree.fronts[k]] == 0:
                merged[count] = tree.fronts[k]
                count += 1
            seen[tree.fronts[k]] += scratch.passed_uses[k]
    return count


@inner
def _order_front(uses: Ints, tree: Dissection, node: int, count: int, scratch: _Scratch) -> None:
    """The functions whose uses are all below the node come first, and are eliminated there."""
    merged, seen, start = scratch.merged, scratch.seen, tree.starts[node]
    complete = ZERO
    for k in range(count):
        complete += seen[merged[k]] == uses[merged[k]]
    done, passed = ZERO, complete
    for function in merged[:count]:
        if seen[function] == uses[function]:
            row, done = done, done + 1
        else:
            row, passed = passed, passed + 1
        tree.fronts[start + row], scratch.passed_uses[start + row] = function, seen[function]
        scratch.row[function], seen[function] = row, 0
    tree.eliminated[node], tree.starts[node + 1] = complete, start + count


@inner
def _link_children(leaves: _Leaves, tree: Dissection, node: int, row: Ints) -> int:
    """Record the rows that the block or the children go to, and hash them with their content."""
    if tree.children[node, 0] < 0:
        block = tree.children[node, 1]
        key = leaves.keys[block]
        for k in range(leaves.starts[block], leaves.starts[block + 1]):
            tree.block_rows[k] = row[leaves.connectivity[k]]
            key = mix(key, ZERO + tree.block_rows[k])
        return key
    key = ZERO
    for child in tree.children[node]:
        key = mix(key, tree.keys[child])
        for k in range(tree.starts[child] + tree.eliminated[child], tree.starts[child + 1]):
            tree.rows[k] = row[tree.fronts[k]]
            key = mix(key, ZERO + tree.rows[k])
    return key
