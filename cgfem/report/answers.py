"""What the report opens with."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cgfem.bounds.wording import energy_bounds
from cgfem.report.contact import contact_rows
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import number, percent, point, with_error

_FINEST_SHOWN = 3e-4


@dataclass(frozen=True)
class Answer:
    name: str
    value: str
    detail: str
    tone: Literal["", "good", "alert"] = ""


def answers(exhibit: Exhibit) -> list[Answer]:
    if exhibit.heat_alone:
        return [*filter(None, [_goal(exhibit), *_temperatures(exhibit)]), _error(exhibit)]
    found = [_goal(exhibit), _peak(exhibit), _singular(exhibit)]
    found += [
        _pressure(exhibit),
        _safety(exhibit),
        _intensity(exhibit),
        _displacement(exhibit),
        _mass(exhibit),
    ]
    return [*filter(None, found), *_temperatures(exhibit)[:1], _error(exhibit)]


def _temperatures(exhibit: Exhibit) -> list[Answer]:
    return [
        Answer(
            f"{word.capitalize()} temperature",
            with_error(each["value"], each["error"]),
            f"at {point(each['at'], exhibit.size)}",
        )
        for word, each in exhibit.extreme_temperatures.items()
    ]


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
    if (spot := exhibit.finite_peak) is None:
        return None
    if exhibit.results["error"]["relative"] == 0 and spot["error"] >= spot["value"]:
        return Answer("Peak von Mises stress", "0", "but for round-off")
    singular = exhibit.results["max_von_mises"]["singular"]
    name = "Highest finite von Mises stress" if singular else "Peak von Mises stress"
    value = with_error(spot["value"], spot["error"]) + exhibit.model.units.after("stress")
    return Answer(name, value, _where(exhibit, spot))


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
    rows = {label: each for label, each in contact_rows(exhibit).items() if each["max_pressure"]}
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
    if (factor := exhibit.results.get("safety_factor")) is None:
        return None
    detail = "the least strength over hot-spot stress"
    return Answer("Safety factor", number(factor, digits=3), detail, "alert" if factor < 1 else "")


def _mass(exhibit: Exhibit) -> Answer | None:
    results, units = exhibit.results, exhibit.model.units
    if "mass" not in results:
        return None
    volume = f"in a volume of {number(results['volume'])}{units.after('volume')}"
    return Answer("Mass", number(results["mass"]) + units.after("mass"), volume)


def _where(exhibit: Exhibit, spot: dict[str, Any]) -> str:
    return f"at {point(spot['at'], exhibit.size)}" + (f" on {spot['edge']}" if spot["edge"] else "")


def _intensity(exhibit: Exhibit) -> Answer | None:
    tips = exhibit.tips
    if not tips:
        return None
    at, (first, second) = max(tips, key=lambda tip: np.hypot(*tip[1]))
    detail = f"with K II = {number(second, beside=abs(first))}, at {point(at, exhibit.size)}"
    name = "Intensity factor K I" + (" of the worst tip" if tips[1:] else "")
    return Answer(name, number(first, beside=abs(second)), detail)


def _displacement(exhibit: Exhibit) -> Answer:
    largest = exhibit.results["max_displacement"]
    # Its error is usually so small that the digits it supports would not fit.
    error = max(largest["error"], _FINEST_SHOWN * largest["value"])
    value, width = with_error(largest["value"], error).split(" ± ")
    detail = f"± {width}, at {point(largest['at'], exhibit.size)}"
    return Answer("Largest displacement", f"{value} {exhibit.length_unit}", detail)


def _error(exhibit: Exhibit) -> Answer:
    results, options = exhibit.results, exhibit.options
    name, value = "Estimated error in energy", percent(results["error"]["relative"], 2)
    if (of_goal := results["steps"][-1].get("goal")) is not None:
        name, value = f"Estimated error of {options.goal}", percent(of_goal)
    if (at_points := results["steps"][-1].get("points")) is not None:
        name = "Estimated error: energy, " + ("peak and probes" if results["probes"] else "peak")
        value = f"{value}, {percent(at_points, 2)}"
    if (of_heat := results["steps"][-1].get("heat")) is not None and options.goal is None:
        name = "Estimated error: energy" + (
            ", temperatures" if exhibit.heat_alone else ", points, heat"
        )
        value = f"{value}, {percent(of_heat, 2)}"
    if options.stop == "recovered" and not exhibit.heat_alone:
        name, value = "Estimated error of the stress shown", percent(results["error"]["recovered"])
    tolerance = f"the tolerance of {percent(options.tolerance)}"
    bounds = f"; in energy {found}" if (found := energy_bounds(results["error"])) else ""
    if results["converged"]:
        return Answer(name, value, f"{tolerance} is met{bounds}", "good")
    return Answer(name, value, f"not converged: {tolerance} is not met{bounds}", "alert")
