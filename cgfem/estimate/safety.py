"""The safety factor: the least of strength over von Mises stress."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.hot_spots import HotSpots


class Weakest(NamedTuple):
    value: float  # the safety factor
    at: Floats
    element: int
    singular: bool


def weakest(hot_spots: HotSpots) -> Weakest | None:
    """The place with the least factor. None with no strength, or no stress where there is one.

    A singular place counts with its mean. Where strengths differ, a weak material may hold none
    of the hot spots, so its own highest stress counts too.
    """
    pointwise = hot_spots.pointwise
    space, strengths = pointwise.space, pointwise.problem.strengths
    if strengths is None or pointwise.unstressed:
        return None
    strength = strengths[space.mesh.face]
    found = [(spot.value, spot.at, spot.element, spot.singular) for spot in hot_spots.spots]
    if (strengths != strengths[0]).any():
        for samples, stress in (
            (space.cell_quadrature, pointwise.von_mises_inside),
            (space.boundary_quadrature, pointwise.von_mises_on_edges.ravel()),
        ):
            smooth = stress * ~pointwise.in_singular_zone[samples.element]
            k = (smooth / strength[samples.element]).argmax()
            found.append((smooth[k], samples.points[k], samples.element[k], False))
    value, at, element, singular = max(found, key=lambda each: each[0] / strength[each[2]])
    if not value > 0 or np.isinf(strength[element]):
        return None
    return Weakest(float(strength[element] / value), at, int(element), singular)
