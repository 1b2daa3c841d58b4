"""STARFLEET: the strong prolongation equation, solved and optimised globally (Rey, Gosselet, Rey).

One solution comes from the global system of `prolongation.py`. Its kernel Z has two vectors for
each inner vertex: equal moments in x or in y on all its spokes (their 5.2). Their amounts minimise
‖τ‖ (5.4.3), or the distance to the finite element tractions (5.4.1).
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction, correction_from_tractions
from cgfem.bounds.equilibration.dense import apply_by_kind
from cgfem.bounds.equilibration.neumann import NeumannSolver, neumann_solver
from cgfem.bounds.equilibration.prolongation import Prolongation, factorise_definite, linear_fields
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.tractions import (
    antisymmetrised,
    inverse_cost,
    mean_tractions,
    needed_moments,
    traction_from_moments,
)
from cgfem.bounds.triangulation.space import TriangleSpace, inverse
from cgfem.bounds.triangulation.triangles import PREVIOUS, Triangles, following

Criterion = Literal["energy", "distance"]
# Works on 1, x and y lose digits on a small edge far from the origin. Solving again wins them back.
_MOST_SOLVES, _SETTLED = 6, 1e-7


class _Quadratic(NamedTuple):
    """Each triangle's aᵀ H a / 2 + gᵀ a, in the amounts a of its corners' six kernel vectors."""

    hessians: Floats  # (triangles, 6, 6)
    gradients: Callable[[Floats], Floats]  # (triangles, 6), at the given tractions


def starfleet(
    residual: Residual, criterion: Criterion = "energy", contrast: bool = True
) -> Correction:
    """τ from STARFLEET's tractions. `contrast` weights the distance by the moduli."""
    neumann = neumann_solver(residual.space)
    tractions = starfleet_tractions(residual, criterion, contrast, neumann)
    return correction_from_tractions(residual, neumann, tractions)


def starfleet_tractions(
    residual: Residual,
    criterion: Criterion = "energy",
    contrast: bool = True,
    neumann: NeumannSolver | None = None,
) -> Floats:
    """(half-edges, 2, edge modes): the tractions of W₀ + Z a, with a the criterion's minimiser.

    The system is solved for their departure from the mean tractions, which is the smaller number.
    """
    mean = mean_tractions(residual, contrast, by_area=True)
    if criterion == "distance":
        return nearest_tractions(residual, mean, _works(residual.space, contrast))
    objective = _energy(residual, neumann or neumann_solver(residual.space))
    return _optimised(residual, mean, objective)


def nearest_tractions(residual: Residual, mean: Floats, measures: Floats) -> Floats:
    """The solution of the prolongation equation that is nearest to the `mean` tractions (eq. 51).

    The distance is the sum of the squares of n numbers on each half-edge. `measures` gives them
    from the traction's first two edge modes, as (half-edges, 2, n).
    """
    count, measures = len(measures) // 3, measures.reshape(-1, 3, *measures.shape[1:])
    linear = _kernel(residual.space).reshape(6, 3, 2, -1)[..., :2]
    of_kernel = (linear @ measures[:, None]).reshape(count, 6, -1)

    def gradients(tractions: Floats) -> Floats:
        departure = (tractions - mean)[..., :2].reshape(-1, 3, 2, 2) @ measures
        return np.vecdot(of_kernel, departure.reshape(count, 1, -1))

    return _optimised(residual, mean, _Quadratic(of_kernel @ of_kernel.mT, gradients))


def _optimised(residual: Residual, mean: Floats, objective: _Quadratic) -> Floats:
    space, tractions = residual.space, mean
    system, kernel = Prolongation(space.triangles), _kernel(space)
    if len(system.edges) == 0:
        return mean
    minimise = _minimiser(space.triangles, objective.hessians)
    for _ in range(_MOST_SOLVES):
        before = tractions
        tractions = tractions + _particular(residual, system, tractions)
        tractions += (minimise(objective.gradients(tractions)) @ kernel).reshape(mean.shape)
        if abs(tractions - before).max() <= _SETTLED * abs(tractions).max():
            break
    return tractions


