"""The cell sizes that resolve a field which the user gave, however narrow its features are.

No estimate can report what falls between all the quadrature points. So each field is sampled on
boxes that are halved wherever it is rough, or where intervals show that the samples miss something
(`model.enclosure`). With Δ the differences along the box's lattice, it is rough if

    max |Δ⁵ f| > tolerance · scale      and      max |Δ⁵ f| > max |Δ³ f| / 4

The second holds for a box that is longer than two thirds of a wave, or 1.4 widths of a bell curve.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.model.enclosure import Operations
from cgfem.model.fields import Field

_ALONG = (np.arange(9) + 0.382) / 9  # at no round number, and not nested from level to level
_MOST_LEVELS, _MOST_SUSPECTS, _MOST_SAMPLES = 18, 600, 400_000
_LEAST_SHARE = 0.2  # of the tolerance
# A jump stays rough at every size. It is left to the estimates this many levels after it was first
# seen, which is when the roughness grew by the second factor.
_PATIENCE, _DISCOVERY = 5, 8.0


class Chart(NamedTuple):
    """Where a field acts, as unit cubes of some dimension, each with a map into space.

    Within any box of a cube, each coordinate in space must have its extremes at the corners.
    """

    cubes: int
    dimension: int
    place: Callable[[Ints, Floats], Floats]  # cubes (n,), parameters (n, m, dimension) -> points
    acts: Callable[[Floats], Flags]  # at which of the points (..., space's dimension)
    first_level: int  # at which the samples find the material everywhere


class _Boxes(NamedTuple):
    cube: Ints
    low: Floats  # (boxes, dimension)
    seen: Floats  # the roughness of each one's parent
    age: Ints  # levels since its roughness was first seen


def resolving_sizes(
    field: Field, chart: Chart, tolerance: float, by_slope: bool, extent: float
) -> tuple[Floats, Floats]:
    """Points (n, space's dimension), and the largest cell that resolves the field at each.

    With `by_slope`, a feature counts by its slope against the field's range over `extent`.
    """
    corners, lows = _lattice(2, chart.dimension), _lattice(2**chart.first_level, chart.dimension)
    lattice = _ALONG[_lattice(len(_ALONG), chart.dimension)]
    in_box, reported = np.concatenate([lattice, corners]), (lattice % 0.33 < 0.11).all(axis=1)
    cube, lows = np.arange(chart.cubes).repeat(len(lows)), np.tile(lows, (chart.cubes, 1))
    boxes = _Boxes(cube, lows * 0.5**chart.first_level, 0.0 * cube, 0 * cube)
    found, least, most = [], np.inf, -np.inf
    for level in range(chart.first_level, _MOST_LEVELS):
        side = 0.5**level
        placed = chart.place(boxes.cube, boxes.low[:, None] + side * in_box)
        points, ends = placed[:, : len(lattice)], placed[:, len(lattice) :]
        if level == chart.first_level:
            operations = Operations.of(field, points.shape[-1])
        low, high, acts = ends.min(axis=1), ends.max(axis=1), chart.acts(points)
        values, hidden = np.full((*acts.shape, field.count or 1), np.nan), None
        if operations:
            values, hidden = operations.on_boxes(points, low, high)
            values[~acts] = np.nan
        if (unknown := acts & ~np.isfinite(values).all(axis=-1)).any():
            values[unknown] = field(points[unknown]).reshape(-1, values.shape[-1])
        least = np.fmin.reduce(values, axis=None, initial=least)
        most = np.fmax.reduce(values, axis=None, initial=most)
        size = (high - low).max(axis=1)
        scale = max(most - least, 0) * size / extent if by_slope else max(most, -least, 0)
        noise = 1e-12 * max(most, -least, 0)
        allowed = _LEAST_SHARE * tolerance * scale + noise
        third, fifth = _differences(values, chart.dimension)
        if hidden is None:
            split = np.full(len(size), len(corners) * values.size <= _MOST_SAMPLES)
        else:
            split = (hidden > allowed) & acts.any(axis=1)
            split[(-hidden * split).argsort()[_MOST_SUSPECTS:]] = False
        age = np.where(fifth > _DISCOVERY * boxes.seen, 0, boxes.age + 1)
        rough = (fifth > allowed) & (fifth > third / 4) & (age < _PATIENCE)
        inside = rough[:, None] & acts & reported
        found.append((points[inside], size[inside.nonzero()[0]] / 2))
        split |= rough
        if not split.any() or (rough.sum() * lattice.size > 10 * _MOST_SAMPLES):
            break
        halves = boxes.low[split, None] + side / 2 * corners
        cube, seen, age = (each[split].repeat(len(corners)) for each in (boxes.cube, fifth, age))
        boxes = _Boxes(cube, halves.reshape(-1, chart.dimension), seen, age)
    wanted, sizes = map(np.concatenate, zip(*found, strict=True))
    return wanted, sizes


@cache
def _lattice(count: int, dimension: int) -> Ints:
    """(count^dimension, dimension): every combination of indices."""
    return np.indices([count] * dimension).reshape(dimension, -1).T


def _differences(values: Floats, dimension: int) -> tuple[Floats, Floats]:
    """(boxes,): the largest third and fifth differences along any axis, where the field acts."""
    boxes = len(values)
    table = values.T.reshape(-1, *[len(_ALONG)] * dimension, boxes)
    lines = np.concatenate(
        [table.swapaxes(0, 1 + k).reshape(len(_ALONG), -1) for k in range(dimension)], axis=1
    )
    third = np.diff(lines, 3, axis=0)
    third, fifth = (abs(each).reshape(-1, boxes) for each in (third, np.diff(third, 2, axis=0)))
    return np.fmax.reduce(third, initial=0.0), np.fmax.reduce(fifth, initial=0.0)
