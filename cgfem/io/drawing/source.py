"""From the bytes of a DXF or SVG file, or of a sliced solid, to a heap of pieces in a plane."""

from pathlib import Path

import numpy as np

from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import Beziers
from cgfem.io.drawing import limits
from cgfem.io.drawing.dxf.entities import read_dxf
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.sketch import Pen, Sieve
from cgfem.io.drawing.svg.elements import read_svg
from cgfem.io.drawing.units import MILLIMETRES, unit_named
from cgfem.io.drawing.view import axes_across, seen_flat
from cgfem.io.kinds import SOLID_SUFFIXES, is_solid

_READERS = {".dxf": read_dxf, ".svg": read_svg}


def contents(path: Path) -> bytes:
    if is_solid(path):
        from cgfem.io.solid.reader import SolidFile

        return SolidFile.contents(path)
    if path.suffix.lower() not in _READERS:
        raise InputError("only .dxf and .svg drawings can be read. Save it as one of those.")
    try:
        if not path.is_file():
            raise InputError(f"there is no such file in {path.parent.absolute()}. Check its name.")
        limits.check_bytes(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}.") from None


def read_pieces(data: bytes, suffix: str, sieve: Sieve, options: Options) -> tuple[Pieces, str]:
    """The pieces that the sieve admits, and their units."""
    if suffix.lower() in SOLID_SUFFIXES:
        return _slice(data, suffix.lower() != ".stl", sieve, options)
    if options.slice:
        raise InputError("slice cuts a STEP or STL file, and this is a drawing. Leave it out.")
    with np.errstate(all="ignore"):  # what overflows is refused once it is placed
        sketch = _READERS[suffix.lower()](data, sieve)
        sieve.check_picks()
        if not sketch.root.count:
            advice = "Draw the outline with unbroken lines on a visible layer, or pick its layer."
            raise InputError(" ".join(["it has no curves to read.", *sieve.warnings(), advice]))
        drawn_in = options.drawn_in or sketch.units
        units = drawn_in if options.units is None else unit_named(options.units)
        scale = np.divide(1, sketch.scale) if options.drawn_in else 1.0
        sieve.stated_units = "" if options.drawn_in else sketch.units
        if drawn_in in MILLIMETRES:
            scale *= MILLIMETRES[drawn_in] / MILLIMETRES[units]
        elif units != drawn_in:
            sieve.remarks.add(f"The drawing states no units: its numbers are taken as {units}.")
        pieces, heights = sketch.root.flattened(np.diag([scale, scale, scale, 1]) @ sketch.matrix)
        return seen_flat(pieces, heights, sketch.tilted, sieve), units


def _slice(data: bytes, is_step: bool, sieve: Sieve, options: Options) -> tuple[Pieces, str]:
    from cgfem.io.solid.slicing import sliced

    if not options.slice:
        raise InputError(
            "it is a solid. To cut a plane part from it, add slice = { at = [x, y, z], normal = "
            "[nx, ny, nz] }. To solve it whole, name it in [solid] in place of [drawing]."
        )
    for key in options.given().keys() & {"layers", "colors"}:
        raise InputError(f"a solid has no {key} to pick. Leave that out.")
    drawn_in = options.drawn_in or "mm"
    units = drawn_in if options.units is None else unit_named(options.units)
    sieve.stated_units = "" if options.drawn_in or is_step else "mm"
    scale, (at, normal) = (
        MILLIMETRES[drawn_in] / MILLIMETRES[units],
        np.reshape(options.slice, (2, 3)),
    )
    normal = normal / np.linalg.norm(normal)
    curves = Beziers.of(sliced(data, is_step, at / scale, normal, axes_across(normal)))
    limits.check_curves(len(curves.degree))
    pen = np.full(len(curves.degree), sieve.admit(Pen("slice", 0), True, None))
    return Pieces(curves.controls * (scale, scale, 1), curves.degree, pen), units
