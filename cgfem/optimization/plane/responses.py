"""The value of each response in a plane part's analysis."""

from cgfem.adapt.options import PEAK
from cgfem.errors import InputError
from cgfem.estimate.plane.heat.points import PointTemperature
from cgfem.estimate.plane.points.sections import SectionEstimate
from cgfem.mesh.plane.volume import mass_of, volume_of
from cgfem.model.problem import Problem
from cgfem.optimization.responses import (
    AREA,
    COLDEST,
    DISPLACEMENT,
    ENERGY,
    HOTTEST,
    PRESSURE,
    SAFETY,
    is_geometric,
    no_change,
    singular_extreme,
    singular_peak,
    singular_range,
    unstressed,
)
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.ranges import RangeAnalysis

SECTION_RESULTS = "normal", "shear", "moment", "membrane", "bending", "equivalent"


def check_finite(name: str, analysis: Analysis) -> None:
    if name in analysis.extremes and analysis.extremes[name].singular:
        raise singular_extreme(name, analysis.extremes[name].at)
    if name in (PEAK, SAFETY) and name not in analysis.job.problem.quantities:
        peak = analysis.hot_spots.highest if name == PEAK else analysis.weakest
        if peak and peak.singular:
            raise singular_peak(peak.at)


def extreme_temperature(name: str, analysis: Analysis) -> PointTemperature | None:
    """The extreme temperature that a response stands for, if it is one."""
    if (heat := analysis.heat) is None:
        return None
    if name in analysis.job.problem.quantities:
        return heat.extremes.get(name)
    return {HOTTEST: heat.highest, COLDEST: heat.lowest}.get(name)


def value_of(name: str, analysis: Analysis) -> float:
    problem = analysis.job.problem
    if temperature := extreme_temperature(name, analysis):
        return temperature.value
    if analysis.heat and name in analysis.heat.means:
        return analysis.heat.means[name].corrected
    if name in analysis.extremes:
        return analysis.extremes[name].value
    if name in problem.quantities:
        return analysis.quantities[name].corrected
    if is_geometric(name, problem):
        return geometric_value(name, problem)
    if name == ENERGY:
        return analysis.solution.energies.sum() / 2
    if name == PEAK:
        return analysis.hot_spots.highest.value
    if name == DISPLACEMENT:
        return analysis.largest_displacement.value
    if name == PRESSURE and analysis.pressures:
        if any(peak.unbounded for peak in analysis.pressures.peaks):
            raise InputError(f"{PRESSURE} is infinite at a corner that presses. Round the corner.")
        return max(peak.value for peak in analysis.pressures.peaks)
    if name == SAFETY:
        if analysis.weakest is None:
            raise unstressed()
        return analysis.weakest.value
    cut, _, result = name.rpartition("_")
    if isinstance(analysis, RangeAnalysis):
        return _range_value(analysis, name, result)
    return section_value(analysis.sections[cut], result)


def _range_value(analysis: RangeAnalysis, name: str, result: str) -> float:
    """The principal range, or the life."""
    shortest = analysis.shortest_life if result == "cycles" else None
    spot = (shortest[1] if shortest else analysis.principal_spots).highest
    if spot.singular:
        raise singular_range(name, spot.at)
    if result == "cycles" and shortest is None:
        raise no_change(name)
    return shortest[0].life(spot.value) if shortest else spot.value


def geometric_value(name: str, problem: Problem) -> float:
    if name == AREA:
        return problem.boundary.area
    return volume_of(problem) if name == "volume" else mass_of(problem) or 0.0


def section_value(section: SectionEstimate, result: str) -> float:
    (membrane, _, shear), (bending, _, _) = section.linearised[:, :3]
    values = (
        membrane * section.area,
        shear * section.area,
        bending * section.modulus,
        membrane,
        bending,
        section.equivalent[1:].max(),
    )
    return values[SECTION_RESULTS.index(result)]
