"""The order that reaches a tolerance soonest. benchmarks/orders.py measures the choice."""

from cgfem.model.problem import Problem
from cgfem.recovery.plane.corners import Corners

_MANY_CORNERS = 20
_NEARLY_INCOMPRESSIBLE = 1.04  # Kolosov's constant at a Poisson's ratio of 0.49 in plane strain


def fastest_order(problem: Problem, corners: Corners, tolerance: float, energy_only: bool) -> int:
    """3 down to 0.5%, 4 down to 0.02%, then 5; and one more if nearly incompressible.

    For the energy alone, 4 begins at 2%, since its first mesh is then often its last.
    """
    # Cells around corners are there for the grading, and a high order only makes them dearer.
    eased = tolerance * (4 if len(corners) > _MANY_CORNERS else 1)
    order = 3 if eased >= (2e-2 if energy_only else 5e-3) else 4 if eased >= 2e-4 else 5
    if any(
        each.kolosov < _NEARLY_INCOMPRESSIBLE and not each.orthotropic for each in problem.materials
    ):
        return min(order + 1, 5)  # lower orders lock
    return order
