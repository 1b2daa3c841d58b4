"""The records of a result that come from conduction."""

import math
from dataclasses import replace

from cgfem.estimate.plane.heat.points import PointTemperature
from cgfem.model.model import Model
from cgfem.results.records import Conducted, HeatFlow, Probe, QuantityValue, Temperature
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.conduction import HeatAnalysis
from cgfem.values import spot


def conducted(heat: HeatAnalysis, model: Model) -> Conducted:
    flows = map(HeatFlow, heat.flows.tolist(), (each.name for each in model.heat))
    space, alone = heat.field.space, model.problem.heat_alone
    return Conducted(space.basis.order, space.dofs, heat.field.relative, tuple(flows), alone)


def extreme_temperature(heat: HeatAnalysis, extreme: PointTemperature) -> Temperature:
    return Temperature(extreme.value, spot(extreme.at), heat.error_of(extreme))


def with_temperature(probe: Probe, analysis: Analysis, name: str) -> Probe:
    """Where the stress cannot be told from zero, all of it may be error."""
    if (heat := analysis.heat) is None:
        return probe
    found = heat.probes[name]
    error = replace(probe.error, temperature=heat.error_of(found))
    if error.stress is not None and math.isinf(analysis.norm):
        error = replace(error, stress=error.stress + max(map(abs, probe.stress)))
    return replace(probe, temperature=found.value, error=error)


def temperature_quantity(heat: HeatAnalysis, name: str, resolved: bool) -> QuantityValue:
    """Its error is unknown unless the mesh has `resolved` the part's necks."""
    if mean := heat.means.get(name):
        uncertainty = mean.uncertainty if resolved else None
        return QuantityValue(mean.value, mean.error, mean.corrected, uncertainty)
    found = extreme_temperature(heat, heat.extremes[name])
    return QuantityValue(found.value, 0.0, found.value, found.error if resolved else None, found.at)
