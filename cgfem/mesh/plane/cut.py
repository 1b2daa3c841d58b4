"""Pass the outline down the tree, so that each leaf gets the closed loops around its material.

A fragment is a part of a boundary segment, or of a cell's side, with material on its left. Halving
a box divides its fragments along a line and closes the loops again with new fragments on that line.
Each crossing is computed once, for both halves. The one rule for ties: a point exactly on the line
belongs to the upper or right half.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.boundary import Boundary
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.plane.curves import Curves, crossing
from cgfem.mesh.tree import Tree
from cgfem.native.compiler import ZERO, inner, kernel
from cgfem.native.discrete import sort_rows

# The columns of `tags`. SEGMENT is -1 - side for a fragment on a cell's side. Loops are joined by
# the numbers in START and END, because the two faces of a crack share their coordinates.
SEGMENT, FACE, START, END = range(4)
_CUT = -1


class Leaves(NamedTuple):
    """The leaves that hold material, in z order."""

    cell: Ints
    region: Ints  # of a whole cell; -1 for a cut one
    starts: Ints  # each one's run of fragments, empty for a whole cell
    ends: Floats  # (fragments, 2, 3): x, y and t at the start and the end
    tags: Ints  # (fragments, 4)
    joints: int  # START and END stay below this


class _Table(NamedTuple):
    """Fragments, as in `Leaves`."""

    ends: Floats
    tags: Ints


class _Cells(NamedTuple):
    children: Ints
    level: Ints
    i: Ints
    j: Ints


class _Scratch(NamedTuple):
    stack: _Table  # the fragments of the boxes that wait
    boxes: Ints  # (depth, 5): cell, half, face, and the run of fragments. Half -1 is the whole cell
    crossings: Floats  # (n, 5): direction, face, place, order and joint, along one line


def cut_leaves(tree: Tree, curves: Curves, boundary: Boundary) -> Leaves:
    """The loops around the material of each leaf (Nadal, 2.3.7)."""
    count, cells = len(curves.degree), _Cells(tree.children, tree.level, *tree.index)
    room = 8 * (count + min(len(tree.keys), 100_000)) + 1000
    while True:
        stack = _Table(np.empty((room, 2, 3)), np.empty((room, 4), np.int64))
        stack.ends[:count] = curves.ends
        stack.tags[:count].T[:] = np.arange(count), boundary.region, np.arange(count), boundary.next
        scratch = _Scratch(stack, np.empty((4 * MAX_LEVEL + 8, 5), np.int64), np.empty((room, 5)))
        cell, region, starts = np.empty((3, len(tree.keys) + 1), np.int64)
        out = Leaves(cell, region, starts, np.empty_like(stack.ends), np.empty_like(stack.tags), 0)
        leaves, joints = _descend(cells, curves, out, scratch)
        if leaves >= 0:
            ends, tags = out.ends[: starts[leaves]], out.tags[: starts[leaves]]
            return Leaves(cell[:leaves], region[:leaves], starts[: leaves + 1], ends, tags, joints)
        room *= 4


@inner
def _copy(ends: Floats, tags: Ints, k: int, to_ends: Floats, to_tags: Ints, to: int) -> None:
    for c in range(3):
        to_ends[to, 0, c], to_ends[to, 1, c] = ends[k, 0, c], ends[k, 1, c]
    for c in range(4):
        to_tags[to, c] = tags[k, c]


@inner
def _halve(
    curves: Curves, scratch: _Scratch, first: int, last: int, axis: int, line: float, joints: int
) -> tuple[int, int, int]:
    """Divide the top fragments of the stack along a line: the upper half's, then the lower's.

    Returns where each half ends, and the new number of joints.
    """
    (ends, tags), crossings, other = scratch.stack, scratch.crossings, 1 - axis
    crossed = above = 0
    for k in range(first, last):
        start_above, end_above = ends[k, 0, axis] >= line, ends[k, 1, axis] >= line
        above += start_above or end_above
        crossed += start_above != end_above
    upper, lower = last, last + above + crossed // 2
    crossed = ZERO
    for k in range(first, last):
        start_above, end_above = ends[k, 0, axis] >= line, ends[k, 1, axis] >= line
        if start_above or end_above:
            _copy(ends, tags, k, ends, tags, upper)
            upper += 1
        if not (start_above and end_above):
            _copy(ends, tags, k, ends, tags, lower)
            lower += 1
        if start_above != end_above:
            at, t = crossing(curves, tags[k, SEGMENT], ends, k, axis, line)
            for half, end in ((upper - 1, int(start_above)), (lower - 1, int(end_above))):
                ends[half, end, axis], ends[half, end, other], ends[half, end, 2] = line, at, t
                tags[half, START + end] = joints
            # Curves that meet on the line keep the order that they have just below it.
            slope = (ends[k, 1, other] - ends[k, 0, other]) / (ends[k, 1, axis] - ends[k, 0, axis])
            crossings[crossed, 0], crossings[crossed, 1] = end_above, tags[k, FACE]
            crossings[crossed, 2], crossings[crossed, 3] = at, -slope
            crossings[crossed, 4] = joints
            crossed += 1
            joints += 1
    _close_loops(scratch, crossed, upper, lower, axis, line)
    return upper + crossed // 2, lower + crossed // 2, joints


@inner
def _close_loops(
    scratch: _Scratch, crossed: int, upper: int, lower: int, axis: int, line: float
) -> None:
    """Join the crossings in pairs by fragments on the line, at `upper` and at `lower` on the stack.

    Along the line, a region's crossings alternate in direction. Pairing the k-th of each direction
    keeps the loops closed even where round-off has swapped two of them.
    """
    (ends, tags), crossings, other = scratch.stack, scratch.crossings, 1 - axis
    sort_rows(crossings, crossed)
    for falling in range(crossed // 2):
        rising = falling + crossed // 2
        for half, source, target, side in (
            (upper, falling, rising, 2 * axis),
            (lower, rising, falling, 2 * axis + 1),
        ):
            tags[half, SEGMENT], tags[half, FACE] = -1 - side, int(crossings[source, 1])
            for end, row in ((0, source), (1, target)):
                ends[half, end, axis], ends[half, end, other] = line, crossings[row, 2]
                ends[half, end, 2], tags[half, START + end] = 0.0, int(crossings[row, 4])
        upper += 1
        lower += 1


@kernel
def _descend(cells: _Cells, curves: Curves, out: Leaves, scratch: _Scratch) -> tuple[int, int]:
    """Fill `out`, depth first. Returns the numbers of leaves and joints, or -1 if it lacks room."""
    children, level, i, j = cells
    (ends, tags), boxes, joints = scratch.stack, scratch.boxes, len(curves.degree)
    boxes[0, 0], boxes[0, 1], boxes[0, 2], boxes[0, 3], boxes[0, 4] = 0, -1, _CUT, 0, joints
    depth, leaves = 1, 0
    out.starts[0] = 0
    while depth > 0:
        depth -= 1
        cell, half, region = boxes[depth, 0], boxes[depth, 1], boxes[depth, 2]
        first, last = boxes[depth, 3], boxes[depth, 4]
        if region == _CUT:
            if first == last:
                continue
            k = first
            while k < last and tags[k, SEGMENT] < 0:
                k += 1
            if k == last:
                region, last = tags[first, FACE], first
        filled = out.starts[leaves]
        if max(last + 3 * (last - first), filled + last - first) > len(ends):
            return -1, 0
        if children[cell, 0] < 0:
            for k in range(first, last):
                _copy(ends, tags, k, out.ends, out.tags, filled + k - first)
            out.cell[leaves], out.region[leaves] = cell, region
            leaves += 1
            out.starts[leaves] = filled + last - first
            continue
        upper = lower = last
        if region == _CUT:
            axis = 0 if half < 0 else 1
            line = ((j[cell] if axis else i[cell]) + 0.5) / (1 << level[cell])
            upper, lower, joints = _halve(curves, scratch, first, last, axis, line, joints)
        for part, start, stop in ((1, last, upper), (0, upper, lower)):
            boxes[depth, 0] = cell if half < 0 else children[cell, 2 * half + part]
            boxes[depth, 1] = part if half < 0 else -1
            boxes[depth, 2], boxes[depth, 3], boxes[depth, 4] = region, start, stop
            depth += 1
    return leaves, joints
