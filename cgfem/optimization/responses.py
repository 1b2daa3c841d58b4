"""The results that `[optimize]` can read. With load cases, each has one value for each case."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cgfem.adapt.options import PEAK
from cgfem.errors import InputError
from cgfem.model.expressions import Expression
from cgfem.model.model import Model
from cgfem.model.problem import Problem, QuantityDefinition
from cgfem.model.statements import TEMPERATURE
from cgfem.studies.load_cases import range_key
from cgfem.values import shown

AREA, ENERGY = "area", "strain_energy"
SAFETY, DISPLACEMENT = "safety_factor", "max_displacement"
PRESSURE = "max_pressure"
HOTTEST, COLDEST = "max_temperature", "min_temperature"
# Of a section. Each dimension gives some of them, and refuses the others by name.
_SECTION_RESULTS = (
    "normal",
    "shear",
    "force",
    "moment",
    "torque",
    "membrane",
    "bending",
    "equivalent",
)
_OF_THE_PART = {
    PEAK: QuantityDefinition("max", "von_mises"),
    DISPLACEMENT: QuantityDefinition("max", "displacement"),
    SAFETY: QuantityDefinition("min", SAFETY),
    HOTTEST: QuantityDefinition("max", TEMPERATURE),
    COLDEST: QuantityDefinition("min", TEMPERATURE),
}
_IN = " in case "

Analyses = Mapping[str, Any]  # by load case; with none, the one analysis is under ""


def further_names(model: Model) -> list[str]:
    """The responses whose names a parameter or a quantity may take for itself."""
    names = ["volume", "mass", SAFETY, DISPLACEMENT, HOTTEST, COLDEST, PRESSURE]
    names += [f"{cut}_{result}" for cut in model.sections for result in _SECTION_RESULTS]
    names += [f"{name}_{result}" for name in model.ranges for result in ("range", "cycles")]
    return [name for name in names if name not in model.parameters and name not in model.quantities]


def check_available(name: str, model: Model, section_results: tuple[str, ...]) -> None:
    problem = model.problem
    if name in further_names(model):
        cut, _, result = name.rpartition("_")
        if cut in model.sections and result in set(_SECTION_RESULTS) - set(section_results):
            given = ", ".join(f"{cut}_{each}" for each in section_results)
            raise InputError(f"A section of this part has no {name}. It gives {given}.")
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


def measure_of(name: str, problem: Problem) -> QuantityDefinition | None:
    """What a response measures, if it is a quantity or an extreme over the whole part."""
    return problem.quantities.get(name) or _OF_THE_PART.get(name)


def sense_of_extreme(name: str, problem: Problem) -> float:
    """1 for a response that is such a maximum, -1 for a minimum, and otherwise 0."""
    measure = measure_of(name, problem)
    return {"max": 1.0, "min": -1.0}.get(measure.kind, 0.0) if measure else 0.0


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


def analysis_for(response: str, analyses: Analyses) -> Any:
    return analyses[case_name(response, analyses)]


def case_name(response: str, analyses: Analyses) -> str:
    _, named, case = response.partition(_IN)
    return case if named else next(iter(analyses))


def singular_peak(at: Any) -> InputError:
    return InputError(
        f"The peak stress is on a singular point, at {shown(at)}, where it is infinite. Round the "
        "corner, or use a mean stress from [quantities]."
    )


def singular_extreme(name: str, at: Any) -> InputError:
    return InputError(
        f"{name} is on a singular point, at {shown(at)}, where the stress is infinite. Round the "
        "corner, or keep its selection clear of it."
    )


def singular_range(name: str, at: Any) -> InputError:
    return InputError(
        f"{name} is on a singular point, at {shown(at)}, where the stress is infinite. "
        "Round the corner."
    )


def unstressed() -> InputError:
    return InputError(
        f"Nothing stresses the material that has a strength, so {SAFETY} is infinite."
    )


def no_change(name: str) -> InputError:
    return InputError(
        f"The stress does not change where there is an S-N line, so {name} is infinite."
    )
