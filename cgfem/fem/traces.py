"""What each unknown does on the boundary: its displacement and its traction at the edge points."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import tabulate
from cgfem.fem.space import Space

_TO_VOIGT = np.array([[1.0, 0, 0], [0, 0, 1], [0, 0, 1], [0, 1, 0]])
_FULLER = 4.0


def stress_sources(space: Space, element: Ints) -> Ints:
    """The element whose stress stands for each one's on the boundary: itself, or a neighbour.

    A sliver's own stress is hardly tied to its energy. A fuller neighbour's, extended across it, is
    just as accurate and well behaved (Haslinger and Renard). Extending costs more at higher orders.
    """
    mesh, area = space.mesh, space.cell_quadrature.areas
    length = space.boundary_quadrature.sum_by_element(space.boundary_quadrature.weights)[element]
    depth = 0.4 / space.basis.order**1.5 * mesh.size[element] * mesh.grid.size
    thin = (area[element] <= depth * length) & (
        space.cell_quadrature.volume_fraction[element] < 1 / _FULLER
    )
    if not thin.any():
        return element
    links = mesh.links[~mesh.whole[mesh.links].all(axis=1)]
    own, other = np.concatenate([links, links[:, ::-1]]).T
    fullest_last = np.argsort(area[other], kind="stable")
    best = np.arange(len(mesh))
    best[own[fullest_last]] = other[fullest_last]
    source = best[element]
    # In a corner, the neighbours across both sides may be slivers too.
    source = np.where(area[best[source]] > _FULLER * area[source], best[source], source)
    return np.where(thin & (area[source] > _FULLER * area[element]), source, element)


def displacement_rows(space: Space, element: Ints, points: Ints, directions: Floats) -> Floats:
    """(rows, points and directions, unknowns), for points (rows, n) in those elements."""
    values = _table(space, element, space.boundary_quadrature.local[:, points], 1)[0]
    rows = values[:, :, None, :, None] * directions[:, :, :, None]
    return rows.reshape(len(points), 2 * points.shape[1], -1)


def traction_rows(
    space: Space, element: Ints, source: Ints, points: Ints, directions: Floats
) -> Floats:
    """The same for the force per length, from the unknowns of the source elements."""
    mesh, physics, (rows, count) = space.mesh, space.physics, points.shape
    shift = (mesh.corner[element] - mesh.corner[source]).T[:, :, None]
    local = (
        space.boundary_quadrature.local[:, points] * mesh.size[element, None] + shift
    ) / mesh.size[source, None]
    rates = _table(space, source, local, 3)[1:].transpose(1, 2, 3, 0)
    # direction . stress . normal = (D w) . strain, where w holds the products of the two vectors
    products = directions[..., None] * space.boundary_quadrature.normals[points][:, :, None, None]
    w = products.reshape(rows, 2 * count, 4) @ _TO_VOIGT
    face = mesh.face[source]
    scale = physics.thickness[face] / (mesh.size[source] * mesh.grid.size)
    tensor = (w @ (physics.stiffness[face] * scale[:, None, None]))[..., [[0, 2], [2, 1]]]
    return (rates[:, :, None] @ tensor.reshape(rows, count, 2, 2, 2)).reshape(rows, 2 * count, -1)


def _table(space: Space, element: Ints, local: Floats, parts: int) -> Floats:
    """(parts, rows, points, slots): the constrained functions, and their derivatives."""
    table = tabulate(space.basis, local.reshape(2, -1))[:parts].reshape(parts, -1, *local.shape[1:])
    return table.transpose(0, 2, 3, 1) @ space.basis.constraints[space.mesh.hanging[element]]
