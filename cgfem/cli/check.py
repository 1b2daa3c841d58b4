"""`cgfem check`: read a case, a drawing or a solid without solving."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cgfem.cli.drawing_flags import check_for_solid, drawing_flags, flag_of, reading_given
from cgfem.cli.flags import json_flag, set_flag
from cgfem.cli.status import say, warn
from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.outline import build_boundary
from cgfem.io.atomic import check_writable, write_bytes
from cgfem.io.kinds import is_drawing, is_solid
from cgfem.io.results import rounded_box, to_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cgfem.geometry.plane.arrangement import Arrangement
    from cgfem.geometry.plane.bezier import Beziers
    from cgfem.geometry.solid.solid import Solid
    from cgfem.model.model import Model

_KINDS = "cases (.toml), DXF or SVG drawings (.dxf, .svg), and solids (.step, .stp, .stl)"


@click.command(short_help="Read a case, a drawing or a solid without solving.")
@click.argument("file")
@set_flag
@drawing_flags
@json_flag
@click.option(
    "--plot",
    metavar="PNG",
    type=Path,
    help="Draw the part with the names of its edges or faces, or else mark what is wrong with it, "
    "and number the faces that --part can pick.",
)
def check(
    file: str, parameters: dict[str, Any], as_json: bool, plot: Path | None, **reading: Any
) -> None:
    """Say what FILE holds. It is a case, an example's name, a drawing, or a STEP or STL solid."""
    reading = reading_given(reading)
    if plot:
        if plot.suffix.lower() != ".png":
            raise InputError(f"--plot {plot}: the picture is a PNG file. End its name with .png.")
        check_writable(plot, inputs=[Path(file)])
    if parameters and (is_drawing(file) or is_solid(file)):
        kind = "drawing" if is_drawing(file) else "solid"
        raise InputError(f"--set changes a case's parameters. A {kind} has none: leave it out.")
    if is_drawing(file, "slice" in reading):
        facts, details = _check_drawing(Path(file), reading, plot)
    elif is_solid(file):
        facts, details = _check_solid(Path(file), reading, plot), {}
    else:
        for name in reading:
            where = "= [[x, y]] at its top" if name == "part" else "in [drawing]"
            raise InputError(f"{flag_of(name)} is for drawings. In a case, put {name} {where}.")
        _check_kind(file)
        facts, details = _check_case(file, parameters, plot)
    click.echo(to_json(facts) if as_json else _as_text(facts, details), nl=False)
    if not as_json:
        warn(facts["warnings"])


def _check_kind(file: str) -> None:
    """A case may have any name, so a file is of an unknown kind only if it is no TOML either."""
    from cgfem.io.case import MAX_BYTES, locate
    from cgfem.io.tables import parse_toml
    from cgfem.io.text import read_text

    path = locate(file)
    if path.suffix.lower() != ".toml" and os.access(path, os.R_OK):
        try:
            parse_toml(read_text(path, MAX_BYTES))
        except InputError:
            raise InputError(
                f"{path} is not a kind of file that cgfem reads. It reads {_KINDS}. Export a "
                "drawing as one of those; if this is a case, end its name with .toml."
            ) from None


def _check_drawing(
    path: Path, reading: dict[str, Any], plot: Path | None
) -> tuple[dict[str, Any], dict[str, str]]:
    from cgfem.io.drawing import DrawingFile, Options

    options, file = Options.of(**reading), DrawingFile(path)
    try:
        drawing = file.read(options)
    except InputError as error:
        if plot:
            with suppress(InputError):  # a file that cannot be read at all has nothing to show
                fault = _fault_sheet(file.pieces(options)[0], error)
                _save(plot, fault, lambda: file.sheet(options).arrangement)
        raise
    boundary = build_boundary(drawing.curves)
    if plot:
        from cgfem.report.draw.checks import edges_sheet

        edges = edges_sheet(boundary, path.name)
        _save(plot, edges, lambda: file.sheet(options).arrangement, boundary)
    return _facts(boundary, drawing.units, drawing.warnings), {"layers": _listed(drawing.layers)}


def _check_solid(path: Path, reading: dict[str, Any], plot: Path | None) -> dict[str, Any]:
    from cgfem.io.solid.reader import solid as read_solid

    check_for_solid(reading)
    solid = read_solid(path, **reading)
    if plot:
        _draw_faces(plot, solid, None, path.name)
    return _solid_facts(solid, solid.units, solid.warnings)


