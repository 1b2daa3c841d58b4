"""The Zienkiewicz-Zhu estimate: the recovered stress stands for the true one (Nadal, eq. 2.28)."""

from cgfem.arrays import Floats
from cgfem.fem.solution import Solution
from cgfem.physics.plane_elasticity import STRESS
from cgfem.recovery.field import RecoveredField


def squared_errors(solution: Solution, recovered: RecoveredField) -> Floats:
    """Each element's part of the squared energy norm of the error."""
    space = solution.space
    return space.energy(recovered.field[STRESS] - solution.field[STRESS])
