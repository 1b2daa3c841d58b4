"""The curves of a design's neighbour, where its variable changes nothing else in the case file.

Building and checking a whole model takes longer than finding its responses to first order.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from cgfem.geometry.plane.curves import Curve
from cgfem.model.expressions import names_in
from cgfem.model.model import Model
from cgfem.model.statements import Load, Support
from cgfem.optimization.case_builder import case_of, scope_at

_NOT_READ = "curves", "parameters", "optimize", "title"  # by the analysis, apart from the curves


class Reshaping:
    """Knows which parameters each curve of a model's case file reads, and which the rest reads."""

    def __init__(self, model: Model) -> None:
        self.model, self.case = model, case_of(model)

    def curves(self, design: Model, variables: Mapping[str, float]) -> dict[str, Curve] | None:
        """The design's curves at these variables. None if anything else may change with them."""
        if self.case is None or not self._curves_stand_alone:
            return None
        scope = scope_at(self.case, self.model, variables)
        changed = {name for name, at in scope.parameters.items() if at != design.parameters[name]}
        if changed & self._read_elsewhere:
            return None
        moved = [name for name, read in self._read_by_curves.items() if changed & read]
        return design.curves | self.case.typed_curves(scope, moved)

    @cached_property
    def _curves_stand_alone(self) -> bool:
        """Not where they are trimmed or swept, or a point's default width follows the part."""
        assert self.case is not None
        statements: list[Support | Load] = [*self.model.supports, *self.model.loads]
        by_default = any(each.at is not None and each.width is None for each in statements)
        return not (by_default or self.case.tables.keys() & {"part", "drawing", "solid"})

    @cached_property
    def _read_by_curves(self) -> dict[str, set[str]]:
        assert self.case is not None
        return {name: set(_words(entry)) for name, entry in self.case.tables["curves"].items()}

    @cached_property
    def _read_elsewhere(self) -> set[str]:
        assert self.case is not None
        tables = self.case.tables
        return set(_words([tables[name] for name in tables.keys() - _NOT_READ]))


def _words(value: Any) -> Iterator[str]:
    """Every word in a table's texts, which includes each name that its expressions read."""
    if isinstance(value, str):
        yield from names_in(value)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _words(item)
