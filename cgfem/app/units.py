"""Choosing other units for a case."""

from dataclasses import replace
from typing import Any

from cgfem.app.frames import Frame, of_unknown_unit
from cgfem.app.materials import materials_in
from cgfem.app.values import Edit, tables_of
from cgfem.errors import InputError
from cgfem.io.case import Case
from cgfem.io.drawing import Options
from cgfem.io.editing import with_values
from cgfem.model.units import MILLIMETRES, NEWTONS, Units


def in_units(case: Case, given: Any) -> tuple[str, str]:
    """The case's text with these units, and a sentence on what that did to its numbers.

    A solid's file, or a drawing that states its units, is converted as it is read. So all the
    numbers go with it, and the part stays the same. Any other shape keeps its numbers, and so does
    the rest of its case.
    """
    old, new, tables = case.units, Units.of(given), tables_of(case.text)
    edits: list[Edit] = [(("drawing", "units"), None), (("units",), given)]
    sizes = "thickness" if case.dimension == 2 else "size"
    if not (length := _length_read(case)):
        edits += _typical_materials(tables, old, new)
        notice = f"The numbers stay as they are, and now mean {new} and {new.force}."
        return with_values(case.text, edits), notice + f" Check the {sizes} and the loads."
    for key in of_unknown_unit(tables):
        raise InputError(
            f"The page cannot convert {key} to other units. Take it out of the case, choose the "
            "units, and type it again."
        )
    force = NEWTONS[old.force] / NEWTONS[new.force] if old.force and new.force else None
    frame = Frame(MILLIMETRES[length] / MILLIMETRES[new], force, (0.0,) * case.dimension)
    if force and case.dimension == 2:
        edits += _default_thickness(tables.get("material", {}), frame.length)
    notice = f"Every number is converted to {new} and {new.force}, so the part is the same."
    if force is None:
        notice = f"The case had no unit of force, so check the {sizes}, material and loads."
    if kept := [f"[{name}]" for name in ("parameters", "optimize") if tables.get(name)]:
        notice += f" The numbers in {' and '.join(kept)} are not converted."
    return with_values(case.text, [*frame.edits(tables), *edits]), notice


def with_drawn_in(case: Case, unit: str | None) -> str:
    """The case's text with the unit of its drawing's numbers, and the same faces picked."""
    if not case.drawing:
        raise InputError("The case has no drawing.")
    old = case.drawing_options(case.scope({}))
    new = replace(old, drawn_in=Options.of(drawn_in=unit).drawn_in)
    before, after = (case.drawing.pieces(each)[0].size() for each in (old, new))
    part = Frame(after / before).edits({"part": tables_of(case.text).get("part", [])})
    return with_values(case.text, [(("drawing", "drawn_in"), unit), *part])


def _length_read(case: Case) -> str | None:
    """The unit of length in which the drawing is read now, if it states one of its own."""
    if case.solid:
        return str(case.units or "mm")
    if not case.drawing:
        return None
    options = case.drawing_options(case.scope({}))
    stated = case.drawing.pieces(replace(options, units=None))[1]
    return case.drawing.pieces(options)[1] if stated in MILLIMETRES else None


def _default_thickness(material: dict[str, Any], factor: float) -> list[Edit]:
    """A thickness that is not given is 1, in whatever unit."""
    is_flat = str(material.get("plane")).strip().lower() != "axisymmetric"
    is_implied = is_flat and "thickness" not in material and factor != 1
    return [(("material", "thickness"), float(f"{factor:.7g}"))] * is_implied


def _typical_materials(tables: dict[str, Any], old: Units, new: Units) -> list[Edit]:
    """Steel from the page's list stays steel."""
    given = [(("material",), tables.get("material", {}))]
    regions = [(("region", i), each) for i, each in enumerate(tables.get("region", []))]
    return [
        ((*path, key), value)
        for name, keys in materials_in(old).items()
        for path, material in [*given, *regions]
        if isinstance(material, dict) and keys.items() <= material.items()
        for key, value in materials_in(new).get(name, {}).items()
    ]
