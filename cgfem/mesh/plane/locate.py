"""Find the element of a plane mesh that holds each point."""

from typing import NamedTuple

from cgfem.arrays import Floats, Ints
from cgfem.mesh.plane.curves import Curves, X, Y, crossing
from cgfem.mesh.plane.panels import Fragments, Panels
from cgfem.native.compiler import inner, kernel


class Outlines(NamedTuple):
    """The shapes of the cut elements."""

    curves: Curves
    fragments: Fragments
    fragment_starts: Ints
    strips: Panels
    strip_starts: Ints


@inner
def _distance(outlines: Outlines, element: int, x: float, y: float) -> float:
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
def descend(
    children: Ints,
    cell_starts: Ints,
    outlines: Outlines,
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
