"""The flags that several commands share."""

import re
from collections.abc import Callable
from typing import Any

import click

from cgfem.errors import InputError

Command = Callable[..., None]


def _number(text: str) -> int | float:
    try:
        value = float(text)
    except ValueError:
        hint = " Use a decimal point, not a comma." if _has_decimal_comma(text) else ""
        raise ValueError(f"{text!r} is not a number.{hint}") from None
    return int(value) if value.is_integer() else value


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(_number(word) for word in text.strip("[] ").replace(",", " ").split())


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _methods(text: str) -> bool | tuple[str, ...]:
    return {"true": True, "false": False}.get(text.lower(), _names(text))


def _has_decimal_comma(text: str) -> bool:
    return re.fullmatch(r"\s*[-+]?\d*,\d+([eE][-+]?\d+)?\s*", text) is not None


# Name, placeholder, reader and help. The values are checked where they are used, not here.
Flag = tuple[str, str, Callable[[str], Any], str]

ANALYSIS: list[Flag] = [
    ("tolerance", "T", _number, "Relative error to reach. 0.01 is 1%."),
    ("order", "N", _number, "Order of the elements, 1 to 5. By default, the fastest."),
    ("stop", "NAME", str, "Whose error must meet the tolerance: fe, or recovered."),
    ("goal", "NAME", str, "Apply the tolerance only to this quantity, max_von_mises or energy."),
    ("bounds", "[A,B]", _methods, "Bound the error from both sides, or by the named methods."),
    ("recovery", "NAME", str, "The stress recovery: spr-cd, spr-c, spr, mls-cd or average."),
    ("solver", "NAME", str, "The solver: auto, ndd, cholmod, iterative, feti, bdd or feti-dp."),
    ("subdomains", "N", _number, "About how many subdomains, for feti, bdd and feti-dp."),
    ("iterations", "N", _number, "The most iterations of those three, on each mesh."),
    ("grid", "X0,Y0,[Z0,]SIZE", _numbers, "The root cell. By default, placed around the part."),
    ("level", "N", _number, "Solve once, on a uniform grid of 2^N cells across."),
    ("max-dofs", "N", _number, "Stop before a mesh would have more unknowns than this."),
    ("averaging-radius", "R", _number, "Rank singular places by the mean stress within this."),
    ("limit-load", "", bool, "Also find the factor on the loads at which the part collapses."),
    ("plastic", "", bool, "Let the material yield, and unload the part afterwards."),
    ("modes", "N", _number, "Find the N lowest natural frequencies."),
    ("prestress", "", bool, "Let the loads' stress stiffen or soften those modes."),
    ("buckling", "N", _number, "Find the N lowest factors on the loads at which the part buckles."),
]
DRAWING: list[Flag] = [
    ("layers", "A,B", _names, "Read only these layers of a drawing."),
    ("colors", "A,B", _names, "Read only these colours: names, #rrggbb or DXF indices."),
    ("units", "UNIT", str, "Convert a drawing to these units, or say what an STL file is in."),
    (
        "slice",
        "X,Y,Z,NX,NY,NZ",
        _numbers,
        "Cut a solid by the plane of this point and normal.",
    ),
    ("gap", "G", _number, "The widest gap to close in a drawing."),
    ("fillet", "R", _number, "Round the sharp inner corners of a drawing with this radius."),
]


def flags(table: list[Flag]) -> Callable[[Command], Command]:
    """Adds a table's flags to a command. Those that are not given arrive as None."""

    def add(command: Command) -> Command:
        for name, placeholder, reader, text in reversed(table):
            if not placeholder:  # a switch
                command = click.option(f"--{name}/--no-{name}", default=None, help=text)(command)
                continue
            # A placeholder in brackets may be left out, which means true.
            alone: dict[str, Any] = {"is_flag": False, "flag_value": "true"}
            option = click.option(
                f"--{name}", metavar=placeholder, type=reader, help=text,
                **(alone if placeholder.startswith("[") else {}),
            )  # fmt: skip
            command = option(command)
        return command

    return add


def given(values: dict[str, Any]) -> dict[str, Any]:
    """Only the flags that were typed, so that the rest keep the case's values or the defaults."""
    return {name: value for name, value in values.items() if value is not None}


def _parameters(
    _context: click.Context, _flag: click.Parameter, settings: tuple[str, ...]
) -> dict[str, float | str]:
    parameters: dict[str, float | str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise InputError(f"--set {setting}: write it as NAME=VALUE, such as --set width=30.")
        if name in parameters:
            raise InputError(f"--set gives {name} twice. Keep one of the two.")
        try:
            parameters[name] = float(value)
        except ValueError:
            parameters[name] = value  # an expression, which the case reader checks
    return parameters


set_flag = click.option(
    "--set",
    "parameters",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_parameters,
    help="Override a parameter of the case. May be repeated.",
)
json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of text.")
