"""What each unknown does on the boundary: its displacement and its traction at the edge points."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import tabulate
from cgfem.fem.space import Space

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


def displacement_rows(space: Space, element: Ints, points: Ints, frames: Floats) -> Floats:
    """direction · N, as (rows, points and directions, unknowns of each row's element).

    `points` is (rows, n) of edge points, and `frames` is (rows, n, directions, components).
    """
    values = _table(space, element, space.boundary_quadrature.local[:, points], 1)[0]
    rows = values[:, :, None, :, None] * frames[:, :, :, None]
    return rows.reshape(len(points), points.shape[1] * frames.shape[2], -1)


def traction_rows(
    space: Space, element: Ints, source: Ints, points: Ints, frames: Floats
) -> Floats:
    """direction · (D B N) n times the thickness, likewise, from the unknowns of `source`."""
    mesh, edges, physics = space.mesh, space.boundary_quadrature, space.physics
    rows, count, directions, components = frames.shape
    shift = (mesh.corner[element] - mesh.corner[source]).T[:, :, None]
    local = (edges.local[:, points] * mesh.size[element, None] + shift) / mesh.size[source, None]
    table, size = _table(space, source, local, 1 + mesh.dimension), mesh.cell_length[source, None]
    terms = table[1:]
    if physics.hoop_operator is not None:
        terms = np.concatenate([terms, table[:1] * (size / edges.points[points, 0])[..., None]])
    gradients = terms.transpose(1, 2, 3, 0).copy()
    scale = space.boundary_thickness[points] / size
    # The traction along a direction d is (Bᵀ D B)[i k, j l] d_i n_k ∂u_j / ∂x_l.
    products = frames[..., None] * (edges.normals[points] * scale[..., None])[:, :, None, None]
    tangent = physics.tangent[mesh.region[source], :, : mesh.dimension]
    tangent = tangent.reshape(rows, mesh.dimension * components, -1)
    weights = products.reshape(rows, count * directions, -1) @ tangent
    weights = weights.reshape(rows, count, directions, components, -1).swapaxes(-1, -2)
    return (gradients[:, :, None] @ weights).reshape(rows, count * directions, -1)


def _table(space: Space, element: Ints, local: Floats, parts: int) -> Floats:
    """(parts, rows, points, shape functions): values and derivatives, with hanging sides tied."""
    table = tabulate(space.basis, local.reshape(len(local), -1))[:parts].reshape(
        parts, -1, *local.shape[1:]
    )
    return table.transpose(0, 2, 3, 1) @ space.basis.constraints[space.mesh.hanging[element]]
