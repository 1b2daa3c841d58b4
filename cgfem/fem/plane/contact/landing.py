"""Pair the points of a contact where its bodies land, and not where they are drawn.

Each point closes its gap along its own normal. If curved edges first move by d, that makes their
relative curvature wrong by about d / radius. So a solution gives d, the mean motion of what
touches, and the points are paired again as if the edges had been drawn there.
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.fields import evaluate
from cgfem.fem.floating import null_space
from cgfem.fem.plane.contact.newton import settle
from cgfem.fem.plane.contact.structure import ContactSolution, ContactStructure, ContactSystem
from cgfem.fem.solution import Solution
from cgfem.geometry.plane.bezier import norm
from cgfem.geometry.plane.facing import landed_pair, nearest_only, with_slave_moved
from cgfem.model.plane.conditions import ContactCondition
from cgfem.model.problem import Problem

_MOST_PAIRINGS = 6
_NEGLIGIBLE = 1e-4  # d / radius


def settle_landed(
    problem: Problem, contacts: ContactSystem, coarser: Solution | None = None
) -> tuple[ContactStructure, ContactSolution]:
    """Like `settle`, paired where the bodies land. They start where they landed in `coarser`."""
    before = coarser.paired if isinstance(coarser, ContactSolution) else problem.contacts
    landings = [each.landing for each in before]
    for _ in range(_MOST_PAIRINGS):
        paired = _paired(problem, landings)
        structure, solution = settle(paired, contacts.for_contacts(paired), coarser)
        moved = [_landing(solution, index) for index in range(len(landings))]
        if all(each is None for each in moved) or not solution.settled:
            break
        landings = [old if new is None else new for old, new in zip(landings, moved, strict=True)]
        coarser = solution
    return structure, solution


def _paired(problem: Problem, landings: list[Floats | None]) -> Problem:
    found: list[ContactCondition] = []
    for contact, landing in zip(problem.contacts, landings, strict=True):
        if landing is not None and contact.facing.sides == 2:
            facing = landed_pair(problem.boundary, contact.facing, landing)
            (facing,) = nearest_only(with_slave_moved(problem.boundary, facing, landing), [facing])
            contact = replace(contact, facing=facing, landing=landing) if len(facing) else contact
        elif landing is not None:
            contact = replace(contact, landing=landing)
        found.append(contact)
    return replace(problem, contacts=tuple(found))


def _landing(solution: ContactSolution, index: int) -> Floats | None:
    """A contact's d, or None if its points are paired well enough as they are."""
    operator, condition = solution.contact.operator, solution.paired[index]
    at, boundary = operator.at, solution.space.mesh.boundary
    forces = operator.weights * operator.penalty * np.maximum(solution.overlap, 0)
    forces *= (at.contact == index)[:, None]
    if not forces.any() or (boundary.twin[condition.segments] >= 0).any():
        return None
    # The curvature of the master, where it is pressed.
    turn = norm(at.normals[:, -1] - at.normals[:, 0])
    chord = norm(np.diff(at.on_master(at.rule.points)[:, [0, -1]], axis=1)[:, 0])
    curvature = np.average(turn / (chord + boundary.tolerance), weights=forces.sum(axis=1))
    u = evaluate(solution.space, solution.coefficients, at.rule)[:2].T.reshape(at.directions.shape)
    is_master = at.sides[at.row, 0] == np.arange(len(at.row))
    sign = np.where(is_master & (condition.facing.sides == 2), -1, 1)
    relative = at.sum_sides(sign[:, None, None] * u)
    motion = np.tensordot(forces, relative, 2) / forces.sum()
    # On a line of symmetry, the edges' own slight slip must not unpair their ends.
    dirichlet, edges = solution.dirichlet, solution.space.boundary_quadrature
    beside = np.isin(edges.element, at.element[forces.sum(axis=1)[at.row] > 0])
    direction, held = np.nonzero(
        dirichlet.constrained & beside & ~np.isin(edges.segment, condition.segments)
    )
    fixed = dirichlet.frames[held, direction]
    free = null_space(np.eye(2)[:1] if solution.space.physics.depth.revolved else fixed)
    motion = free @ (free.T @ motion)
    if np.average(at.gaps, weights=forces) <= 0:
        return None
    before = 0.0 if condition.landing is None else condition.landing
    return motion if norm(motion - before) * curvature > _NEGLIGIBLE else None
