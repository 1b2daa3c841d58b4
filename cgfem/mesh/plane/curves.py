"""The part's curves in the coordinates of the root cell."""

from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.boundary import Boundary
from cgfem.mesh.grid import Grid
from cgfem.native.compiler import ONE, ZERO, inner

X, Y = ZERO, ONE  # the axes


class Curves(NamedTuple):
    """The boundary's segments on the unit square. Twins share one parametrisation, so whatever
    is computed on the two sides of a crack or an interface agrees bit for bit."""

    powers: Floats  # (segments, degree + 1, 3): w (x - x(0)), w (y - y(0)) and w in powers of t
    origin: Floats  # (segments, 2): the point at t = 0
    degree: Ints
    ends: Floats  # (segments, 2, 3): x, y and t at the start and the end


def place(boundary: Boundary, grid: Grid) -> Curves:
    own = np.arange(len(boundary.degree))
    backward = (boundary.twin >= 0) & (boundary.twin < own)
    points = grid.to_unit(boundary.controls[:, :, :2])
    ends = np.empty((len(own), 2, 3))
    ends[:, 0, :2], ends[:, 0, 2] = points[:, 0], backward
    ends[:, 1, :2], ends[:, 1, 2] = points[:, -1], ~backward
    grid.check_covers(boundary.bbox)
    source = np.where(backward, boundary.twin, own)
    points, weights = points[source], boundary.controls[source, :, 2:]
    homogeneous = np.concatenate([(points - points[:, :1]) * weights, weights], axis=2)
    powers = _bernstein_to_powers(points.shape[1])[boundary.degree] @ homogeneous
    return Curves(powers, points[:, 0].copy(), boundary.degree.astype(np.int64), ends)


@cache
def _bernstein_to_powers(size: int) -> Floats:
    table = np.zeros((size, size, size))
    for degree in range(size):
        for power in range(degree + 1):
            for k in range(power + 1):
                table[degree, power, k] = (-1) ** (power - k) * comb(degree, power) * comb(power, k)
    return table


@inner
def coordinate(curves: Curves, segment: int, axis: int, t: float) -> tuple[float, float]:
    """One coordinate of a segment, and its derivative."""
    top, top_rate, weight, weight_rate = 0.0, 0.0, 0.0, 0.0
    for power in range(curves.degree[segment], -1, -1):
        top_rate = top_rate * t + top
        top = top * t + curves.powers[segment, power, axis]
        weight_rate = weight_rate * t + weight
        weight = weight * t + curves.powers[segment, power, 2]
    offset = top / weight
    return curves.origin[segment, axis] + offset, (top_rate - offset * weight_rate) / weight


@inner
def crossing(
    curves: Curves, segment: int, ends: Floats, k: int, axis: int, value: float
) -> tuple[float, float]:
    """The other coordinate and t where part `ends[k]` of a monotone segment reaches a value.

    The result does not depend on the part's direction, and never leaves its bounding box.
    """
    low = 0 if ends[k, 0, axis] < ends[k, 1, axis] else 1
    high, other = 1 - low, 1 - axis
    if value <= ends[k, low, axis]:
        return ends[k, low, other], ends[k, low, 2]
    if value >= ends[k, high, axis]:
        return ends[k, high, other], ends[k, high, 2]
    share = (value - ends[k, low, axis]) / (ends[k, high, axis] - ends[k, low, axis])
    a, b = ends[k, low, other], ends[k, high, other]
    under, over = ends[k, low, 2], ends[k, high, 2]
    t, found = under + share * (over - under), a + share * (b - a)
    if segment >= 0 and curves.degree[segment] > 1:
        for _ in range(100):  # Newton's method, kept inside a shrinking bracket
            at, rate = coordinate(curves, segment, axis, t)
            if abs(at - value) < 2e-16 or abs(over - under) < 2e-16:
                break
            if at < value:
                under = t
            else:
                over = t
            t -= (at - value) / rate
            if not min(under, over) < t < max(under, over):
                t = (under + over) / 2
        found = coordinate(curves, segment, other, t)[0]
    return min(max(found, min(a, b)), max(a, b)), t
