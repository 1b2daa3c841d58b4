"""The cells that the first mesh needs along the fibres of an anisotropic material.

Lekhnitskii's solutions are functions of x + μ y, for two complex roots μ. So a hole's disturbance
is round only in those coordinates: in the part it is a wake, β times as long as it is wide. Cells
that are wider than a wake hold no trace of it, and so no estimate can see what they miss.
"""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats, as_points
from cgfem.geometry.feature_size import Features
from cgfem.model.material import Material
from cgfem.model.problem import Problem

_SLENDER = 1.5  # the grading round any hole covers a wake with a lower β
_WIDENING = 8.0  # a wake is followed until it is this many times as wide as at its start


def wake_directions(material: Material) -> Iterator[tuple[complex, float]]:
    """The direction and the slenderness β of each wake."""
    s = material.compliance
    quartic = [s[0, 0], -2 * s[0, 2], 2 * s[0, 1] + s[2, 2], -2 * s[1, 2], s[1, 1]]
    for root in np.roots(quartic):
        if root.imag > 0:
            _, (most, least), (_, along) = np.linalg.svd([[1, root.real], [0, root.imag]])
            yield complex(*along), most / least


def slenderness_of(problem: Problem) -> float:
    """The largest β of any material, and 1 if all are isotropic."""
    orthotropic = (each for each in problem.materials if each.orthotropic)
    return max((beta for each in orthotropic for _, beta in wake_directions(each)), default=1.0)


def wake_sizes(problem: Problem, bends: Features, fineness: float) -> tuple[Floats, Floats]:
    """Points (n, 2), and the cell size at each: 2 · fineness · (radius + distance / β)."""
    points, sizes = [np.empty(0, np.complex128)], [np.empty(0)]
    start, radius = bends.point[bends.concave], bends.length[bends.concave]
    for material in {each for each in problem.materials if each.orthotropic}:
        for direction, slenderness in wake_directions(material):
            if slenderness > _SLENDER:
                width = np.exp(np.arange(0, np.log(_WIDENING), fineness / slenderness))[:, None]
                for sign in (-1, 1):
                    points.append(start + sign * direction * slenderness * (width - 1) * radius)
                    sizes.append(2 * fineness * width * radius)
    if len(points) == 1:
        return np.empty((0, 2)), sizes[0]
    every, size = as_points(np.concatenate(points, axis=None)), np.concatenate(sizes, axis=None)
    inside = problem.boundary.face_at(every) >= 0
    return every[inside], size[inside]
