"""Clip the surface's triangles to the leaves of the octree. What is left of them are fragments.

Each triangle goes down the tree, and is split at the middle planes of the cells that it meets. Two
triangles split a common edge at the same point to the last bit, so the surface stays closed.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.memory import require
from cgfem.mesh.solid.placing import Triangles
from cgfem.mesh.tree import Tree
from cgfem.native.compiler import ZERO, inner, kernel

_MOST_VERTICES, _DEEPEST = 12, 64
_FRAGMENT_BYTES = 300  # with the copies that sorting makes
TRIANGLE, LEAF, EDGES, SIDES = range(4)


class Fragments(NamedTuple):
    """Triangles that each lie in one leaf. Those of one triangle and one leaf form a polygon."""

    corners: Floats  # (fragments, 3, 3), in the unit cell
    # (fragments, 4): its TRIANGLE and its LEAF; as bits, which of the triangle's EDGES the polygon
    # still has, and on which SIDES of the leaf it has an edge.
    tags: Ints
    rim: Floats  # see `_rim`

    def at(self, rows: Ints) -> "Fragments":
        return Fragments._make(each.take(rows, axis=0) for each in self)


class _Cells(NamedTuple):
    children: Ints
    low: Floats  # (cells, 3)
    size: Floats


class _Stack(NamedTuple):
    """The polygons that wait to be split."""

    vertices: Floats  # (depth, vertices, 4): x, y, z, and the triangle's edge that starts there
    states: Ints  # (depth, 4): how many vertices, the cell, the next axis, and the child so far


def clip(triangles: Triangles, tree: Tree) -> Fragments:
    """The fragments, triangle after triangle."""
    size = np.ldexp(1.0, -tree.level)
    cells = _Cells(tree.children, np.ascontiguousarray((tree.index * size).T), size)
    stack = _Stack(np.empty((_DEEPEST, _MOST_VERTICES, 4)), np.empty((_DEEPEST, 4), np.int64))
    room = 4 * len(triangles.corners) + 16 * len(size)
    while True:
        require(_FRAGMENT_BYTES * room, f"cutting {len(size):,} cells")
        out = Fragments(np.empty((room, 3, 3)), np.empty((room, 4), np.int64), np.empty(room))
        if (count := _clip(triangles.corners, cells, stack, out)) <= room:
            return Fragments._make(each[:count] for each in out)
        room = count


@kernel
def _clip(corners: Floats, cells: _Cells, stack: _Stack, out: Fragments) -> int:
    """Count the fragments, and write as many as there is room for."""
    vertices, states = stack
    written = ZERO
    for triangle in range(len(corners)):
        for k in range(3):
            for axis in range(3):
                vertices[0, k, axis] = corners[triangle, k, axis]
            vertices[0, k, 3] = k
        states[0, 0], states[0, 1], states[0, 2], states[0, 3] = 3, 0, 0, 0
        top = ZERO
        while top >= 0:
            count, cell, axis = states[top, 0], states[top, 1], states[top, 2]
            if cells.children[cell, 0] < 0:
                written = _write(vertices[top], count, triangle, cell, cells, out, written)
                top -= 1
                continue
            plane, above = cells.low[cell, axis] + cells.size[cell] / 2, 0
            for k in range(count):
                above += vertices[top, k, axis] >= plane
            child, halves = 2 * states[top, 3] + (above == count), 1 + (0 < above < count)
            if halves == 2:
                for k in range(count):
                    for c in range(4):
                        vertices[_DEEPEST - 1, k, c] = vertices[top, k, c]
                for half in range(2):
                    whole, part = vertices[_DEEPEST - 1], vertices[top + half]
                    states[top + half, 0] = _half(whole, count, axis, plane, half == 1, part)
            for half in range(halves):
                states[top + half, 1] = cells.children[cell, child + half] if axis == 2 else cell
                states[top + half, 2] = (axis + 1) % 3
                states[top + half, 3] = 0 if axis == 2 else child + half
            top += halves - 1
    return written


@inner
def _half(whole: Floats, count: int, axis: int, plane: float, upper: bool, part: Floats) -> int:
    """The part of a polygon on one side of a plane (Sutherland and Hodgman), and its size."""
    kept = ZERO
    for k in range(count):
        after = (k + 1) % count
        is_above = whole[k, axis] >= plane
        if is_above == upper and kept < _MOST_VERTICES:
            for c in range(4):
                part[kept, c] = whole[k, c]
            kept += 1
        if is_above != (whole[after, axis] >= plane) and kept < _MOST_VERTICES:
            low, high = (after, k) if is_above else (k, after)
            share = (plane - whole[low, axis]) / (whole[high, axis] - whole[low, axis])
            for c in range(3):
                part[kept, c] = whole[low, c] + share * (whole[high, c] - whole[low, c])
            part[kept, axis], part[kept, 3] = plane, -1.0 if is_above == upper else whole[k, 3]
            kept += 1
    return kept


@inner
def _write(
    polygon: Floats, count: int, triangle: int, leaf: int, cells: _Cells, out: Fragments, row: int
) -> int:
    """Write a polygon as a fan of fragments from `row` on, and return the next row."""
    if row + count - 2 > len(out.rim):
        return row + count - 2
    low, size, edges, sides, rim = cells.low[leaf], cells.size[leaf], ZERO, ZERO, 0.0
    for k in range(count):
        a, b = polygon[k], polygon[(k + 1) % count]
        if a[3] >= 0:
            edges |= 1 << int(a[3])
        for side in range(6):
            if a[side // 2] == b[side // 2] == low[side // 2] + size * (side % 2):
                sides |= 1 << side
                rim += _rim(a, b, low, size) if side == 1 else 0.0
    for k in range(count - 2):
        for corner in range(3):
            for axis in range(3):
                out.corners[row + k, corner, axis] = polygon[k + corner if corner else 0, axis]
        tags = out.tags[row + k]
        tags[TRIANGLE], tags[LEAF], tags[EDGES], tags[SIDES] = triangle, leaf, edges, sides
        out.rim[row + k] = 0.0 if k else rim
    return row + count - 2


@inner
def _rim(a: Floats, b: Floats, low: Floats, size: float) -> float:
    """What the edge a-b adds to ∮ y dz, the material's area on the leaf's side x = 1.

    Where the edge ends at y = 1, the outline goes on along the leaf's own edge. Its corners there
    are left out, so the sum is right but for a whole number.
    """
    ya, yb = (a[1] - low[1]) / size, (b[1] - low[1]) / size
    za, zb = (a[2] - low[2]) / size, (b[2] - low[2]) / size
    return (ya + yb) / 2 * (za - zb) + (yb == 1) * zb - (ya == 1) * za
