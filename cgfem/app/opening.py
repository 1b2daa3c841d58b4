"""The document to start from, for a case, an example, a drawing or a solid."""

import os
from itertools import count
from pathlib import Path
from typing import Any

from cgfem.app.document import Document
from cgfem.app.materials import materials_in
from cgfem.io import examples
from cgfem.io.case import locate, solid_path
from cgfem.io.drawing import DrawingFile, Options
from cgfem.io.editing import edited, literal
from cgfem.io.starter import seen_from
from cgfem.io.tables import parse_toml
from cgfem.model.units import Units

_FORCES = {"mm": "N", "cm": "N", "m": "N", "inch": "lbf", "foot": "lbf"}


def open_case(name: str) -> Document:
    """An example becomes a new case in the current folder, once it is saved."""
    path = locate(name)
    if path != Path(name) and path == examples.find(name):
        copy, text = _free_path(path.stem), path.read_text(encoding="utf-8")
        if file := solid_path(path, parse_toml(text)):  # which stays beside the example
            text = edited(text, ["solid", "file"], seen_from(copy, file))
        return Document(copy, text)
    return Document(path)


def open_drawing(drawing: Path) -> Document:
    """A new case of steel, in the drawing's units if they are usual ones, and else in mm."""
    drawn_in = DrawingFile(drawing).pieces(Options())[1]
    length = drawn_in if drawn_in in _FORCES else "mm"
    return _of_steel(drawing, "drawing", length, {"plane": "stress", "thickness": 1})


def open_solid(file: Path) -> Document:
    """A new case of steel, in mm."""
    from cgfem.io.solid.reader import SolidFile

    SolidFile(file)  # which refuses what is no solid's file, before any page opens
    return _of_steel(file, "solid", "mm", {})


def _of_steel(file: Path, table: str, length: str, material: dict[str, Any]) -> Document:
    path, units = _free_path(file.stem), {"length": length, "force": _FORCES[length]}
    text = f"title = {literal(file.stem)}\nunits = {literal(units)}\n"
    text = edited(text, [table, "file"], seen_from(path, file))
    for key, value in (material | materials_in(Units.of(units))["Steel S235"]).items():
        text = edited(text, ["material", key], value)
    return Document(path, text)


def _free_path(stem: str) -> Path:
    paths = (Path(f"{stem}.toml" if n == 1 else f"{stem}-{n}.toml") for n in count(1))
    return next(path for path in paths if not os.path.lexists(path))
