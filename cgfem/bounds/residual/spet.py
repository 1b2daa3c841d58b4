"""SPET, the star-patch equilibration technique (Parés, Díez and Huerta; Pled and others, 3.3).

Each star solves a(e, v) = R(λ v) for a displacement e three degrees higher, where R is the residual
and λ the linear shape function of the star's vertex.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.stars import solve_stars
from cgfem.bounds.residual.local_problems import (
    correction_from_displacements,
    edge_values,
    nodal_loads,
    with_higher_degree,
)
from cgfem.bounds.triangulation.conforming import stiffness_matrices
from cgfem.bounds.triangulation.reference import edge_points, hats, matmul
from cgfem.bounds.triangulation.space import TriangleSpace


def spet(residual: Residual, extra: int = 3, clamped: Ints | None = None) -> Correction:
    """τ = D B Σ e, summed over the stars, with e `extra` degrees higher.

    e is zero on the `clamped` half-edges, as in the papers. Elsewhere the reactions are given.
    """
    space, fixed = with_higher_degree(residual.space, extra), None
    if clamped is not None:
        held = space.connectivity[clamped[:, None] // 3, space.nodes.of_edge[clamped % 3]]
        fixed = np.isin(space.connectivity, held).repeat(3, axis=0).repeat(2, axis=1)
    loads = _star_loads(residual, space)
    displacements = solve_stars(
        space.triangles.vertex.ravel(),
        groups=space.connectivity.repeat(3, axis=0),
        matrices=stiffness_matrices(space),
        kind=space.kind.repeat(3),
        loads=loads.reshape(3 * len(loads), -1),
        fixed=fixed,
    )
    total = displacements.reshape(loads.shape).sum(axis=1)
    return correction_from_displacements(residual, space, total)


def _star_loads(residual: Residual, space: TriangleSpace) -> Floats:
    """(triangles, corners, nodes, 2): R(λ N), for the shape functions N of the local space."""
    tables = space.tables
    body = space.at_points(residual.body)
    edge = edge_values(residual, space)
    by_corner = []
    for inside, on_edges in zip(hats(tables.points), hats(edge_points(tables.along)), strict=True):
        own_body = matmul(body * inside, tables.project)
        own_edge = matmul(edge * on_edges[:, None], tables.edge_project)
        by_corner.append(nodal_loads(space, own_body, own_edge.reshape(3 * len(body), 2, -1)))
    loads = np.stack(by_corner, axis=1)
    if residual.space.degree == 1:  # test with v less its linear interpolant, as in their eq. 26
        loads[:, :, :3] -= hats(space.nodes.points) @ loads
    return loads
