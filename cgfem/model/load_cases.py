"""Load cases: a factor for each named load."""

from collections.abc import Mapping, Sequence
from typing import Any

from cgfem.errors import InputError
from cgfem.geometry import values
from cgfem.geometry.values import brief, located, suggestion
from cgfem.model.statements import Heat, Load

Cases = Mapping[str, Mapping[str, float]]


def checked_cases(
    cases: Mapping[str, Any], loads: Sequence[Load | Heat]
) -> dict[str, dict[str, float]]:
    names, checked = dict.fromkeys(load.name for load in loads if load.name), {}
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
