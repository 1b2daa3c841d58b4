"""Where a solid's fields act, for the search for their narrow features."""

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.mesh.field_sizes import Chart
from cgfem.model.problem import Problem, VaryingField

_FIRST_BOXES = 100  # on the surface


def chart_of(problem: Problem, varying: VaryingField) -> Chart:
    surface = problem.boundary
    if varying.segments is not None:
        a, b, c = surface.corners[surface.triangles_of(varying.segments)].transpose(1, 0, 2)

        def place(cube: Ints, at: Floats) -> Floats:
            s, t = at[..., :1], at[..., 1:]
            return a[cube, None] + s * ((b - a)[cube, None] + t * (c - b)[cube, None])

        level = int(np.clip(np.log2(_FIRST_BOXES / len(a)) / 2, 0, 3))
        return Chart(len(a), 2, place, lambda at: np.ones(at.shape[:-1], np.bool_), level)

    regions = surface.region_at(varying.region) if varying.region else varying.regions
    low, high = surface.bbox.reshape(2, 3)

    def acts(points: Floats) -> Flags:
        held = surface.region_at(points).reshape(points.shape[:-1])
        return held >= 0 if regions is None else np.isin(held, regions)

    return Chart(1, 3, lambda _, unit: low + (high - low) * unit, acts, 2)
