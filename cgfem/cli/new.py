"""`cgfem new`: write a case to start from."""

import os
import shlex
from pathlib import Path
from typing import Any

import click

from cgfem.cli.drawing_flags import drawing_flags, flag_of, reading_given
from cgfem.cli.flags import is_drawing
from cgfem.cli.status import warn
from cgfem.errors import InputError
from cgfem.geometry.plane.outline import build_boundary
from cgfem.io import examples
from cgfem.io.atomic import check_writable, write_bytes, write_text
from cgfem.values import suggestion


@click.command(short_help="Write a commented case to start from.")
@click.argument("source", metavar="EXAMPLE-OR-DRAWING", required=False)
@click.option(
    "--out",
    metavar="FILE",
    type=Path,
    help="The case to write. By default it is named after its source, in this folder.",
)
@drawing_flags
def new(source: str | None, out: Path | None, **reading: Any) -> None:
    """Copy an example, or start a case for a DXF or SVG drawing, with a picture of its edges.

    It never overwrites a case. With no argument, it lists the examples.
    """
    if source is None:
        raise InputError(f"Name a drawing, or one of the examples: {', '.join(examples.names())}.")
    if is_drawing(source):
        _from_drawing(Path(source), _free_path(out, Path(source)), reading_given(reading))
        return
    example = examples.find(source.removesuffix(".toml"))
    if example is None:
        hint = suggestion(source, examples.names())
        raise InputError(f"{source!r} is neither an example nor a .dxf or .svg drawing. {hint}")
    for name in reading_given(reading):
        raise InputError(
            f"{flag_of(name)} is for drawings, and {source} is an example. Leave it out."
        )
    case = _free_path(out, example)
    write_bytes(case, example.read_bytes())
    click.echo(f"Wrote {case}. Solve it with: cgfem run {shlex.quote(str(case))}")


def _free_path(out: Path | None, source: Path) -> Path:
    case = out or Path(f"{source.stem}.toml")
    check_writable(case)
    if os.path.lexists(case):
        raise InputError(f"{case} exists already. Move it, or choose another name with --out.")
    return case


def _from_drawing(path: Path, case: Path, reading: dict[str, Any]) -> None:
    from cgfem.io.drawing import read_drawing
    from cgfem.io.starter import seen_from, starter_case
    from cgfem.report.draw.checks import edges_sheet
    from cgfem.report.draw.sheet import png_of

    try:
        drawing = read_drawing(path, **reading)
    except InputError as error:
        if error.at is None:
            raise
        hint = "To see the spot, give the same drawing to `cgfem check --plot fault.png`."
        cause, line_break, advice = str(error).partition("\n")
        raise InputError(f"{cause} {hint}{line_break}{advice}", error.at) from None
    warn(drawing.warnings)
    boundary = build_boundary(drawing.curves)
    picture = case.with_name(f"{case.stem}-edges.png")
    write_bytes(picture, png_of(edges_sheet(boundary, path.name)))
    entry = {"file": seen_from(case, path), **reading}
    write_text(case, starter_case(path.stem, entry, drawing, boundary, picture.name))
    click.echo(
        f"Wrote {case}, and {picture} with the names of the edges.\n"
        f"Fill in the material, a support and a load, then: cgfem run {shlex.quote(str(case))}"
    )
