"""Sensitivities, as differences between a design and a close neighbour for each variable.

The grid stays put while the shape changes slightly, so the two have the same error, and it cancels.
As a rule a plane part's neighbour needs no analysis of its own: see `plane/neighbourhood.py`.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.adapt.options import PEAK
from cgfem.arrays import Floats
from cgfem.optimization.branches import Branches, rows_of
from cgfem.optimization.evaluator import Outcome, Trial
from cgfem.optimization.search import Design, Search, violation

_SAME = 1e-9  # the relative round-off between two machines' analyses of one design


@dataclass(frozen=True, eq=False)
class Planes:
    """A function near a design, as the largest of several linear ones of the step."""

    values: Floats  # (planes,)
    slopes: Floats  # (planes, variables), in the unit box

    def at(self, step: Floats) -> Floats:
        return self.values + self.slopes @ step

    def raised(self, by: float) -> "Planes":
        return Planes(self.values + by, self.slopes)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The problem to first order at a design."""

    objective: Planes
    constraints: list[Planes]  # each response constraint's scaled excess
    unknown: dict[int, str]  # why, for each variable that has no sensitivity. Its slopes are 0


def linearised(search: Search, design: Design, way: int = 1) -> Linearisation:
    """Forward differences, or for a `way` of -1 backward ones. Where one fails, the other."""
    assert design.response_excess is not None and search.response_scales is not None
    count = len(design.unit)
    sides = [_sides(search, design.unit, index, way) for index in range(count)]
    units = np.array([design.unit, *(each[0] for each in sides)])
    outcomes = _frozen(search, design, units)
    failures = _failures(search, units, outcomes)
    if retried := [index for index in failures if sides[index][1:]]:
        for index in retried:
            units[index + 1] = sides[index][1]
        outcomes = _frozen(search, design, units)
        failures = _failures(search, units, outcomes)

    values = [design.objective, *design.response_excess]
    if "error" in outcomes[0]:
        flat = [Planes(np.array([value]), np.zeros((1, count))) for value in values]
        return Linearisation(flat[0], flat[1:], failures)
    steps = (units[1:] - design.unit).diagonal()
    for index in failures:
        units[index + 1], outcomes[index + 1] = units[0], outcomes[0]
    found = []
    sizes = [1, *search.response_scales]
    for rows, size, value in zip(_rows(search, units, outcomes), sizes, values, strict=True):
        slopes = (rows[:, 1:] - rows[:, :1]) / (size * steps)
        found.append(Planes((rows[:, 0] - rows[:, 0].max()) / size + value, slopes))
    return Linearisation(found[0], found[1:], failures)


def _sides(search: Search, unit: Floats, index: int, way: int) -> list[Floats]:
    """The neighbours along one variable that are in its range, admissible ones first."""
    step = way * search.dimension.resolution.difference * np.eye(len(unit))[index]
    inside = [each for each in (unit + step, unit - step) if 0 <= each[index] <= 1]
    return sorted(inside, key=lambda each: violation(search.geometric_excess(each)))


def _frozen(search: Search, design: Design, units: Floats) -> list[Outcome]:
    """Analyses on the design's cells. Saved ones are redone if another version's are among them."""
    designs = (tuple(search.problem.design_at(unit).items()) for unit in units)
    trials = [Trial("frozen", each, design.trial) for each in designs]
    outcomes = search.run(trials)
    analysed = [each for each in outcomes if "error" not in each]
    if all(_comparable(each, analysed[0]) for each in analysed):
        return outcomes
    return search.run(trials, again=True)


def _comparable(one: Outcome, other: Outcome) -> bool:
    """Whether both started from the same analysis of their anchor, so that its error cancels."""
    first, second = (list(each.get("anchor", {}).values()) for each in (one, other))
    return len(first) == len(second) and np.allclose(first, second, rtol=_SAME, atol=0)


def _failures(search: Search, units: Floats, outcomes: list[Outcome]) -> dict[int, str]:
    """Why, for each variable whose neighbour gives no difference."""
    failures = {}
    for index, outcome in enumerate(outcomes[1:]):
        if error := outcomes[0].get("error") or outcome.get("error"):
            failures[index] = error
        elif not _comparable(outcome, outcomes[0]):
            failures[index] = "The workers' answers differ. Install the same cgfem on each."
    if sound := [index + 1 for index in range(len(units) - 1) if index not in failures]:
        rows = _rows(search, units[[0, *sound]], [outcomes[each] for each in (0, *sound)])
        finite = np.logical_and.reduce(np.isfinite(np.vstack(rows)))
        for column in np.array(sound)[~(finite[0] & finite[1:])].tolist():
            failures[column - 1] = "The objective or a constraint is not finite beside this design."
    return dict(sorted(failures.items()))


def _rows(search: Search, units: Floats, outcomes: list[Outcome]) -> list[Floats]:
    """For the objective and then each response constraint: (branches, designs), its values."""
    columns = [
        {**search.parameters_at(unit), **outcome["responses"]}
        for unit, outcome in zip(units, outcomes, strict=True)
    ]
    scope = {name: Branches.smooth(np.array([c[name] for c in columns])) for name in columns[0]}
    for name, sense in search.dimension.extreme_senses(
        search.model, search.problem.responses
    ).items():
        sampled = [
            each["stresses"] if name == PEAK else each["extremes"][name] for each in outcomes
        ]
        scope[name] = Branches.extreme(np.array(sampled).T, sense)
    for name in outcomes[0].get("rivals", ()):
        rivals = np.array([each["rivals"][name] for each in outcomes]).T
        value = scope[name].value
        scope[name] = Branches(value, rivals, np.where(rivals[:, 0] < value[0], 1.0, -1.0))
    expressions = [
        search.problem.objective,
        *(constraint.excess for constraint in search.problem.response_constraints),
    ]
    return [rows_of(expression, scope, len(units)) for expression in expressions]
