"""A model before and after its statements are placed on its shape."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from cgfem.model.fields import Vector
from cgfem.model.material import Material
from cgfem.model.problem import Problem
from cgfem.model.statements import Contact, Heat, Load, Mass, Quantity, Region, Support


class Statements(Protocol):
    """What a model says, checked but not yet placed on its shape."""

    @property
    def material(self) -> Material: ...
    @property
    def supports(self) -> Sequence[Support]: ...
    @property
    def loads(self) -> Sequence[Load]: ...
    @property
    def regions(self) -> Sequence[Region]: ...
    @property
    def contacts(self) -> Sequence[Contact]: ...
    @property
    def heat(self) -> Sequence[Heat]: ...
    @property
    def masses(self) -> Sequence[Mass]: ...
    @property
    def quantities(self) -> Mapping[str, Quantity]: ...
    @property
    def probes(self) -> Mapping[str, Any]: ...
    @property
    def sections(self) -> Mapping[str, Any]: ...
    @property
    def cases(self) -> Mapping[str, Mapping[str, float]]: ...
    @property
    def ranges(self) -> Mapping[str, Any]: ...
    @property
    def exact(self) -> Vector | None: ...
    @property
    def part(self) -> Any: ...
    @property
    def units(self) -> Any: ...


class Placed(NamedTuple):
    """What placing them gives. All but the problem replace the model's own, tidied."""

    problem: Problem
    curves: Any
    sections: dict[str, Any]
    warnings: list[str]


def by_place(stated: Statements) -> dict[str, Any]:
    """The statements that may select boundary, under the words that name each in a message."""
    return {
        **{f"support {i + 1}": support for i, support in enumerate(stated.supports)},
        **{f"load {i + 1}": load for i, load in enumerate(stated.loads)},
        **{f"quantity {name!r}": quantity for name, quantity in stated.quantities.items()},
        **{f"heat {i + 1}": each for i, each in enumerate(stated.heat)},
        **{f"mass {i + 1}": each for i, each in enumerate(stated.masses)},
    }
