"""From the bytes of a DXF or SVG file to a heap of pieces in a plane."""

from pathlib import Path

import numpy as np

from cgfem.errors import InputError
from cgfem.io.drawing import limits
from cgfem.io.drawing.dxf.entities import read_dxf
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.sketch import Sieve
from cgfem.io.drawing.svg.elements import read_svg
from cgfem.io.drawing.units import MILLIMETRES, unit_named
from cgfem.io.drawing.view import seen_flat

_READERS = {".dxf": read_dxf, ".svg": read_svg}


def contents(path: Path) -> bytes:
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
