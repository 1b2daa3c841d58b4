"""Nodal averaging (Nadal, 3.2.5): the elements' mean stress at each node, interpolated."""

from functools import partial

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.basis import tabulate
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.physics.plane_elasticity import DISPLACEMENT, STRESS
from cgfem.recovery.field import RecoveredStress, StressAt

_NODES = np.array([0, 1, 0.5])  # of the one-dimensional functions of orders 1 and 2
_FAR = 1e-3  # an element's say in a node of its larger neighbour, which it does not touch


def average(solution: Solution) -> RecoveredStress:
    def stress_at(samples: Samples) -> Floats:
        return evaluate(solution.space, solution.coefficients, samples)[STRESS]

    return through_nodes(solution, stress_at)


def through_nodes(solution: Solution, stress_at: StressAt) -> RecoveredStress:
    """Interpolate a stress with the elements' own functions (eq. 3.33).

    A node of a cut cell may lie far outside the material, so elements count by how full they are.
    """
    space, mesh, basis = solution.space, solution.space.mesh, solution.space.basis
    local, slots = np.ascontiguousarray(_NODES[basis.indices_1d.T]), len(basis.indices_1d)
    nodes = Samples(mesh, slots * np.arange(len(mesh) + 1), np.tile(local, len(mesh)))
    wanted, at_nodes = stress_at(nodes), tabulate(basis, local)[0].T
    coefficients = np.zeros((space.function_count, 3))
    for group in [slice(0, 4), slice(4, slots)][: basis.order]:  # the corners, then the sides
        constraints = basis.constraints[:, group, group]
        to_slots = np.linalg.inv(at_nodes[group, group] @ constraints)[mesh.hanging]
        missing = (wanted - _interpolate(space, coefficients, nodes)).T.reshape(len(mesh), slots, 3)
        touches = np.isclose(constraints.diagonal(axis1=1, axis2=2), 1)[mesh.hanging]
        weights = (space.cell_quadrature.volume_fraction[:, None] ** 3 + 1e-300) * np.where(
            touches, 1, _FAR
        )
        functions = space.connectivity[:, group]
        weights /= np.bincount(functions.ravel(), weights.ravel())[functions]
        np.add.at(coefficients, functions, weights[..., None] * (to_slots @ missing[:, group]))
    return RecoveredStress(solution, partial(_interpolate, space, coefficients))


def _interpolate(space: Space, coefficients: Floats, samples: Samples) -> Floats:
    """(functions, 3) -> (3, points). `evaluate` takes two components at a time."""
    pairs = (np.ascontiguousarray(coefficients[:, pair]) for pair in ([0, 1], [2, 2]))
    return np.vstack([evaluate(space, pair, samples)[DISPLACEMENT] for pair in pairs])[:3]
