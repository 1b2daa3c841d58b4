"""Resultants: of each load and each support, and whether they balance."""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.point_springs import PointSprings
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.model.problem import Problem

BALANCED = 1e-4  # net load over the sum of the loads' sizes


def reactions(problem: Problem, solution: Solution) -> Floats:
    """For each support, the `resultant` of its multipliers."""
    points, totals = (
        solution.space.boundary_quadrature.points,
        _resultants(problem.support_count, problem.boundary.dimension),
    )
    for support, on, forces in support_forces(problem, solution):
        totals[support] += resultant(points[on], forces)
    return totals


def support_forces(problem: Problem, solution: Solution) -> Iterator[tuple[int, Ints, Floats]]:
    """For each condition: its support, its edge points, and its forces (dimension, points)."""
    space, dirichlet = solution.space, solution.dirichlet
    forces = dirichlet.in_frames(solution.multipliers * space.boundary_areas)
    for index, condition in enumerate(problem.dirichlet):
        direction, on = (dirichlet.condition == index).nonzero()
        yield condition.support, on, dirichlet.frames[on, direction].T * forces[direction, on]
    for contact in problem.contacts:
        if contact.support is not None:
            on = space.boundary_quadrature.on(contact.segments)
            yield contact.support, on, solution.multipliers[:, on] * space.boundary_areas[on]
    means, pushes = dirichlet.mean_constraints + dirichlet.point_springs, solution.mean_forces
    if dirichlet.point_springs:
        springs = PointSprings.of(space, dirichlet.point_springs, ())
        pushes = np.append(pushes, springs.forces(solution.loading, solution.coefficients))
    for mean, force in zip(means, pushes, strict=True):
        yield mean.condition.support, mean.points, force * mean.weights * mean.directions.T


def load_resultants(problem: Problem, space: Space) -> Floats:
    """For each load, its `resultant`. An initial strain has none."""
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    totals = _resultants(problem.load_count, problem.boundary.dimension)
    for load in problem.edge_loads:
        on = edges.on(load.segments)
        traction = load.traction(edges.points[on], edges.normals[on]).T
        totals[load.load] += resultant(edges.points[on], traction * space.boundary_areas[on])
    for index, body_force in problem.body_loads.items():
        force = body_force(interior.points, space.mesh.region[interior.element]).T
        totals[index] += resultant(interior.points, force * space.volumes)
    return totals


def heat_flows(problem: Problem, solution: Solution) -> Floats:
    """(statements,): the heat that each puts into the part, in a problem of conduction."""
    space = solution.space
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    flows = np.zeros(problem.load_count)
    for index, condition in enumerate(problem.dirichlet):
        on = solution.dirichlet.condition[0] == index
        flows[condition.support] = solution.multipliers[0, on] @ space.boundary_areas[on]
    for flux in problem.edge_loads:
        on = edges.on(flux.segments)
        values = flux.traction(edges.points[on], edges.normals[on])[:, 0]
        flows[flux.load] = values @ space.boundary_areas[on]
    for index, source in problem.body_loads.items():
        values = source(interior.points, space.mesh.region[interior.element])[:, 0]
        flows[index] = values @ space.volumes
    return flows


def resultant(points: Floats, forces: Floats) -> Floats:
    """The sum of forces (dimension, n) at points, then their moment about the origin.

    The moment has one component in the plane, and three in a solid.
    """
    products = forces @ points
    if len(forces) == 2:
        return np.array([*forces.sum(axis=1), products[1, 0] - products[0, 1]])
    return np.append(forces.sum(axis=1), (products - products.T)[[2, 0, 1], [1, 2, 0]])


def _resultants(count: int, dimension: int) -> Floats:
    return np.zeros((count, dimension * (dimension + 1) // 2))


def imbalance(solution: Solution, forces: Floats) -> float:
    """|Σ F| / Σ |F| over the loads and the reactions (supports, dimension). It is round-off."""
    space, loading = solution.space, solution.loading
    applied = loading.traction * space.boundary_areas
    if loading.body_force is not None:
        applied = np.hstack([applied, loading.body_force * space.volumes])
    if not applied.any():
        return 0.0
    everything = np.concatenate([applied, forces.T], axis=1)
    # A ring's radial forces are carried by its hoop stress.
    net = everything.sum(axis=1)[int(space.physics.depth.revolved) :]
    return float(np.sqrt(net @ net) / np.sqrt((everything**2).sum(axis=0)).sum())