def _draw_faces(plot: Path, solid: Solid, model: Model | None, title: str) -> None:
    from cgfem.report.solid.sheets import faces_sheet

    _save(plot, faces_sheet(solid, model, title), None)


def _check_case(
    case: str, parameters: dict[str, Any], plot: Path | None
) -> tuple[dict[str, Any], dict[str, str]]:
    from cgfem.geometry.plane.picking import arranged
    from cgfem.io.case import load
    from cgfem.io.strokes import case_strokes
    from cgfem.studies.run import check as check_model

    try:
        model = load(case, **parameters)
    except InputError as error:
        if plot and error.at and len(error.at) == 2:
            with suppress(InputError):
                curves, edges = case_strokes(case, parameters)
                _save(plot, _fault_sheet(curves, error), lambda: arranged(edges))
        raise
    if plot and model.dimension == 3:
        _draw_faces(plot, model.curves, model, model.title)
    elif plot:  # before the last check, since the picture shows why a body is not held
        from cgfem.optimization.case_builder import case_of
        from cgfem.report.draw.checks import model_sheet

        source = case_of(model)
        picks = source is not None and "part" in source.tables
        faces = (lambda: arranged(case_strokes(case, parameters)[1])) if picks else None
        _save(plot, model_sheet(model), faces, model.problem.boundary)
    check_model(model)
    details = {"supports": str(len(model.supports)), "loads": str(len(model.loads))}
    details["contacts"] = str(len(model.problem.contacts) or "")
    details["heat"] = str(len(model.heat) or "")
    details["masses"] = str(len(model.masses) or "")
    details |= {"cases": _listed(list(model.cases)), "sections": _listed(list(model.sections))}
    if model.dimension == 3:
        return _solid_facts(model.curves, model.units, model.warnings), details
    return _facts(model.problem.boundary, model.units, model.warnings), details


def _facts(boundary: Boundary, units: str, warnings: Sequence[str]) -> dict[str, Any]:
    return {
        "bodies": boundary.bodies,
        "holes": int(boundary.holes),
        "area": boundary.area,
        "bbox": boundary.bbox.tolist(),
        "units": units or "unspecified",
        "warnings": list(warnings),
        "edges": list(boundary.names),
    }


def _solid_facts(solid: Solid, units: str, warnings: Sequence[str]) -> dict[str, Any]:
    from cgfem.geometry.solid.listing import listed_faces

    return {
        "bodies": solid.surface.bodies,
        "volume": solid.volume,
        "area": solid.area,
        "bbox": solid.surface.bbox.tolist(),
        "units": units or "unspecified",
        "warnings": list(warnings),
        "faces": [
            {"name": face.name, "kind": face.kind, "area": face.area, "at": list(face.at)}
            for face in listed_faces(solid)
        ],
    }


def _as_text(facts: dict[str, Any], details: dict[str, str]) -> str:
    box, half = rounded_box(facts["bbox"]), len(facts["bbox"]) // 2
    spans = zip("xyz", box[:half], box[half:], strict=False)
    lines = {
        "bodies": facts["bodies"],
        "holes": facts.get("holes", ""),
        "volume": f"{facts['volume']:.6g}" if "volume" in facts else "",
        "area": f"{facts['area']:.{8 if half == 2 else 5}g}",
        "bbox": ", ".join(f"{axis} from {low} to {high}" for axis, low, high in spans),
        "units": facts["units"],
        "edges": _listed(facts.get("edges", [])),
        **details,
        "faces": len(facts.get("faces", [])) or "",
    }
    text = "".join(f"{name:<9} {value}\n" for name, value in lines.items() if value != "")
    if "faces" in facts:
        from cgfem.io.solid.starter import face_table

        text += "".join(f"  {line}\n" for line in face_table(facts["faces"], facts["bbox"]))
    return text


def _listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def _fault_sheet(curves: Beziers, error: InputError) -> Figure:
    from cgfem.report.draw.checks import fault_sheet
    from cgfem.report.draw.faces import polylines

    return fault_sheet(polylines(curves), error)


def _save(
    path: Path,
    figure: Figure,
    faces: Callable[[], Arrangement] | None,
    part: Boundary | None = None,
) -> None:
    """The figure, above the numbered faces if they can be found."""
    from cgfem.report.draw.faces import faces_sheet, stacked_png

    figures = [figure]
    with suppress(InputError):
        if faces and (numbered := faces_sheet(faces(), part)):
            figures.append(numbered)
    write_bytes(path, stacked_png(figures))
    say(f"Drew {path}")
