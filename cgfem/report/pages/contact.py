"""Contacts in the report: their table, what touches, and the pressure along each."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cgfem.report.draw.colours import PURPLE, RED
from cgfem.report.draw.diagram import Area, Axis, Diagram, Lines, Mark, Panel, framed
from cgfem.report.draw.outline import part_marks
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import number, point, with_error
from cgfem.report.pages.table import Table
from cgfem.report.pages.tables import headed
from cgfem.results.picture import ContactTrace

MOST_PLOTS = 12
CAPTION = (
    "What touches is red, and the rest of each contact purple. The distance along it is from the "
    "arrow's tail, in its direction."
)


def contact_rows(
    exhibit: Exhibit, results: dict[str, Any] | None = None
) -> dict[str, dict[str, Any]]:
    """Each contact by label, in the exhibit's results or a case's. An obstacle has its reaction."""
    results = results or exhibit.results
    obstacles = [each for each in results["reactions"] if "max_pressure" in each]
    return dict(zip(exhibit.contacts, [*results.get("contacts", []), *obstacles], strict=True))


def contacts_table(exhibit: Exhibit) -> Table:
    rows = []
    for label, each in contact_rows(exhibit).items():
        at, error = each.get("max_pressure_at"), each.get("max_pressure_error")
        peak = "infinite" if error is None else with_error(each["max_pressure"], error)
        force = each.get("resultant", each["force"])
        cells = [point(at, exhibit.size) if error is not None else "a corner"] if at else []
        cells += [
            *(number(part, math.hypot(*force)) for part in force),
            peak,
            number(each["length"], digits=3),
        ]
        rows.append([label, *(cells if at else ["does not touch", *"0000"])])
    kinds = {
        "Fx": "force",
        "Fy": "force",
        "Peak pressure": "stress",
        "Length that touches": "length",
    }
    header = ["Name", "Peak at", *(headed(exhibit, *each) for each in kinds.items())]
    note = "Fx and Fy are the resultant on the contact's first side, or of an obstacle on the part."
    return Table("", header, rows, 2, note)


def contacts_diagram(exhibit: Exhibit) -> Diagram | None:
    """For each contact, where it is on the part, and its pressure."""
    found = contact_rows(exhibit)
    rows = [
        [
            replace(_touching_panel(exhibit, trace), title=label),
            _pressure_panel(exhibit, trace, found[label]),
        ]
        for label, trace in list(exhibit.contacts.items())[:MOST_PLOTS]
    ]
    return Diagram(rows, [3.2, 4.8], 2.8) if rows else None


def _touching_panel(exhibit: Exhibit, trace: ContactTrace) -> Panel:
    apart = (
        np.hypot(*np.diff(trace.points, axis=0).T)
        > 2 * np.diff(trace.distance) + 1e-6 * exhibit.size
    )
    breaks = np.flatnonzero(apart) + 1
    touching = np.where(trace.touching[:, None], trace.points, np.nan)
    length, size = trace.distance[-1], exhibit.size
    reach = min(0.12 * size, length / 8 + 0.04 * size, length / 2)
    arrow = trace.points[[0, int(trace.distance.searchsorted(reach))]]
    back = 0.025 * size * (arrow[0] - arrow[1]) / (np.hypot(*(arrow[0] - arrow[1])) or 1)
    wing = 0.45 * back[::-1] * (1, -1)
    marks = [
        *part_marks(exhibit.boundary),
        Lines(np.split(trace.points, breaks), PURPLE, 1.6),
        Lines([arrow], "black", 0.8, layer=3),
        Area([arrow[1] + [0 * back, back + wing, back - wing]], "black", layer=3),
        # Round ends keep a zone in sight, however short it is.
        Lines(np.split(touching, breaks), RED, 4, round_ends=True, layer=4),
    ]
    return framed(marks, exhibit.boundary.bbox.reshape(2, 2))


def _pressure_panel(exhibit: Exhibit, trace: ContactTrace, found: dict[str, Any]) -> Panel:
    curve = np.column_stack([trace.distance, trace.pressure])
    under = np.vstack([curve, curve[[-1, 0]] * (1, 0)])
    marks: list[Mark] = [Area([under], "#f7e0dd"), Lines([curve], RED, 1.3)]
    low, high, peak = 0.0, trace.distance[-1], found["max_pressure"]
    if peak > 0:
        first, last = (
            trace.distance[trace.touching][[0, -1]] if trace.touching.any() else (low, high)
        )
        margin = 0.25 * (last - first) or high
        low, high = max(low, first - margin), min(high, last + margin)
    # Near a singular place the pressure would take up the whole scale.
    top = (1.1 if found.get("max_pressure_error") is not None else 2) * peak
    x = Axis(low, high, headed(exhibit, "Distance along the contact", "length"))
    y = Axis(0, top or 1, headed(exhibit, "Pressure", "stress"))
    return Panel(x, y, marks, notice="" if peak > 0 else "It does not touch.")
