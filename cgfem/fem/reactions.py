"""Resultants in elasticity: of each load and each support, and whether they balance."""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.fem.floating import FloatingBody, null_space, points_of
from cgfem.fem.loading import Loading
from cgfem.fem.point_springs import PointSprings
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.geometry.search import components
from cgfem.model.problem import Problem
from cgfem.model.sides import edge_of_segment

BALANCED = 1e-4  # net load over the sum of the loads' sizes


def reactions(problem: Problem, solution: Solution) -> Floats:
    """(supports, 3): the multipliers' force in x and y, and their moment about the origin."""
    points, totals = solution.space.boundary_quadrature.points, np.zeros((problem.support_count, 3))
    for support, on, forces in support_forces(problem, solution):
        totals[support] += _resultant(points[on], forces)
    return totals


def support_forces(problem: Problem, solution: Solution) -> Iterator[tuple[int, Ints, Floats]]:
    """For each condition: its support, its edge points, and its forces (2, points) at them."""
    space, dirichlet = solution.space, solution.dirichlet
    forces = dirichlet.in_frames(solution.multipliers * space.boundary_areas)
    for index, condition in enumerate(problem.dirichlet):
        direction, on = np.nonzero(dirichlet.condition == index)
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


def reactions_by_piece(problem: Problem, solution: Solution) -> list[list[tuple[Ints, Floats]]]:
    """For each support, the segments and the resultant (3,) of each of its holes and edges.

    The list is empty for a support that is all one piece.
    """
    edges, boundary = solution.space.boundary_quadrature, problem.boundary
    found: list[list[tuple[Ints, Floats]]] = [[] for _ in range(problem.support_count)]
    acting, edge = list(support_forces(problem, solution)), None
    for support, pieces in enumerate(found):
        held = np.zeros(len(boundary.next), np.bool_)
        for condition in problem.dirichlet:
            held[condition.segments] |= condition.support == support and not condition.mean
        for contact in problem.contacts:
            held[contact.segments] |= contact.support == support
        if np.count_nonzero(held) < 2:
            continue
        edge = edge_of_segment(boundary) if edge is None else edge
        all_round = np.bincount(boundary.loop, ~held)[boundary.loop] == 0
        joined = np.flatnonzero(
            held & held[boundary.next] & (all_round | (edge == edge[boundary.next]))
        )
        piece = components(len(edge), joined, boundary.next[joined])
        if len(labels := np.unique(piece[held])) < 2:
            continue
        forces = np.zeros((2, len(edges)))
        for owner, on, own in acting:
            forces[:, on] += own * (owner == support)
        for label in labels:
            on = edges.on(segments := np.flatnonzero(piece == label))
            pieces.append((segments, _resultant(edges.points[on], forces[:, on])))
    return found


def load_resultants(problem: Problem, space: Space) -> Floats:
    """(loads, 3): force in x and y, and moment about the origin. An initial strain has none."""
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    totals = np.zeros((problem.load_count, 3))
    for load in problem.edge_loads:
        on = edges.on(load.segments)
        traction = load.traction(edges.points[on], edges.normals[on]).T
        totals[load.load] = _resultant(edges.points[on], traction * space.boundary_areas[on])
    for index, body_force in problem.body_loads.items():
        force = body_force(interior.points, space.mesh.face[interior.element]).T
        totals[index] = _resultant(interior.points, force * space.volumes)
    return totals


def _resultant(points: Floats, forces: Floats) -> Floats:
    """The sum of forces (2, n) at points (n, 2), and their moment about the origin."""
    x, y = points.T
    return np.array([*forces.sum(axis=1), x @ forces[1] - y @ forces[0]])


def imbalance(solution: Solution, forces: Floats) -> float:
    """|Σ F| / Σ |F| over the loads and the reactions (supports, 2): zero, but for round-off."""
    space, loading = solution.space, solution.loading
    applied = loading.traction * space.boundary_areas
    if loading.body_force is not None:
        applied = np.hstack([applied, loading.body_force * space.volumes])
    if not applied.any():
        return 0.0
    everything = np.hstack([applied, forces.T])
    # A ring's radial forces are carried by its hoop stress.
    net = everything.sum(axis=1) * (not space.physics.depth.revolved, True)
    return float(np.hypot(*net) / np.hypot(*everything).sum())


def check_balance(space: Space, bodies: tuple[FloatingBody, ...], loading: Loading) -> None:
    """Refuse a floating body that its loads would set moving."""
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    for body in bodies:
        on = space.mesh.body[edges.element] == body.index
        forces = (loading.traction * space.boundary_areas)[:, on]
        net, gross = body.motions.resultant(edges.points[on], forces), np.hypot(*forces).sum()
        if loading.body_force is not None:
            own = points_of(space, body.index)
            forces = (loading.body_force * space.volumes)[:, own]
            net += body.motions.resultant(interior.points[own], forces)
            gross += np.hypot(*forces).sum()
        if np.linalg.norm(body.free_part(net)) > BALANCED * gross:
            raise _unbalanced(
                body, np.where(abs(net) > 1e-9 * gross, net, 0), space.mesh.boundary.bodies
            )


def _unbalanced(body: FloatingBody, net: Floats, bodies: int) -> InputError:
    centre, radius = body.motions.centre, body.motions.radius
    x, y = np.where(abs(centre) > 1e-9 * radius, centre, 0)
    which = "The part" if bodies == 1 else f"The body around ({x:g}, {y:g})"
    if len(net) == 1:
        return InputError(
            f"{which} is free to slide along the axis, and its loads do not balance: they add up "
            f"to the force {net[0]:.6g} in y. Add a support that holds uy, or balance the loads.",
            at=(float(x), float(y)),
        )
    return InputError(
        f"{which} is free to {_describe(body)}, and its loads do not balance: they add up to the "
        f"force ({net[0]:.6g}, {net[1]:.6g}) and the moment {net[2] * radius:.6g} about "
        "its centre. Add a support that holds this motion, or balance the loads.",
        at=(float(x), float(y)),
    )


def _describe(body: FloatingBody) -> str:
    """The free modes in words."""
    if body.free_modes.shape[1] == 3:
        return "move in x and y and to rotate, as it has no support"
    slides = body.free_modes @ null_space(body.free_modes[2:])
    words = []
    for x, y, _ in slides.T:
        angle = round(np.degrees(np.arctan2(y, x)), 4) % 180
        words.append("slide " + {0: "in x", 90: "in y"}.get(angle, f"at {angle:g}° to the x axis"))
    if slides.shape[1] == 2:
        words = ["slide in x and y"]
    elif body.free_modes.shape[1] == 2:
        words.append("to rotate")
    elif not words:
        ux, uy, spin = body.free_modes[:, 0]
        pivot = body.motions.centre + np.array([-uy, ux]) * body.motions.radius / spin
        x, y = np.where(abs(pivot) > 1e-9 * body.motions.radius, pivot, 0)
        words.append(f"rotate about ({x:.6g}, {y:.6g})")
    return " and ".join(words)
