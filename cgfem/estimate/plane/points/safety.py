"""The safety factor: the least of strength over von Mises stress.

Where strengths differ, the weakest place may be none of the hot spots. It is then the highest spot
of the stress weighted by the least strength over the local one, and is settled as a hot spot is.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import ZERO_VALUE
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.estimate.plane.points.local_error import LocalErrors
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.mesh.quadrature import Samples


class Weakest(NamedTuple):
    value: float  # the safety factor
    at: Floats
    element: int
    singular: bool


def critical_spots(hot_spots: HotSpots) -> HotSpots:
    """The spots ranked by stress over strength. With one strength, or none, they are the same."""
    stress = hot_spots.pointwise
    strengths = stress.problem.strengths
    if strengths is None or (strengths == strengths[0]).all():
        return hot_spots
    return weighted_spots(stress, strengths.min() / strengths)


def weighted_spots(stress: PointwiseField, weights: Floats) -> HotSpots:
    """The spots of the ranked stress times a weight for each region."""
    shared = {each.name: getattr(stress, each.name) for each in fields(PointwiseField)}
    weight = weights[stress.space.mesh.region]
    return HotSpots(_WeightedStress(**shared, stress=stress, weight=weight))


def weakest(critical: HotSpots) -> Weakest | None:
    """The place with the least factor. None with no strength, or no stress where there is one.

    `critical` is from `critical_spots`. A singular place counts with its mean.
    """
    strengths = critical.pointwise.problem.strengths
    if strengths is None or critical.pointwise.unstressed or not critical.highest.value > 0:
        return None
    spot = critical.highest
    return Weakest(float(strengths.min() / spot.value), spot.at, spot.element, spot.singular)


@dataclass(frozen=True, eq=False)
class _WeightedStress(PointwiseField):
    """The ranked stress and its local error, times a weight for each element."""

    stress: PointwiseField
    weight: Floats

    def component_of(self, name: str, samples: Samples, field: Floats) -> Floats:
        return self.weight[samples.element] * self.stress.component_of(name, samples, field)

    def gradient_at(self, name: str, element: int, at: Floats) -> Floats:
        return self.weight[element] * self.stress.gradient_at(name, element, at)

    def mean_weights(self, samples: Samples, place: Ints, weights: Floats) -> Floats:
        """Where strengths meet at a place, its mean is over the one whose mean is the highest."""
        levels, level = np.unique(self.weight[samples.element], return_inverse=True)
        group, count = place * len(levels) + level, len(self.places) * len(levels)
        total = np.bincount(group, weights * self.values(self.ranked, samples), count)
        areas = np.bincount(group, weights, count)
        means = np.divide(total, areas, out=np.full(count, -1.0), where=areas > 0)
        return weights * (level == means.reshape(-1, len(levels)).argmax(axis=1)[place])

    @cached_property
    def errors(self) -> LocalErrors:
        errors = self.stress.errors
        return LocalErrors(self.weight * errors.around, self.weight * errors.own)

    @cached_property
    def unstressed(self) -> bool:
        least = ZERO_VALUE * self.stress.highest.max() * self.weight[self.weight > 0].min()
        return self.stress.unstressed or bool(self.highest.max() <= least)
