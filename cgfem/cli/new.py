"""`cgfem new`: write a case to start from."""

import os
import shlex
from pathlib import Path
from typing import Any

import click

from cgfem.cli.drawing_flags import check_for_solid, drawing_flags, flag_of, reading_given
from cgfem.cli.status import warn
from cgfem.errors import InputError
from cgfem.geometry.plane.outline import build_boundary
from cgfem.io import examples
from cgfem.io.atomic import check_writable, write_bytes, write_text
from cgfem.io.kinds import is_drawing, is_solid
from cgfem.values import suggestion


@click.command(short_help="Write a commented case to start from.")
@click.argument("source", metavar="EXAMPLE-OR-FILE", required=False)
@click.option(
    "--out",
    metavar="FILE",
    type=Path,
    help="The case to write. By default it is named after its source, in this folder.",
)
@drawing_flags
def new(source: str | None, out: Path | None, **reading: Any) -> None:
    """Copy an example, or start a case for a DXF or SVG drawing, or a STEP or STL solid.

    It never overwrites a case. With no argument, it lists the examples.
    """
    if source is None:
        raise InputError(
            f"Name a drawing, a solid or one of the examples: {', '.join(examples.names())}."
        )
    reading = reading_given(reading)
    if is_drawing(source) or is_solid(source):
        start = _from_drawing if is_drawing(source, "slice" in reading) else _from_solid
        start(Path(source), _free_path(out, Path(source)), reading)
        return
    example = examples.find(source.removesuffix(".toml"))
    if example is None:
        hint = suggestion(source, examples.names())
        raise InputError(
            f"{source!r} is neither an example nor a .dxf or .svg drawing, nor a .step or .stl "
            f"solid. {hint}"
        )
    for name in reading:
        raise InputError(
            f"{flag_of(name)} is for drawings, and {source} is an example. Leave it out."
        )
    case = _free_path(out, example)
    written = str(case)
    if solid := examples.solid_of(example):
        copy = case.with_name(solid.name)
        if not (copy.is_file() and copy.read_bytes() == solid.read_bytes()):
            write_bytes(_free_path(copy, solid), solid.read_bytes())
            written += f" and {copy}"
    write_bytes(case, example.read_bytes())
    click.echo(f"Wrote {written}. Solve it with: cgfem run {shlex.quote(str(case))}")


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


def _from_solid(path: Path, case: Path, reading: dict[str, Any]) -> None:
    from cgfem.io.solid.reader import solid as read_solid
    from cgfem.io.solid.starter import starter_case
    from cgfem.io.starter import seen_from
    from cgfem.model.solid.placing import as_stated

    check_for_solid(reading)
    solid = as_stated(read_solid(path, **reading), "mm", None)
    warn(solid.warnings)
    write_text(case, starter_case(path.stem, {"file": seen_from(case, path), **reading}, solid))
    click.echo(
        f"Wrote {case}, with a list of the faces.\n"
        f"Fill in the material, a support and a load, then: cgfem run {shlex.quote(str(case))}"
    )
