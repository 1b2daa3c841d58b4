"""Temperatures at points: probes, the highest and the lowest, and extremes in a selection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import LEAST_SHARE, SHARE_OF_SHORTFALL
from cgfem.estimate.extreme_search import ExtremeSearch
from cgfem.estimate.heat.field import TemperatureField
from cgfem.estimate.pointwise import Demands
from cgfem.mesh.locate import locate_nearest


@dataclass(frozen=True, eq=False)
class ProbeTemperature:
    value: float
    element: int
    local_error: float
    scale: float  # what its error is relative to

    @property
    def demands(self) -> Demands:
        return Demands.of(np.array([self.element]), np.array([self.local_error]), self.scale)


def probe_temperatures(field: TemperatureField) -> dict[str, ProbeTemperature]:
    """By name. A temperature has no natural zero, so it is measured against the range."""
    names, points = list(field.problem.probes), list(field.problem.probes.values())
    if not names:
        return {}
    samples, which = locate_nearest(field.space.mesh, np.array(points))
    rows = which.tolist(), field.values("temperature", samples).tolist(), samples.element.tolist()
    scale, errors = LEAST_SHARE * field.span, field.local.around
    return {
        names[index]: ProbeTemperature(value, element, float(errors[element]), scale)
        for index, value, element in sorted(zip(*rows, strict=True))
    }


@dataclass(frozen=True, eq=False)
class ExtremeTemperature(ExtremeSearch):
    """The highest or lowest T* in a selection, or in the whole part."""

    pointwise: TemperatureField
    scale: float

    singular = False  # a temperature is finite everywhere

    @cached_property
    def local_error(self) -> float:
        """Its own, or a rival's as far as that could make the rival the extreme."""
        elements, shortfall = self._shortfalls
        return float((self.pointwise.local.around[elements] - shortfall).max())

    @cached_property
    def demands(self) -> Demands:
        elements, shortfall = self._shortfalls
        errors = self.pointwise.local.around[elements]
        return Demands.of(elements, errors, self.scale, SHARE_OF_SHORTFALL * shortfall)

    @cached_property
    def _shortfalls(self) -> tuple[Ints, Floats]:
        """The elements of the selection, and by how much each falls short of the extreme."""
        elements, values = self._by_element
        shortfall = np.maximum(self._best.values[0] - values, 0)
        return np.append(elements, self.element), np.append(shortfall, 0)
