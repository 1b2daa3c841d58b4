"""The star-patch equilibration technique (Parés, Díez and Huerta; Pled and others, 3.3).

Each star solves for the displacement, three degrees higher, under its hat's share of the residual.
"""

import numpy as np

from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.stars import solve_stars
from cgfem.bounds.residual.local_problems import (
    correction_from_displacements,
    nodal_loads,
    with_higher_degree,
)
from cgfem.bounds.triangulation.conforming import stiffness_matrices
from cgfem.bounds.triangulation.reference import CORNERS, SIDES, hats, matmul


def spet(residual: Residual) -> Correction:
    high = with_higher_degree(residual.space, 3)
    tables, count = high.tables, len(high.triangles)
    body = high.at_points(residual.body)
    edge = matmul(residual.edge, tables.edge_values[: residual.edge.shape[2]]).reshape(
        count, 3, 2, -1
    )
    on_edges = hats(CORNERS[:, None] + tables.along[:, None] * SIDES[:, None])
    shares = [
        nodal_loads(
            high,
            matmul(body * inside, tables.project),
            matmul(edge * along[:, None], tables.edge_project).reshape(3 * count, 2, -1),
        )
        for inside, along in zip(hats(tables.points), on_edges, strict=True)
    ]
    loads = np.stack(shares, axis=1)
    if residual.space.degree == 1:  # test with v less its linear interpolant, as in their eq. 26
        loads[:, :, :3] -= hats(high.nodes.points) @ loads
    moved = solve_stars(
        high.triangles, high.connectivity.repeat(3, axis=0),
        stiffness_matrices(high, high.tangents[0]), high.kinds[1].repeat(3),
        loads.reshape(3 * count, -1),
    )  # fmt: skip
    return correction_from_displacements(residual, high, moved.reshape(loads.shape).sum(axis=1))
