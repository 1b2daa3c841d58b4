"""Forces on the part as a whole: what each support exerts, and whether free bodies balance."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import Loading
from cgfem.fem.rigid import FloatingBody, require_balance
from cgfem.fem.space import Space
from cgfem.fem.system import Solution
from cgfem.model.problem import Problem


def edge_areas(space: Space) -> Floats:
    """Each edge point's length times the thickness."""
    face = space.mesh.boundary.face[space.boundary_quadrature.segment]
    return space.boundary_quadrature.weights * space.physics.thickness[face]


def _volumes(space: Space) -> Floats:
    """Each area point's area times the thickness."""
    return (
        space.cell_quadrature.weights
        * space.physics.thickness[space.mesh.face[space.cell_quadrature.element]]
    )


def reactions(problem: Problem, solution: Solution) -> Floats:
    """(supports, 3): force in x and y, and moment about the origin."""
    edges, dirichlet = solution.space.boundary_quadrature, solution.dirichlet
    totals = np.zeros((problem.support_count, 3))

    def add(support: int, points: Floats, forces: Floats) -> None:
        totals[support] += _resultant(edges.points[points], forces)

    forces = solution.multipliers * edge_areas(solution.space)[:, None]
    for index, condition in enumerate(problem.dirichlet):
        points, direction = np.nonzero(dirichlet.condition == index)
        along = dirichlet.directions[points, direction]
        add(condition.support, points, along * (along * forces[points]).sum(axis=1, keepdims=True))
    for mean, force in zip(dirichlet.mean_constraints, solution.mean_forces, strict=True):
        add(mean.condition.support, mean.points, force * mean.weights[:, None] * mean.directions)
    return totals


def load_resultants(problem: Problem, space: Space) -> Floats:
    """(loads, 3): force in x and y, and moment about the origin. An initial strain has none."""
    edges, interior, totals = (
        space.boundary_quadrature,
        space.cell_quadrature,
        np.zeros((problem.load_count, 3)),
    )
    for load in problem.edge_loads:
        on = edges.on(load.segments)
        traction = load.traction(edges.points[on], edges.normals[on])
        totals[load.load] = _resultant(edges.points[on], traction * edge_areas(space)[on, None])
    for index, body_force in problem.body_loads.items():
        forces = body_force(interior.points) * _volumes(space)[:, None]
        totals[index] = _resultant(interior.points, forces)
    return totals


def _resultant(points: Floats, forces: Floats) -> Floats:
    """The sum of forces (n, 2) at points (n, 2), and their moment about the origin."""
    x, y = points.T
    return np.array([*forces.sum(axis=0), x @ forces[:, 1] - y @ forces[:, 0]])


def check_balance(space: Space, bodies: tuple[FloatingBody, ...], loading: Loading) -> None:
    """Refuse a body that its loads would set moving."""
    mesh, edges, interior = space.mesh, space.boundary_quadrature, space.cell_quadrature
    for body in bodies:
        own = mesh.boundary.body_of_face[mesh.face[edges.element]] == body.index
        forces = (loading.traction.T * edge_areas(space))[:, own]
        net, gross = body.resultant(edges.points[own], forces), np.hypot(*forces).sum()
        if loading.body_force is not None:
            forces = (loading.body_force * _volumes(space))[:, body.points]
            net += body.resultant(interior.points[body.points], forces)
            gross += np.hypot(*forces).sum()
        require_balance(space, body, net, gross)


def imbalance(solution: Solution, forces: Floats) -> float:
    """By what share the reactions (supports, 2) miss the loads. Only round-off makes it nonzero."""
    space, loading = solution.space, solution.loading
    applied = loading.traction.T * edge_areas(space)
    if loading.body_force is not None:
        applied = np.hstack([applied, loading.body_force * _volumes(space)])
    if not applied.any():
        return 0.0
    everything = np.hstack([applied, forces.T])
    return float(np.hypot(*everything.sum(axis=1)) / np.hypot(*everything).sum())
