"""Forces on the part as a whole: what each support exerts, and whether free bodies balance."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import Loading
from cgfem.fem.rigid import LooseBody, require_balance
from cgfem.fem.space import Space
from cgfem.fem.system import Solution
from cgfem.model.problem import Problem


def edge_areas(space: Space) -> Floats:
    """Each edge point's length times the thickness."""
    face = space.mesh.boundary.face[space.edges.segment]
    return space.edges.weights * space.elasticity.thickness[face]


def _volumes(space: Space) -> Floats:
    """Each area point's area times the thickness."""
    return space.areas.weights * space.elasticity.thickness[space.mesh.face[space.areas.element]]


def reactions(problem: Problem, solution: Solution) -> Floats:
    """(supports, 3): force in x and y, and moment about the origin."""
    edges, restraints = solution.space.edges, solution.restraints
    totals = np.zeros((problem.support_count, 3))

    def add(support: int, points: Floats, forces: Floats) -> None:
        totals[support] += _resultant(edges.points[points], forces)

    forces = solution.held_traction * edge_areas(solution.space)[:, None]
    for index, hold in enumerate(problem.holds):
        points, direction = np.nonzero(restraints.hold == index)
        along = restraints.directions[points, direction]
        add(hold.support, points, along * (along * forces[points]).sum(axis=1, keepdims=True))
    for mean, force in zip(restraints.means, solution.mean_forces, strict=True):
        add(mean.hold.support, mean.points, force * mean.weights[:, None] * mean.directions)
    return totals


def load_resultants(problem: Problem, space: Space) -> Floats:
    """(loads, 3): force in x and y, and moment about the origin. An initial strain has none."""
    edges, areas, totals = space.edges, space.areas, np.zeros((problem.load_count, 3))
    for load in problem.edge_loads:
        on = edges.on(load.segments)
        traction = load.traction(edges.points[on], edges.normals[on])
        totals[load.load] = _resultant(edges.points[on], traction * edge_areas(space)[on, None])
    for index, body_force in problem.body_loads.items():
        forces = body_force(areas.points) * _volumes(space)[:, None]
        totals[index] = _resultant(areas.points, forces)
    return totals


def _resultant(points: Floats, forces: Floats) -> Floats:
    """The sum of forces (n, 2) at points (n, 2), and their moment about the origin."""
    x, y = points.T
    return np.array([*forces.sum(axis=0), x @ forces[:, 1] - y @ forces[:, 0]])


def check_balance(space: Space, bodies: tuple[LooseBody, ...], loading: Loading) -> None:
    """Refuse a body that its loads would set moving."""
    mesh, edges, areas = space.mesh, space.edges, space.areas
    for body in bodies:
        own = mesh.boundary.body_of_face[mesh.face[edges.element]] == body.index
        forces = (loading.traction.T * edge_areas(space))[:, own]
        net, gross = body.resultant(edges.points[own], forces), np.hypot(*forces).sum()
        if loading.body_force is not None:
            forces = (loading.body_force * _volumes(space))[:, body.points]
            net += body.resultant(areas.points[body.points], forces)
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
