"""Sections in the report: their table, and the stress along each cut."""

from typing import Any

import numpy as np

from cgfem.report.draw.colours import BLUE, GREEN, MUTED, ORANGE, RED
from cgfem.report.draw.diagram import DASHED, Diagram, Lines, Mark, Panel, axis_round
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import number, point, with_error
from cgfem.report.pages.table import Table
from cgfem.report.pages.tables import force_headings, headed

MOST_PLOTS = 12
_STRESSES = {
    "σnn, across the cut": RED,
    "σtt, along it": BLUE,
    "σnt, shear": GREEN,
    "σzz, hoop": ORANGE,
}


def section_forces(section: dict[str, Any]) -> list[tuple[str, str, float]]:
    """The name, the kind of unit and the value of each force and moment across a section."""
    if "force" not in section:
        kinds = {"normal": "force", "shear": "force", "moment": "moment"}
        return [(key, kind, section[key]) for key, kind in kinds.items()]
    return [
        (kind[0].upper() + axis, kind, value)
        for kind in ("force", "moment")
        for axis, value in zip("xyz", section[kind], strict=True)
    ]


def _planes_table(exhibit: Exhibit) -> Table:
    rows = [
        [
            name,
            point(each["centroid"], exhibit.size),
            number(each["area"]),
            *(with_error(value, each["error"][kind]) for _, kind, value in section_forces(each)),
        ]
        for name, each in exhibit.results.get("sections", {}).items()
    ]
    header = ["Name", "Centroid", headed(exhibit, "Area", "area"), *force_headings(exhibit)]
    note = (
        "What the material that the normal points to exerts on the rest. Moments are about the "
        "centroid."
    )
    return Table("Sections", header, rows, 2, note)


def sections_table(exhibit: Exhibit) -> Table:
    if exhibit.model.dimension == 3:
        return _planes_table(exhibit)
    rows = []
    for name, each in exhibit.results.get("sections", {}).items():
        error = each["error"]
        cells = [(each[key], error["force"]) for key in ("normal", "shear")]
        cells += [(each["moment"], error["moment"])]
        cells += [(each[key][0], error[key]) for key in ("membrane", "bending")]
        rows.append([name, *(with_error(*cell) for cell in cells)])
        if "hoop" in each:
            hoop = map(with_error, each["hoop"], (error["membrane"], error["bending"]))
            rows.append([f"{name}, hoop stress", "", "", "", *hoop])
    kinds = {"Normal force": "force", "Shear force": "force", "Moment": "moment"}
    kinds |= {"Membrane σnn": "stress", "Bending σnn": "stress"}
    header = ["Name", *(headed(exhibit, *each) for each in kinds.items())]
    note = (
        "The normal points to the right of the cut's direction. The moment is about the centroid, "
        "and the bending stress is that where the cut leaves the material."
    )
    return Table("Sections", header, rows, 1, note)


def equivalent_table(exhibit: Exhibit) -> Table:
    rows = []
    for name, each in exhibit.results.get("sections", {}).items():
        if (found := each.get("equivalent")) is None:  # a solid's stress is not linearised
            continue
        rows.append(
            [name, *(with_error(found[k], found["error"]) for k in ("membrane", "first", "last"))]
        )
    words = "Membrane", "With bending, where it enters", "Where it leaves"
    header = ["Name", *(headed(exhibit, each, "stress") for each in words)]
    note = "Von Mises stress of the linearised stress, as in the pressure vessel codes."
    return Table("Equivalent stress", header, rows, 1, note)


def sections_diagram(exhibit: Exhibit) -> Diagram | None:
    if exhibit.model.dimension == 3 and (planes := exhibit.model.problem.sections):
        from cgfem.report.solid import stills

        return stills.sections_diagram(exhibit, dict(list(planes.items())[:MOST_PLOTS]))
    rows = [[_section_panel(exhibit, name)] for name in list(exhibit.profiles)[:MOST_PLOTS]]
    return Diagram(rows, [7.5], 2.3) if rows else None


def _section_panel(exhibit: Exhibit, name: str) -> Panel:
    """A cut's stresses, and dashed the straight line that stands for σnn."""
    (distance, stress), results = exhibit.profiles[name], exhibit.results["sections"][name]
    cut, along = exhibit.model.problem.sections[name], distance - np.nanmin(distance)
    marks: list[Mark] = [
        Lines([np.column_stack([along, values])], colour, 1.3, name=label)
        for values, (label, colour) in zip(stress, _STRESSES.items(), strict=False)
    ]
    s = distance - (results["centroid"] - cut.start) @ cut.tangent
    linear = results["membrane"][0] + results["bending"][0] * s / np.nanmax(s)
    line = np.column_stack([along, linear])
    marks.append(Lines([line], MUTED, 1, dashes=DASHED, name="σnn, linearised"))
    x = axis_round(along, headed(exhibit, "Distance along the cut", "length"))
    y = axis_round(np.append(stress, linear), headed(exhibit, "Stress", "stress"))
    return Panel(x, y, marks, title=name)
