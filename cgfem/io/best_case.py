"""A design as a case file of its own."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cgfem.io.atomic import write_bytes, write_text
from cgfem.io.case import Case
from cgfem.io.drawing import dxf_text
from cgfem.io.editing import edited
from cgfem.model.model import Model

_HEADING = "# Written by `cgfem optimize`: the same case, with the parameters that it ended on.\n"


def case_text(model: Model, options: Mapping[str, Any], folder: Path) -> str:
    """The text of a loaded model's case, with its parameters and these options, for `folder`."""
    case = model.builder
    assert isinstance(case, Case)
    text = edited(case.text.removeprefix(_HEADING), ["title"], model.title)
    for name, written in case.tables.get("parameters", {}).items():
        value = written if name in model.derived else model.parameters[name]
        text = edited(text, ["parameters", name], value)
    for name, value in options.items():
        text = edited(text, ["analysis", name], value)
    if drawing := drawing_of(case):
        text = edited(
            text, ["solid" if case.solid else "drawing", "file"], _seen_from(folder, drawing)
        )
    return _HEADING + text


def shape_name(model: Model) -> str:
    return "best.stl" if model.dimension == 3 else "best.dxf"


def write_shape(path: Path, model: Model) -> None:
    """A solid's triangles, or a plane part's exact curves, in the case's unit of length."""
    if model.dimension == 3:
        from cgfem.io.solid.stl import stl_bytes

        write_bytes(path, stl_bytes(model.problem.boundary, str(model.units)))
    else:
        write_text(path, dxf_text(model.problem.boundary, model.units))


def drawing_of(case: Case) -> Path | None:
    """The file that the case reads its shape from, if any."""
    file = case.solid or case.drawing
    return file.path if file else None


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
