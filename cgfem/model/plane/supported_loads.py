"""Loads that go straight into a support, and so strain nothing.

A traction t does no work on any admissible displacement if, at every point, it lies in the span of
the directions that are held there. A point support holds only a mean, so it takes up a traction
only if that is uniform over exactly its width.
"""

from collections.abc import Sequence

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import GAUSS_NODES
from cgfem.model.plane.dirichlet import PARALLEL
from cgfem.model.problem import DirichletCondition, EdgeLoad, Problem
from cgfem.model.statements import Load, Support
from cgfem.values import Point, located, shown, spot


def check_loads_act(
    problem: Problem, supports: Sequence[Support], loads: Sequence[Load]
) -> list[str]:
    """A warning for each load that the supports take up whole; an error if nothing else acts."""
    if problem.cases:
        found_in = []
        for name, case in problem.cases.items():
            with located(f"case {name!r}"):
                found_in += check_loads_act(case, supports, loads)
        return found_in
    found, idle = [], 0
    for load in problem.edge_loads:
        points, normals = _samples(problem, load.segments)
        traction = load.traction(points.reshape(-1, 2), normals.reshape(-1, 2))
        if not traction.any():  # a sweep may pass through a load of zero
            idle += 1
        elif holds := _taken_up_by(problem, load, traction.reshape(points.shape)):
            at = spot(problem.boundary.evaluate(load.segments[0], 0.5)[0])
            found.append((_described(load.load, holds, at, supports, loads), at))
    strained = (
        problem.body_force or problem.prestress or len(found) + idle < len(problem.edge_loads)
    )
    if found and not strained and not _moves(problem):
        message, at = found[0]
        raise InputError(f"Nothing strains the part. {message}", at)
    return [message for message, _ in found]


def _samples(problem: Problem, segments: Ints) -> tuple[Floats, Floats]:
    """Points and outward normals (segments, samples, 2)."""
    boundary, rows = problem.boundary, segments[:, None]
    normals = boundary.tangents(rows, GAUSS_NODES)[..., ::-1] * (1, -1)
    return boundary.evaluate(rows, GAUSS_NODES)[0], normals


def _taken_up_by(problem: Problem, load: EdgeLoad, traction: Floats) -> list[DirichletCondition]:
    """The holds that together take up the whole traction; none if some of it is left."""
    rigid = [hold for hold in problem.dirichlet if hold.stiffness is None]
    holds = [hold for hold in rigid if np.isin(hold.segments, load.segments).any()]
    if not holds:
        return []
    segments = np.unique(np.concatenate([load.segments, *(h.segments for h in holds if h.mean)]))
    normals = _samples(problem, segments)[1]
    whole = np.zeros_like(normals)
    whole[np.searchsorted(segments, load.segments)] = traction

    def direction(hold: DirichletCondition) -> Floats:
        unit = {"x": (1.0, 0.0), "y": (0.0, 1.0), "normal": normals}[hold.direction]
        return np.isin(segments, hold.segments)[:, None, None] * (np.asarray(unit) + 0 * normals)

    # The holds of one segment are at right angles, so each is projected out on its own.
    columns = np.array([whole, *(direction(hold) for hold in holds if hold.mean)])
    for unit in (direction(hold) for hold in holds if not hold.mean):
        columns -= np.vecdot(columns, unit)[..., None] * unit
    free, means = columns[0].ravel(), columns[1:].reshape(-1, whole.size).T
    if means.size:
        free = free - means @ np.linalg.lstsq(means, free, rcond=PARALLEL)[0]
    return holds if np.abs(free).max() <= PARALLEL * np.abs(traction).max() else []


def _moves(problem: Problem) -> bool:
    """Whether any support prescribes a displacement other than zero, or a contact interferes."""
    gaps = (
        each.gap(_samples(problem, each.segments)[0].reshape(-1, 2)) for each in problem.contacts
    )
    return any((gap < 0).any() for gap in gaps) or any(
        hold.value(_samples(problem, hold.segments)[0].reshape(-1, 2)).any()
        for hold in problem.dirichlet
    )


def _described(
    index: int,
    holds: list[DirichletCondition],
    at: Point,
    supports: Sequence[Support],
    loads: Sequence[Load],
) -> str:
    involved = sorted({hold.support for hold in holds})
    who = "support" + "s" * (len(involved) > 1) + " " + " and ".join(str(i + 1) for i in involved)
    selections = [loads[index].on, *(supports[i].on for i in involved)]
    selectors = [each for on in selections for each in on or () if not isinstance(each, str)]
    fix = "Move the load, or free the direction in which it acts."
    if any("near" in selector for selector in selectors):
        fix += " near carries on round fillets; { side = [x, y] } takes one side alone."
    return (
        f"Load {index + 1} at {shown(at)} goes straight into {who}: the boundary is held rigidly "
        f"wherever the load acts, in the load's direction. {fix}"
    )
