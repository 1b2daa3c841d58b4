"""What the page's scripts need of a solid.

A body has `points` with their fields, and `triangles`. Its positions are in units of its `size`,
from its `origin`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.triangles import half_edges, opposite_half_edges
from cgfem.model.statements import SOLID_TENSOR
from cgfem.report.draw.colours import LIT_COLOURS
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import SOLID_FIELDS, local_error
from cgfem.report.solid.glyphs import Glyph, glyphs
from cgfem.report.solid.interior import fitted, powers_for
from cgfem.report.solid.stills import usual_side
from cgfem.report.solid.views import upright
from cgfem.report.viewer.packing import shortened, welded

# Bits of the mantissa. The page prints four digits of a value on the surface.
_OF_VALUES, _OF_NORMALS, _OF_ERRORS, _INSIDE = 14, 6, 5, 10
_POSITION_STEPS = 2**22  # across the size
_MOST_MARKS = 30
_COLUMNS = "ux", "uy", "uz", *SOLID_TENSOR, "temperature", "qx", "qy", "qz"


def solid_data(exhibit: Exhibit, shapes: Mapping[str, Floats]) -> dict[str, Any]:
    """`shapes` are displacements of a size up to 1, on few enough steps to compress."""
    picture: Any = exhibit.picture
    solid: Any = exhibit.model.curves
    mesh = picture.inside.survey.mesh
    values = [picture.displacement, picture.stress]
    values += [] if picture.temperature is None else [picture.temperature, picture.flux]
    fields = {
        name: each if name == "temperature" else shortened(each, _OF_VALUES)
        for name, each in zip(_COLUMNS, np.column_stack(values).T, strict=False)
    }
    fields["error"] = shortened(SOLID_FIELDS["error"].values(picture), _OF_ERRORS)
    for name, shape in shapes.items():
        fields |= {f"{name} {axis}": each for axis, each in zip("xyz", shape.T, strict=True)}
    face = np.zeros(len(picture.points), np.int64)
    face[picture.triangles] = mesh.boundary.face[picture.segment, None]
    frame = mesh.grid.from_unit(np.zeros((1, 3)))[0], mesh.grid.size
    marks = [*exhibit.peak_marks, *exhibit.model.probes.items()][:_MOST_MARKS]
    return {
        **outlined(solid, picture.points, picture.normals, picture.triangles, face, frame, fields),
        "towards": usual_side(exhibit).tolist(),
        "colours": LIT_COLOURS,
        "children": mesh.tree.children,
        "inside": _inside(picture),
        "symbols": symbols_body(glyphs(exhibit.model), frame),
        "marks": [
            {"label": label, "place": [*map(float, at), *exhibit.displacement_near(at).tolist()]}
            for label, at in marks
        ],
    }


def outlined(
    solid: Solid,
    points: Floats,
    normals: Floats,
    triangles: Ints,
    face: Ints,
    frame: tuple[Floats, float],
    fields: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The body of a part, with the edges of its faces. `face` is that of each point."""
    fields = {**(fields or {}), "face": face, "group": solid.alike[face]}
    body = _body(points, normals, triangles, frame, fields)
    corners = np.column_stack([*body["triangles"].values()])
    rim = opposite_half_edges(corners) < 0
    return body | {
        "edges": np.column_stack(half_edges(corners))[rim],
        "names": list(solid.surface.face_names),
        "box": solid.surface.bbox.tolist(),
        "up": upright(solid)[2].tolist(),
    }


def symbols_body(symbols: Sequence[Glyph], frame: tuple[Floats, float]) -> dict[str, Any]:
    """A `tint` is a colour's three bytes as one number."""
    none = [np.empty((0, 3))]
    points = np.vstack(none + [each.corners.reshape(-1, 3) for each in symbols])
    normals = np.vstack(none + [each.normals for each in symbols]).repeat(3, axis=0)
    tints = np.repeat(
        [float(int(each.colour[1:], 16)) for each in symbols],
        np.array([3 * len(each.corners) for each in symbols], int),
    )
    return _body(points, normals, np.arange(len(points)).reshape(-1, 3), frame, {"tint": tints})


def _body(
    points: Floats,
    normals: Floats,
    triangles: Ints,
    frame: tuple[Floats, float],
    fields: Mapping[str, Any],
) -> dict[str, Any]:
    origin, size = frame
    places = np.rint((points - origin) / size * _POSITION_STEPS) / _POSITION_STEPS
    normals = np.rint(normals * 2**_OF_NORMALS) / 2**_OF_NORMALS
    rows = np.column_stack([places, normals, *fields.values()]).astype(np.float32) + 0
    if len(triangles):  # neighbours in the list are then neighbours in space, which compresses
        rows, triangles = welded(rows, triangles[np.argsort(triangles[:, 0], kind="stable")])
    return {
        "origin": origin.tolist(),
        "size": float(size),
        "points": dict(zip(["x", "y", "z", "nx", "ny", "nz", *fields], rows.T, strict=True)),
        "triangles": dict(zip("abc", triangles.T, strict=True)),
    }


def _inside(picture: Any) -> dict[str, Any]:
    mesh = picture.inside.survey.mesh
    powers = powers_for(len(mesh))
    coefficients, claims = fitted(picture.inside, powers)
    return {
        "powers": powers.tolist(),
        "index": mesh.index.T,
        "level": mesh.level,
        "claim": shortened(claims, _INSIDE),
        "error": shortened(local_error(picture.error, picture.volume), _OF_ERRORS),
        "fields": {
            name: each if name == "temperature" else shortened(each, _INSIDE)
            for name, each in zip(_COLUMNS, coefficients, strict=False)
        },
    }
