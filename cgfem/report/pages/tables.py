"""The report's tables, as text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgfem.bounds.wording import energy_bounds, quantity_bounds
from cgfem.digits import widest_error
from cgfem.io.scope import Formula
from cgfem.model.fatigue import SNLine
from cgfem.model.model import Model, labels_of
from cgfem.model.statements import Heat, Load, Mass, Quantity, Support
from cgfem.model.units import Units
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import number, percent, point, to_its_error, with_error
from cgfem.results.summary import intensity_unit

MOST_ROWS = 200
MOST_CORNERS = 20
_SOLID_ROUND_OFF = 1e3  # a solid's reactions carry so much more of it, from its slivers
_OTHER_ERRORS = {
    "goal": "Of the goal",
    "points": "At points",
    "heat": "Of the conduction",
    "recovered": "Of the recovered field",
}
# The kind of unit of a material's key, and of a load's or a support's.
_KINDS = {
    **dict.fromkeys(("young", "shear_modulus", "strength", "fatigue", "hardening"), "stress"),
    **dict.fromkeys(("pressure", "shear", "traction", "stress", "initial_stress"), "stress"),
    **dict.fromkeys(
        ("thickness", "ux", "uy", "uz", "normal", "gap", "through", "center"), "length"
    ),
    "bearing": "force",
}
_WHERE = "name", "on", "at", "width", "region"
NONE = "\N{EN DASH}"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1  # how many columns of words come before the numbers
    note: str = ""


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


def shortened(table: Table, most: int) -> Table:
    if len(table.rows) <= most:
        return table
    note = f"These are the first {most} of {len(table.rows)}; results.json has them all."
    return Table(table.title, table.header, table.rows[:most], table.words, f"{note} {table.note}")


def _numbers(values: Sequence[float | None], beside: float = 0.0, digits: int = 4) -> list[str]:
    return [NONE if value is None else number(value, beside, digits) for value in values]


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
            *_numbers(pair(each["exponents"])),
            *_numbers(pair(each["K"]), beside=strength(each)[1]),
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
        f"Reactions of each hole or {_side(exhibit.model)}",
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
    return [*_numbers(found["force"], usual_force), *_numbers(moments, usual_force * exhibit.size)]


def _side(model: Model) -> str:
    return "edge" if model.dimension == 2 else "face"


def insulated(model: Model) -> str:
    return f"Other {_side(model)}s are insulated."


def materials_table(model: Model) -> Table:
    boundary = model.problem.boundary
    materials = {"elsewhere" if model.regions else "the whole part": model.material}
    for i, region in enumerate(model.regions):
        face = boundary.region_at(region.at)[0]
        if face < 0:  # a solid's point may be on its surface
            face = boundary.region[boundary.segment[boundary.nearest(region.at)[0][0]]]
        where = f"region {i + 1}, around {point(np.asarray(region.at), boundary.diagonal)}"
        materials[where] = model.problem.materials[face]
    listed, planar = list(materials.values()), model.dimension == 2
    columns = {"Young's modulus": "young", "Poisson's ratio": "poisson"}
    if any(each.conducts_only for each in listed):
        columns = {}
    if any(each.orthotropic for each in listed):
        columns |= {"Shear modulus": "shear_modulus", "Angle of axis 1, degrees": "angle"}
    if model.dimension == 2 and not model.material.revolved:
        columns["Thickness"] = "thickness"
    for key in (
        "density",
        "expansion",
        "stress_free_temperature",
        "strength",
        "hardening",
        "conductivity",
    ):
        if any(getattr(each, key) for each in listed):
            columns[key.capitalize().replace("_free_", "-free ")] = key
    if any(each.fatigue for each in listed):
        columns["S-N line"] = "fatigue"
    rows = [
        [
            where,
            *[each.plane][:planar],
            *(_property(getattr(each, key)) for key in columns.values()),
        ]
        for where, each in materials.items()
    ]
    units = {key: model.units.labels.get(_KINDS.get(key, key)) for key in columns.values()}
    header = [
        "Where",
        *["Plane"][:planar],
        *(words + f" ({units[key]})" * bool(units[key]) for words, key in columns.items()),
    ]
    return Table(
        "Materials" if model.regions else "Material", header, [*rows[1:], rows[0]], 1 + planar
    )


def _property(value: Any) -> str:
    """A material's number, its pair of numbers, or its formula."""
    if callable(value):
        return _value(value)
    if isinstance(value, tuple) and isinstance(value[0], tuple):  # a hardening curve
        return ", ".join(f"{number(stress)} at {number(strain)}" for strain, stress in value)
    if isinstance(value, SNLine):
        return f"{number(value.range)} at {number(value.cycles)} cycles, slope {value.slope:g}"
    return ", ".join(_numbers(value if isinstance(value, tuple) else [value], digits=6))


def conditions_table(model: Model) -> Table:
    size = model.problem.boundary.diagonal
    labels = labels_of("support", model.supports) + labels_of("load", model.loads)
    labels += labels_of("heat", model.heat) + labels_of("mass", model.masses)
    statements: list[Load | Support | Heat | Mass] = [
        *model.supports,
        *model.loads,
        *model.heat,
        *model.masses,
    ]
    rows = [
        [
            label,
            place_of(each, size),
            _assignments({k: v for k, v in each.given().items() if k not in _WHERE}, model.units),
        ]
        for label, each in zip(labels, statements, strict=True)
    ]
    for label, contact in zip(labels_of("contact", model.contacts), model.contacts, strict=True):
        edges = (", ".join(_selector(each, size) for each in side.on) for side in contact.edges)
        where = ("between " if contact.between else "on ") + " and ".join(edges)
        rows.append(
            [label, where, _assignments(contact.given("gap"), model.units) or "frictionless"]
        )
    if model.problem.heat_alone:
        return Table("Heat", ["Name", "Where", "What"], rows, 3, insulated(model))
    note = "" if model.supports else "The part is free, and its mean rigid motion is removed."
    return Table("Supports and loads", ["Name", "Where", "What"], rows, 3, note)


def parameters_table(model: Model) -> Table:
    parameters = model.parameters
    return Table("", ["Parameters"], [[_assignments(parameters)]] if parameters else [])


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


def place_of(statement: Support | Load | Heat | Mass | Quantity, size: float) -> str:
    given = statement.given()
    if "on" in given:
        return "on " + ", ".join(_selector(each, size) for each in given["on"])
    if "at" in given:
        over = f", over {number(given['width'])}" if "width" in given else ""
        return f"at {point(given['at'], size)}{over}"
    if "region" in given:
        return f"in the region around {point(given['region'], size)}"
    return "inside a polygon" if "inside" in given else "everywhere"


def _selector(selector: str | Mapping[str, Any], size: float) -> str:
    if isinstance(selector, str):
        return selector
    ((key, at),) = selector.items()
    if key == "all":
        return "the whole boundary"
    if key == "box":
        low, high = at[: len(at) // 2], at[len(at) // 2 :]
        return f"all in the box from {point(low, size)} to {point(high, size)}"
    return f"the {'edge' if key == 'near' else key} near {point(at, size)}"


def _assignments(values: Mapping[str, Any], units: Units | None = None) -> str:
    def unit(key: str) -> str:
        return units.after(_KINDS.get(key, key)) if units else ""

    return ",\N{EN SPACE}".join(
        f"{key} = {_value(value)}{unit(key)}" for key, value in values.items()
    )


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Formula):
        return repr(value)
    if callable(value):
        return "a function of position"
    if isinstance(value, Sequence):
        return f"[{', '.join(map(_value, value))}]"
    return number(value, digits=6)
