"""What the page shows of a solid before it is solved: its faces, and the symbols on them."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from cgfem.app.values import tidy
from cgfem.arrays import Ints
from cgfem.geometry.solid.coarsening import outer_skin
from cgfem.geometry.solid.listing import listed_faces
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.triangles import unit
from cgfem.model.model import Model
from cgfem.model.solid.face_loads import FaceRule
from cgfem.report.solid.glyphs import Glyph, glyphs
from cgfem.report.solid.viewer_data import outlined, symbols_body
from cgfem.report.solid.views import corners_of, upright
from cgfem.report.viewer.packing import packed

_TRIANGLES = 100_000
_ANCHORS = 6  # places for a symbol's label, of which the page takes the first in sight
_ROUND = 0.5  # radians by which the normals of a hole spread, at least


def sheet_of(solid: Solid) -> dict[str, Any]:
    """The bare part, and by `group` what a click on it selects."""
    surface, skin = solid.surface, outer_skin(solid.surface, _TRIANGLES)
    points, normals = skin.corners.reshape(-1, 3), skin.normals.reshape(-1, 3)
    triangles, face = np.arange(len(points)).reshape(-1, 3), surface.face[skin.segment].repeat(3)
    body = outlined(solid, points, normals, triangles, face, (surface.bbox[:3], surface.diagonal))
    sides: dict[int, dict[str, Any]] = {}
    for each in sorted(listed_faces(solid), key=lambda each: -each.area):
        group = int(solid.alike[each.number])
        if group in sides:
            sides[group]["area"] += each.area
            continue
        at = [tidy(value, 1e-6 * surface.diagonal) for value in each.at]
        sides[group] = {"on": {"face": at}, "name": each.name, "kind": each.kind, "area": each.area}
        if each.kind != "plane":
            own = (solid.alike[surface.face] == group) & ~surface.bonded
            sides[group]["across"] = _across(solid, np.flatnonzero(own))
    return packed(body, deflate=False) | {"towards": corners_of(solid)[0].tolist(), "sides": sides}


def _across(solid: Solid, segments: Ints) -> list[float] | None:
    """If they make a hole, a direction in which a pin can push on it: down, as nearly as may be."""
    rule = FaceRule.on(solid.surface, segments)
    spreads, directions = np.linalg.eigh(rule.mean_square(rule.normals))
    if rule.wrap < _ROUND or spreads[0] > 0.03:
        return None
    axis, usual = directions[:, 0], np.array([-1, -1, 1])[:, None] * upright(solid)[::-1]
    way = next(each for each in usual if abs(each @ axis) < 0.8)
    return (unit(way - (way @ axis) * axis).round(4) + 0.0).tolist()


def shown_of(
    model: Model, entry_of: Callable[[Any], Any], left_out: Collection[Any]
) -> dict[str, Any]:
    """`entry_of` gives what the case calls a symbol's entry. Those `left_out` are not shown."""
    solid: Any = model.curves
    surface = model.problem.boundary
    symbols = [each for each in glyphs(model) if entry_of(each.entry) not in left_out]
    group = solid.alike[surface.face]

    def plain(glyph: Glyph) -> dict[str, Any]:
        others = np.delete(group, glyph.segments)
        places = glyph.corners[:, 0] if len(glyph.corners) else surface.middles[glyph.segments]
        return {
            "entry": entry_of(glyph.entry),
            "colour": glyph.colour,
            "covers": np.setdiff1d(group[glyph.segments], others).tolist(),
            "anchors": places[:: len(places) // _ANCHORS + 1].tolist(),
        }

    frame = surface.bbox[:3], surface.diagonal
    return {
        "box": surface.bbox.tolist(),
        "regions": len(surface.body_of_region),
        "glyphs": list(map(plain, symbols)),
        "symbols": packed(symbols_body(symbols, frame), deflate=False),
    }
