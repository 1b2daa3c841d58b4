"""What `[optimize]` asks for: variables, an objective and constraints (Nadal, eq. 7.1)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cgfem import values
from cgfem.adapt.options import PEAK
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.model.expressions import Expression, parse
from cgfem.model.model import Model
from cgfem.optimization.cross_section import beam_names, check_readable
from cgfem.optimization.dimension import dimension_of
from cgfem.optimization.further import kinds_read
from cgfem.optimization.responses import AREA, ENERGY, check_available, further_names, in_case
from cgfem.values import brief, located, suggestion

_KEYS = ("minimize", "subject_to", "variables")
_COMPARISON = re.compile("(<=?|>=?|≤|≥)")


@dataclass(frozen=True, eq=False)
class Constraint:
    text: str
    lesser: Expression
    greater: Expression
    excess: Expression  # lesser - greater, so it is met at zero and below


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """Minimise the objective over low ≤ variables ≤ high, with each constraint's excess ≤ 0.

    A response is a result of an analysis. The optimisers work in the unit box, where 0 stands for
    `low` and 1 for `high`.
    """

    variables: tuple[str, ...]
    low: Floats
    high: Floats
    objective: Expression
    geometric_constraints: tuple[Constraint, ...]  # on the parameters alone: no analysis is needed
    response_constraints: tuple[Constraint, ...]
    responses: tuple[str, ...]  # those that the objective and the constraints read

    def design_at(self, unit: Floats) -> dict[str, float]:
        """The variables at a point of the unit box, whose faces give the bounds exactly."""
        unit = np.where(abs(unit - 0.5) > 0.5 - 1e-11, unit > 0.5, unit)
        point = np.clip((1 - unit) * self.low + unit * self.high, self.low, self.high)
        return dict(zip(self.variables, point.tolist(), strict=True))

    def unit_of(self, parameters: Mapping[str, float]) -> Floats:
        point = np.array([parameters[name] for name in self.variables])
        return (point - self.low) / (self.high - self.low)


def design_problem(model: Model) -> DesignProblem:
    """The model's `[optimize]` table, checked and parsed."""
    table = model.optimize
    if not table:
        raise InputError(
            "The case has no [optimize] table. Add one, with minimize and variables, such as "
            'minimize = "area" and variables = { width = [10, 40] }.'
        )
    with located("[optimize]"):
        for key in table.keys() - set(_KEYS):
            if key in ("maximize", "maximise"):
                raise InputError(f'there is no {key}. Minimise the negative: minimize = "-area".')
            raise InputError(f"unknown key {brief(key)}. {suggestion(key, _KEYS)}")
        for key in {"minimize", "variables"} - table.keys():
            raise InputError(f"{key} is missing. Add it.")
        with located("variables"):
            bounds = _bounds(table["variables"], model)
        with located("minimize"):
            objective = _expression(table["minimize"], model)
            if not objective.names:
                raise InputError(f"{brief(objective.text)} is the same for every design.")
        with located("subject_to"):
            texts = table.get("subject_to", [])
            texts = [texts] if isinstance(texts, str) else values.items(texts, "it")
            constraints = [each for text in texts for each in _constraints(text, model)]
    geometric = [each for each in constraints if set(each.excess.names) <= model.parameters.keys()]
    on_responses = [each for each in constraints if each not in geometric]
    if model.cases:
        objective = _worst_of(objective, model)
        on_responses = [each for one in on_responses for each in _in_each_case(one, model)]
    read = [name for each in (objective, *(c.excess for c in on_responses)) for name in each.names]
    responses = tuple(name for name in dict.fromkeys(read) if name not in model.parameters)
    low, high = np.array(list(bounds.values())).T
    return DesignProblem(
        tuple(bounds), low, high, objective, tuple(geometric), tuple(on_responses), responses
    )


def _worst_of(objective: Expression, model: Model) -> Expression:
    """The largest of the objective's values in the load cases."""
    each = list(dict.fromkeys(in_case(objective, case, model) for case in model.cases))
    if len(each) == 1:
        return each[0]
    steps = (*(step for one in each for step in one.steps), (np.maximum, len(each)))
    names = dict.fromkeys(name for one in each for name in one.names)
    return replace(objective, steps=steps, names=tuple(names))


def _in_each_case(constraint: Constraint, model: Model) -> list[Constraint]:
    sides = constraint.lesser, constraint.greater, constraint.excess
    found = [
        Constraint(
            f"{constraint.text} in case {case}", *(in_case(side, case, model) for side in sides)
        )
        for case in model.cases
    ]
    return [constraint] if found[0].excess == constraint.excess else found


def _bounds(table: Any, model: Model) -> dict[str, list[float]]:
    if not isinstance(table, Mapping) or not table:
        raise InputError(f"write them as {{ name = [low, high] }}, not {brief(table)}.")
    bounds = {}
    for name, pair in table.items():
        if name not in model.parameters:
            hint = suggestion(name, model.parameters)
            raise InputError(f"{brief(name)} is not in [parameters]. {hint}")
        place = f"{name}, as [low, high],"
        ends = [_bound(end, table, model) for end in values.items(pair, place, 2)]
        low, high = bounds[name] = values.numbers(ends, place)
        if low >= high:
            raise InputError(
                f"{name} = [{low:g}, {high:g}] is no range. Put the lower bound first, or leave "
                "the variable out to hold it fixed."
            )
    return bounds


def _bound(end: Any, variables: Mapping[str, Any], model: Model) -> Any:
    if not isinstance(end, str):
        return end
    expression = parse(end)
    for name in variables.keys() & expression.names:
        raise InputError(f"the bound {brief(end)} moves with {name}. Put it in subject_to.")
    return expression.number(model.parameters)


def _constraints(text: Any, model: Model) -> list[Constraint]:
    """One for each comparison, so two for `a <= b <= c`."""
    parts = _COMPARISON.split(text) if isinstance(text, str) else [""]
    if len(parts) == 1 or any("=" in side for side in parts[::2]):
        raise InputError(
            f'{brief(text)} must compare with <= or >=, as in "max_von_mises <= 200". '
            'For an equality, give a narrow band, as in "99.9 <= area <= 100.1".'
        )
    found = []
    for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        with located(brief(text)):
            sides = [_expression(side.strip(), model) for side in (left, right)]
        lesser, greater = sides if sign[0] in "<≤" else sides[::-1]
        excess = parse(f"({lesser.text}) - ({greater.text})")
        found.append(Constraint(f"{left.strip()} {sign} {right.strip()}", lesser, greater, excess))
    return found


def _expression(text: Any, model: Model) -> Expression:
    if not isinstance(text, str):
        raise InputError(f'give an expression in quotes, such as "area", not {brief(text)}.')
    known = [AREA, ENERGY, PEAK, *further_names(model), *model.quantities, *model.parameters]
    expression = parse(text)
    known += kinds_read(expression.names, model)
    if model.beam is not None:
        known = [*beam_names(model), *model.parameters]
    for name in expression.names:
        check_readable(name, model)
    expression.check_names(dict.fromkeys(known))
    for name in expression.names:
        check_available(name, model, dimension_of(model).section_results)
        if known.count(name) > 1:
            raise InputError(f"{name} has two meanings here. Rename the parameter or the quantity.")
    return expression
