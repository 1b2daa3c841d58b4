"""The document to start from, for a case, an example or a drawing."""

import os
from itertools import count
from pathlib import Path

from cgfem.app.document import Document
from cgfem.app.materials import materials_in
from cgfem.io import examples
from cgfem.io.case import locate
from cgfem.io.drawing import DrawingFile, Options
from cgfem.io.editing import edited, literal
from cgfem.io.starter import seen_from
from cgfem.model.units import Units

_FORCES = {"mm": "N", "cm": "N", "m": "N", "inch": "lbf", "foot": "lbf"}


def open_case(name: str) -> Document:
    """An example becomes a new case in the current folder, once it is saved."""
    path = locate(name)
    if path != Path(name) and path == examples.find(name):
        return Document(_free_path(path.stem), path.read_text(encoding="utf-8"))
    return Document(path)


def open_drawing(drawing: Path) -> Document:
    """A new case of steel, in the drawing's units if they are usual ones, and else in mm."""
    path, drawn_in = _free_path(drawing.stem), DrawingFile(drawing).pieces(Options())[1]
    length = drawn_in if drawn_in in _FORCES else "mm"
    units = {"length": length, "force": _FORCES[length]}
    text = f"title = {literal(drawing.stem)}\nunits = {literal(units)}\n"
    text = edited(text, ["drawing", "file"], seen_from(path, drawing))
    material = {"plane": "stress", "thickness": 1, **materials_in(Units.of(units))["Steel S235"]}
    for key, value in material.items():
        text = edited(text, ["material", key], value)
    return Document(path, text)


def _free_path(stem: str) -> Path:
    paths = (Path(f"{stem}.toml" if n == 1 else f"{stem}-{n}.toml") for n in count(1))
    return next(path for path in paths if not os.path.lexists(path))
