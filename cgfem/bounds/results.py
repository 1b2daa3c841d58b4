"""The methods' names, and what they return. It is light enough for every analysis to import."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from cgfem.arrays import Floats

Kind = Literal["strict", "asymptotic", "estimate"]
BEST = "hypercircle"
METHODS = (
    BEST,
    "lower",
    "numerical",
    "fer",
    "rl",
    "fub",
    "flux-free",
    "spet",
    "eet",
    "eespt",
    "starfleet",
    "explicit",
    "implicit",
)


class NotApplicable(Exception):
    """A method cannot serve this input. The message is a clause that says why."""


class Shares(NamedTuple):
    """The two sources of error of an iterative solver's solution. Their sum bounds it."""

    solver: float
    mesh: float


@dataclass(frozen=True, eq=False)
class Bound:
    """A lower bound, an upper bound, or both."""

    lower: float | None = None
    upper: float | None = None
    missing: tuple[str, ...] = ()  # the terms that are estimated and not bounded
    estimate: bool = False  # it has no claim to be on one side, even on fine meshes
    squared_errors: Floats | None = None  # each element's share of the squared upper bound
    shares: Shares | None = None  # with domain decomposition
    equilibrated: str | None = None  # the solution whose stress was made admissible, in words

    @property
    def kind(self) -> Kind:
        return "estimate" if self.estimate else "asymptotic" if self.missing else "strict"

    def to_dict(self) -> dict[str, Any]:
        sides = {"lower": self.lower, "upper": self.upper, "kind": self.kind}
        return {name: value for name, value in sides.items() if value is not None}


class NoInterval(Bound):
    """A quantity's interval that is left out. The bracket's remarks say why."""

    def to_dict(self) -> dict[str, Any]:
        return dict.fromkeys(("lower", "upper", "kind"))


@dataclass(frozen=True, eq=False)
class Bracket:
    """The bounds of the error and the intervals of the quantities, on one mesh."""

    methods: dict[str, Bound] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    quantities: dict[str, Bound] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)  # why a method or an interval is absent

    @property
    def upper(self) -> Bound | None:
        """The least strict upper bound, or else the least asymptotic one."""
        found = [b for b in self.methods.values() if b.upper is not None and not b.estimate]
        return min(found, key=lambda b: (b.kind != "strict", b.upper), default=None)

    @property
    def lower(self) -> Bound | None:
        """The greatest strict lower bound, or else the greatest asymptotic one."""
        found = [b for b in self.methods.values() if b.lower is not None]
        return max(found, key=lambda b: (b.kind == "strict", b.lower), default=None)

    @property
    def guaranteed(self) -> bool:
        """Whether there is an upper bound, and it and any lower one are strict."""
        return self.upper is not None and not self.missing

    @property
    def missing(self) -> tuple[str, ...]:
        """The terms that are only estimated in those two bounds."""
        reasons = [why for bound in (self.upper, self.lower) if bound for why in bound.missing]
        return tuple(dict.fromkeys(reasons))

    def to_dict(self) -> dict[str, Any]:
        """The best of the energy's bounds. No error is below 0."""
        sides = {"lower": self.lower.lower if self.lower else 0.0}
        sides |= {"upper": self.upper.upper} if self.upper else {}
        if self.upper and (shares := self.upper.shares):
            sides |= {"upper_solver": shares.solver, "upper_mesh": shares.mesh}
        return sides | {"guaranteed": self.guaranteed}
