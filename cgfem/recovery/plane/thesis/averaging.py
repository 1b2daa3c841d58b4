"""Nodal averaging (Nadal, 3.2.5): the elements' mean stress at each node, interpolated."""

from functools import partial

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.basis import tabulate
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.physics.elasticity import STRESS
from cgfem.recovery.field import RecoveredStress, StressAt

_NODES = np.array([0, 1, 0.5])  # of the one-dimensional functions of orders 1 and 2
_FAR = 1e-3  # an element's say in a node of its larger neighbour, which it does not touch


def average(solution: Solution) -> RecoveredStress:
    """σ* = Σ N_a σ_a, where σ_a is the mean of the elements' stresses at node a."""

    def stress_at(samples: Samples) -> Floats:
        return evaluate(solution.space, solution.coefficients, samples)[STRESS]

    return through_nodes(solution, stress_at)


def through_nodes(solution: Solution, stress_at: StressAt) -> RecoveredStress:
    """Interpolate a stress with the elements' own functions (eq. 3.33).

    A node of a cut cell may lie far outside the material, so elements count by how full they are.
    """
    space, mesh, basis = solution.space, solution.space.mesh, solution.space.basis
    local, shapes = np.ascontiguousarray(_NODES[basis.indices_1d.T]), len(basis.indices_1d)
    nodes = Samples(mesh, shapes * np.arange(len(mesh) + 1), np.tile(local, len(mesh)))
    wanted, at_nodes = stress_at(nodes), tabulate(basis, local)[0].T
    fullness = space.cell_quadrature.volume_fraction[:, None] ** 3 + 1e-300
    coefficients = np.zeros((space.function_count, len(wanted)))
    # The basis is hierarchical: the sides' functions take what the corners' leave over.
    for group in [slice(0, 4), slice(4, shapes)][: basis.order]:
        constraints, functions = basis.constraints[:, group, group], space.connectivity[:, group]
        to_coefficients = np.linalg.inv(at_nodes[group, group] @ constraints)[mesh.hanging]
        rest = (wanted - _interpolate(space, coefficients, nodes)).T.reshape(len(mesh), shapes, -1)
        touches = np.isclose(constraints.diagonal(axis1=1, axis2=2), 1)[mesh.hanging]
        weights = fullness * np.where(touches, 1, _FAR)
        weights /= np.bincount(functions.ravel(), weights.ravel())[functions]
        np.add.at(coefficients, functions, weights[..., None] * (to_coefficients @ rest[:, group]))
    return RecoveredStress(solution, partial(_interpolate, space, coefficients))


def _interpolate(space: Space, coefficients: Floats, samples: Samples) -> Floats:
    """Σ N_a coefficients[a] as (rows, points), from coefficients (functions, rows)."""
    own = coefficients[space.connectivity]
    hanging = np.flatnonzero(space.mesh.hanging)
    own[hanging] = space.basis.constraints[space.mesh.hanging[hanging]] @ own[hanging]
    shape_functions = tabulate(space.basis, samples.local)[0]
    counts = np.diff(samples.starts)
    return np.array(
        [np.einsum("ap,ap->p", row.repeat(counts, 1), shape_functions) for row in own.T]
    )
