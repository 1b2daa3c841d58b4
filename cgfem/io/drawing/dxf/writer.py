"""A boundary as a DXF drawing, with every curve exact."""

import cmath
import io
import math
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.geometry.plane.boundary import Boundary
from cgfem.io.drawing.units import insunits_of

_FLATTEST_ARC = 1e-4  # radians; the centre of a flatter one is too far away to locate its ends


def dxf_text(boundary: Boundary, units: str = "") -> str:
    """Lines, arcs and rational splines, on the layer OUTLINE, in `units` if those are known.

    Cracks and interfaces are dashed, on layers of their own, so that reading the file back
    gives the outline.
    """
    from ezdxf.filemanagement import new

    document = new("R2010", units=insunits_of(units))
    document.linetypes.add("DASHED", [0.75, 0.5, -0.25])
    for i, (rows, degree) in enumerate(zip(boundary.controls, boundary.degree, strict=True)):
        twin = boundary.twin[i]
        if twin > i:
            continue
        layer = "OUTLINE" if twin < 0 else "INTERFACES" if boundary.bonded[i] else "CRACKS"
        if layer not in document.layers:
            document.layers.add(layer, linetype="Continuous" if twin < 0 else "DASHED")
        _add(document.modelspace(), rows[: degree + 1]).dxf.layer = layer
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def _add(space: Any, rows: Floats) -> Any:
    points, weights = rows[:, :2].tolist(), rows[:, 2].tolist()
    if len(rows) == 2:
        return space.add_line(*points)
    if len(rows) == 3 and (arc := _as_arc(rows)):
        return space.add_arc(*arc)
    return space.add_rational_spline(points, weights, degree=len(rows) - 1)


def _as_arc(rows: Floats) -> tuple[tuple[float, float], float, float, float] | None:
    """The centre, the radius and the two angles in degrees, if the conic is circular."""
    start, apex, end = (complex(x, y) for x, y, _ in rows)
    if apex in (start, end):
        return None
    sweep = cmath.phase((end - apex) / (apex - start))
    weight = rows[1, 2] / math.sqrt(rows[0, 2] * rows[2, 2])
    lopsided = abs(abs(end - apex) - abs(apex - start))
    noise = 1e-11 + 1e-14 * np.abs(rows[:, :2]).max() / abs(end - start)
    if abs(sweep) < _FLATTEST_ARC or lopsided > noise * abs(end - start):
        return None
    if abs(weight - math.cos(sweep / 2)) > noise:
        return None
    center = (start + end) / 2 + 0.5j * (end - start) / math.tan(sweep / 2)
    first, last = (start, end) if sweep > 0 else (end, start)
    angles = [math.degrees(cmath.phase(point - center)) % 360 for point in (first, last)]
    return (center.real, center.imag), abs(start - center), angles[0], angles[1]
