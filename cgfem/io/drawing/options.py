"""How to read a drawing: the keys of [drawing], which are also flags, and `part`."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cgfem import values
from cgfem.errors import InputError
from cgfem.io.drawing.colours import colours_meant
from cgfem.io.drawing.units import unit_named
from cgfem.io.tables import keyed
from cgfem.values import Point, brief


@dataclass(frozen=True)
class Options:
    """Lengths and points are in the units of the result."""

    layers: tuple[str, ...] = ()  # the only ones to read
    colors: tuple[str | int, ...] = ()  # likewise
    drawn_in: str | None = None  # the unit of the file's numbers, whatever the file states
    units: str | None = None  # to convert to
    gap: float | None = None  # the widest to close
    smooth: bool = False  # whether runs of facets become curves
    fillet: float = 0.0  # the radius for sharp inner corners
    part: tuple[Point, ...] = ()  # one in each face of the part
    slice: tuple[float, ...] = ()  # a point of the plane that cuts a solid, and its normal

    @staticmethod
    def of(**given: Any) -> "Options":
        """From values as a user gives them. None stands for the default."""
        given = {key: value for key, value in given.items() if value is not None}
        for key in given.keys() & {"layers", "colors"}:
            one = isinstance(given[key], str | int)
            given[key] = (given[key],) if one else tuple(values.items(given[key], key))
        for key, texts in (
            ("layers", given.get("layers", ())),
            ("drawn_in", [given.get("drawn_in", "")]),
            ("units", [given.get("units", "")]),
        ):
            for text in texts:
                if not isinstance(text, str) or "\0" in text:
                    raise InputError(f"{key} must be text in quotes, not {brief(text)}.")
        if "drawn_in" in given:
            with values.located("drawn_in"):
                given["drawn_in"] = unit_named(given["drawn_in"])
        for word in given.get("colors", ()):
            colours_meant(word)
        for key in given.keys() & {"gap", "fillet"}:
            given[key] = values.number(given[key], key)
            if given[key] < 0:
                raise InputError(f"{key} cannot be negative. Give a length, or 0 for none.")
        given["smooth"] = values.flag(given.get("smooth", False), "smooth")
        if "part" in given:
            given["part"] = tuple(map(values.spot, values.point_list(given["part"], "part", 1)))
        if "slice" in given:
            with values.located("slice"):
                given["slice"] = _plane(given["slice"])
        return Options(**given)

    def given(self) -> dict[str, Any]:
        """Those that differ from the defaults."""
        return {key: value for key, value in vars(self).items() if value != getattr(Options, key)}

    def flags(self) -> str:
        """As they are typed in a shell."""
        words = []
        for key, value in self.given().items():
            if key == "part":
                words += [word for x, y in value for word in ("--part", f"{_text(x)},{_text(y)}")]
            elif key == "smooth":
                words.append("--smooth")
            else:
                words += [
                    f"--{key.replace('_', '-')}",
                    ",".join(map(_text, value if isinstance(value, tuple) else [value])),
                ]
        return shlex.join(words)


def _plane(given: Any) -> tuple[float, ...]:
    """From a table of `at` and `normal`, or from their six numbers."""
    if isinstance(given, Mapping):
        plane = keyed(dict(given), ("at", "normal"), ("at", "normal"))
        given = [x for key in ("at", "normal") for x in values.numbers(plane[key], key, 3)]
    numbers = tuple(values.numbers(given, "a point and a normal", 6))
    if not any(numbers[3:]):
        raise InputError("its normal has no length. Give the direction across it, as 0, 0, 1.")
    return numbers


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
