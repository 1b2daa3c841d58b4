"""A solid's triangles in the unit cell, moved by a hair so that none lies on a grid plane."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.solid.surface import Surface
from cgfem.mesh.grid import NOWHERE_ROUND, Grid

_HAIR = 1e-10  # far above round-off, so that every test of a side has a clear answer
_PLANES, _ON_PLANE = 2.0**14, 1e-8


class Triangles(NamedTuple):
    corners: Floats  # (triangles, 3, 3)
    normals: Floats  # (triangles, 3): of unit length, or 0 where there is no area
    region: Ints
    neighbours: Ints  # (triangles, 3): across the edge from each corner to the next


def place(surface: Surface, grid: Grid) -> Triangles:
    """A flat face on a grid plane goes to the material's side. Beyond it, it would cut a sliver."""
    unit = grid.to_unit(surface.vertices)
    moved = unit + (NOWHERE_ROUND - unit) * _HAIR
    planes = np.round(unit * _PLANES) / _PLANES
    for axis in range(3):
        on = (abs(unit - planes)[:, axis] < _ON_PLANE)[surface.triangles].all(axis=1)
        on &= abs(surface.flat_normals[:, axis]) > 0.999
        vertices, outward = surface.triangles[on], np.sign(surface.flat_normals[on, axis, None])
        moved[vertices, axis] = planes[vertices, axis] - _HAIR * outward
    corners = moved.clip(_HAIR / 10, 1 - _HAIR / 10)[surface.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    neighbours = surface.opposite.reshape(-1, 3) // 3
    return Triangles(corners, normals, surface.region[surface.segment], neighbours)
