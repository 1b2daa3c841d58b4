"""Arithmetic that users type. It is parsed here, never by Python, so it can only compute."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from cgfem.errors import InputError
from cgfem.values import brief, suggestion

MAX_LENGTH = 20_000  # characters
MAX_DEPTH = 100  # of brackets, signs and powers within each other

_ONE_ARGUMENT = {
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "abs": np.abs,
}  # fmt: skip
FUNCTIONS: dict[str, Any] = {
    **_ONE_ARGUMENT,
    "atan2": np.arctan2,
    "min": np.minimum,
    "max": np.maximum,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "²": "^2", "³": "^3"})
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")

# A step pushes a number, pushes the value of a name, or applies a function to the top values.
Step = float | str | tuple[Any, int]


@dataclass(frozen=True)
class Expression:
    """A parsed expression. Evaluating it takes one step for each of its tokens, at most."""

    text: str
    steps: tuple[Step, ...]
    names: tuple[str, ...]  # those it reads

    def check_names(self, known: Mapping[str, Any]) -> None:
        for name in self.names:
            if name not in known:
                raise InputError(
                    f"{brief(self.text)} uses the unknown name {brief(name)}. "
                    + suggestion(name, [*known, "pi"])
                )

    def evaluate(self, scope: Mapping[str, Any]) -> Any:
        """The value for these numbers or arrays; infinite or NaN where it is undefined."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, tuple):
                    function, count = step
                    arguments = stack[-count:]
                    stack[-count:] = [
                        function(*arguments) if count < 3 else reduce(function, arguments)
                    ]
                else:
                    stack.append(scope[step] if isinstance(step, str) else step)
        return stack[0]

    def number(self, scope: Mapping[str, float]) -> float:
        """The value, which must be finite."""
        self.check_names(scope)
        value = float(self.evaluate(scope))
        if not math.isfinite(value):
            raise InputError(
                f"{brief(self.text)} is not finite. Look for a division by zero, an overflow, "
                "or the root or logarithm of a negative number."
            )
        return value


def parse(text: str) -> Expression:
    """Read `+ - * / ^ **`, brackets, numbers, `pi`, names and the FUNCTIONS."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"the expression has {len(text)} characters, and the limit is {MAX_LENGTH}. "
            "Name its parts in [parameters] or [fields]."
        )
    parser = _Parser(text)
    parser.sum()
    parser.expect("")
    names = dict.fromkeys(step for step in parser.steps if isinstance(step, str))
    return Expression(text, tuple(parser.steps), tuple(names))


def names_in(text: str) -> set[str]:
    """Every word that could be a name, whether or not the text is an expression."""
    return set(filter(NAME.fullmatch, _TOKEN.findall(text.translate(_TYPOGRAPHY))))


class _Parser:
    """Recursive descent, with one method for each level of precedence, loosest first."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.ahead = ["", *reversed(_TOKEN.findall(text.translate(_TYPOGRAPHY)))]
        self.steps: list[Step] = []
        self.depth = 0

    def sum(self) -> None:
        self.product()
        while operator := self.accept("+", "-"):
            self.product()
            self.steps.append((_OPERATORS[operator], 2))

    def product(self) -> None:
        self.signed()
        while operator := self.accept("*", "/"):
            self.signed()
            self.steps.append((_OPERATORS[operator], 2))

    def signed(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fault(f"it is nested more than {MAX_DEPTH} deep. Name some of its parts.")
        if sign := self.accept("+", "-"):
            self.signed()
            self.steps += [(np.negative, 1)] * (sign == "-")
        else:
            self.atom()
            if self.accept("^", "**"):
                self.signed()
                self.steps.append((_power, 2))
        self.depth -= 1

    def atom(self) -> None:
        token = self.ahead[-1]
        if self.accept("("):
            self.sum()
            self.expect(")")
        elif token.lstrip(".")[:1] in set("0123456789"):
            self.steps.append(float(self.ahead.pop()))
        elif NAME.fullmatch(token):
            self.ahead.pop()
            if self.accept("("):
                self.call(token)
            else:
                self.steps.append(math.pi if token.lower() in ("pi", "π") else token)
        else:
            raise self.unexpected("a number, a name or a bracket")

    def call(self, written: str) -> None:
        name = written.lower()
        if name not in FUNCTIONS:
            raise self.fault(
                f"there is no function {brief(written)}. {suggestion(name, FUNCTIONS)}"
            )
        count = 1
        self.sum()
        while name not in _ONE_ARGUMENT and self.accept(","):
            self.sum()
            count += 1
        self.expect(")")
        if name not in _ONE_ARGUMENT and (count < 2 or (name == "atan2" and count > 2)):
            raise self.fault(f"{name} takes two{' or more' * (name != 'atan2')} arguments.")
        self.steps.append((FUNCTIONS[name], count))

    def accept(self, *tokens: str) -> str | None:
        return self.ahead.pop() if self.ahead[-1] in tokens else None

    def expect(self, token: str) -> None:
        if self.accept(token) is None:
            raise self.unexpected("an operator such as *" + f" or {token!r}" * bool(token))

    def unexpected(self, wanted: str) -> InputError:
        token = self.ahead[-1]
        if token == ",":
            return self.fault("it has a stray comma. Write decimals with a point, as in 0.3.")
        return self.fault(f"found {brief(token) if token else 'its end'} where {wanted} should be.")

    def fault(self, cause: str) -> InputError:
        return InputError(f"cannot read {brief(self.text)}: {cause}")


def _power(base: Any, exponent: Any) -> Any:
    """Small whole powers by multiplying, which is many times quicker than the general case."""
    if isinstance(exponent, float) and exponent in (2, 3, 4):
        return reduce(np.multiply, [base] * int(exponent))
    return np.float_power(base, exponent)
