"""One design's results as named numbers with their errors, as a study lists them.

They are read from the keys of results.json. A design from the checkpoint of an earlier release
lacks some keys, and then lacks those numbers or their errors.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

from cgfem.model.statements import SOLID_TENSOR
from cgfem.results.plane.cross_section.scalars import scalars_of

Results = dict[str, Any]
SHARED = "area", "volume", "mass", "dofs"  # by all load cases
_NOT_OF_STRESS = *SHARED, "relative_error", "quantity "


@dataclass(frozen=True)
class Reading:
    value: float
    error: float | None = None  # None if it is exact, singular, or has no estimate
    singular: bool = False  # it stands in for a value at a singular place
    worst: int = 0  # the way that is worse among load cases: 1 up, -1 down, 0 away from zero
    case: str = ""  # the load case that it is from, if it is the worst of several


Named = Iterator[tuple[str, Reading]]


def readings_of(results: Results) -> dict[str, Reading]:
    """Those of one load case, or of the governing one."""
    if "torsion_constant" in results:
        return dict(_of_cross_section(results))
    found = dict(_of_stress(results))
    if heat := results.get("heat"):
        kept = (key for key in found if key.startswith(_NOT_OF_STRESS) or not heat["alone"])
        found = {key: found[key] for key in kept} | _of_heat(results)
    found |= _of_modes(results)
    return found | dict(_of_design_checks(results))


def worst_readings(results: Results, lowest: Collection[str] = ()) -> dict[str, Reading]:
    """Each at its worst over the load cases. The quantities in `lowest` are minima."""
    found = readings_of(results)
    cases = {name: readings_of(case) for name, case in results.get("cases", {}).items()}
    for key in dict.fromkeys(key for each in cases.values() for key in each if key not in SHARED):
        own = [replace(each[key], case=name) for name, each in cases.items() if key in each]
        way = -1 if key.removeprefix("quantity ") in lowest else own[0].worst
        found[key] = max(own, key=lambda each: way * each.value if way else abs(each.value))
        if key == "max_von_mises":  # infinite, whatever this mesh gives
            found[key] = next((each for each in own if each.singular), found[key])
    return found


def _estimate(found: Results, worst: int = 0) -> Reading:
    """From a `value` whose `error` is null at a singular place."""
    singular = found.get("singular", "error" in found and found["error"] is None)
    return Reading(found["value"], found.get("error"), singular, worst)


def _of_stress(results: Results) -> Named:
    yield "max_von_mises", _estimate(results["max_von_mises"])
    yield "strain_energy", Reading(results["strain_energy"])
    yield "area", Reading(results["area"])
    for name, quantity in results["quantities"].items():
        error, is_extreme = quantity.get("uncertainty"), quantity.get("at") is not None
        singular = is_extreme and error is None
        yield f"quantity {name}", Reading(quantity["corrected"], error, singular, int(is_extreme))
    for name, probe in results["probes"].items():
        yield from _of_probe(f"probe {name}", probe)
    yield "relative_error", Reading(results["error"]["relative"])
    yield "dofs", Reading(results["dofs"])
    if spot := next((each for each in results.get("hot_spots", []) if not each["singular"]), None):
        yield "finite_von_mises", _estimate(spot)
    if "max_displacement" in results:
        yield "max_displacement", _estimate(results["max_displacement"])
    yield from ((key, Reading(results[key])) for key in ("volume", "mass") if key in results)
    if "safety_factor" in results:
        earlier = {
            "value": results["safety_factor"],
            "singular": results["max_von_mises"]["singular"],
        }
        yield "safety_factor", _estimate(results.get("safety", earlier), -1)
    for name, cut in results.get("sections", {}).items():
        errors = cut["error"]
        if "force" in cut:  # of a solid
            for key in "force", "moment":
                yield f"section {name} {key}", Reading(math.hypot(*cut[key]), errors[key])
            continue
        for key, error in ("normal", "force"), ("shear", "force"), ("moment", "moment"):
            yield f"section {name} {key}", Reading(cut[key], errors[error])
        for key in "membrane", "bending":
            yield f"section {name} {key}", Reading(cut[key][0], errors[key])
    yield from _of_contacts(results)


def _of_cross_section(results: Results) -> Named:
    if "max_von_mises" in results:
        yield "max_von_mises", _estimate(results["max_von_mises"])
    if spot := next((each for each in results.get("hot_spots", []) if not each["singular"]), None):
        yield "finite_von_mises", _estimate(spot)
    if "safety" in results:
        yield "safety_factor", _estimate(results["safety"], -1)
    yield from ((name, Reading(*each)) for name, each in scalars_of(results).items())
    yield "dofs", Reading(results["dofs"])


def _of_probe(label: str, probe: Results) -> Named:
    moved, stressed = map(probe.get("error", {}).get, ("displacement", "stress"))
    yield f"{label} displacement", Reading(math.hypot(*probe["displacement"]), moved)
    for part, value in zip(("ux", "uy", "uz"), probe["displacement"], strict=False):
        yield f"{label} {part}", Reading(value, moved)
    stresses = *probe["stress"], probe["von_mises"]
    names = SOLID_TENSOR if len(probe["stress"]) == 6 else ("sxx", "syy", "sxy")
    for part, value in zip((*names, "von_mises"), stresses, strict=True):
        yield f"{label} {part}", Reading(value, stressed)


def _of_contacts(results: Results) -> Named:
    for kind, key in ("contact", "contacts"), ("support", "reactions"):
        for number, each in enumerate(results.get(key, ()), 1):
            if "max_pressure" in each:
                label, error = f"{kind} {each.get('name', number)}", each.get("max_pressure_error")
                yield f"{label} max_pressure", Reading(each["max_pressure"], error, error is None)
                yield f"{label} length", Reading(each["length"])
                if kind == "contact":
                    yield f"{label} force", Reading(each["force"])


def _of_heat(results: Results) -> dict[str, Reading]:
    found = {
        "max_temperature": _estimate(results["max_temperature"], 1),
        "min_temperature": _estimate(results["min_temperature"], -1),
    }
    for name, probe in results["probes"].items():
        error = probe.get("error", {}).get("temperature")
        found[f"probe {name} temperature"] = Reading(probe["temperature"], error, worst=1)
    for number, each in enumerate(results["heat"]["flows"], 1):
        label = f"heat {each.get('name', number)} flow"  # statements may share a name
        found[label] = Reading(found.get(label, Reading(0.0)).value + each["flow"])
    return found


def _of_modes(results: Results) -> Named:
    for number, mode in enumerate(results.get("modes", ()), 1):
        yield f"frequency_{number}", Reading(mode["frequency"], mode["error"], worst=-1)
    for number, mode in enumerate(results.get("buckling", ()), 1):
        yield f"buckling_{number}", Reading(mode["factor"], mode["error"], worst=-1)


def _of_design_checks(results: Results) -> Named:
    if strain := results.get("max_plastic_strain"):
        yield "max_plastic_strain", _estimate(strain)
        yield "permanent_set", _estimate(results["unloaded"]["max_displacement"])
    if limit := results.get("limit_load"):
        yield "limit_factor", Reading(limit["factor"], limit["error"], worst=-1)
    for name, cut in results.get("sections", {}).items():
        if stress := cut.get("equivalent"):
            yield (
                f"{name}_equivalent",
                Reading(max(stress["first"], stress["last"]), stress["error"]),
            )
    for name, change in results.get("ranges", {}).items():
        yield f"{name}_range", _estimate(change["principal"])
        if "cycles" in change:
            yield f"{name}_cycles", _estimate(change["cycles"], -1)
    for number, each in enumerate(results.get("contacts", ()), 1):
        if "resultant" in each:
            label = f"contact {each.get('name', number)} resultant"
            yield label, Reading(math.hypot(*each["resultant"]))
