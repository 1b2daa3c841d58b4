"""Point queries on many triangles, through a binary tree of bounding boxes.

The tree is complete and implicit: node k has the children 2 k and 2 k + 1, and node 1 is the root.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.native.compiler import inner, kernel

_LEAF = 4  # triangles
_DEPTH = 64  # of the stack, which holds one node of each level


class Nearest(NamedTuple):
    """For each of n points, the nearest point of the surface."""

    triangle: Ints  # (n,)
    point: Floats  # (n, 3)
    distance: Floats  # (n,)


class BoxTree(NamedTuple):
    corners: Floats  # (triangles, 3, 3)
    leaves: Ints  # (leaves, _LEAF): the triangles of each, padded with -1
    boxes: Floats  # (2 leaves, 6)

    @classmethod
    def of(cls, corners: Floats) -> "BoxTree":
        """Halve the triangles at their median, along the axis in which they spread most."""
        levels = int(np.ceil(np.log2(max(len(corners) / _LEAF, 1))))
        slots = _LEAF << levels
        order: Ints = np.arange(slots) * len(corners) // slots  # some twice, to fill the tree
        low, high = corners.min(axis=1).T, corners.max(axis=1).T
        centres = low + high
        for level in range(levels):
            order = order.reshape(1 << level, -1)
            own = centres.take(order, axis=1)
            along = own[np.ptp(own, axis=2).argmax(axis=0), np.arange(len(order))]
            order = np.take_along_axis(order, along.argpartition(order.shape[1] // 2, axis=1), 1)
        order = order.reshape(-1, _LEAF)
        boxes = np.zeros((2 << levels, 6))
        boxes[1 << levels :] = np.vstack([low[:, order].min(2), high[:, order].max(2)]).T
        for level in reversed(range(levels)):
            pairs = boxes[2 << level : 4 << level].reshape(-1, 2, 6)
            boxes[1 << level : 2 << level, :3] = pairs[..., :3].min(axis=1)
            boxes[1 << level : 2 << level, 3:] = pairs[..., 3:].max(axis=1)
        leaves = np.full(slots, -1)
        triangles, first = np.unique(order, return_index=True)
        leaves[first] = triangles
        return cls(np.ascontiguousarray(corners, float), leaves.reshape(-1, _LEAF), boxes)

    def nearest(self, points: Floats, among: Flags) -> Nearest:
        """Of the triangles that `among` flags."""
        count = len(points)
        found = Nearest(np.full(count, -1), np.zeros((count, 3)), np.full(count, np.inf))
        _nearest(self, np.array(points, float, order="C"), among, np.empty(_DEPTH, np.int64), found)
        return found

    def winding(self, points: Floats, weights: Ints) -> Ints:
        """(n,): the sum of the weights of the closed shells round each point.

        `weights` gives each triangle that of its shell. A shell that faces inwards counts minus.
        """
        total, stack = np.zeros(len(points), np.int64), np.empty(_DEPTH, np.int64)
        _winding(self, np.array(points, float, order="C"), weights.astype(np.int64), stack, total)
        return total


@kernel
def _winding(tree: BoxTree, points: Floats, weights: Ints, stack: Ints, total: Ints) -> None:
    """Count the triangles that a ray along +x leaves through, less those that it enters by."""
    corners, leaves, boxes = tree
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        stack[0], top = 1, 1
        while top:
            top -= 1
            node = stack[top]
            if x > boxes[node, 3] or not boxes[node, 1] <= y <= boxes[node, 4]:
                continue
            if not boxes[node, 2] <= z <= boxes[node, 5]:
                continue
            if node < len(leaves):
                stack[top], stack[top + 1] = 2 * node, 2 * node + 1
                top += 2
                continue
            for slot in range(_LEAF):
                t = leaves[node - len(leaves), slot]
                if t >= 0:
                    total[i] += weights[t] * _crossing(corners, t, x, y, z)


@inner
def _crossing(corners: Floats, t: int, x: float, y: float, z: float) -> int:
    """The turns of a triangle round the ray. Neighbours judge their edge exactly alike."""
    turns, weight, ahead = 0, 0.0, 0.0
    for k in range(3):
        ay, az = corners[t, k, 1] - y, corners[t, k, 2] - z
        by, bz = corners[t, (k + 1) % 3, 1] - y, corners[t, (k + 1) % 3, 2] - z
        area = ay * bz - az * by
        if az <= 0 < bz and area > 0:
            turns += 1
        elif bz <= 0 < az and area < 0:
            turns -= 1
        weight += abs(area)
        ahead += abs(area) * (corners[t, (k + 2) % 3, 0] - x)
    return turns if ahead > 0 else 0


@kernel
def _nearest(tree: BoxTree, points: Floats, among: Flags, stack: Ints, found: Nearest) -> None:
    corners, leaves, boxes = tree
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        stack[0], top, best = 1, 1, np.inf
        while top:
            top -= 1
            node = stack[top]
            if _to_box(boxes, node, x, y, z) >= best:
                continue
            if node < len(leaves):
                left = 2 * node
                nearer = left + (_to_box(boxes, left + 1, x, y, z) < _to_box(boxes, left, x, y, z))
                stack[top], stack[top + 1] = nearer ^ 1, nearer
                top += 2
                continue
            for slot in range(_LEAF):
                t = leaves[node - len(leaves), slot]
                if t >= 0 and among[t]:
                    dx, dy, dz = _to_triangle(corners, t, x, y, z)
                    if dx * dx + dy * dy + dz * dz < best:
                        best, found.triangle[i] = dx * dx + dy * dy + dz * dz, t
                        found.point[i, 0], found.point[i, 1] = x + dx, y + dy
                        found.point[i, 2] = z + dz
        found.distance[i] = np.sqrt(best)


@inner
def _to_box(boxes: Floats, node: int, x: float, y: float, z: float) -> float:
    """The square of the distance."""
    dx = max(boxes[node, 0] - x, x - boxes[node, 3], 0.0)
    dy = max(boxes[node, 1] - y, y - boxes[node, 4], 0.0)
    dz = max(boxes[node, 2] - z, z - boxes[node, 5], 0.0)
    return dx * dx + dy * dy + dz * dz


@inner
def _to_triangle(c: Floats, t: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The vector to the nearest point: the foot of the perpendicular, or else one on an edge."""
    ux, uy, uz = c[t, 1, 0] - c[t, 0, 0], c[t, 1, 1] - c[t, 0, 1], c[t, 1, 2] - c[t, 0, 2]
    vx, vy, vz = c[t, 2, 0] - c[t, 0, 0], c[t, 2, 1] - c[t, 0, 1], c[t, 2, 2] - c[t, 0, 2]
    nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
    square = nx * nx + ny * ny + nz * nz
    inside = square > 1e-24 * (ux * ux + uy * uy + uz * uz) * (vx * vx + vy * vy + vz * vz)
    best, dx, dy, dz = np.inf, 0.0, 0.0, 0.0
    for k in range(3):
        ax, ay, az, j = c[t, k, 0] - x, c[t, k, 1] - y, c[t, k, 2] - z, (k + 1) % 3
        ex, ey, ez = c[t, j, 0] - c[t, k, 0], c[t, j, 1] - c[t, k, 1], c[t, j, 2] - c[t, k, 2]
        if nx * (ay * ez - az * ey) + ny * (az * ex - ax * ez) + nz * (ax * ey - ay * ex) < 0:
            inside = False
        along = -(ax * ex + ay * ey + az * ez) / max(ex * ex + ey * ey + ez * ez, 1e-300)
        along = min(max(along, 0.0), 1.0)
        ax, ay, az = ax + along * ex, ay + along * ey, az + along * ez
        if ax * ax + ay * ay + az * az < best:
            best, dx, dy, dz = ax * ax + ay * ay + az * az, ax, ay, az
    if inside:
        height = (nx * (c[t, 0, 0] - x) + ny * (c[t, 0, 1] - y) + nz * (c[t, 0, 2] - z)) / square
        return height * nx, height * ny, height * nz
    return dx, dy, dz
