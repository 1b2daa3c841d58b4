"""What the report opens with."""

from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Literal

import numpy as np

from cgfem.bounds.wording import energy_bounds
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import estimate_text, number, percent, point, with_error
from cgfem.report.pages.contact import contact_rows


@dataclass(frozen=True)
class Answer:
    name: str
    value: str
    detail: str
    tone: Literal["", "good", "alert"] = ""


def answers(exhibit: Exhibit) -> list[Answer]:
    if exhibit.heat_alone:
        found = [_goal(exhibit), *_temperatures(exhibit), *_further(exhibit)]
        return [*filter(None, found), _error(exhibit)]
    if exhibit.only_modes:
        return [*filter(None, [*_further(exhibit), _mass(exhibit)]), _error(exhibit)]
    found = [_goal(exhibit), _peak(exhibit), _singular(exhibit)]
    found += [
        _pressure(exhibit),
        _safety(exhibit),
        *_further(exhibit),
        _plastic_strain(exhibit),
        _fatigue(exhibit),
        _intensity(exhibit),
        _displacement(exhibit),
        _mass(exhibit),
    ]
    return [*filter(None, found), *_temperatures(exhibit)[:1], _error(exhibit)]


def _temperatures(exhibit: Exhibit) -> list[Answer]:
    found = []
    for word, key, sign in (
        (("Highest", "max", 1), ("Lowest", "min", -1)) if exhibit.model.heat else ()
    ):
        each, case = exhibit.largest(itemgetter(f"{key}_temperature"), sign)
        where = f"at {point(each['at'], exhibit.size)}{case}"
        found.append(Answer(f"{word} temperature", with_error(each["value"], each["error"]), where))
    return found


def _further(exhibit: Exhibit) -> list[Answer]:
    """Each further analysis's headline, from its worst load case."""
    found = []
    for title in dict.fromkeys(each.title for each in exhibit.chapters):
        own = [(c.headline, c.case) for c in exhibit.chapters if c.title == title and c.headline]
        if own:
            (name, value, detail, _, alarming), case = min(own, key=lambda each: each[0].rank)
            detail += f", in case {case}" * bool(case)
            found.append(Answer(name, value, detail, "alert" if alarming else ""))
    return found


def _goal(exhibit: Exhibit) -> Answer | None:
    name = exhibit.options.goal
    quantity = exhibit.results.get("quantities", {}).get(name)
    if not quantity:
        return None
    if quantity["uncertainty"] is None:
        detail = f"this mesh gives {number(quantity['corrected'])}"
        return Answer(f"Goal: {name}", "Not known", detail, "alert")
    where = f"at {point(quantity['at'], exhibit.size)}" if "at" in quantity else "best estimate"
    return Answer(
        f"Goal: {name}", with_error(quantity["corrected"], quantity["uncertainty"]), where
    )


def _peak(exhibit: Exhibit) -> Answer | None:
    def finite(results: dict[str, Any]) -> dict[str, Any] | None:
        return next((spot for spot in results["hot_spots"] if not spot["singular"]), None)

    spot, case = exhibit.largest(finite)
    if not spot:
        return None
    if exhibit.results["error"]["relative"] == 0 and spot["error"] >= spot["value"]:
        return Answer("Peak von Mises stress", "0", "but for round-off")
    singular = any(each["max_von_mises"]["singular"] for each in exhibit.of_cases.values())
    name = "Highest finite von Mises stress" if singular else "Peak von Mises stress"
    value = with_error(spot["value"], spot["error"]) + exhibit.model.units.after("stress")
    return Answer(name, value, _where(exhibit, spot) + case)


def _singular(exhibit: Exhibit) -> Answer | None:
    if not (places := exhibit.singular_places):
        return None
    first, others = places[0], len(places) - 1
    detail = f"mean within {number(first['radius'], digits=3)}, {_where(exhibit, first)}"
    detail += "; more are listed below" * (others > 0)
    tone: Literal["", "alert"] = "alert" if exhibit.results["max_von_mises"]["singular"] else ""
    value = with_error(first["value"], first["error"]) + exhibit.model.units.after("stress")
    return Answer("Singular place", value, detail, tone)


def _pressure(exhibit: Exhibit) -> Answer | None:
    rows = {
        label + f", in case {case}" * bool(case): each
        for case, results in exhibit.of_cases.items()
        for label, each in contact_rows(exhibit, results).items()
        if each["max_pressure"]
    }
    if not rows:
        return None
    for label, each in rows.items():
        if each.get("max_pressure_error") is None:
            return Answer("Peak contact pressure", "Infinite", f"at a corner of {label}", "alert")
    label, each = max(rows.items(), key=lambda row: row[1]["max_pressure"])
    value = with_error(each["max_pressure"], each["max_pressure_error"])
    where = f"at {point(each['max_pressure_at'], exhibit.size)} on {label}"
    return Answer("Peak contact pressure", value + exhibit.model.units.after("stress"), where)


