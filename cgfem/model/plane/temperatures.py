"""The check that the temperatures which are fixed along the edges do not jump."""

from collections.abc import Sequence

import numpy as np

from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.heat import check_no_jump
from cgfem.model.problem import DirichletCondition

_NEAR_END = 1e-7  # of a segment: a jump inside an edge was only located to about this precision


def check_continuous(boundary: Boundary, conditions: Sequence[DirichletCondition]) -> None:
    count, along = len(boundary.degree), np.array([_NEAR_END, 0.5, 1 - _NEAR_END])
    given, fixed_by = np.full((count, 3), np.nan), np.full(count, -1)
    for condition in conditions:
        given[condition.segments] = condition.value(
            boundary.evaluate(condition.segments[:, None], along)[0]
        )
        fixed_by[condition.segments] = -1 if condition.stiffness else condition.support
    after = boundary.next_past(boundary.bonded)
    meet = np.flatnonzero((fixed_by >= 0) & (fixed_by[after] >= 0))
    pairs = np.column_stack([given[meet, 2], given[after[meet], 0]])
    check_no_jump(pairs, fixed_by[np.column_stack([meet, after[meet]])], boundary.ends[meet], given)
