"""The tables of a result's numbers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cgfem.bounds.wording import energy_bounds, quantity_bounds
from cgfem.digits import widest_error
from cgfem.model.model import labels_of
from cgfem.model.statements import Load, Quantity, Support
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import number, percent, point, to_its_error, with_error
from cgfem.report.pages.model_tables import (
    conditions_table,
    materials_table,
    parameters_table,
    place_of,
    side_word,
)
from cgfem.report.pages.table import MOST_ROWS, NONE, Table, numbers, shortened
from cgfem.results.summary import intensity_unit

MOST_CORNERS = 20
_SOLID_ROUND_OFF = 1e3  # a solid's reactions carry so much more of it, from its slivers
_OTHER_ERRORS = {
    "goal": "Of the goal",
    "points": "At points",
    "heat": "Of the conduction",
    "recovered": "Of the recovered field",
}


def tables(exhibit: Exhibit) -> dict[str, Table]:
    return {
        "hot_spots": _hot_spots(exhibit),
        "singularities": shortened(_singularities(exhibit), MOST_CORNERS),
        "quantities": shortened(_quantities(exhibit), MOST_ROWS),
        "probes": shortened(_probes(exhibit), MOST_ROWS),
        "reactions": shortened(_reactions(exhibit), MOST_ROWS),
        "pieces": shortened(_pieces(exhibit), MOST_ROWS),
        "materials": materials_table(exhibit.model),
        "conditions": conditions_table(exhibit.model),
        "parameters": parameters_table(exhibit.model),
        "steps": _steps(exhibit),
        "totals": _totals(exhibit),
    }


def headed(exhibit: Exhibit, heading: str, kind: str) -> str:
    """A heading with the unit of its kind of number, if that is known."""
    unit = exhibit.model.units.labels.get(kind)
    return f"{heading} ({unit})" if unit else heading


def _hot_spots(exhibit: Exhibit) -> Table:
    rows = [
        [
            point(spot["at"], exhibit.size),
            spot.get("edge") or spot.get("face") or "inside",
            f"singular: mean within {number(spot['radius'], digits=3)}"
            if spot["singular"]
            else "finite",
            with_error(spot["value"], spot["error"]),
        ]
        for spot in exhibit.results["hot_spots"]
    ]
    note = "At a singular place the stress has no one value, so a mean around it stands in."
    return Table(
        "",
        ["At", "On", "Kind", headed(exhibit, "Von Mises", "stress")],
        rows,
        3,
        note * bool(exhibit.singular_places),
    )


def _singularities(exhibit: Exhibit) -> Table:
    def pair(values: Sequence[float | None] | None) -> list[float | None]:
        return [*(values or []), None, None][:2]

    def strength(singularity: dict[str, Any]) -> tuple[bool, float]:
        size = math.hypot(*(factor or 0 for factor in pair(singularity["K"])))
        return exhibit.is_tip(singularity["at"]), size

    rows = [
        [
            "crack tip" if exhibit.is_tip(each["at"]) else "corner",
            point(each["at"], exhibit.size),
            *numbers(pair(each["exponents"])),
            *numbers(pair(each["K"]), beside=strength(each)[1]),
        ]
        for each in sorted(exhibit.results.get("singularities", []), key=strength, reverse=True)
    ]
    note = (
        "At a distance r straight ahead, the opening stress (mode I) and the shear stress (mode II)"
        " are K (2πr)^(λ − 1). A dash means that no factor could be trusted, or that there is none."
    )
    exponents = [e for each in exhibit.results.get("singularities", []) for e in each["exponents"]]
    unit = intensity_unit(exhibit.model.units, exponents).strip()
    factors = [f"K {mode}" + f" ({unit})" * bool(unit) for mode in ("I", "II")]
    return Table("", ["Kind", "At", "λ I", "λ II", *factors], rows, 2, note)


def _quantities(exhibit: Exhibit) -> Table:
    def value(each: dict[str, Any]) -> str:
        if each["uncertainty"] is None:
            return f"{number(each['corrected'])}, with no known error"
        return with_error(each["corrected"], each["uncertainty"])

    rows = [
        [
            name,
            _meaning(exhibit.model.quantities[name], exhibit.size)
            + (f", found at {point(each['at'], exhibit.size)}" if "at" in each else ""),
            value(each) + exhibit.model.units.after(exhibit.model.quantities[name].dimension),
            *[quantity_bounds(each) if "lower" in each else NONE][: len(exhibit.options.bounds)],
        ]
        for name, each in exhibit.results["quantities"].items()
    ]
    header = ["Name", "Meaning", "Value"] + (["Bounds"] if exhibit.options.bounds else [])
    return Table("Quantities", header, rows, 2)


def probe_stresses(probe: dict[str, Any]) -> list[float]:
    """In the order of `stress_headings`."""
    out_of_plane = [probe["szz"]] * (len(probe["stress"]) == 3)
    return [*probe["stress"], *out_of_plane, *probe.get("material_stress", ())]


def stress_headings(exhibit: Exhibit) -> list[str]:
    if exhibit.model.dimension == 3:
        return ["σxx", "σyy", "σzz", "σxy", "σyz", "σxz"]
    own = ["σ11", "σ22", "σ12"] * (exhibit.picture.material_stress is not None)
    return ["σxx", "σyy", "σxy", "σzz", *own]


def _probes(exhibit: Exhibit) -> Table:
    def cells(values: Sequence[float], error: float | None) -> list[str]:
        width = NONE if error is None else widest_error(values, error)
        return [*(to_its_error(value, error) for value in values), width]

    rows = [
        [
            name,
            point(exhibit.model.probes[name], exhibit.size),
            *cells(each["displacement"], each["error"]["displacement"]),
            *cells([*probe_stresses(each), each["von_mises"]], each["error"]["stress"]),
        ]
        for name, each in exhibit.results["probes"].items()
        if not exhibit.heat_alone
    ]
    moves = ["ux", "uy", "uz"][: exhibit.model.dimension]
    header = ["Name", "At", *moves, "±", *stress_headings(exhibit), "Von Mises", "±"]
    length, stress = map(exhibit.model.units.labels.get, ("length", "stress"))
    title = (
        "Probes"
        + f": displacements in {length}" * bool(length)
        + f", stresses in {stress}" * bool(stress)
    )
    return Table(title, header, rows, 2)


def _reactions(exhibit: Exhibit) -> Table:
    model, results = exhibit.model, exhibit.results
    labels = labels_of("load", model.loads) + labels_of("support", model.supports)
    statements: list[Load | Support] = [*model.loads, *model.supports]
    names = [
        [label, place_of(each, exhibit.size)]
        for label, each in zip(labels, statements, strict=True)
    ]
    force = exhibit.scales["von_mises"].high * exhibit.size
    if model.dimension == 2:
        force *= model.problem.depth.typical(exhibit.boundary)
    else:
        force *= _SOLID_ROUND_OFF * results["volume"] / exhibit.size**2
    rows = [
        [*name, *_resultant(exhibit, each, force)]
        for name, each in zip(names, results["loads"] + results["reactions"], strict=True)
    ]
    note = "What each exerts on the part. Moments are about the origin"
    note += ", anticlockwise." if model.dimension == 2 else "."
    if model.material.revolved:
        note += " All are totals round the ring, whose hoop stress carries Fx and the moment."
    return Table("Loads and reactions", ["Name", "Where", *force_headings(exhibit)], rows, 2, note)


def _pieces(exhibit: Exhibit) -> Table:
    rows, labels = [], labels_of("support", exhibit.model.supports)
    for label, reaction in zip(labels, exhibit.results["reactions"], strict=True):
        for each in reaction.get("pieces", []):
            size = math.hypot(*each["force"])
            numbers = _resultant(exhibit, each, size)
            rows.append([label, each["edge"], point(each["at"], exhibit.size), *numbers])
    header = ["Name", "On", "Centre", *force_headings(exhibit)]
    return Table(
        f"Reactions of each hole or {side_word(exhibit.model)}",
        header,
        rows,
        3,
        "Each moment is about its own centre.",
    )


def force_headings(exhibit: Exhibit) -> list[str]:
    names = ["Fx", "Fy", "Moment"]
    if exhibit.model.dimension == 3:
        names = ["Fx", "Fy", "Fz", "Mx", "My", "Mz"]
    return [headed(exhibit, name, "force" if name[0] == "F" else "moment") for name in names]


def _resultant(exhibit: Exhibit, found: dict[str, Any], usual_force: float) -> list[str]:
    moments = np.atleast_1d(found["moment"]).tolist()
    return [*numbers(found["force"], usual_force), *numbers(moments, usual_force * exhibit.size)]


def _steps(exhibit: Exhibit) -> Table:
    errors = {"relative": "Error"} | {
        key: label for key, label in _OTHER_ERRORS.items() if key in exhibit.results["steps"][-1]
    }
    rows = [
        [
            str(i + 1),
            f"{step['dofs']:,}",
            *(percent(step[key]) if key in step else NONE for key in errors),
            f"{step['seconds']:.2f}",
        ]
        for i, step in enumerate(exhibit.results["steps"])
    ]
    return Table("", ["Mesh", "Unknowns", *errors.values(), "Seconds"], rows)


def _totals(exhibit: Exhibit) -> Table:
    results, error = exhibit.results, exhibit.results["error"]
    measure = "area" if exhibit.model.dimension == 2 else "volume"
    rows = [
        [headed(exhibit, measure.capitalize(), measure), number(results[measure], digits=6)],
        [headed(exhibit, "Strain energy", "energy"), number(results["strain_energy"], digits=6)],
        ["Estimated error of the recovered stress, which is shown", percent(error["recovered"])],
    ]
    if exhibit.options.plastic:  # nothing is recovered
        del rows[2:]
    elif exhibit.heat_alone:
        del rows[1:]
    elif heat := results.get("heat"):
        rows.append([f"Unknowns of the temperature, of order {heat['order']}", f"{heat['dofs']:,}"])
        rows.append(["Estimated error of the heat flux", percent(heat["error"])])
    if exhibit.model.dimension == 3:  # its recovered stress has no estimate of its own
        del rows[2:3]
    if bounds := energy_bounds(results["error"]):
        rows.append(["Bounds of the error in energy", bounds])
    if solver := results.get("solver"):
        rows.append(["Subdomains", f"{solver['subdomains']:,}"])
        rows.append(["Iterations", str(solver["iterations"])])
    if error.get("exact") is not None:
        rows.append(["Estimated error in energy, absolute", number(error["estimate"])])
        rows.append(["True error in energy, absolute", number(error["exact"])])
    return Table("", ["Last mesh", ""], rows)


def _meaning(quantity: Quantity, size: float) -> str:
    what = {
        "mean": f"mean {quantity.mean}",
        "max": f"largest {quantity.max}",
        "min": f"least {quantity.min}",
        "reaction": f"reaction along {quantity.reaction}",
        "intensity": f"intensity factor of mode {quantity.intensity}",
    }[quantity.kind]
    return f"{what} {place_of(quantity, size)}"
