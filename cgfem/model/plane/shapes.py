"""The ways to give a model its shape, brought to one form: curves by name."""

from collections.abc import Mapping
from typing import Any

from cgfem.errors import InputError
from cgfem.geometry.plane.curves import Curve, polygon
from cgfem.geometry.plane.picking import picked_curves
from cgfem.values import brief, located, point_list


def named_curves(shape: Any) -> dict[str, Curve]:
    """Curves by name, from a mapping, a list, one curve, or a shapely polygon or multipolygon.

    A list's curves are "curve1", "curve2"... A polygon's rings are "exterior", "hole1", "hole2"...;
    with several polygons, "exterior1", "exterior2"...
    """
    if isinstance(shape, Mapping):
        return dict(shape)
    if isinstance(shape, Curve):
        shape = [shape]
    if isinstance(shape, list | tuple):
        return {f"curve{i + 1}": curve for i, curve in enumerate(shape)}
    if getattr(shape, "geom_type", None) not in ("Polygon", "MultiPolygon") or shape.is_empty:
        raise InputError(
            "curves must be a dict of named curves, a list of curves, or a shapely Polygon or "
            f"MultiPolygon that is not empty, not {brief(shape)}. "
            "For a CAD shape or file, write cgfem.solid(...)."
        )
    parts = list(getattr(shape, "geoms", [shape]))
    holes = [ring for part in parts for ring in part.interiors]
    rings = {f"exterior{i + 1 if parts[1:] else ''}": part.exterior for i, part in enumerate(parts)}
    rings |= {f"hole{i + 1}": ring for i, ring in enumerate(holes)}
    curves = {}
    for name, ring in rings.items():
        with located(f"curve {name!r}"):
            curves[name] = polygon([point[:2] for point in ring.coords])
    if not shape.is_valid:
        # Nesting alone would turn an overlapped polygon into a hole, and a stray hole into a body.
        import shapely

        raise InputError(f"The shapely shape is not valid: {shapely.is_valid_reason(shape)}.")
    return curves


def trimmed_to_part(
    curves: dict[str, Curve], part: Any, statements: Mapping[str, Any]
) -> dict[str, Curve]:
    """What is left of the curves around the faces at `part`. No statement may name the others."""
    kept = picked_curves(curves, point_list(part, "part", 1))
    for place, statement in statements.items():
        for name in statement.on or ():
            if isinstance(name, str) and name in curves and name not in kept:
                raise InputError(
                    f"{place}: curve {name!r} is not on the part, so it selects nothing. "
                    "Move it, or change the points of part."
                )
    return kept
