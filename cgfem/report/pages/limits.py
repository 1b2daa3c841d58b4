"""An optimisation's constraints as a value against a limit, in the first design and in the best."""

from dataclasses import dataclass
from typing import Any

from cgfem.io.readings import Reading, readings_of
from cgfem.model.expressions import Expression
from cgfem.model.model import Model
from cgfem.optimization.optimum import Optimum
from cgfem.optimization.problem import design_problem
from cgfem.report.numbers import ROUND_OFF, number, percent
from cgfem.report.pages.headings import Heading, heading_of_expression
from cgfem.report.pages.table import NONE, Table
from cgfem.results.result import Result

_IN_CASE = " in case "  # as a response or a constraint of one load case is named


@dataclass(frozen=True)
class Limit:
    heading: Heading
    case: str  # " in case A", or nothing
    is_floor: bool
    limit: float
    value: Reading
    met: bool
    first: Reading | None  # None if it is not known
    met_at_first: bool

    @property
    def bound(self) -> str:
        return (
            f"{'≥' if self.is_floor else '≤'} {number(self.heading.scale * self.limit, digits=6)}"
        )

    @property
    def text(self) -> str:
        return f"{self.heading.words} {self.bound} {self.heading.unit}".rstrip() + self.case


def limits_of(best: Optimum, first: Result) -> list[Limit]:
    problem, limits = design_problem(best.model), []
    stated = *problem.response_constraints, *problem.geometric_constraints
    fixed = best.parameters.keys() - best.variables.keys() - best.model.derived
    scope = _scope(first, problem.responses)

    def weight(side: Expression) -> tuple[bool, bool]:
        """The side that reads results is the value, or else the one that varies."""
        return bool({*side.names} - best.parameters.keys()), bool({*side.names} - fixed)

    for constraint, found in zip(stated, best.constraints, strict=True):
        sides = constraint.lesser, constraint.greater
        is_floor = weight(sides[1]) > weight(sides[0])
        value, limit = (found[key] for key in ("lesser", "greater")[:: -1 if is_floor else 1])
        text, was, held = sides[is_floor].text, None, True
        if scope is not None:
            lesser, greater = (float(side.evaluate(scope)) for side in sides)
            was = reading_of(text, greater if is_floor else lesser, first)
            held = lesser - greater <= ROUND_OFF * abs(greater)
        heading, now = heading_of_expression(text, best.model), reading_of(text, value, best.result)
        case = "".join(constraint.text.partition(_IN_CASE)[1:])
        limits.append(Limit(heading, case, is_floor, limit, now, found["met"], was, held))
    return limits


def _scope(result: Result, responses: tuple[str, ...]) -> dict[str, float] | None:
    """What the constraints read, unless the results lack one of the responses."""
    model, results, scope = result.model, result.to_dict(), {}
    for response in responses:
        name, _, case = response.partition(_IN_CASE)
        if not (found := _readings(name, model, results.get("cases", {}).get(case, results))):
            return None
        scope[response] = max(each.value for each in found)
    return {**model.parameters, **scope}


def _readings(response: str, model: Model, results: dict[str, Any]) -> list[Reading]:
    """Those that a response stands for in one load case: one, or each contact's peak pressure."""
    cut, _, part = response.rpartition("_")
    found, names = readings_of(results), [response, f"section {cut} {part}"]
    if response in model.quantities:
        names = [f"quantity {response}"]
    elif response == "max_pressure":
        names = [name for name in found if name.endswith(" max_pressure")]
    return [found[name] for name in names if name in found and response not in model.parameters]


def reading_of(text: str, value: float, result: Result) -> Reading:
    """The value of an expression. For one response, that is the result itself, with its ±."""
    results = result.to_dict()
    cases = results, *results.get("cases", {}).values()
    alike = [reading for each in cases for reading in _readings(text, result.model, each)]
    return min(alike, key=lambda each: abs(each.value - value), default=Reading(value))


def limits_table(limits: list[Limit], last: str) -> Table:
    rows = []
    for each in limits:
        heading, value, limit = each.heading, each.value.value, each.limit
        margin, size = (value - limit) * (1 if each.is_floor else -1), max(abs(value), abs(limit))
        share = percent(margin / abs(limit)) if abs(margin) > ROUND_OFF * size and limit else "0%"
        rows.append(
            [
                f"{heading}{each.case}",
                each.bound,
                heading.cell(each.first) + ", broken" * (not each.met_at_first)
                if each.first
                else NONE,
                heading.cell(each.value),
                share if limit else number(heading.scale * margin, digits=3),
                "yes" if each.met else "NO",
            ]
        )
    header = ["Constraint", "Limit", "First", last.capitalize(), "Margin", "Met"]
    note = "The margin is a share of the limit, unless that is 0. A negative margin breaks it."
    return Table("Constraints", header, rows, note=note)
