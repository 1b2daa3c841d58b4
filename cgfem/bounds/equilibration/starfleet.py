"""STARFLEET: the strong prolongation equation, optimised globally (Rey, Gosselet and Rey).

The equation's solutions differ by a work that circles each inner vertex (their 5.2). All of those
are chosen at once, to minimise the bound itself (5.4.3) or the distance to the mean tractions
(5.4.1). The optimum does not depend on the solution that one starts from.
"""

from typing import Literal

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.eet import eet_tractions, traction_from_moments
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.tractions import inverse_cost, mean_tractions
from cgfem.bounds.triangulation.space import inverse
from cgfem.bounds.triangulation.triangles import PREVIOUS


def starfleet(
    residual: Residual, criterion: Literal["energy", "distance"] = "energy", contrast: bool = True
) -> Correction:
    space, triangles = residual.space, residual.space.triangles
    neumann, kind, count = neumann_solver(space), space.kinds[1], len(triangles)
    start = eet_tractions(residual, "J0", contrast)

    moments = np.zeros(
        (3, 2, 3, 2, space.degree + 1)
    )  # corner and direction; edge, direction, node
    for corner in range(3):
        moments[corner, :, corner, :, 0] = np.eye(2)
        moments[corner, :, PREVIOUS[corner], :, -1] = -np.eye(2)
    circling = traction_from_moments(space, moments).reshape(6, -1)
    size = circling.shape[1]

    if criterion == "energy":
        back = np.kron(np.eye(3), np.kron(inverse(neumann.jacobians), np.eye(size // 6)))
        mapped = circling @ back.swapaxes(1, 2)
        rows = mapped @ neumann.energy[:, :size]
        matrices = (rows[:, :, :size] @ mapped.swapaxes(1, 2))[kind]
        loads = neumann.to_reference(start, residual.truncated_body)
    else:
        weights = 1 / inverse_cost(space, "J0", contrast)[:, 0, 0].reshape(count, 1, 3)
        rows, kind = circling * weights.repeat(size // 3, axis=2), np.arange(count)
        matrices = rows @ circling.T
        loads = (start - mean_tractions(residual, contrast)).reshape(count, -1)
    derivatives = np.vecdot(rows[kind], loads[:, None])

    unknowns = (2 * triangles.vertex[:, :, None] + (0, 1)).reshape(count, 6)
    free = np.ones((unknowns.max() + 1) // 2, np.bool_)
    free[triangles.vertex.ravel()[triangles.across < 0]] = False
    free, amounts = np.flatnonzero(free.repeat(2)), np.zeros(2 * len(free))
    if len(free):
        places = unknowns.repeat(6, axis=1).ravel(), np.tile(unknowns, 6).ravel()
        matrix = coo_array((matrices.ravel(), places)).tocsr()[free][:, free]
        amounts[free] = spsolve(matrix, -np.bincount(unknowns.ravel(), derivatives.ravel())[free])
    return correction_from_tractions(
        residual, neumann, start + (amounts[unknowns] @ circling).reshape(start.shape)
    )
