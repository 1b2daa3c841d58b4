"""Choosing parts of a solid's surface: by name, by a point or by a box."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cgfem import values
from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.graphs import components
from cgfem.geometry.solid.search import BoxTree
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.splitting import Pieces
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import half_edges, norm
from cgfem.model.selectors import DEFAULT_WIDTH, FAR, ON_BOUNDARY, Selector
from cgfem.values import Point, brief, located, shown, spot

_SLACK = 1e-6  # of the diagonal: CAD files place a flat face no better than this


def selections(solid: Solid, places: Mapping[str, Any]) -> tuple[Surface, dict[str, Ints]]:
    """Split the surface where selections end, and give each statement its segments."""
    surface, whole, boxes, patches = solid.surface, {}, {}, {}
    for place, statement in places.items():
        with located(place):
            if statement.on is not None:
                whole[place], boxes[place] = _on(solid, statement.on)
            elif statement.at is not None:
                patches[place] = _patch_box(surface, statement.at, statement.width)
                whole[place], boxes[place] = _no_segments(surface), [patches[place]]
    if not any(boxes.values()):
        return surface, {place: np.flatnonzero(flags) for place, flags in whole.items()}
    pieces, slack, chosen = Pieces.of(surface), slack_of(surface), []
    for low, high in (box for own in boxes.values() for box in own):
        pieces = pieces.split_by_box(low, high, slack)
    for place, flags in whole.items():
        with located(place):
            inside = [_in_box(surface, pieces, box) for box in boxes[place]]
        if place in patches:
            inside = [_nearest_sheet(pieces, inside[0], patches[place].mean(axis=0))]
        chosen.append(np.any([flags[pieces.segment], *inside], axis=0))
    surface, selected = pieces.grouped(surface, chosen)
    return surface, dict(zip(whole, selected, strict=True))


def slack_of(surface: Surface) -> float:
    """How far off a box's side a vertex may be. An STL file has only seven digits."""
    return _SLACK * surface.diagonal + 1e-7 * float(abs(surface.bbox).max())


def _no_segments(surface: Surface) -> Flags:
    return np.zeros(len(surface.twin), np.bool_)


def _on(solid: Solid, selectors: tuple[Selector, ...]) -> tuple[Flags, list[Floats]]:
    """The whole segments that are selected, and the boxes, each as (2, 3)."""
    if not selectors:
        raise InputError("on is an empty list. Name at least one face.")
    surface, boxes = solid.surface, []
    chosen = _no_segments(surface)
    for selector in selectors:
        if isinstance(selector, str):
            chosen |= _named(solid, selector)
        elif "box" in selector:
            boxes.append(np.sort(np.reshape(selector["box"], (2, 3)), axis=0))
        else:
            chosen |= face_near(solid, selector["face"]) if "face" in selector else ~surface.bonded
    return chosen, boxes


def _named(solid: Solid, name: str) -> Flags:
    surface, names = solid.surface, solid.surface.face_names
    if name not in solid.swept and name not in names:
        hint = values.suggestion(name, [*solid.swept, *names])
        raise InputError(f"there is no face named {brief(name)}. {hint}")
    own = np.isin(surface.face, solid.swept[name] if name in solid.swept else names.index(name))
    if not own.any():
        raise InputError(f"{name!r} has no area, as on the axis, so it selects nothing.")
    if surface.bonded[own].all():
        raise InputError(f"{name!r} is an interface, inside the material. Choose an outer face.")
    return own & ~surface.bonded


def face_near(solid: Solid, point: Point) -> Flags:
    """The segments of the nearest face, and of those beside it on the same surface."""
    surface = solid.surface
    alike = solid.alike[surface.face]
    nearest = surface.segment[surface.nearest(point, ~surface.bonded).triangle[0]]
    return (alike == alike[nearest]) & ~surface.bonded


def _in_box(surface: Surface, pieces: Pieces, box: Floats) -> Flags:
    (low, high), slack = box, slack_of(surface)
    inside = pieces.within(low - 2 * slack, high + 2 * slack) & ~surface.bonded[pieces.segment]
    if not inside.any():
        raise InputError(
            f"the box from {shown(low)} to {shown(high)} holds no area of the surface. "
            f"The part reaches from {shown(surface.bbox[:3])} to {shown(surface.bbox[3:])}.",
            spot((low + high) / 2),
        )
    return inside


def _patch_box(surface: Surface, point: Point, width: float | None) -> Floats:
    """The cube of this width round a point of the surface."""
    (triangle,), (nearest,), (distance,) = surface.nearest(point, ~surface.bonded)
    if distance > ON_BOUNDARY * surface.diagonal + surface.sags[triangle]:
        raise InputError(
            f"at = {shown(point)} is not on the surface. "
            f"The nearest point that is lies at {shown(nearest)}.",
            point,
        )
    width = DEFAULT_WIDTH * surface.diagonal if width is None else width
    if not (least := 100 * slack_of(surface)) < width <= surface.diagonal:
        raise InputError(
            f"width is {width:.6g}, but must lie between {least:.3g} and {surface.diagonal:.6g}, "
            "the size of the part. Set width to fit.",
            point,
        )
    return nearest + np.array([[-width / 2], [width / 2]])


def _nearest_sheet(pieces: Pieces, inside: Flags, centre: Floats) -> Flags:
    """The connected part of a patch that is at its centre: not the far side of a thin wall."""
    triangles = pieces.triangles[inside]
    sheet = components(len(pieces.vertices), *half_edges(triangles))
    every = np.ones(len(triangles), np.bool_)
    nearest = BoxTree.of(pieces.vertices[triangles]).nearest(centre[None], every).triangle[0]
    return inside & (sheet[pieces.triangles[:, 0]] == sheet[triangles[nearest, 0]])


def doubtful_points(solid: Solid, statements: Mapping[str, Any]) -> Iterator[str]:
    """Where a selector's point is far from the face that it takes, or as near to another."""
    surface = solid.surface
    for place, statement in statements.items():
        for selector in statement.on or ():
            if isinstance(selector, str) or "face" not in selector:
                continue
            point, own = selector["face"], face_near(solid, selector["face"])
            (first,), (nearest,), (distance,) = surface.nearest(point, own)
            (second,), _, (farther,) = surface.nearest(point, ~own & ~surface.bonded)
            who = "{}{}: face = [{:g}, {:g}, {:g}]".format(place[0].upper(), place[1:], *point)
            taken, other = (surface.face[surface.segment[each]] for each in (first, second))
            boxes = surface.boxes[own]
            beyond = np.maximum(boxes[:, :3].min(axis=0) - point, point - boxes[:, 3:].max(axis=0))
            if min(distance, 2 * norm(beyond.clip(0))) > FAR * surface.diagonal:
                yield (
                    f"{who} is {distance:.3g} away from the face that it selects, at "
                    f"{shown(nearest)}. Check the point, and put it on the face."
                )
            elif farther <= distance + slack_of(surface):
                yield (
                    f"{who} is as near to {surface.face_names[other]} as to "
                    f"{surface.face_names[taken]}, and selects only the latter. Move the point "
                    "onto the face that you want, away from its edges."
                )
