"""The results that `[optimize]` can read. With load cases, each has one value for each case."""

from collections.abc import Mapping
from dataclasses import replace

from cgfem.adapt.options import PEAK
from cgfem.errors import InputError
from cgfem.estimate.plane.heat.points import PointTemperature
from cgfem.estimate.plane.points.sections import SectionEstimate
from cgfem.mesh.plane.volume import mass_of, volume_of
from cgfem.model.expressions import Expression
from cgfem.model.model import Model
from cgfem.model.problem import Problem
from cgfem.studies.load_cases import range_key
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.ranges import RangeAnalysis
from cgfem.values import shown

AREA, ENERGY = "area", "strain_energy"
SAFETY, DISPLACEMENT = "safety_factor", "max_displacement"
PRESSURE = "max_pressure"
HOTTEST, COLDEST = "max_temperature", "min_temperature"
_SECTION_RESULTS = "normal", "shear", "moment", "membrane", "bending", "equivalent"
_IN = " in case "

Analyses = Mapping[str, Analysis]  # by load case; with none, the one analysis is under ""


def further_names(model: Model) -> list[str]:
    """The responses whose names a parameter or a quantity may take for itself."""
    names = ["volume", "mass", SAFETY, DISPLACEMENT, HOTTEST, COLDEST, PRESSURE]
    names += [f"{cut}_{result}" for cut in model.sections for result in _SECTION_RESULTS]
    names += [f"{name}_{result}" for name in model.ranges for result in ("range", "cycles")]
    return [name for name in names if name not in model.parameters and name not in model.quantities]


def check_available(name: str, model: Model) -> None:
    problem = model.problem
    if name in further_names(model):
        if name == "mass" and any(each.density is None for each in problem.materials):
            raise InputError("mass needs the material's density. Add density to [material].")
        if name in (HOTTEST, COLDEST) and problem.heat is None:
            raise InputError(f"{name} comes from heat conduction. Add [[heat]] to the case.")
        if name == PRESSURE and not problem.contacts:
            raise InputError(f"{PRESSURE} is that of a contact, and the case has none. Add one.")
        if name.endswith("_cycles") and not any(each.fatigue for each in problem.materials):
            raise InputError(f"{name} needs an S-N line. Add fatigue to [material].")
        if name == SAFETY and problem.strengths is None:
            raise InputError(f"{SAFETY} needs the material's strength. Add strength to [material].")


def range_of(name: str, problem: Problem) -> str | None:
    """The range that a response reads, if it does."""
    own, _, result = name.rpartition("_")
    reads = result in ("range", "cycles") and own in problem.ranges
    return own if reads and name not in problem.quantities else None


def is_geometric(name: str, problem: Problem) -> bool:
    """Whether a response is exact, and the same in every load case."""
    return name in (AREA, "volume", "mass") and name not in problem.quantities


def in_case(expression: Expression, case: str, model: Model) -> Expression:
    """The expression, reading the responses of one load case."""
    renamed = {
        name: name
        if name in model.parameters or is_geometric(name, model.problem)
        else name + _IN + (range_key(own) if (own := range_of(name, model.problem)) else case)
        for name in expression.names
    }
    steps = (renamed[step] if isinstance(step, str) else step for step in expression.steps)
    return replace(expression, steps=tuple(steps), names=tuple(renamed.values()))


def plain_name(response: str) -> str:
    return response.partition(_IN)[0]


def analysis_for(response: str, analyses: Analyses) -> Analysis:
    return analyses[case_name(response, analyses)]


def case_name(response: str, analyses: Analyses) -> str:
    _, named, case = response.partition(_IN)
    return case if named else next(iter(analyses))


def responses_of(analyses: Analyses, responses: tuple[str, ...]) -> dict[str, float]:
    return {
        each: float(_value(plain_name(each), analysis_for(each, analyses))) for each in responses
    }


def extreme_temperature(name: str, analysis: Analysis) -> PointTemperature | None:
    """The extreme temperature that a response stands for, if it is one."""
    if (heat := analysis.heat) is None:
        return None
    if name in analysis.job.problem.quantities:
        return heat.extremes.get(name)
    return {HOTTEST: heat.highest, COLDEST: heat.lowest}.get(name)


def _value(name: str, analysis: Analysis) -> float:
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
            raise InputError(
                f"Nothing stresses the material that has a strength, so {SAFETY} is infinite."
            )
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
        raise InputError(
            f"{name} is on a singular point, at {shown(spot.at)}, where the stress is infinite. "
            "Round the corner."
        )
    if result == "cycles" and shortest is None:
        raise InputError(
            f"The stress does not change where there is an S-N line, so {name} is infinite."
        )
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
    return values[_SECTION_RESULTS.index(result)]
