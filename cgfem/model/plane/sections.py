"""Where a straight cut passes through the material."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.plane import bernstein, search
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.plane.conditions import Cut
from cgfem.model.selectors import ON_BOUNDARY
from cgfem.values import Point, shown, spot


def ends_of(given: Any) -> tuple[Point, Point]:
    first, last = (values.point(end, "each end") for end in values.items(given, "a cut", 2))
    return first, last


def cut_through(boundary: Boundary, ends: tuple[Point, Point]) -> Cut:
    """The cut, divided wherever it meets the boundary. It may run along an edge."""
    start, end = np.array(ends)
    length, reach = float(norm(end - start)), 10 * boundary.tolerance
    if length <= reach:
        raise InputError(
            "its two ends are the same point. Put one on each side of the wall.", ends[0]
        )
    tangent = (end - start) / length
    # Far from the part, distances along the cut would have too few digits left.
    middle = (boundary.bbox[:2] + boundary.bbox[2:]) / 2
    nearest = middle + cross(tangent, start - middle) * tangent[::-1] * (-1, 1)
    low, high = np.clip((np.array(ends) - nearest) @ tangent, -boundary.diagonal, boundary.diagonal)
    if max(-low, high) == boundary.diagonal:
        start, length = nearest + low * tangent, high - low
    marks = np.sort(
        np.append(_meetings(boundary, start, tangent, reach), [0, length]).clip(0, length)
    )
    stretches = np.column_stack([marks[:-1], marks[1:]])[np.diff(marks) > reach]
    middles = start + stretches.mean(axis=1)[:, None] * tangent
    inside = boundary.region_at(middles) >= 0
    along, segment, _, _ = search.approaches(boundary, middles, boundary.tolerance)
    inside[along] = True
    for row, side in zip(along, segment, strict=True):
        if boundary.twin[side] >= 0:
            raise InputError(
                f"it runs along {boundary.names[boundary.curve[side]]!r}, whose two sides differ. "
                "Move it a little to the side you want.",
                spot(middles[row]),
            )
    if not inside.any():
        raise InputError(
            f"the cut from {shown(ends[0])} to {shown(end)} misses the part, which reaches from "
            f"{shown(boundary.bbox[:2])} to {shown(boundary.bbox[2:])}. Move it onto that.",
            spot((ends[0] + end) / 2),
        )
    return Cut(start, tangent, stretches[inside])


def _meetings(boundary: Boundary, start: Floats, tangent: Floats, reach: float) -> Floats:
    """The distances along the cut's line to where the boundary crosses it, or has a vertex."""
    count = len(boundary.degree)
    controls = boundary.homogeneous(np.arange(count), np.tile(start, (count, 1)))
    crossings = boundary.evaluate(*bernstein.sign_changes(cross(controls[..., :2], tangent)))[0]
    vertices = boundary.starts[abs(cross(boundary.starts - start, tangent)) <= reach]
    return (np.vstack([crossings, vertices]) - start) @ tangent


def ends_in_material(boundary: Boundary, cuts: Mapping[str, Cut]) -> Iterator[str]:
    """A warning for each cut that stops short of an edge, and so carries only some of the force."""
    beyond = ON_BOUNDARY * boundary.diagonal * np.array([-1, 1])
    for name, cut in cuts.items():
        ends = np.array([cut.stretches.min(), cut.stretches.max()])
        edges = boundary.twin < 0
        for end in cut.at(ends)[boundary.region_at(cut.at(ends + beyond)) >= 0]:
            if boundary.nearest(end, edges)[2] > boundary.tolerance:
                yield (
                    f"Section {name!r} ends inside the material, at {shown(end)}, so its forces "
                    "are those of a part of the wall. Carry it on to the edge."
                )
