"""The partition of unity: N_a, the piecewise bilinear function that is 1 at vertex a.

These are the basis functions of order 1, hanging constraints included. They weight the points of a
patch in its fit, and blend the patches' fields.
"""

from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal
from cgfem.fem.basis import serendipity
from cgfem.fem.space import Space
from cgfem.native.compiler import vector_inner


class Partition(NamedTuple):
    """The cells and their vertex functions, as kernels read them. Places are in the unit square."""

    origin: Floats  # (elements, 2): the lower left corner of each one's cell
    size: Floats  # (elements,)
    root_size: float  # the side of the unit square, in the user's units
    vertices: Floats  # (vertices, 2)
    connectivity: Ints  # (elements, 4 or more): the first four are its vertices
    hanging: Ints  # (elements,)
    corner_values: Floats  # [hanging code, c, a]: N of the element's vertex a at its corner c

    @classmethod
    def of(cls, space: Space) -> "Partition":
        mesh = space.mesh
        return cls(
            origin=mesh.corner,
            size=mesh.size,
            root_size=mesh.grid.size,
            vertices=space.vertices,
            connectivity=space.connectivity,
            hanging=mesh.hanging,
            corner_values=serendipity(1, 2).constraints,
        )


def _bilinear(corners: Any, u: Any, v: Any) -> tuple[Any, Any, Any]:
    """The interpolant of values at (0, 0), (1, 0), (0, 1) and (1, 1), with its ∂/∂u and ∂/∂v."""
    base = corners[0]
    along, up = corners[1] - base, corners[2] - base
    twist = corners[3] - base - along - up
    d_dv = up + twist * u
    return base + along * u + d_dv * v, along + twist * v, d_dv


bilinear = vector_inner(_bilinear)


def interpolate_vertices(
    space: Space, values: Floats, element: Ints, local: Floats
) -> tuple[Floats, Floats]:
    """Σ N_a values[a] (points,), and its gradient (points, 2) in the user's units.

    The points are given by their elements, and their coordinates (2, points) in those cells.
    """
    mesh = space.mesh
    order, runs, run = group_equal(element)
    own = element[order[runs[:-1]]]
    corner_values = serendipity(1, 2).constraints[mesh.hanging[own]]
    corners = np.vecdot(corner_values, values[space.corners[own, None]]).T.take(run, axis=1)
    value, d_du, d_dv = _bilinear(corners, local[0], local[1])
    return value, (np.array([d_du, d_dv]) / mesh.cell_length[element]).T
