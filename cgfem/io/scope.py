"""The parameters and fields of a case, and the values that are written in terms of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.model.expressions import NAME, Expression, parse
from cgfem.values import brief, located

RESERVED = ("x", "y", "pi", "π")


@dataclass(frozen=True, eq=False)
class Formula:
    """Expressions as a function of the coordinates, which works out each needed field once."""

    results: tuple[Expression, ...]
    vector: bool
    fields: tuple[tuple[str, Expression], ...]
    constants: Mapping[str, float]

    def __call__(self, *coordinates: Floats) -> Any:
        scope = {**self.constants, **dict(zip("xyz", coordinates, strict=False))}
        for name, expression in self.fields:
            scope[name] = expression.evaluate(scope)
        results = [expression.evaluate(scope) for expression in self.results]
        return results if self.vector else results[0]

    def __repr__(self) -> str:
        texts = [brief(expression.text) for expression in self.results]
        return f"[{', '.join(texts)}]" if self.vector else texts[0]


class Scope:
    """The names that expressions may use. `parsed` keeps expressions for the next design."""

    def __init__(
        self,
        parameters: Mapping[str, Any],
        fields: Mapping[str, Any],
        parsed: dict[str, Expression],
        dimension: int = 2,
    ) -> None:
        self.parsed, self.dimension = parsed, dimension
        self.parameters: dict[str, float] = {}
        self.varying: dict[str, Expression | None] = dict.fromkeys("xyz"[:dimension])
        self.declared = {*parameters, *fields}
        self.constants: dict[str, float] = {}  # parameters, and the fields that do not vary
        for name, value in parameters.items():
            with located(f"parameter {brief(name)}"):
                self._check_new(name)
                value = values.number(self.numbers(value), "its value")
                self.parameters[name] = self.constants[name] = value
        self.known: dict[str, Any] = {**self.parameters, **self.varying}
        for name, value in fields.items():
            with located(f"field {brief(name)}"):
                self._check_new(name)
                expression = self._expression(value, self.known)
                self.known[name] = None
                if self._varies(expression):
                    self.varying[name] = expression
                else:
                    self.constants[name] = expression.number(self.constants)

    def numbers(self, value: Any) -> Any:
        """The value with each expression in it, at any depth, replaced by its number."""
        if isinstance(value, str):
            return self._expression(value, self.parameters).number(self.parameters)
        if isinstance(value, list):
            return [self.numbers(item) for item in value]
        if isinstance(value, dict):
            return {key: self.numbers(item) for key, item in value.items()}
        return value

    def field(self, value: Any) -> Any:
        """A value or a list of them as numbers, or as one function if any varies in space."""
        vector = isinstance(value, list)
        results = [self._expression(item, self.known) for item in (value if vector else [value])]
        if not any(map(self._varies, results)):
            numbers = [expression.number(self.constants) for expression in results]
            return numbers if vector else numbers[0]
        needed = {name for expression in results for name in expression.names}
        fields = []
        for name, expression in reversed(self.varying.items()):
            if expression and name in needed:
                needed.update(expression.names)
                fields.append((name, expression))
        return Formula(tuple(results), vector, tuple(reversed(fields)), self.constants)

    def _varies(self, expression: Expression) -> bool:
        return any(name in self.varying for name in expression.names)

    def _expression(self, value: Any, known: Mapping[str, Any]) -> Expression:
        text = value if isinstance(value, str) else repr(values.number(value, "the value"))
        expression = self.parsed.get(text) or parse(text)
        if isinstance(value, str):
            self.parsed[text] = expression
        for name in expression.names:
            if name not in known and (name in self.declared or name in self.varying):
                raise InputError(
                    f"{brief(text)} cannot use {name!r} here. A name must be defined above its "
                    f"use, and {', '.join('xyz'[: self.dimension])} and fields serve only "
                    "supports, loads, the thickness and the exact stress."
                )
        expression.check_names(known)
        return expression

    def _check_new(self, name: str) -> None:
        if not NAME.fullmatch(name):
            raise InputError("a name has only letters, digits and _, and starts with no digit.")
        taken = (*RESERVED, *"xyz"[: self.dimension])
        if name in taken or name.lower() == "pi" or name in self.constants:
            raise InputError("that name is taken. Choose another.")
