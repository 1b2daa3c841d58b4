"""The Zienkiewicz-Zhu estimate: the recovered stress stands for the true one (Nadal, eq. 2.28)."""

from cgfem.arrays import Floats
from cgfem.fem.solution import Solution
from cgfem.recovery.field import RecoveredField


def squared_errors(solution: Solution, recovered: RecoveredField) -> Floats:
    """η²_K = ∫_K (σ* - σ_h) : D⁻¹ (σ* - σ_h) dV, for each element."""
    space = solution.space
    return space.energy(recovered.field[space.physics.components :] - solution.stress)
