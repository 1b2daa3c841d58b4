"""Where the user's fields have features that the cells must be small enough to see."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.mesh.field_sizes import Chart, resolving_sizes
from cgfem.mesh.mesh import Mesh
from cgfem.model.degrees import polynomial_degree
from cgfem.model.problem import Problem, VaryingField

_SMOOTH_DEGREE = 4
_SEEN_BY = 1.5  # times the size that resolves a feature: larger cells may miss it


class NarrowField(NamedTuple):
    label: str
    points: Floats
    sizes: Floats

    def unresolved(self, mesh: Mesh) -> Floats:
        """Those of the points whose cells are too large to see the field."""
        cells = mesh.tree.leaves_at(mesh.grid.to_unit(self.points))
        return self.points[
            np.ldexp(mesh.grid.size, -mesh.tree.level[cells]) > _SEEN_BY * self.sizes
        ]


def find_narrow_fields(
    problem: Problem, tolerance: float, chart_of: Callable[[Problem, VaryingField], Chart]
) -> list[NarrowField]:
    """`chart_of` maps where a field acts."""
    found, extent = [], problem.boundary.diagonal
    for each in problem.varying:
        if polynomial_degree(each.field) > _SMOOTH_DEGREE:
            chart = chart_of(problem, each)
            wanted = resolving_sizes(each.field, chart, tolerance, each.prescribed, extent)
            found.append(NarrowField(each.field.label, *wanted))
    return [each for each in found if len(each.sizes)]
