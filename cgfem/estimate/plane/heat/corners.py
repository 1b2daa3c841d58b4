"""The points of the boundary where the heat flux can be infinite.

Near the tip of a fan of wedges, T = r^λ f(θ) with f'' + λ² f = 0 in each wedge. Across an interface
f and k f' are continuous, so each wedge turns the state (f, k f' / λ) by a 2 by 2 matrix. The
exponents are the λ for which their product meets the conditions on the two flanks.
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import SHARP_EXPONENT, UNSEEN_AT_CORNERS
from cgfem.estimate.plane.energy.near_corners import corner_of_elements
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.model.problem import Problem
from cgfem.recovery.plane.corners import SMOOTH, Corners, fan_at, wedge_angles
from cgfem.recovery.plane.notches import condition_codes

_TRIALS = np.linspace(0.005, 1.01, 202)
_NEEDLE = 0.2  # the exponent at the tip of a cone on the axis, which only guides the grading


def find_heat_corners(problem: Problem, smooth: float = SMOOTH) -> Corners:
    """The joints where the lowest exponent is below `smooth`, or is 1 and the flux has a log r.

    Close to a point, convection counts as a known flux, and only a fixed temperature as fixed.
    """
    boundary = problem.boundary
    every, before = np.arange(len(boundary.degree)), boundary.previous
    angle = wedge_angles(boundary, *boundary.vertex_tangents)
    fixed, codes = np.zeros(len(every), np.bool_), condition_codes(problem)
    for condition in problem.dirichlet:
        fixed[condition.segments] = condition.stiffness is None
    exponent = np.pi / angle / np.where(fixed == fixed[before], 1, 2)

    on_axis = problem.depth.axis(boundary)
    cones = on_axis != on_axis[before]
    exponent[cones] = _cone_exponents(angle[cones], (fixed | fixed[before])[cones])

    joined = boundary.bonded | boundary.bonded[before]
    exponent[joined] = np.inf
    conductivity = np.array([each.conductivity for each in problem.materials])
    for segment in np.flatnonzero(joined).tolist():
        fan = fan_at(boundary, segment)
        closed = boundary.bonded[segment]
        if fan and not (closed and len(fan) == 2 and abs(angle[segment] - np.pi) < 1e-3):
            regions = boundary.region[fan]
            weight = conductivity[regions] * problem.depth.thickness(boundary.starts[fan], regions)
            flanks = None if closed else (fixed[segment], fixed[before[fan[-1]]])
            exponent[segment] = _lowest_exponent(angle[fan], weight, flanks)

    has_flux = (codes > 0) & ~fixed
    logarithmic = (codes != codes[before]) & (has_flux | has_flux[before]) & ~cones
    at = np.flatnonzero((exponent < smooth) | (logarithmic & (exponent < 2 - smooth)))
    exponent = np.minimum(exponent[at], 1)
    return Corners(boundary.starts[at], exponent, exponent, at, angle[at], exponent < 0)


def unseen_factors(mesh: PlaneMesh, corners: Corners) -> Floats:
    """(elements,): the true squared error over what the recovery finds. It is 1 off corners."""
    factors = UNSEEN_AT_CORNERS * np.maximum(SHARP_EXPONENT / corners.exponent, 1) ** 2
    return np.append(factors, 1)[corner_of_elements(mesh, corners)]


def _lowest_exponent(angles: Floats, weights: Floats, flanks: tuple[bool, bool] | None) -> float:
    """`flanks` says whether the first and the last are fixed, and is None for a full turn."""
    product = np.eye(2)
    for angle, k in zip(angles, weights / weights.max(), strict=True):
        cos, sin = np.cos(_TRIALS * angle), np.sin(_TRIALS * angle)
        product = np.array([[cos, sin / k], [-k * sin, cos]]).transpose(2, 0, 1) @ product
    if flanks is None:
        misfit = np.trace(product, axis1=1, axis2=2) - 2
    else:
        misfit = product[:, int(not flanks[1]), int(flanks[0])]
    past = np.flatnonzero(np.sign(misfit) != np.sign(misfit[0]))
    return float(_TRIALS[past[0]]) if len(past) else np.inf


def _cone_exponents(half_angle: Floats, fixed: Floats) -> Floats:
    """The first zero in λ of P_λ(cos half_angle), roughly. An insulated cone has none below 1."""
    return np.where(fixed, np.interp(half_angle, [1.5, np.pi / 2, np.pi], [1.1, 1, _NEEDLE]), 2)
