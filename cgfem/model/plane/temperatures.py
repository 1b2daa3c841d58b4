"""The check that the temperatures which are fixed along the edges do not jump."""

from collections.abc import Sequence

import numpy as np

from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.problem import DirichletCondition
from cgfem.values import shown, spot

_NEAR_END = 1e-7  # of a segment: a jump inside an edge was only located to about this precision
_LEAST_JUMP = 1e-3  # of the range of the given temperatures


def check_continuous(boundary: Boundary, conditions: Sequence[DirichletCondition]) -> None:
    """Across a jump in a fixed temperature the flux goes as 1 / r, and its integral is infinite."""
    count, along = len(boundary.degree), np.array([_NEAR_END, 0.5, 1 - _NEAR_END])
    given, fixed_by = np.full((count, 3), np.nan), np.full(count, -1)
    for condition in conditions:
        given[condition.segments] = condition.value(
            boundary.evaluate(condition.segments[:, None], along)[0]
        )
        fixed_by[condition.segments] = -1 if condition.stiffness else condition.support
    after = boundary.next_past(boundary.bonded)
    jump = np.where((fixed_by >= 0) & (fixed_by[after] >= 0), abs(given[:, 2] - given[after, 0]), 0)
    low, high = np.nanmin(given), np.nanmax(given)
    if jump.max() > _LEAST_JUMP * (high - low) + 1e-9 * max(high, -low):
        worst = int(jump.argmax())
        numbers = dict.fromkeys(sorted(fixed_by[[worst, after[worst]]] + 1))
        raise InputError(
            f"{' and '.join(f'heat {number}' for number in numbers)}: the temperature jumps from "
            f"{given[worst, 2]:.4g} to {given[after[worst], 0]:.4g} at "
            f"{shown(boundary.ends[worst])}, so an infinite heat would flow there. Make the values "
            "agree, or give one side a large convection with that temperature as its ambient.",
            spot(boundary.ends[worst]),
        )