def _safety(exhibit: Exhibit) -> Answer | None:
    if (safety := exhibit.results.get("safety")) is None:
        return None
    where = f"at {point(safety['at'], exhibit.size)}{exhibit.in_governing_case}"
    yields = safety["value"] < 1
    if safety["singular"]:
        detail = "the part yields, even" if yields else "not safe to use: it is"
        detail += f" by the mean stress around the singular place {where}"
        return Answer("Safety factor, from a mean", estimate_text(safety), detail, "alert")
    doubtful = safety["value"] - safety["error"] < 1
    detail = "the part yields " if yields else "the part may yield " if doubtful else ""
    return Answer(
        "Safety factor", estimate_text(safety), detail + where, "alert" if doubtful else ""
    )


def _plastic_strain(exhibit: Exhibit) -> Answer | None:
    strain, case = exhibit.largest(lambda results: results.get("max_plastic_strain"))
    if strain is None:
        return None
    if strain["value"] == 0:
        return Answer("Plastic strain", "None", "the part stays elastic")
    where = f"at {point(strain['at'], exhibit.size)}{case}"
    return Answer(
        "Peak plastic strain", estimate_text(strain), where, "alert" if strain["singular"] else ""
    )


def _fatigue(exhibit: Exhibit) -> Answer | None:
    """The shortest life of all the ranges or, with no S-N line, the largest range."""
    ranges = exhibit.results.get("ranges", {})
    if lives := {name: each["cycles"] for name, each in ranges.items() if "cycles" in each}:
        name = min(lives, key=lambda name: lives[name]["value"])
        tone: Literal["", "alert"] = "alert" if lives[name]["error"] is None else ""
        return Answer(
            "Fatigue life, cycles", estimate_text(lives[name]), f"in the range {name}", tone
        )
    if not ranges:
        return None
    name = max(ranges, key=lambda name: ranges[name]["principal"]["value"])
    peak = ranges[name]["principal"]
    value = estimate_text(peak) + exhibit.model.units.after("stress")
    return Answer(
        "Principal stress range", value, f"at {point(peak['at'], exhibit.size)}, in {name}"
    )


def _mass(exhibit: Exhibit) -> Answer | None:
    results, units = exhibit.results, exhibit.model.units
    if "mass" not in results:
        return None
    volume = f"in a volume of {number(results['volume'])}{units.after('volume')}"
    return Answer("Mass", units.weighed(results["mass"]), volume)


def _where(exhibit: Exhibit, spot: dict[str, Any]) -> str:
    on = spot.get("edge") or spot.get("face")
    return f"at {point(spot['at'], exhibit.size)}" + f" on {on}" * bool(on)


def _intensity(exhibit: Exhibit) -> Answer | None:
    tips = exhibit.tips
    if not tips:
        return None
    at, (first, second) = max(tips, key=lambda tip: np.hypot(*tip[1]))
    detail = f"with K II = {number(second, beside=abs(first))}, at {point(at, exhibit.size)}"
    name = "Intensity factor K I" + (" of the worst tip" if tips[1:] else "")
    return Answer(
        name, number(first, beside=abs(second)) + exhibit.model.units.after("intensity"), detail
    )


def _displacement(exhibit: Exhibit) -> Answer:
    largest, case = exhibit.largest(lambda results: results["max_displacement"])
    value, width = with_error(largest["value"], largest["error"]).split(" ± ")
    detail = f"± {width}, at {point(largest['at'], exhibit.size)}{case}"
    return Answer("Largest displacement", f"{value} {exhibit.length_unit}", detail)


def _error(exhibit: Exhibit) -> Answer:
    results, options = exhibit.results, exhibit.options
    name, value = "Estimated error in energy", percent(results["error"]["relative"], 2)
    if (of_goal := results["steps"][-1].get("goal")) is not None:
        name, value = f"Estimated error of {options.goal}", percent(of_goal)
    if (at_points := results["steps"][-1].get("points")) is not None:
        name = "Estimated error: energy, " + ("peak and probes" if results["probes"] else "peak")
        value = f"{value}, {percent(at_points, 2)}"
        if options.plastic:
            name, value = "Estimated error: displacements, peaks and probes", percent(at_points, 2)
    if (of_heat := results["steps"][-1].get("heat")) is not None and options.goal is None:
        name = "Estimated error: energy" + (
            ", temperatures" if exhibit.heat_alone else ", points, heat"
        )
        value = f"{value}, {percent(of_heat, 2)}"
    if options.stop == "recovered" and not exhibit.heat_alone:
        name, value = "Estimated error of the stress shown", percent(results["error"]["recovered"])
    if exhibit.model.dimension == 3 and options.goal is None:  # energy is not what is asked for
        covered = [each for each in (at_points, of_heat) if each is not None]
        if covered:
            name, value = "Estimated error of the results", percent(max(covered), 2)
    if exhibit.only_modes:
        shares = (each["error"] / each["frequency"] for each in results.get("modes", ()))
        name, value = "Estimated error of the frequencies", percent(max(shares, default=1), 2)
    tolerance = f"the tolerance of {percent(options.tolerance)}"
    bounds = f"; in energy {found}" if (found := energy_bounds(results["error"])) else ""
    if results["converged"]:
        return Answer(name, value, f"{tolerance} is met{bounds}", "good")
    return Answer(name, value, f"not converged: {tolerance} is not met{bounds}", "alert")
