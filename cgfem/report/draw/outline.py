"""A part's shape in a picture: its material, its outline, and places on its edges."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.boundary import Boundary
from cgfem.report.draw.colours import FILLS, INK
from cgfem.report.draw.diagram import Area, Label, Lines, Mark


def part_marks(boundary: Boundary, shade_of_face: Ints | None = None) -> list[Mark]:
    shade = 0 * boundary.region if shade_of_face is None else shade_of_face[boundary.region]
    areas = [
        Area(boundary.polylines(np.flatnonzero(shade == index)), FILLS[index % len(FILLS)])
        for index in np.unique(shade)
    ]
    return [*areas, *outline_marks(boundary)]


def outline_marks(boundary: Boundary) -> list[Mark]:
    one_side = boundary.twin < np.arange(len(boundary.twin))
    crack = (boundary.twin >= 0) & ~boundary.bonded
    return [
        Lines(boundary.polylines(np.flatnonzero(chosen & one_side)), INK, width, round_ends=True)
        for chosen, width in ((boundary.twin < 0, 0.9), (boundary.bonded, 0.6), (crack, 1.8))
    ]


def stations(boundary: Boundary, segments: Ints, shares: Floats) -> tuple[Floats, Floats]:
    """The points and outward normals at these shares of the segments' total length."""
    steps = 8
    t = np.tile(np.linspace(0, 1, steps + 1), len(segments))
    points = boundary.evaluate(np.repeat(segments, steps + 1), t)[0].reshape(-1, steps + 1, 2)
    lengths = np.append(0, np.linalg.norm(np.diff(points, axis=1), axis=2).cumsum())
    place = np.interp(shares * lengths[-1], lengths, np.arange(len(lengths)) / steps)
    row = np.minimum(place.astype(int), len(segments) - 1)
    points, tangents = boundary.evaluate(segments[row], np.clip(place - row, 1e-6, 1 - 1e-6))
    normals = tangents[:, ::-1] * [1, -1] / np.linalg.norm(tangents, axis=1, keepdims=True)
    return points, normals


def edge_segments(boundary: Boundary) -> dict[str, Ints]:
    """Each named edge's segments, on one side only, with the longest edge first."""
    one_side = np.flatnonzero(boundary.twin < np.arange(len(boundary.twin)))
    curve = boundary.curve[one_side]
    groups = np.split(one_side[np.argsort(curve, kind="stable")], np.bincount(curve).cumsum())
    lengths = np.bincount(curve, boundary.lengths[one_side])
    order = np.argsort(-lengths, kind="stable")
    return {boundary.names[index]: groups[index] for index in order if lengths[index]}


def edge_label(boundary: Boundary, name: str, segments: Ints, colour: str = INK) -> Label:
    # Off centre, where a support's or a load's own label does not go.
    (at,), (normal,) = stations(boundary, segments, np.array([0.4]))
    return Label(name, at, normal, colour)
