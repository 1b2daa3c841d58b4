"""Nested dissection along the quadtree (Nadal, 2.6.1): which unknowns are eliminated where.

The blocks, in z order, are the leaves of a binary tree that halves each cell in x and then in y.
A function is eliminated at the lowest node that holds all its blocks. A node's front lists the
functions that it eliminates, then those that it passes up.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Ints
from cgfem.fem.blocks import Blocks
from cgfem.memory import require
from cgfem.native.compiler import ZERO, kernel
from cgfem.native.discrete import mix


class Dissection(NamedTuple):
    """Children come before their parents."""

    children: Ints  # (nodes, 2); a leaf has -1 and its block
    first: Ints  # the first node of each subtree
    keys: Ints  # equal for subtrees of equal content, at any position and size
    eliminated: Ints  # how many functions
    starts: Ints  # each node's run in `fronts` and `places`
    fronts: Ints
    places: Ints  # where each function that is passed up stands in the parent's front
    block_places: Ints  # where each function of a block stands in its leaf's front


def dissect(blocks: Blocks, z_order: Ints, function_count: int) -> Dissection:
    nodes, room = 2 * len(z_order) - 1, 8 * len(blocks.connectivity)
    uses = np.bincount(blocks.connectivity, minlength=function_count).astype(np.int32)
    while True:
        require(48 * nodes + 8 * room + 12 * function_count, "ordering the unknowns")
        first, keys, eliminated = np.empty((3, nodes), np.int64)
        fronts, places = np.empty((2, room), np.int32)
        tree = Dissection(
            np.empty((nodes, 2), np.int64), first, keys, eliminated, np.zeros(nodes + 1, np.int64),
            fronts, places, np.empty(len(blocks.connectivity), np.int32),
        )  # fmt: skip
        work, stack = np.zeros((3, function_count), np.int32), np.empty((2, 128), np.int64)
        if _dissect(
            blocks.starts, blocks.connectivity, blocks.keys, z_order, uses, tree, work, stack
        ):
            return tree
        room *= 4


@kernel
def _dissect(
    block_starts: Ints, functions: Ints, block_keys: Ints, z_order: Ints, uses: Ints,
    tree: Dissection, work: Ints, stack: Ints,
) -> bool:  # fmt: skip
    """Fill the tree, or return False if `fronts` is too short."""
    fronts, places, starts = tree.fronts, tree.places, tree.starts
    seen, place, merged = work[0], work[1], work[2]
    # Finished subtrees that wait for a sibling, and the bits that part each from the one before.
    waiting, parted = stack[0], stack[1]
    depth = block = 0
    for node in range(len(tree.keys)):
        ahead = z_order[block] ^ z_order[block - 1] if 0 < block < len(z_order) else 1 << 62
        is_leaf = depth < 2 or parted[depth - 1] > ahead
        count = key = ZERO
        if is_leaf:
            tree.children[node, 0], tree.children[node, 1], tree.first[node] = -1, block, node
            parted[depth], key = ahead, block_keys[block]
            for k in range(block_starts[block], block_starts[block + 1]):
                if seen[functions[k]] == 0:
                    merged[count] = functions[k]
                    count += 1
                seen[functions[k]] += 1
        else:
            depth -= 2
            tree.first[node] = tree.first[waiting[depth]]
            for side in range(2):
                child = tree.children[node, side] = waiting[depth + side]
                key = mix(key, tree.keys[child])
                # Until now, `places` has held how many of a function's blocks are in the child.
                for k in range(starts[child] + tree.eliminated[child], starts[child + 1]):
                    if seen[fronts[k]] == 0:
                        merged[count] = fronts[k]
                        count += 1
                    seen[fronts[k]] += places[k]
        start = starts[node]
        if start + count > len(fronts):
            return False
        complete = ZERO
        for k in range(count):
            complete += seen[merged[k]] == uses[merged[k]]
        done, passed = 0, complete
        for k in range(count):
            function = merged[k]
            if seen[function] == uses[function]:
                at, done = done, done + 1
            else:
                at, passed = passed, passed + 1
            fronts[start + at], places[start + at] = function, seen[function]
            place[function], seen[function] = at, 0
        if is_leaf:
            for k in range(block_starts[block], block_starts[block + 1]):
                tree.block_places[k] = place[functions[k]]
                key = mix(key, ZERO + place[functions[k]])
            block += 1
        else:
            for side in range(2):
                child = waiting[depth + side]
                for k in range(starts[child] + tree.eliminated[child], starts[child + 1]):
                    places[k] = place[fronts[k]]
                    key = mix(key, ZERO + places[k])
        tree.keys[node], tree.eliminated[node] = mix(key, complete), complete
        starts[node + 1], waiting[depth] = start + count, node
        depth += 1
    return True
