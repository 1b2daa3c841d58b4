"""Contacts in the report: their table, what touches, and the pressure along each."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cgfem.adapt.picture import ContactTrace
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import number, point, with_error
from cgfem.report.outline import draw_part
from cgfem.report.sheet import (
    MUTED,
    PURPLE,
    RED,
    Sheet,
    draw_lines,
    frame,
    new_sheet,
    restyle,
    set_title,
)
from cgfem.report.tables import NONE, Table, headed

MOST_PLOTS = 12
CAPTION = (
    "What touches is red, and the rest of each contact purple. The distance along it is from the "
    "arrow's tail, in its direction."
)


def contact_rows(exhibit: Exhibit) -> dict[str, dict[str, Any]]:
    """The results of each contact by its label. An obstacle's are its reaction."""
    results = exhibit.results
    obstacles = [each for each in results["reactions"] if "max_pressure" in each]
    return dict(zip(exhibit.contacts, [*results.get("contacts", []), *obstacles], strict=True))


def contacts_table(exhibit: Exhibit) -> Table:
    rows = []
    for label, each in contact_rows(exhibit).items():
        at, error = each.get("max_pressure_at"), each.get("max_pressure_error")
        peak = "infinite" if error is None else with_error(each["max_pressure"], error)
        force = NONE if isinstance(each["force"], list) else number(each["force"])
        cells = [point(at, exhibit.size) if error is not None else "a corner"] if at else []
        cells += [peak, number(each["length"], digits=3), force]
        rows.append([label, *(cells if at else ["does not touch", "0", "0", "0"])])
    kinds = {"Peak pressure": "stress", "Length that touches": "length", "Force": "force"}
    header = ["Name", "Peak at", *(headed(exhibit, *each) for each in kinds.items())]
    note = "The force is the integral of the pressure. A support's is among the reactions."
    return Table("", header, rows, 2, note)


def contacts_sheet(exhibit: Exhibit) -> Sheet | None:
    """For each contact, where it is on the part, and its pressure."""
    labels = list(exhibit.contacts)[:MOST_PLOTS]
    if not labels:
        return None
    sheet = new_sheet(8, 0.3 + 2.8 * len(labels))
    panels = sheet.subplots(len(labels), 2, squeeze=False, width_ratios=[2, 3])
    for (place, chart), label in zip(panels, labels, strict=True):
        set_title(place, label)
        _draw_touching(place, exhibit, exhibit.contacts[label])
        _draw_pressure(chart, exhibit, exhibit.contacts[label], contact_rows(exhibit)[label])
    return sheet


def _draw_touching(ax: Axes, exhibit: Exhibit, trace: ContactTrace) -> None:
    draw_part(ax, exhibit.boundary)
    apart = (
        np.hypot(*np.diff(trace.points, axis=0).T)
        > 2 * np.diff(trace.distance) + 1e-6 * exhibit.size
    )
    breaks = np.flatnonzero(apart) + 1
    draw_lines(ax, np.split(trace.points, breaks), color=PURPLE, linewidth=1.6)
    touching = np.where(trace.touching[:, None], trace.points, np.nan)
    # Round ends keep a zone in sight, however short it is.
    style: dict[str, Any] = {"color": RED, "linewidth": 4, "solid_capstyle": "round"}
    draw_lines(ax, np.split(touching, breaks), zorder=4, **style)
    start = trace.points[0]
    ahead = trace.points[
        trace.distance.searchsorted(
            min(
                0.12 * exhibit.size,
                trace.distance[-1] / 8 + 0.04 * exhibit.size,
                trace.distance[-1] / 2,
            )
        )
    ]
    arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(ahead), tuple(start), arrowprops=arrow, zorder=3)
    frame(ax, exhibit.boundary.bbox.reshape(2, 2))


def _draw_pressure(ax: Axes, exhibit: Exhibit, trace: ContactTrace, found: dict[str, Any]) -> None:
    ax.fill_between(trace.distance, trace.pressure, color=RED, alpha=0.15, linewidth=0)
    ax.plot(trace.distance, trace.pressure, color=RED, linewidth=1.3)
    low, high, peak = 0.0, trace.distance[-1], found["max_pressure"]
    if peak > 0:
        first, last = (
            trace.distance[trace.touching][[0, -1]] if trace.touching.any() else (low, high)
        )
        margin = 0.25 * (last - first) or high
        low, high = max(low, first - margin), min(high, last + margin)
    else:
        ax.text(0.5, 0.5, "It does not touch.", ha="center", color=MUTED, transform=ax.transAxes)
    # Near a singular place the pressure would take up the whole scale.
    top = (1.1 if found.get("max_pressure_error") is not None else 2) * peak
    ax.set(xlim=(low, high), ylim=(0, top or 1))
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel(headed(exhibit, "Distance along the contact", "length"))
    ax.set_ylabel(headed(exhibit, "Pressure", "stress"))
    restyle(ax)
