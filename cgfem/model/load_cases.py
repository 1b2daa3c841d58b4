"""Load cases: a factor for each named load, and for a named support's displacement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.model.problem import PointFunction, Problem
from cgfem.model.statements import Heat, Load, Support
from cgfem.values import brief, located, suggestion

Cases = Mapping[str, Mapping[str, float]]


def checked_cases(
    cases: Mapping[str, Any], scaled: Sequence[Load | Heat | Support]
) -> dict[str, dict[str, float]]:
    names, checked = dict.fromkeys(each.name for each in scaled if each.name), {}
    for case, factors in cases.items():
        with located(f"case {brief(case)}"):
            if not isinstance(factors, Mapping):
                raise InputError(f"write it as {{ LOAD = factor, ... }}, not {brief(factors)}.")
            for name in factors:
                if name not in names:
                    hint = suggestion(name, names) if names else "Give that [[load]] a name."
                    raise InputError(f"there is no load named {brief(name)}. {hint}")
            checked[case] = {
                name: values.number(factor, f"the factor of {name}")
                for name, factor in factors.items()
            }
    return checked


def scaled_supports(
    cases: Cases, supports: Sequence[Support], loads: Sequence[Load | Heat]
) -> dict[int, str]:
    """The supports that some case puts a factor on, by index. A load goes before its namesake."""
    named = {name for factors in cases.values() for name in factors} - {each.name for each in loads}
    return {
        index: each.name for index, each in enumerate(supports) if each.name and each.name in named
    }


@dataclass(frozen=True, eq=False)
class Scaled:
    """A prescribed displacement times a load case's factor."""

    value: PointFunction
    factor: float

    def __call__(self, points: Floats) -> Floats:
        return self.factor * self.value(points)


def with_moved_supports(problem: Problem, factors: Mapping[int, float]) -> Problem:
    """The problem in which each of these supports moves by its displacement times its factor."""
    if not factors:
        return problem
    holds = tuple(
        replace(each, value=Scaled(each.value, factors[each.support]))
        if each.support in factors
        else each
        for each in problem.dirichlet
    )
    obstacles = tuple(
        replace(each, gap=Scaled(each.gap, factors[each.support]))
        if each.support is not None and each.support in factors
        else each
        for each in problem.contacts
    )
    return replace(problem, dirichlet=holds, contacts=obstacles)


def factors_of(case: Mapping[str, float], loads: Sequence[Load | Heat]) -> list[float]:
    """One for each load. A load with no name acts in every case."""
    return [1.0 if load.name is None else case.get(load.name, 0.0) for load in loads]


def unused_loads(cases: Cases, loads: Sequence[Load | Heat]) -> list[str]:
    """A warning for each named load that no case has."""
    used = {name for factors in cases.values() for name in factors}
    return [
        f"{type(load).__name__} {load.name!r} is in no case, so it never acts. "
        "Add it to a case in [cases]."
        for load in loads
        if cases and load.name and load.name not in used
    ]
