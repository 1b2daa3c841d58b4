"""Panels: parts of strips that a smooth map from the unit square covers.

A panel is swept by vertical lines from one of its sides, the rail, which is followed in its own
parameter. A curve with a vertical tangent is then as smooth as any other.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.plane.curves import Curves, X, Y, coordinate, crossing
from cgfem.mesh.rules import LineRule, gauss
from cgfem.native.compiler import inner, kernel

_AREA_ERROR = 1e-11  # of a panel, as a share of its cell
_DEEPEST_SPLIT = 24


class Fragments(NamedTuple):
    """The loops around each cut element's material, with the material on their left."""

    ends: Floats  # (fragments, 2, 3): x, y and t at the start and the end
    segment: Ints  # -1 - side for a fragment on a side of the cell


class Panels(NamedTuple):
    sides: Ints  # (panels, 2): the rail and the fragment opposite
    range: Floats  # (panels, 2): from x to x


def split_strips(
    curves: Curves, fragments: Fragments, strips: Panels, cell_size: Floats, points: int
) -> Panels:
    """Halve the strips until a Gauss rule of that many points gets each one's area right."""
    room = 4 * len(cell_size) + 64
    while True:
        out = Panels(np.empty((room, 2), np.int64), np.empty((room, 2)))
        allowed = _AREA_ERROR * cell_size**2 + 4e-16 * cell_size
        rules, scratch = (
            (gauss(points), gauss(points + 2)),
            (np.empty((points + 2, 4)), np.empty(_DEEPEST_SPLIT)),
        )
        count = _split_strips(curves, fragments, strips, allowed, rules, out, scratch)
        if count >= 0:
            return Panels(out.sides[:count], out.range[:count])
        room *= 4


@inner
def is_curved(curves: Curves, segment: int) -> bool:
    return segment >= 0 and curves.degree[segment] > 1


@inner
def sweep(
    curves: Curves, fragments: Fragments, rail: int, opposite: int,
    left: float, right: float, along: Floats, lines: Floats,
) -> None:  # fmt: skip
    """For each share of the way along a panel: x, dx/ds, and y at the floor and the ceiling."""
    ends, segment = fragments.ends, fragments.segment[rail]
    curved = is_curved(curves, segment)
    y0, t0 = crossing(curves, segment, ends, rail, X, left)
    y1, t1 = crossing(curves, segment, ends, rail, X, right)
    rail_is_ceiling = int(ends[rail, 1, 0] < ends[rail, 0, 0])
    for k in range(len(along)):
        if curved:
            x, rate = coordinate(curves, segment, X, t0 + along[k] * (t1 - t0))
            y = coordinate(curves, segment, Y, t0 + along[k] * (t1 - t0))[0]
            rate = abs(rate * (t1 - t0))
        else:
            x, y, rate = left + along[k] * (right - left), y0 + along[k] * (y1 - y0), right - left
        lines[k, 0], lines[k, 1], lines[k, 2 + rail_is_ceiling] = x, rate, y
        y = crossing(curves, fragments.segment[opposite], ends, opposite, X, x)[0]
        lines[k, 3 - rail_is_ceiling] = y


@kernel
def _split_strips(
    curves: Curves,
    fragments: Fragments,
    strips: Panels,
    allowed: Floats,
    rules: tuple[LineRule, LineRule],
    out: Panels,
    scratch: tuple[Floats, Floats],
) -> int:
    """Fill `out`, and return how many panels, or -1 if it lacks room.

    A panel's error is the difference of its area by the two rules. Its rail is the curved side
    that makes that error least.
    """
    lines, rights = scratch
    count = 0
    for strip in range(len(allowed)):
        left, rights[0] = strips.range[strip, 0], strips.range[strip, 1]
        depth = 0
        while depth >= 0:
            right = rights[depth]
            best, least = -1, 0.0
            for side in range(2):
                rail, opposite = strips.sides[strip, side], strips.sides[strip, 1 - side]
                if not is_curved(curves, fragments.segment[rail]):
                    continue
                error = 0.0
                for sign, (at, weight) in ((1, rules[0]), (-1, rules[1])):
                    sweep(curves, fragments, rail, opposite, left, right, at, lines)
                    for k in range(len(at)):
                        error += sign * weight[k] * lines[k, 1] * (lines[k, 3] - lines[k, 2])
                if best < 0 or abs(error) < least:
                    best, least = side, abs(error)
            if least > allowed[strip] and depth + 1 < _DEEPEST_SPLIT:
                depth += 1
                rights[depth] = (left + right) / 2
                continue
            if count == len(out.sides):
                return -1
            best = max(best, 0)
            out.sides[count, 0] = strips.sides[strip, best]
            out.sides[count, 1] = strips.sides[strip, 1 - best]
            out.range[count, 0], out.range[count, 1] = left, right
            count += 1
            left = right
            depth -= 1
    return count
