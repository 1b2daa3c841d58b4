"""Solids from plane parts, as users state them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgfem import values
from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.geometry.plane.outline import build_boundary
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.sweep import extruded, revolved
from cgfem.model.plane.shapes import named_curves, trimmed_to_part


def extrude(curves: Any, length: ArrayLike, *, part: Any = None) -> Solid:
    """The plane part that the curves bound, from z = 0 to `length`, or over `[z0, z1]`.

    `curves` and `part` are as for a plane `Model`. A curve's name selects the faces that it
    sweeps, and the two ends are "start" and "end".

    >>> from cgfem import circle, extrude
    >>> tube = extrude({"bore": circle([0, 0], 4), "rim": circle([0, 0], 5)}, 30)
    """
    is_range = isinstance(length, list | tuple) or np.ndim(length) == 1
    ends = (
        values.numbers(length, "extrude", 2) if is_range else [0, values.number(length, "extrude")]
    )
    outline = _outline(curves, part)
    if abs(ends[1] - ends[0]) <= 100 * outline.tolerance:
        raise InputError(f"extrude from z = {ends[0]:g} to {ends[1]:g} leaves no thickness.")
    return extruded(outline, min(ends), max(ends))


def revolve(curves: Any, angle: float = 360, *, part: Any = None) -> Solid:
    """The plane part that the curves bound, turned about the y axis from +x towards +z.

    `angle` is in degrees. A curve's name selects the faces that it sweeps, and the two ends of
    less than a full turn are "start" and "end".

    >>> from cgfem import circle, revolve
    >>> ring = revolve(circle([20, 0], 3))
    """
    angle = values.number(angle, "revolve")
    if not 1e-3 <= angle <= 360:
        raise InputError(f"revolve is an angle in degrees, from 0.001 to 360, not {angle:g}.")
    return revolved(_outline(curves, part), angle)


def _outline(shape: Any, part: Any) -> Boundary:
    curves = named_curves(shape)
    return build_boundary(curves if part is None else trimmed_to_part(curves, part, {}))
