"""The text of a case for a drawing, with its supports and loads left to fill in."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cgfem.geometry.plane.boundary import Boundary
from cgfem.io.drawing import Drawing
from cgfem.io.editing import literal
from cgfem.io.results import rounded_box
from cgfem.model.plane.sides import side_of_segment

# Young's modulus of steel, and its unit, in the system that goes with each unit of length.
_STEEL = {
    "mm": ("210e3", "MPa, with forces in N"),
    "cm": ("21e6", "N/cm², with forces in N"),
    "m": ("210e9", "Pa, with forces in N"),
    "inch": ("30e6", "psi, with forces in lbf"),
}
_STEEL_IF_MM = "210e3", "MPa, IF lengths are mm and forces N; any consistent units will do"

_CASE = """\
# The picture {picture} shows the names of the edges.
# Set the material, then take the # from the support and the load, and edit them.
title = {title}{part}

# Units: {units}. Bodies: {bodies}. Holes: {holes}.
# x runs from {box[0]} to {box[2]}, and y from {box[1]} to {box[3]}.
[drawing]
{drawing}

[material]
young = {young}   # steel, in {stress_unit}
poisson = 0.3
plane = "stress"   # a thin part; a long one is "strain", and a round one "axisymmetric"
thickness = 1   # in the drawing's units

# `on` takes an edge's name, {{ side = [x, y] }} for the nearest straight side, arc or spline,
# {{ loop = [x, y] }} for the nearest whole loop, {{ box = [x0, y0, x1, y1] }} for all boundary in a
# box, or a list of these.

# A clamp. For a roller, put normal = 0 in place of ux and uy. Hold every loaded body.
# [[support]]
# on = {left}
# ux = 0
# uy = 0

# A total force. Others: pressure = 1, traction = [0, -1], shear = 1, moment = 1, and for a
# pin in a hole bearing = [0, -100].
# [[load]]
# on = {right}
# force = [0, -100]

[analysis]
tolerance = 0.01   # the relative error to reach
"""


def starter_case(
    title: str, entry: Mapping[str, Any], drawing: Drawing, boundary: Boundary, picture: str
) -> str:
    """`entry` holds the keys of [drawing], and `part` if it is given."""
    if "slice" in entry:
        entry = {**entry, "slice": {"at": entry["slice"][:3], "normal": entry["slice"][3:]}}
    lines = [f"{key} = {literal(value)}" for key, value in entry.items() if key != "part"]
    if "layers" not in entry and len(drawing.layers) > 1:
        lines.append(f"# layers = {literal(drawing.layers)}   # to read only some of them")
    young, stress_unit = _STEEL.get(drawing.units, _STEEL_IF_MM)
    left, right = _end_sides(boundary)
    return _CASE.format(
        title=literal(title),
        part=f"\npart = {literal(entry['part'])}   # a point in each face"
        if "part" in entry
        else "",
        picture=literal(picture),
        drawing="\n".join(lines),
        units=drawing.units,
        bodies=boundary.bodies,
        holes=boundary.holes,
        box=rounded_box(boundary.bbox),
        young=young,
        stress_unit=stress_unit,
        left=left,
        right=right,
    )


def seen_from(case: Path, drawing: Path) -> str:
    """Relative to the case, so that the two can move together, unless they are far apart."""
    drawing = drawing.parent.resolve() / drawing.name
    try:
        relative = Path(os.path.relpath(drawing, case.parent.resolve()))
    except ValueError:  # on another drive
        return drawing.as_posix()
    return (relative if relative.parts.count("..") <= 1 else drawing).as_posix()


def _end_sides(boundary: Boundary) -> tuple[str, str]:
    """Selections of the outer sides farthest to the left and to the right: a cantilever's."""
    side, lengths = side_of_segment(boundary), boundary.lengths
    middles = boundary.evaluate(np.arange(len(side)), 0.5)[0]
    centres = np.bincount(side, middles[:, 0] * lengths)[side] / np.bincount(side, lengths)[side]
    selections: list[str] = []
    taken = -1
    for sign in (1, -1):
        outer = boundary.loop == boundary.loop[(sign * boundary.starts[:, 0]).argmin()]
        rows = np.flatnonzero(outer & (side != taken))
        if not len(rows):  # a disc has only one side
            return _end_boxes(boundary)
        taken = side[rows[(sign * centres[rows]).argmin()]]
        x, y = middles[np.where(side == taken, lengths, 0).argmax()] + 0.0
        selections.append(f"{{ side = [{x:.8g}, {y:.8g}] }}")
    return selections[0], selections[1]


def _end_boxes(boundary: Boundary) -> tuple[str, str]:
    x0, y0, x1, y1 = boundary.bbox
    reach = (x1 - x0) / 10
    left, right = (
        f"{{ box = [{x - reach:.8g}, {y0 - reach:.8g}, {x + reach:.8g}, {y1 + reach:.8g}] }}"
        for x in (x0, x1)
    )
    return left, right
