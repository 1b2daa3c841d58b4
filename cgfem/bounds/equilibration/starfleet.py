"""STARFLEET: the strong prolongation equation, optimised globally (Rey, Gosselet and Rey).

The equation's kernel has two vectors for each inner vertex: equal moments in x or in y on all its
spokes (their 5.2). The amounts minimise ‖τ‖ (5.4.3), or the distance to the mean tractions (5.4.1).
The particular solution here is EET's. The optimum does not depend on that choice.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.eet import eet_tractions
from cgfem.bounds.equilibration.neumann import NeumannSolver, neumann_solver
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.tractions import inverse_cost, mean_tractions, traction_from_moments
from cgfem.bounds.triangulation.space import TriangleSpace, inverse
from cgfem.bounds.triangulation.triangles import PREVIOUS, Triangles


class _Quadratic(NamedTuple):
    """Each triangle's aᵀ H a / 2 + gᵀ a, in the amounts a of its corners' six kernel vectors."""

    hessians: Floats  # (triangles, 6, 6)
    gradients: Floats  # (triangles, 6)


def starfleet(
    residual: Residual, criterion: Literal["energy", "distance"] = "energy", contrast: bool = True
) -> Correction:
    """τ from the tractions t₀ + Z a, with Z the kernel and a the criterion's minimiser."""
    space = residual.space
    neumann = neumann_solver(space)
    particular = eet_tractions(residual, "J0", contrast)
    kernel = _kernel(space)
    if criterion == "energy":
        objective = _energy(residual, neumann, particular, kernel)
    else:
        objective = _distance(residual, contrast, particular, kernel)
    change = _minimise(space.triangles, objective) @ kernel
    return correction_from_tractions(
        residual, neumann, particular + change.reshape(particular.shape)
    )


def _kernel(space: TriangleSpace) -> Floats:
    """Z on one triangle, as (corners × directions, edges × directions × edge modes)."""
    moments = np.zeros((3, 2, 3, 2, space.degree + 1))
    for corner in range(3):
        moments[corner, :, corner, :, 0] = np.eye(2)
        moments[corner, :, PREVIOUS[corner], :, -1] = -np.eye(2)
    return traction_from_moments(space, moments).reshape(6, -1)


def _energy(
    residual: Residual, neumann: NeumannSolver, particular: Floats, kernel: Floats
) -> _Quadratic:
    """‖τ‖² / 2: H = Zᵀ F Z and g = Zᵀ F l, for the flexibility F and the particular loads l."""
    kind, size = residual.space.kind, kernel.shape[1]
    to_reference = np.kron(np.eye(3), np.kron(inverse(neumann.jacobians), np.eye(size // 6)))
    mapped = kernel @ to_reference.swapaxes(1, 2)
    rows = mapped @ neumann.flexibility[:, :size]
    loads = neumann.to_reference(particular, residual.truncated_body)
    hessians = rows[:, :, :size] @ mapped.swapaxes(1, 2)
    return _Quadratic(hessians[kind], np.vecdot(rows[kind], loads[:, None]))


def _distance(residual: Residual, contrast: bool, particular: Floats, kernel: Floats) -> _Quadratic:
    """|t - mean|² / 2 with the edges' weights W: H = Zᵀ W Z and g = Zᵀ W (t₀ - mean)."""
    weights = 1 / inverse_cost(residual.space, "J0", contrast)[:, 0, 0].reshape(-1, 1, 3)
    rows = kernel * weights.repeat(kernel.shape[1] // 3, axis=2)
    departure = (particular - mean_tractions(residual, contrast)).reshape(len(rows), -1)
    return _Quadratic(rows @ kernel.T, np.vecdot(rows, departure[:, None]))


def _minimise(triangles: Triangles, objective: _Quadratic) -> Floats:
    """(triangles, 6): the amounts that solve the assembled H a = -g, and are 0 on the boundary."""
    unknowns = (2 * triangles.vertex[:, :, None] + (0, 1)).reshape(-1, 6)
    inner = np.ones(triangles.vertex.max() + 1, np.bool_)
    inner[triangles.vertex.ravel()[triangles.across < 0]] = False
    free = np.flatnonzero(inner.repeat(2))
    amounts = np.zeros(2 * len(inner))
    if len(free):
        places = unknowns.repeat(6, axis=1).ravel(), np.tile(unknowns, 6).ravel()
        matrix = coo_array((objective.hessians.ravel(), places)).tocsr()[free][:, free]
        gradient = np.bincount(unknowns.ravel(), objective.gradients.ravel())
        amounts[free] = spsolve(matrix, -gradient[free])
    return amounts[unknowns]
