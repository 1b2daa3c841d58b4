"""Cut triangles along the sides of the tree's leaves."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.tree import Tree
from cgfem.native.compiler import inner, kernel


class _Cells(NamedTuple):
    children: Ints
    level: Ints
    i: Ints
    j: Ints


class _Scratch(NamedTuple):
    stack: Ints  # the cells still to visit
    polygons: Floats  # (2, corners, 2): a polygon before and after a cut


def clip(tree: Tree, corners: Floats) -> tuple[Ints, Floats]:
    """Convex quadrilaterals that tile the triangles (n, 3, 2), each within one leaf.

    Returns each one's triangle, and its corners (4, 2) in that triangle's reference coordinates.
    """
    cells = _Cells(tree.children, tree.level, *tree.index)
    scratch = _Scratch(np.empty(4 * MAX_LEVEL + 4, np.int64), np.empty((2, 16, 2)))
    room = 4 * len(corners) + 64
    while True:
        owner, pieces = np.empty(room, np.int64), np.empty((room, 4, 2))
        count = _clip(cells, np.ascontiguousarray(corners), scratch, owner, pieces)
        if count >= 0:
            return owner[:count], pieces[:count]
        room *= 4


@inner
def _overlaps(cells: _Cells, cell: int, corners: Floats) -> bool:
    """Whether the bounding box of a triangle (3, 2) overlaps the cell."""
    size = 1.0 / (1 << cells.level[cell])
    for axis in range(2):
        low = (cells.j[cell] if axis else cells.i[cell]) * size
        a, b, c = corners[0, axis], corners[1, axis], corners[2, axis]
        if max(a, b, c) <= low or min(a, b, c) >= low + size:
            return False
    return True


@inner
def _intersect(cells: _Cells, cell: int, corners: Floats, polygons: Floats) -> int:
    """Cut a triangle by the cell's four sides in turn (Sutherland and Hodgman, 1974).

    Leaves the result in `polygons[0]`, in reference coordinates, and returns its corner count.
    """
    size = 1.0 / (1 << cells.level[cell])
    polygons[0, :3] = 0.0
    polygons[0, 1, 0] = polygons[0, 2, 1] = 1.0
    count = 3
    for side in range(4):
        axis, upper = side // 2, side % 2
        old, new = polygons[upper], polygons[1 - upper]
        # The distance inside this side is start + du u + dv v.
        sign = 1 - 2 * upper
        line = ((cells.j[cell] if axis else cells.i[cell]) + upper) * size
        start = sign * (corners[0, axis] - line)
        du = sign * (corners[1, axis] - corners[0, axis])
        dv = sign * (corners[2, axis] - corners[0, axis])
        kept = 0
        for k in range(count):
            m = (k + 1) % count
            here = start + du * old[k, 0] + dv * old[k, 1]
            there = start + du * old[m, 0] + dv * old[m, 1]
            if here >= 0:
                new[kept, 0], new[kept, 1] = old[k, 0], old[k, 1]
                kept += 1
            if here * there < 0:
                for n in range(2):
                    new[kept, n] = old[k, n] + here / (here - there) * (old[m, n] - old[k, n])
                kept += 1
        count = kept
    return count


@kernel
def _clip(cells: _Cells, corners: Floats, scratch: _Scratch, owner: Ints, pieces: Floats) -> int:
    """Fill `owner` and `pieces`. Returns their number, or -1 if they do not fit."""
    stack, polygons = scratch
    count = 0
    for triangle in range(len(corners)):
        stack[0] = 0
        depth = 1
        while depth > 0:
            depth -= 1
            cell = stack[depth]
            if not _overlaps(cells, cell, corners[triangle]):
                continue
            if cells.children[cell, 0] >= 0:
                for child in cells.children[cell]:
                    stack[depth] = child
                    depth += 1
                continue
            sides = _intersect(cells, cell, corners[triangle], polygons)
            for first in range(1, sides - 1, 2):  # a fan of quadrilaterals
                if count == len(owner):
                    return -1
                for k in range(4):
                    m = min(first + k - 1, sides - 1) if k else 0
                    pieces[count, k, 0], pieces[count, k, 1] = polygons[0, m, 0], polygons[0, m, 1]
                owner[count] = triangle
                count += 1
    return count
