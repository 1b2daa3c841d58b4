"""Where a spring's traction makes the stress jump, which is known before the traction is."""

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.estimate.constants import SLIGHT_TURN
from cgfem.model.problem import Problem


def spring_jumps(problem: Problem, leaving: Floats, arriving: Floats) -> Flags:
    """For the vertex at the start of each segment, given the two unit tangents there.

    On a smooth edge the stress jumps where a spring ends. At a corner it does if a spring on one
    side can pull along the other side's normal.
    """
    before, jumps = problem.boundary.previous, np.zeros(len(leaving), np.bool_)
    ahead, behind = leaving[:, ::-1] * (1, -1), arriving[:, ::-1] * (1, -1)
    smooth = np.vecdot(ahead, behind) > np.cos(SLIGHT_TURN)
    for spring in problem.dirichlet:
        if spring.stiffness and not spring.mean:
            on = np.isin(np.arange(len(before)), spring.segments)
            jumps |= smooth & (on != on[before])
            for side, own, other in (on, ahead, behind), (on[before], behind, ahead):
                jumps |= ~smooth & side & (abs(np.vecdot(spring.along(own), other)) > 1e-3)
    return jumps
