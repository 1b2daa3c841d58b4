"""The text of a case for a STEP or STL file, with its supports and loads left to fill in."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cgfem.geometry.solid.listing import Face, listed_faces
from cgfem.geometry.solid.solid import Solid
from cgfem.io.editing import literal
from cgfem.io.results import rounded_box

_MOST_LISTED = 40
_LEAST_END = 0.01  # of the largest face: a smaller one is a poor place for a first support

_CASE = """\
# Set the material, then take the # from the support and the load, and edit them.
title = {title}{part}
units = {{ length = "mm", force = "N" }}

# Bodies: {bodies}. Volume: {volume:.6g} mm³.
# x runs from {box[0]} to {box[3]}, y from {box[1]} to {box[4]}, and z from {box[2]} to {box[5]}.
[solid]
{solid}

[material]
young = 210e3   # steel, in MPa
poisson = 0.3

# `on` takes a face's name, {{ face = [x, y, z] }} for the nearest face with the rest of its plane
# or hole, {{ box = [x0, y0, z0, x1, y1, z1] }} for all surface in a box, or a list of these.
{faces}

# A clamp. For a roller, put normal = 0 in place of ux, uy and uz. Hold every loaded body.
# [[support]]
# on = {held}
# ux = 0
# uy = 0
# uz = 0

# A total force. Others: pressure = 1, traction = [0, 0, -1], moment = [0, 0, 1], and for a
# pin in a hole bearing = [0, 0, -100].
# [[load]]
# on = {pushed}
# force = {force}

[analysis]
tolerance = 0.02   # the relative error to reach
"""


def starter_case(title: str, entry: Mapping[str, Any], solid: Solid) -> str:
    """`entry` holds the keys of [solid], and `part` if it is given. The solid is in mm."""
    faces, box = listed_faces(solid), solid.surface.bbox
    lines = [f"{key} = {literal(value)}" for key, value in entry.items() if key != "part"]
    if solid.from_facets and "units" not in entry:
        lines.append('# units = "inch"   # what the file\'s numbers are in, if not mm')
    axes = np.argsort(box[3:] - box[:3])
    held, pushed = (f"{{ face = {_point(each.at, box)} }}" for each in _ends(faces, axes[-1]))
    table = face_table([face._asdict() for face in faces], box)
    part = [] if solid.part is None else solid.part.tolist()
    return _CASE.format(
        title=literal(title),
        part=f"\npart = {literal(part)}   # a point in each body" * bool(part),
        bodies=solid.surface.bodies,
        volume=solid.volume,
        box=rounded_box(box),
        solid="\n".join(lines),
        faces="\n".join(f"#   {line}" for line in table),
        held=held,
        pushed=pushed,
        force=literal([-100 * int(axis == axes[0]) for axis in range(3)]),
    )


def face_table(faces: Sequence[Mapping[str, Any]], box: Any) -> list[str]:
    """Lines for the faces in their own order, or for the largest of very many."""
    largest = sorted(np.argsort([-face["area"] for face in faces], kind="stable")[:_MOST_LISTED])
    rows = [("name", "kind", "area", "a point on it")] + [
        (face["name"], face["kind"], f"{face['area']:.5g}", _point(face["at"], box))
        for face in (faces[k] for k in largest)
    ]
    a, b, c, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [f"{name:<{a}}  {kind:<{b}}  {area:>{c}}  {at}" for name, kind, area, at in rows]
    if more := len(faces) - len(largest):
        lines.append(f"and {more} smaller, which `cgfem check --json` lists")
    return lines


def _point(at: Sequence[float], box: Any) -> str:
    decimals = 5 - round(math.log10(math.dist(box[:3], box[3:])))
    return f"[{', '.join(f'{round(x, decimals) + 0.0:.12g}' for x in at)}]"


def _ends(faces: list[Face], axis: int) -> tuple[Face, Face]:
    """The faces of some size that are farthest apart along an axis: a cantilever's ends."""
    least = _LEAST_END * max(face.area for face in faces)
    large = [face for face in faces if face.area >= least]
    along = sorted(large if len(large) > 3 else faces, key=lambda face: face.at[axis])
    return along[0], along[-1]
