"""Which side of some fragments a point is on, from the first one that a segment from it meets.

Within a cell, a sheet of surface parts the material from the rest. So no more of the surface is
needed than that cell holds.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.solid.clip import TRIANGLE, Fragments
from cgfem.mesh.solid.placing import Triangles
from cgfem.native.compiler import inner, kernel
from cgfem.native.threads import parallel_for

_A, _B = 0.3181592653589793, 0.3471828182845904  # a point of a triangle on no line of symmetry
_OVERLAP = 1e-12  # of neighbouring triangles, so that no segment slips between them


class Shell(NamedTuple):
    """Fragments with the triangles that they are of."""

    triangles: Triangles
    fragments: Fragments

    def region_at(self, points: Floats, first: Ints, last: Ints) -> Ints:
        """The region that holds each point, or -1, by the fragments from `first` up to `last`."""
        out, ranges = np.empty(len(points), np.int64), np.column_stack([first, last])
        seconds = np.append(0, np.cumsum(last - first)) * 3e-8
        parallel_for(_regions, seconds, self, np.ascontiguousarray(points), ranges, out)
        return out

    def points_on(self, rows: Ints) -> Floats:
        return np.array([1 - _A - _B, _A, _B]) @ self.fragments.corners[rows]


@kernel
def _regions(first: int, last: int, shell: Shell, points: Floats, ranges: Ints, out: Ints) -> None:
    for k in range(first, last):
        out[k] = region_of(
            shell, points[k, 0], points[k, 1], points[k, 2], ranges[k, 0], ranges[k, 1]
        )


@inner
def region_of(shell: Shell, x: float, y: float, z: float, first: int, last: int) -> int:
    """Aim at the fragment that fills most of the view: the segment cannot graze that one."""
    triangles, (corners, tags, _) = shell
    aim, largest = first, -1.0
    for row in range(first, last):
        c = corners[row]
        cone = abs(_triple(c, c[0, 0] - x, c[0, 1] - y, c[0, 2] - z))
        if cone > largest:
            aim, largest = row, cone
    c, hit = corners[aim], tags[aim, TRIANGLE]
    dx = (1 - _A - _B) * c[0, 0] + _A * c[1, 0] + _B * c[2, 0] - x
    dy = (1 - _A - _B) * c[0, 1] + _A * c[1, 1] + _B * c[2, 1] - y
    dz = (1 - _A - _B) * c[0, 2] + _A * c[1, 2] + _B * c[2, 2] - z
    leaves, nearest = _triple(triangles.corners[hit], dx, dy, dz) > 0, 1.0
    for row in range(first, last):
        triangle = tags[row, TRIANGLE]
        if row == first or triangle != tags[row - 1, TRIANGLE]:
            t, outward = crossing(triangles.corners[triangle], x, y, z, dx, dy, dz)
            # The two sides of an interface are met together, and the one that is left counts.
            if t >= 0 and t < nearest + (1e-13 if outward else -1e-13):
                hit, leaves, nearest = triangle, outward, t
    return triangles.region[hit] if leaves else -1


@inner
def _triple(c: Floats, x: float, y: float, z: float) -> float:
    """Twice a triangle's area times its normal, dotted with a vector."""
    ax, ay, az = c[1, 0] - c[0, 0], c[1, 1] - c[0, 1], c[1, 2] - c[0, 2]
    bx, by, bz = c[2, 0] - c[0, 0], c[2, 1] - c[0, 1], c[2, 2] - c[0, 2]
    return (ay * bz - az * by) * x + (az * bx - ax * bz) * y + (ax * by - ay * bx) * z


@inner
def crossing(
    c: Floats, x: float, y: float, z: float, dx: float, dy: float, dz: float
) -> tuple[float, bool]:
    """Where the line p + t d meets a triangle, or NaN; and whether it goes out there.

    The method is Möller and Trumbore's.
    """
    ax, ay, az = c[1, 0] - c[0, 0], c[1, 1] - c[0, 1], c[1, 2] - c[0, 2]
    bx, by, bz = c[2, 0] - c[0, 0], c[2, 1] - c[0, 1], c[2, 2] - c[0, 2]
    sx, sy, sz = x - c[0, 0], y - c[0, 1], z - c[0, 2]
    px, py, pz = dy * bz - dz * by, dz * bx - dx * bz, dx * by - dy * bx
    determinant = ax * px + ay * py + az * pz
    u = (sx * px + sy * py + sz * pz) / determinant
    if not -_OVERLAP <= u <= 1 + _OVERLAP:
        return np.nan, False
    qx, qy, qz = sy * az - sz * ay, sz * ax - sx * az, sx * ay - sy * ax
    v = (dx * qx + dy * qy + dz * qz) / determinant
    if not -_OVERLAP <= v <= 1 + _OVERLAP - u:
        return np.nan, False
    return (bx * qx + by * qy + bz * qz) / determinant, determinant < 0


def distance_through(triangles: Triangles, starting: Ints, point: Floats) -> Floats:
    """How far the material reaches along the inward normal of each triangle, from near a point."""
    starts = point + 1e-3 * (triangles.corners[starting].mean(axis=1) - point)
    out = np.ones(len(starting))
    _first_exits(triangles.corners, starts, -triangles.normals[starting], out)
    return out


@kernel
def _first_exits(corners: Floats, starts: Floats, directions: Floats, out: Floats) -> None:
    for ray in range(len(out)):
        p, d = starts[ray], directions[ray]
        for triangle in range(len(corners)):
            t, outward = crossing(corners[triangle], p[0], p[1], p[2], d[0], d[1], d[2])
            if outward and 1e-6 < t < out[ray]:
                out[ray] = t
