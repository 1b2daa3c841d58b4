"""Find the element that holds each point."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.mesh.grid import Curves, X, Y, crossing
from cgfem.mesh.mesh import Mesh
from cgfem.mesh.panels import Fragments, Panels
from cgfem.mesh.quadrature import Samples
from cgfem.native.compiler import inner, kernel

ON_BOUNDARY = 1e-9  # of the root cell: a point this close to the material counts as in it


class _Outlines(NamedTuple):
    """The shapes of the cut elements."""

    curves: Curves
    fragments: Fragments
    fragment_starts: Ints
    strips: Panels
    strip_starts: Ints


def locate(mesh: Mesh, points: Floats, reach: float = ON_BOUNDARY) -> tuple[Samples, Ints]:
    """The points that are in the part, and which of the given points each of them is."""
    unit = np.ascontiguousarray(mesh.grid.to_unit(points))
    element = np.empty(len(unit), np.int64)
    outlines = _Outlines(
        mesh.curves, mesh.fragments, mesh.fragment_starts, mesh.strips, mesh.strip_starts
    )
    _locate(mesh.tree.children, mesh.cell_starts, outlines, unit, reach, element)
    inside = np.flatnonzero(element >= 0)
    samples, order = group_samples(mesh, element[inside], unit[inside])
    return samples, inside[order]


def locate_nearest(mesh: Mesh, points: Floats) -> tuple[Samples, Ints]:
    """Like `locate`, for points that are known to be in the part, however coarsely rounded."""
    reach = ON_BOUNDARY
    while len((found := locate(mesh, points, reach))[1]) < len(points) and reach < 1:
        reach *= 10
    return found


def group_samples(mesh: Mesh, element: Ints, unit: Floats) -> tuple[Samples, Ints]:
    """Samples at points whose elements are known, and the order that they were put in."""
    order = np.argsort(element, kind="stable")
    element = element[order]
    local = (unit[order] - mesh.corner[element]).T / mesh.size[element]
    starts = starts_of(np.bincount(element, minlength=len(mesh)))
    return Samples(mesh, starts, np.ascontiguousarray(local)), order


@inner
def _distance(outlines: _Outlines, element: int, x: float, y: float) -> float:
    """0 inside a cut element, else how far its outline is, along x or y."""
    curves, (ends, segment), starts, strips, strip_starts = outlines
    for strip in range(strip_starts[element], strip_starts[element + 1]):
        if strips.range[strip, 0] <= x <= strips.range[strip, 1]:
            floor, ceiling = strips.sides[strip, 0], strips.sides[strip, 1]
            # A fragment is monotone, so outside its box there is no crossing to solve for.
            if (
                y >= max(ends[floor, 0, Y], ends[floor, 1, Y])
                or y >= crossing(curves, segment[floor], ends, floor, X, x)[0]
            ) and (
                y <= min(ends[ceiling, 0, Y], ends[ceiling, 1, Y])
                or y <= crossing(curves, segment[ceiling], ends, ceiling, X, x)[0]
            ):
                return 0.0
    least = 1.0
    for k in range(starts[element], starts[element + 1]):
        for axis, own, other in ((X, x, y), (Y, y, x)):
            low, high = ends[k, 0, axis], ends[k, 1, axis]
            beyond = max(min(low, high) - own, own - max(low, high))
            if beyond < least:
                gap = abs(crossing(curves, segment[k], ends, k, axis, own)[0] - other)
                least = min(least, max(beyond, gap))
    return least


@kernel
def _locate(
    children: Ints,
    cell_starts: Ints,
    outlines: _Outlines,
    points: Floats,
    reach: float,
    found: Ints,
) -> None:
    """Fill `found` with each point's element, or -1, by descending the tree."""
    starts = outlines.fragment_starts
    for point in range(len(points)):
        x, y = points[point, 0], points[point, 1]
        found[point], least = -1, 2 * reach
        if not (abs(x - 0.5) <= 0.5 + reach and abs(y - 0.5) <= 0.5 + reach):
            continue
        for attempt in range(5):  # the point's own cell, then those that it nearly touches
            nudge = reach if attempt else 0.0
            u, v = x + (nudge if attempt & 1 else -nudge), y + (nudge if attempt & 2 else -nudge)
            cell = 0
            while children[cell, 0] >= 0:
                right, upper = int(u >= 0.5), int(v >= 0.5)
                cell, u, v = children[cell, 2 * right + upper], 2 * u - right, 2 * v - upper
            for element in range(cell_starts[cell, 0], cell_starts[cell, 1]):
                distance = nudge
                if starts[element] < starts[element + 1]:
                    distance = _distance(outlines, element, x, y)
                if distance < least:
                    found[point], least = element, distance
            if least == 0:
                break
