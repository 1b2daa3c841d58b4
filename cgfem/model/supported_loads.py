"""Loads that go straight into a support, and so strain nothing.

A traction t does no work on any admissible displacement if, at every point, it lies in the span of
the directions that are held there. A point support holds only a mean, so it takes up a traction
only if that is uniform over exactly its width.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.model.holds import PARALLEL
from cgfem.model.problem import DirichletCondition, EdgeLoad, Problem
from cgfem.model.statements import Load, Support
from cgfem.values import Point, located, shown, spot


class Samples(NamedTuple):
    """Some points on each of several segments."""

    points: Floats  # (n, dimension)
    normals: Floats  # outward
    segment: Ints


Sampler = Callable[[Any, Ints], Samples]  # of a boundary and its segments


def check_loads_act(
    problem: Problem, supports: Sequence[Support], loads: Sequence[Load], sample: Sampler
) -> list[str]:
    """A warning for each load that the supports take up whole; an error if nothing else acts."""
    if problem.cases:
        found_in = []
        for name, case in problem.cases.items():
            with located(f"case {name!r}"):
                found_in += check_loads_act(case, supports, loads, sample)
        return found_in
    found, idle = [], 0
    for load in problem.edge_loads:
        points, normals, _ = sample(problem.boundary, load.segments)
        # A sweep may pass through a load of zero, and a mass may well sit on a support.
        if not load.traction(points, normals).any() or load.load in problem.body_loads:
            idle += 1
        elif holds := _taken_up_by(problem, load, sample):
            at = spot(problem.boundary.middles[load.segments[0]])
            found.append((_described(load.load, holds, at, supports, loads), at))
    strained = (
        problem.body_force or problem.prestress or len(found) + idle < len(problem.edge_loads)
    )
    if found and not strained and not _moves(problem, sample):
        message, at = found[0]
        raise InputError(f"Nothing strains the part. {message}", at)
    return [message for message, _ in found]


def _taken_up_by(problem: Problem, load: EdgeLoad, sample: Sampler) -> list[DirichletCondition]:
    """The holds that together take up the whole traction; none if some of it is left."""
    rigid = [hold for hold in problem.dirichlet if hold.stiffness is None]
    holds = [hold for hold in rigid if np.isin(hold.segments, load.segments).any()]
    if not holds:
        return []
    segments = np.unique(np.concatenate([load.segments, *(h.segments for h in holds if h.mean)]))
    points, normals, segment = sample(problem.boundary, segments)
    whole, loaded = np.zeros_like(normals), np.isin(segment, load.segments)
    whole[loaded] = load.traction(points[loaded], normals[loaded])

    def direction(hold: DirichletCondition) -> Floats:
        return np.isin(segment, hold.segments)[:, None] * hold.along(normals)

    # The holds of one segment are at right angles, so each is projected out on its own.
    columns = np.array([whole, *(direction(hold) for hold in holds if hold.mean)])
    for unit in (direction(hold) for hold in holds if not hold.mean):
        columns -= np.vecdot(columns, unit)[..., None] * unit
    free, means = columns[0].ravel(), columns[1:].reshape(-1, whole.size).T
    if means.size:
        free = free - means @ np.linalg.lstsq(means, free, rcond=PARALLEL)[0]
    return holds if np.abs(free).max() <= PARALLEL * np.abs(whole).max() else []


def _moves(problem: Problem, sample: Sampler) -> bool:
    """Whether any support prescribes a displacement other than zero, or a contact interferes."""
    gaps = (each.gap(sample(problem.boundary, each.segments).points) for each in problem.contacts)
    return any((gap < 0).any() for gap in gaps) or any(
        hold.value(sample(problem.boundary, hold.segments).points).any()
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
