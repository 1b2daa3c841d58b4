"""Temperatures at points: probes, the highest and the lowest, and extremes in a selection."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import LEAST_SHARE, SHARE_OF_SHORTFALL
from cgfem.estimate.demands import Demands, largest_by_element
from cgfem.estimate.plane.heat.field import TemperatureField
from cgfem.estimate.plane.points.extreme_search import ExtremeSearch
from cgfem.estimate.plane.points.pointwise import ALONG_FRAGMENT
from cgfem.mesh.locate import locate_nearest
from cgfem.model.problem import QuantityDefinition


@dataclass(frozen=True, eq=False)
class PointTemperature:
    """A temperature has no natural zero, so its `scale` is a share of the range in the part."""

    value: float
    at: Floats
    element: int
    local_error: float
    scale: float  # what its error is relative to
    demands: Demands  # none if it is exact

    @property
    def exact(self) -> bool:
        return len(self.demands.element) == 0


def probe_temperatures(field: TemperatureField) -> dict[str, PointTemperature]:
    """By name."""
    probes, scale, found = field.problem.probes, LEAST_SHARE * field.span, {}
    for name, at in probes.items():
        samples = locate_nearest(field.space.mesh, np.array([at]))[0]
        element, value = samples.element, float(field.values("temperature", samples)[0])
        error = field.local.around[element]
        demands = Demands.of(element, error, scale)
        found[name] = PointTemperature(
            value, np.array(at), int(element[0]), float(error[0]), scale, demands
        )
    return found


def extreme_in_part(field: TemperatureField, kind: Literal["max", "min"]) -> PointTemperature:
    """That of the whole part, with its error relative to the range."""
    fixed = _fixed_extreme(field, 1 if kind == "max" else -1)
    return fixed or extreme_in(field, QuantityDefinition(kind, "temperature"), field.span)


def extreme_in(
    field: TemperatureField, measure: QuantityDefinition, scale: float
) -> PointTemperature:
    """Its local error is its own, or a rival's as far as that could make the rival the extreme."""
    search = ExtremeSearch(field, measure)
    elements, shortfall = search.shortfalls
    errors = field.local.around[elements] + _between_samples(field)[elements]
    demands = Demands.of(elements, errors, scale, SHARE_OF_SHORTFALL * shortfall)
    error = float((errors - shortfall).max())
    return PointTemperature(search.value, search.at, search.element, error, scale, demands)


def _between_samples(field: TemperatureField) -> Floats:
    """(elements,): how far T can rise between the points of the search, from its curvature."""
    mesh, interior = field.space.mesh, field.space.cell_quadrature
    flux = field.recovered.field[1:]
    ranges = np.sum([largest_by_element(interior, each) for each in (*flux, *-flux)], axis=0)
    slopes = np.maximum(ranges, 0) / field.space.physics.least_modulus[mesh.region]
    return slopes * mesh.size * mesh.grid.size * ALONG_FRAGMENT[1] ** 2 / 2


def _fixed_extreme(field: TemperatureField, sign: int) -> PointTemperature | None:
    """The extreme, if the maximum principle shows that it is an edge's fixed temperature.

    Where no source or flux puts heat in, nothing is hotter than the hottest temperature given.
    """
    solution, edges = field.solution, field.space.boundary_quadrature
    loading, dirichlet = solution.loading, solution.dirichlet
    inputs = loading.traction, loading.body_force
    if any(each is not None and (sign * each > 0).any() for each in inputs):
        return None
    given = np.where(dirichlet.constrained, sign * loading.prescribed, -np.inf)[0]
    for index, condition in enumerate(field.problem.dirichlet):
        on = np.flatnonzero(dirichlet.condition[0] == index)
        if condition.stiffness is None and len(on) and given[on].min() == given.max():
            point = on[len(on) // 2]
            at, element = edges.points[point], int(edges.element[point])
            value = float(condition.value(at[None])[0])
            return PointTemperature(value, at, element, 0.0, field.span, Demands.joined([]))
    return None
