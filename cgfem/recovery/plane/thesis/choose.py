"""The recoveries that the thesis compares with SPR-CD. They are for orders 1 and 2."""

from cgfem.arrays import Floats
from cgfem.fem.solution import Solution
from cgfem.model.problem import Problem
from cgfem.recovery.field import RecoveredField
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.thesis.averaging import average
from cgfem.recovery.plane.thesis.mls_cd import mls_cd
from cgfem.recovery.plane.thesis.spr import spr
from cgfem.recovery.plane.thesis.spr_c import spr_c


def recover_otherwise(
    name: str, problem: Problem, solution: Solution, notches: Notches, factors: Floats
) -> RecoveredField:
    """The recovery of this name: "average", "spr", "spr-c" or "mls-cd".

    As in the thesis, only the last two split off the notches' fields, with these intensity factors.
    """
    if name in ("average", "spr"):
        return {"average": average, "spr": spr}[name](solution)
    if name == "spr-c":
        return spr_c(problem, solution, notches, factors)
    return mls_cd(problem, solution, notches, factors)
