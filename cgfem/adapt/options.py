"""The options of an analysis: the same in `[analysis]`, as keywords and as flags."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from cgfem import values
from cgfem.bounds.results import BEST, METHODS
from cgfem.errors import InputError

DECOMPOSED = ("feti", "bdd", "feti-dp")
SOLVERS = ("auto", "ndd", "cholmod", "iterative", *DECOMPOSED)
RECOVERIES, STOPS = ("spr-cd", "spr-c", "spr", "mls-cd", "average"), ("fe", "recovered")
PEAK, ENERGY = "max_von_mises", "energy"
ORDERS, LEVELS = range(1, 6), range(30)
MOST_MODES = 200
# The defaults that differ for a solid.
_OF_A_SOLID: dict[str, Any] = {"tolerance": 0.02, "max_dofs": 1_000_000, "solver": "auto"}
_GRIDS = {2: "grid, as [x0, y0, size],", 3: "grid, as [x0, y0, z0, size] for a solid,"}


@dataclass(frozen=True)
class Options:
    """The options that an analysis ran with. `cgfem.solve` describes each."""

    tolerance: float = 0.01
    order: int | None = None
    stop: str = "fe"
    goal: str | None = None
    bounds: tuple[str, ...] = ()  # given as true, false, or the names of methods
    recovery: str = "spr-cd"
    solver: str = "ndd"
    grid: tuple[float, ...] | None = None
    level: int | None = None
    max_dofs: int = 3_000_000
    averaging_radius: float | None = None
    subdomains: int | None = None
    iterations: int | None = None
    modes: int | None = None
    prestress: bool = False
    buckling: int | None = None
    limit_load: bool = False
    plastic: bool = False

    def __post_init__(self) -> None:
        own = vars(self)
        own["tolerance"] = values.positive(self.tolerance, "tolerance")
        if self.tolerance >= 1:
            raise InputError(
                f"tolerance is a fraction below 1, not {self.tolerance:g}. For 1%, write 0.01."
            )
        own["solver"] = values.keyword(self.solver, "solver", SOLVERS)
        own["stop"] = values.keyword(self.stop, "stop", STOPS)
        own["recovery"] = values.keyword(self.recovery, "recovery", RECOVERIES)
        own["limit_load"] = values.flag(self.limit_load, "limit_load")
        own["plastic"] = values.flag(self.plastic, "plastic")
        own["prestress"] = values.flag(self.prestress, "prestress")
        own["bounds"] = _methods(self.bounds)
        own["max_dofs"] = _whole(self.max_dofs, "max_dofs", range(1, 2**31))
        counts = {"subdomains": range(1, 100_001), "iterations": range(1, 100_001)}
        counts |= dict.fromkeys(("modes", "buckling"), range(1, MOST_MODES + 1))
        for name, allowed in {"order": ORDERS, "level": LEVELS, **counts}.items():
            if own[name] is not None:
                own[name] = _whole(own[name], name, allowed)
        if self.grid is not None:
            own["grid"] = tuple(values.numbers(self.grid, _GRIDS[2], (3, 4)))
            values.positive(self.grid[-1], "grid: size")
        if self.averaging_radius is not None:
            own["averaging_radius"] = values.positive(self.averaging_radius, "averaging_radius")
        if not isinstance(self.goal, str | None):
            raise InputError(f"goal must be a quantity's name, not {values.brief(self.goal)}.")

    @property
    def highest_useful_order(self) -> int:
        """The thesis's other recoveries are for its own elements, and averaging fails on Q8."""
        return {"spr-cd": ORDERS[-1], "average": 1}.get(self.recovery, 2)

    def check_grid(self, dimension: int) -> None:
        if self.grid is not None:
            values.items(list(self.grid), _GRIDS[dimension], dimension + 1)

    def check_goal(self, quantities: Iterable[str]) -> None:
        known = [*quantities, PEAK, ENERGY]
        if self.goal is not None and self.goal not in known:
            raise InputError(
                f"goal: there is no quantity {self.goal!r}. {values.suggestion(self.goal, known)}"
            )

    @classmethod
    def merged(
        cls, defaults: Mapping[str, Any], given: Mapping[str, Any], dimension: int = 2
    ) -> "Options":
        """The model's options, overridden by the given ones. None restores the built-in default."""
        known, chosen = [field.name for field in fields(cls)], {**defaults, **given}
        for name in chosen.keys() - known:
            raise InputError(f"There is no option {name!r}. {values.suggestion(name, known)}")
        chosen = {name: value for name, value in chosen.items() if value is not None}
        return cls(**(_OF_A_SOLID if dimension == 3 else {}) | chosen)


def _methods(bounds: Any) -> tuple[str, ...]:
    if isinstance(bounds, bool):
        return (BEST,) * bounds
    if not isinstance(bounds, str | list | tuple):
        raise InputError(
            f"bounds must be true, false or a list of methods, not {values.brief(bounds)}."
        )
    names = [bounds] if isinstance(bounds, str) else bounds
    return tuple(dict.fromkeys(values.keyword(name, "bounds", METHODS) for name in names))


def _whole(value: Any, name: str, allowed: range) -> int:
    number = values.number(value, name)
    if number != int(number) or int(number) not in allowed:
        raise InputError(
            f"{name} must be a whole number from {allowed[0]} to {allowed[-1]}, not {number:g}."
        )
    return int(number)
