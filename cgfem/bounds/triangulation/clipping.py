"""Cut triangles along the sides of the tree's leaves."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.tree import Tree
from cgfem.native.compiler import kernel


def clip(tree: Tree, corners: Floats) -> tuple[Ints, Floats]:
    """Convex quadrilaterals that tile the triangles (n, 3, 2), each within one leaf.

    Returns each one's triangle, and its corners (4, 2) in that triangle's reference coordinates.
    """
    room = 4 * len(corners) + 64
    while True:
        owner, pieces = np.empty(room, np.int64), np.empty((room, 4, 2))
        count = _clip(
            tree.children, tree.level, tree.i, tree.j, np.ascontiguousarray(corners), owner, pieces,
            np.empty(4 * MAX_LEVEL + 4, np.int64), np.empty((2, 16, 2)),
        )  # fmt: skip
        if count >= 0:
            return owner[:count], pieces[:count]
        room *= 4


@kernel
def _clip(
    children: Ints, level: Ints, i: Ints, j: Ints, corners: Floats, owner: Ints, pieces: Floats,
    stack: Ints, polygons: Floats,
) -> int:  # fmt: skip
    count = 0
    for triangle in range(len(corners)):
        own, depth, stack[0] = corners[triangle], 1, 0
        while depth > 0:
            depth -= 1
            cell = stack[depth]
            size, apart = 1.0 / (1 << level[cell]), False
            for axis in range(2):
                low = (j[cell] if axis else i[cell]) * size
                a, b, c = own[0, axis], own[1, axis], own[2, axis]
                apart = apart or max(a, b, c) <= low or min(a, b, c) >= low + size
            if apart:
                continue
            if children[cell, 0] >= 0:
                for child in children[cell]:
                    stack[depth], depth = child, depth + 1
                continue
            polygons[0, :3], sides = 0.0, 3
            polygons[0, 1, 0] = polygons[0, 2, 1] = 1.0
            for side in range(4):  # Sutherland and Hodgman
                axis, upper, kept = side // 2, side % 2, 0
                old, new, sign = polygons[upper], polygons[1 - upper], 1 - 2 * upper
                start = sign * (own[0, axis] - ((j[cell] if axis else i[cell]) + upper) * size)
                du, dv = sign * (own[1, axis] - own[0, axis]), sign * (own[2, axis] - own[0, axis])
                for k in range(sides):
                    m = (k + 1) % sides
                    here = start + du * old[k, 0] + dv * old[k, 1]
                    there = start + du * old[m, 0] + dv * old[m, 1]
                    if here >= 0:
                        new[kept, 0], new[kept, 1], kept = old[k, 0], old[k, 1], kept + 1
                    if here * there < 0:
                        for n in range(2):
                            new[kept, n] = old[k, n] + here / (here - there) * (
                                old[m, n] - old[k, n]
                            )
                        kept += 1
                sides = kept
            for first in range(1, sides - 1, 2):
                if count == len(owner):
                    return -1
                for k in range(4):
                    m = min(first + k - 1, sides - 1) if k else 0
                    pieces[count, k, 0], pieces[count, k, 1] = polygons[0, m, 0], polygons[0, m, 1]
                owner[count], count = triangle, count + 1
    return count
