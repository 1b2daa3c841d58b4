"""Divide the material in each leaf into vertical strips, and find its connected pieces."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, counts_of
from cgfem.mesh.plane.curves import Curves, X, crossing
from cgfem.mesh.plane.cut import END, FACE, SEGMENT, START, Leaves
from cgfem.native.compiler import ZERO, inner, kernel
from cgfem.native.discrete import find, sort_rows, unite


class Pieces(NamedTuple):
    leaf: Ints  # of each piece
    region: Ints
    of_fragment: Ints
    strip_sides: Ints  # (strips, 2): the fragments below and above
    strip_range: Floats  # (strips, 2): from x to x


class _Scratch(NamedTuple):
    parent: Ints  # disjoint sets of the fragments of one piece
    starting_at: Ints  # the fragment that starts at each joint
    open_strip: Ints  # the last strip that stood on each fragment
    corners: Floats  # the x of a leaf's corners
    layers: Floats  # the fragments across one slab: is it a ceiling, face, height, number


def find_pieces(leaves: Leaves, curves: Curves) -> Pieces:
    """Fragments belong to one piece if they share a joint, or are the two sides of a strip."""
    fragments, most = len(leaves.tags), int(counts_of(leaves.starts).max())
    leaf, region = np.empty((2, len(leaves.cell) + fragments), np.int64)
    # Each corner of a piece begins at most two strips.
    sides, ranges = np.empty((4 * fragments, 2), np.int64), np.empty((4 * fragments, 2))
    out = Pieces(leaf, region, np.empty(fragments, np.int64), sides, ranges)
    scratch = _Scratch(
        parent=np.arange(fragments),
        starting_at=np.empty(leaves.joints, np.int64),
        open_strip=np.full(fragments, -1),
        corners=np.empty((most, 4)),
        layers=np.empty((most, 4)),
    )
    count, strips = _find_pieces(leaves, curves, out, scratch)
    return Pieces(leaf[:count], region[:count], out.of_fragment, sides[:strips], ranges[:strips])


@inner
def _add_strips(
    leaves: Leaves, curves: Curves, leaf: int, out: Pieces, strips: int, scratch: _Scratch
) -> int:
    """Sweep one leaf from left to right. Returns the new number of strips."""
    ends, tags, sides, ranges = leaves.ends, leaves.tags, out.strip_sides, out.strip_range
    first, last = leaves.starts[leaf], leaves.starts[leaf + 1]
    _, _, open_strip, corners, layers = scratch
    for k in range(first, last):
        for c in range(4):
            corners[k - first, c] = ends[k, 0, 0]
    sort_rows(corners, last - first)
    for slab in range(last - first - 1):
        left, right = corners[slab, 0], corners[slab + 1, 0]
        if left == right:
            continue
        count = 0
        for k in range(first, last):
            if min(ends[k, 0, 0], ends[k, 1, 0]) <= left < max(ends[k, 0, 0], ends[k, 1, 0]):
                # With material on the left, a fragment that runs leftward is a ceiling.
                layers[count, 0], layers[count, 1] = ends[k, 1, 0] < ends[k, 0, 0], tags[k, FACE]
                layers[count, 3] = k
                count += 1
        for row in range(count if count > 2 else 0):
            k = int(layers[row, 3])
            layers[row, 2] = crossing(curves, tags[k, SEGMENT], ends, k, X, (left + right) / 2)[0]
        sort_rows(layers, count)
        for row in range(count // 2):
            floor, ceiling = int(layers[row, 3]), int(layers[row + count // 2, 3])
            strip = open_strip[floor]
            if strip < 0 or sides[strip, 1] != ceiling:
                strip = open_strip[floor] = strips
                sides[strip, 0], sides[strip, 1], ranges[strip, 0] = floor, ceiling, left
                strips += 1
            ranges[strip, 1] = right
    return strips


@kernel
def _find_pieces(leaves: Leaves, curves: Curves, out: Pieces, scratch: _Scratch) -> tuple[int, int]:
    """Fill `out`. Returns the numbers of pieces and of strips."""
    of_fragment, sides = out.of_fragment, out.strip_sides
    parent, starting_at = scratch.parent, scratch.starting_at
    count = strips = ZERO
    for leaf in range(len(leaves.cell)):
        first, last = leaves.starts[leaf], leaves.starts[leaf + 1]
        if first == last:
            out.leaf[count], out.region[count] = leaf, leaves.region[leaf]
            count += 1
            continue
        for k in range(first, last):
            starting_at[leaves.tags[k, START]] = k
        for k in range(first, last):
            unite(parent, k, starting_at[leaves.tags[k, END]])
        before = strips
        strips = _add_strips(leaves, curves, leaf, out, strips, scratch)
        for strip in range(before, strips):  # joins a hole to the piece around it
            unite(parent, sides[strip, 0], sides[strip, 1])
        for k in range(first, last):
            root = find(parent, k)
            if root == k:
                out.leaf[count], out.region[count] = leaf, leaves.tags[k, FACE]
                of_fragment[k] = count
                count += 1
            of_fragment[k] = of_fragment[root]
    return count, strips
