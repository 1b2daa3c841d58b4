"""The tables of what was given: the materials, the supports and loads, and the parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cgfem.io.scope import Formula
from cgfem.model.fatigue import SNLine
from cgfem.model.model import Model, labels_of
from cgfem.model.statements import Heat, Load, Mass, Quantity, Support
from cgfem.model.units import Units
from cgfem.report.numbers import number, point
from cgfem.report.pages.table import Table, numbers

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


def side_word(model: Model) -> str:
    return "edge" if model.dimension == 2 else "face"


def insulated(model: Model) -> str:
    return f"Other {side_word(model)}s are insulated."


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
    return ", ".join(numbers(value if isinstance(value, tuple) else [value], digits=6))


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
