"""Find the element that holds each point."""

import numpy as np
from numpy.typing import ArrayLike

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.errors import InputError
from cgfem.mesh.mesh import Mesh
from cgfem.mesh.quadrature import Samples

ON_BOUNDARY = 1e-9  # of the root cell: a point this close to the material counts as in it


def locate(mesh: Mesh, points: Floats, reach: float = ON_BOUNDARY) -> tuple[Samples, Ints]:
    """The points that are in the part, and which of the given points each of them is."""
    unit = np.ascontiguousarray(mesh.grid.to_unit(points))
    element = mesh.elements_at(unit, reach)
    inside = (element >= 0).nonzero()[0]
    samples, order = group_samples(mesh, element[inside], unit[inside])
    return samples, inside[order]


def locate_given(mesh: Mesh, points: ArrayLike, width: int) -> tuple[Samples, Ints, Floats]:
    """Like `locate`, for a user's points. Also returns NaNs, so many for each point, to fill."""
    try:
        points = np.asarray(points, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.shape[-1:] != (mesh.dimension,):
        raise InputError(
            f"points must be numbers in an array of shape (n, {mesh.dimension}), as "
            f"[[{', '.join('xyz'[: mesh.dimension])}], ...]."
        )
    samples, found = locate(mesh, points.reshape(-1, mesh.dimension))
    return samples, found, np.full((*points.shape[:-1], width), np.nan)


def locate_nearest(mesh: Mesh, points: Floats) -> tuple[Samples, Ints]:
    """Like `locate`, for points that are known to be in the part, however coarsely rounded."""
    reach = ON_BOUNDARY
    while len((found := locate(mesh, points, reach))[1]) < len(points) and reach < 1:
        reach *= 10
    return found


def group_samples(mesh: Mesh, element: Ints, unit: Floats) -> tuple[Samples, Ints]:
    """Samples at points whose elements are known, and the order that they were put in."""
    order = element.argsort(kind="stable")
    element = element[order]
    local = (unit.take(order, axis=0) - mesh.corner.take(element, axis=0)).T / mesh.size[element]
    starts = starts_of(np.bincount(element, minlength=len(mesh)))
    return Samples(mesh, starts, np.ascontiguousarray(local)), order
