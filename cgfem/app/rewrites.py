"""The edits that need the part's shape as well as the case's text."""

from typing import Any

import numpy as np

from cgfem import values
from cgfem.app.axis import with_axis
from cgfem.app.cuts import to_the_edges
from cgfem.app.edits import with_edit
from cgfem.app.scene import Scene
from cgfem.app.units import in_units, with_drawn_in
from cgfem.errors import InputError
from cgfem.model.plane.sections import ends_of
from cgfem.values import located


def rewritten(scene: Scene, request: dict[str, Any]) -> tuple[str, str]:
    """The scene's text after the request, and what to tell the user about that, if anything."""
    case, shape, anchors = scene.case, scene.shape, scene.anchors
    is_adrift = bool(anchors.lost or anchors.astray)  # once rewritten, they would pass for new
    match request:
        case {"type": "cut", "name": str(name), "ends": ends} if shape:
            with located("No section was added"):
                whole = to_the_edges(shape.boundary, np.array(ends_of(ends))).tolist()
            return with_edit(shape.case.text, {"add": ["sections", name], "value": whole}), ""
        case {"type": "units", "units": dict(units)} if case and not is_adrift:
            return in_units(case, units)
        case {"type": "drawn_in", "unit": str() | None as unit} if case:
            return with_drawn_in(case, unit), ""
        case {"type": "axis", "along": 0 | 1 as along, "at": at} if shape and not is_adrift:
            return with_axis(shape, 1 - int(along), values.number(at, "the axis"))
    raise InputError("That cannot be done while the case has this fault. Mend it first.")
