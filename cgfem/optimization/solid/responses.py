"""The value of each response in a solid's analysis."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgfem.adapt.options import PEAK
from cgfem.estimate.solid import readings
from cgfem.estimate.solid.spot import Spot
from cgfem.optimization.responses import (
    AREA,
    COLDEST,
    DISPLACEMENT,
    ENERGY,
    HOTTEST,
    SAFETY,
    is_geometric,
    measure_of,
    no_change,
    singular_extreme,
    singular_peak,
    singular_range,
    unstressed,
)
from cgfem.studies.solid.analysis import Analysis, HotSpots, RangeAnalysis

SECTION_RESULTS = "normal", "shear", "force", "moment", "torque", "membrane"


class Extreme(NamedTuple):
    """A response that is a function of the highest of some maxima."""

    spots: HotSpots
    spot: Spot
    response: Callable[[float], float] = float  # of the height, at this spot or at any other


def extreme_of(name: str, analysis: Analysis) -> Extreme | None:
    """The extreme that a response stands for, if it is one."""
    problem = analysis.job.problem
    if isinstance(analysis, RangeAnalysis):
        if name.endswith("_range"):
            return Extreme(analysis.principal_spots, analysis.principal_spots.highest)
        if analysis.shortest_life is None:
            raise no_change(name)
        line, spots = analysis.shortest_life
        return Extreme(spots, spots.highest, line.life)
    if (measure := measure_of(name, problem)) is None or not measure.is_extreme:
        return None
    sign = 1.0 if measure.kind == "max" else -1.0
    if name in analysis.extremes:
        spots = analysis.extremes[name]
    elif name == PEAK:
        return Extreme(analysis.hot_spots, analysis.hot_spots.highest)
    elif name == SAFETY:
        if problem.strengths is None or analysis.safety_factor is None:
            raise unstressed()
        spots, strength = analysis.critical_spots, problem.strengths.min()
        return Extreme(spots, spots.highest, lambda stress: strength / max(stress, 1e-100))
    else:
        assert name in (DISPLACEMENT, HOTTEST, COLDEST)
        spots = analysis.spots_of(measure.component, sign)
    return Extreme(spots, spots.rated, lambda height: sign * height)


def check_finite(name: str, analysis: Analysis) -> None:
    if (extreme := extreme_of(name, analysis)) and extreme.spot.singular:
        if isinstance(analysis, RangeAnalysis):
            raise singular_range(name, extreme.spot.at)
        if name in analysis.extremes:
            raise singular_extreme(name, extreme.spot.at)
        raise singular_peak(extreme.spot.at)


def value_of(name: str, analysis: Analysis) -> float:
    job = analysis.job
    if is_geometric(name, job.problem):
        return {AREA: job.surface.area, "volume": job.surface.volume}.get(name) or job.mass or 0.0
    if extreme := extreme_of(name, analysis):
        return extreme.response(extreme.spot.value)
    if quantity := job.problem.quantities.get(name):
        # Not `analysis.quantity`, which searches for every peak as well.
        field = analysis.heat if quantity.is_temperature and analysis.heat else analysis.stress
        read = readings.mean if quantity.kind == "mean" else readings.reaction
        return read(field, quantity).value
    if name == ENERGY:
        return analysis.solution.energies.sum() / 2
    return _section_value(analysis, *name.rsplit("_", 1))


def _section_value(analysis: Analysis, cut: str, result: str) -> float:
    """`normal` and `torque` are along the section's normal. The vectors give their sizes."""
    section, normal = analysis.sections[cut], analysis.job.problem.sections[cut].normal
    force, moment = np.reshape([each.value for each in section.parts], (2, 3))
    return {
        "normal": force @ normal,
        "shear": np.linalg.norm(np.cross(force, normal)),
        "force": np.linalg.norm(force),
        "moment": np.linalg.norm(moment),
        "torque": moment @ normal,
        "membrane": force @ normal / section.area,
    }[result]
