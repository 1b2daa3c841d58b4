"""The flags that say how to read a drawing, which `check` and `new` share."""

from typing import Any

import click

from cgfem.cli.flags import DRAWING, Command, flags, given
from cgfem.errors import InputError


def _points(_context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]) -> Any:
    points = []
    for text in texts:
        try:
            point = tuple(map(float, text.strip("[]() ").replace(",", " ").split()))
        except ValueError:
            point = ()
        if len(point) not in (2, 3):
            raise InputError(
                f"--part {text}: write a point as X,Y with decimal points, such as --part 50,20.5, "
                "or for a solid as X,Y,Z."
            )
        points.append(point)
    return tuple(points) or None


def drawing_flags(command: Command) -> Command:
    command = click.option(
        "--part",
        metavar="X,Y[,Z]",
        multiple=True,
        callback=_points,
        help="Read only the face of a drawing, or the body of a solid, at this point. May be "
        "repeated, for a union.",
    )(command)
    command = click.option(
        "--smooth", is_flag=True, default=None, help="Read runs of facets as arcs and splines."
    )(command)
    command = click.option(
        "--drawn-in",
        metavar="UNIT",
        help="The unit of a drawing's numbers, if its file states the wrong one or none.",
    )(command)
    return flags(DRAWING)(command)


def reading_given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given(values).items() if value is not False}


def flag_of(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def check_for_solid(reading: dict[str, Any]) -> None:
    for name in reading.keys() - {"units", "part"}:
        raise InputError(f"{flag_of(name)} is for drawings, and for a solid only with --slice.")