def _particular(residual: Residual, system: Prolongation, tractions: Floats) -> Floats:
    """A change that makes the tractions meet the prolongation condition.

    Above degree 1, a node within an edge fixes its own moment. The system gives the vertices'.
    """
    space, vertex = residual.space, residual.space.triangles.vertex.ravel()
    needed = needed_moments(residual, tractions)
    at_vertices = needed[:, :, 0].copy()
    for direction in at_vertices.T:  # round-off leaves a little in the left kernel (property 5)
        direction -= (np.bincount(vertex, direction) / np.bincount(vertex))[vertex]
    moments = needed / 2  # each side of an edge asks for the same, and the two are added
    moments[:, :, 0] = moments[:, :, -1] = 0
    moments[system.edges, :, :: space.degree] = system.solve(at_vertices)
    return antisymmetrised(space, traction_from_moments(space, moments))


def _kernel(space: TriangleSpace) -> Floats:
    """Z on one triangle, as (corners × directions, edges × directions × edge modes)."""
    moments = np.zeros((3, 2, 3, 2, space.degree + 1))
    for corner in range(3):
        moments[corner, :, corner, :, 0] = np.eye(2)
        moments[corner, :, PREVIOUS[corner], :, -1] = -np.eye(2)
    return traction_from_moments(space, moments).reshape(6, -1)


def _energy(residual: Residual, neumann: NeumannSolver) -> _Quadratic:
    """‖τ‖² / 2: H = Zᵀ F Z and g = Zᵀ F l, for the flexibility F and the loads l (eq. 58)."""
    kernel = _kernel(residual.space)
    kind, size = residual.space.kind, kernel.shape[1]
    to_reference = np.kron(np.eye(3), np.kron(inverse(neumann.jacobians), np.eye(size // 6)))
    mapped = kernel @ to_reference.swapaxes(1, 2)
    rows = mapped @ neumann.flexibility()[:, :size]

    def gradients(tractions: Floats) -> Floats:
        return apply_by_kind(rows, kind, neumann.to_reference(tractions, residual.truncated_body))

    return _Quadratic((rows[:, :, :size] @ mapped.swapaxes(1, 2))[kind], gradients)


def _works(space: TriangleSpace, contrast: bool) -> Floats:
    """The measures of the paper's distance: a traction's works on 1, x and y.

    With `contrast` their squares are weighted by the edges' 1/μ + 1/μ' (Parret-Fréaud, section 4).
    """
    start = linear_fields(space.triangles)
    end = start[following(np.arange(len(start)))]
    works = np.stack([(start + end) / 2, (end - start) / np.sqrt(12)], axis=1)
    return works / np.sqrt(inverse_cost(space, "J0", contrast)[:, :1, :1])


def _minimiser(triangles: Triangles, hessians: Floats) -> Callable[[Floats], Floats]:
    """The map from g to the a with H a = -g, assembled. a is (triangles, 6), and 0 on the rim."""
    unknowns = (2 * triangles.vertex[:, :, None] + (0, 1)).reshape(-1, 6)
    inner = np.ones(triangles.vertex.max() + 1, np.bool_)
    inner[triangles.vertex.ravel()[triangles.across < 0]] = False
    free = np.flatnonzero(inner.repeat(2))
    places = unknowns.repeat(6, axis=1).ravel(), np.tile(unknowns, 6).ravel()
    factor = factorise_definite(coo_array((hessians.ravel(), places)).tocsr()[free][:, free])

    def minimise(gradients: Floats) -> Floats:
        amounts = np.zeros(2 * len(inner))
        amounts[free] = factor.solve(-np.bincount(unknowns.ravel(), gradients.ravel())[free])
        return amounts[unknowns]

    return minimise
