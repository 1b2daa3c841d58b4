"""The cells that the first mesh needs along the fibres of an anisotropic material.

Cells that are wider than a hole's wake (`physics.lekhnitskii`) hold no trace of it, and so no
estimate can see what they miss.
"""

import numpy as np

from cgfem.arrays import Floats, as_points
from cgfem.geometry.plane.feature_size import Features
from cgfem.model.problem import Problem
from cgfem.physics.lekhnitskii import wakes

_SLENDER = 1.5  # the grading round any hole covers a wake with a lower β
_WIDENING = 8.0  # a wake is followed until it is this many times as wide as at its start


def wake_sizes(problem: Problem, bends: Features, fineness: float) -> tuple[Floats, Floats]:
    """Points (n, 2), and the cell size at each: 2 · fineness · (radius + distance / β)."""
    points, sizes = [np.empty(0, np.complex128)], [np.empty(0)]
    start, radius = bends.point[bends.concave], bends.length[bends.concave]
    for material in {each for each in problem.materials if each.orthotropic}:
        for direction, slenderness in wakes(material.compliance):
            if slenderness > _SLENDER:
                width = np.exp(np.arange(0, np.log(_WIDENING), fineness / slenderness))[:, None]
                for sign in (-1, 1):
                    points.append(start + sign * direction * slenderness * (width - 1) * radius)
                    sizes.append(2 * fineness * width * radius)
    if len(points) == 1:
        return np.empty((0, 2)), sizes[0]
    every, size = as_points(np.concatenate(points, axis=None)), np.concatenate(sizes, axis=None)
    inside = problem.boundary.region_at(every) >= 0
    return every[inside], size[inside]
