"""The plot and the report of a sweep."""

from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from cgfem.io.sweep_table import numbers_of, remark_on
from cgfem.model.model import Model
from cgfem.report.answers import Answer
from cgfem.report.colours import BLUE, RED
from cgfem.report.headings import heading
from cgfem.report.numbers import number, percent
from cgfem.report.sheet import new_sheet, png_of
from cgfem.report.study_page import Section, label_chart, model_section, study_page
from cgfem.report.tables import MOST_ROWS, NONE, Table

Row = dict[str, Any]
_MOST_CHARTS, _MOST_LABELS = 9, 10
_COMPONENTS = " ux", " uy", " sxx", " syy", " sxy"
_ACCURACY = "Each design has its own mesh, so small wiggles are its error."


def sweep_png(model: Model, rows: list[Row]) -> bytes:
    """Each result against the first parameter, with a line for each setting of the others."""
    across, *others = rows[0]["parameters"]
    lines: dict[str, list[Row]] = {}
    for row in rows:
        lines.setdefault(_setting(row, others), []).append(row)
    names = _charted(rows)
    columns = 2 if len(names) == 4 else min(len(names), 3)
    height = -(-len(names) // columns)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(lines))) if others else [BLUE]
    labelled = list(lines)[:: -(-len(lines) // _MOST_LABELS)]
    # The stress at a point can be off by several times the error in energy.
    errors = [_numbers(row).get("relative_error", 0) for row in rows]
    stress_span = float(np.clip(30 * np.median(errors), 0.01, 0.5))
    with matplotlib.style.context("default"):
        sheet = new_sheet(10, 2.8 * height + 0.4)
        for index, name in enumerate(names, 1):
            ax = sheet.add_subplot(height, columns, index)
            for (label, line), colour in zip(lines.items(), colours, strict=True):
                _draw_line(ax, line, across, name, colour, label if label in labelled else "")
            span = stress_span if name.endswith("von_mises") else 0.01
            label_chart(ax, heading(name, model), across, span)
        key: dict[str, Any] = {}
        for ax in sheet.axes:
            key.update(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
        if key:
            labels = sorted(key, key=lambda label: label not in lines)
            handles = [key[label] for label in labels]
            sheet.legend(
                handles, labels, loc="outside lower center", ncols=5, frameon=False, fontsize=8
            )
        return png_of(sheet)


def _draw_line(ax: Axes, rows: list[Row], across: str, name: str, colour: Any, label: str) -> None:
    x = np.array([row["parameters"][across] for row in rows])
    y = np.array([_numbers(row).get(name, np.nan) for row in rows], float)
    ax.plot(x, y, "o-", color=colour, markersize=4 if len(x) < 40 else 1.5, label=label or None)
    doubtful = np.array([_doubtful(row, name) for row in rows])
    if doubtful.any():
        hollow = {"color": RED, "markerfacecolor": "white", "label": "singular or not converged"}
        ax.plot(x[doubtful], y[doubtful], "o", **hollow)  # type: ignore[arg-type]
    if (missing := np.isnan(y)).any():
        along = ax.get_xaxis_transform()
        ax.plot(
            x[missing],
            0 * x[missing],
            "x",
            c=RED,
            transform=along,
            clip_on=False,
            label="impossible",
        )


def _doubtful(row: Row, name: str) -> bool:
    results = row.get("results")
    if results is None or name == "area":
        return False
    singular = name == "max_von_mises" and results["max_von_mises"]["singular"]
    return singular or not results["converged"]


def _numbers(row: Row) -> dict[str, float]:
    return numbers_of(row["results"]) if "results" in row else {}


def _charted(rows: list[Row]) -> list[str]:
    """The columns that tell most: a probe's two magnitudes stand for its components."""
    names = next(filter(None, map(_numbers, rows)), {"max_von_mises": 0.0})
    parts = [name for name in names if name.startswith("probe") and name.endswith(_COMPONENTS)]
    parts += [name for name in names if name.startswith("case ")]  # the governing one is charted
    parts += ["volume", "relative_error", "dofs", "finite_von_mises_error"]
    if not any(row["results"]["max_von_mises"]["singular"] for row in rows if "results" in row):
        parts.append("finite_von_mises")  # it is the peak itself
    return [name for name in names if name not in parts][:_MOST_CHARTS]


def _setting(row: Row, names: Any) -> str:
    return ", ".join(f"{name} = {number(row['parameters'][name], digits=6)}" for name in names)


def sweep_page(model: Model, rows: list[Row], plot: bytes) -> str:
    varied, names = list(rows[0]["parameters"]), _charted(rows)
    cells = []
    for row in rows[:MOST_ROWS]:
        found = _numbers(row)
        cells.append(
            [number(value, digits=6) for value in row["parameters"].values()]
            + [number(found[name], digits=5) if found else NONE for name in names]
            + [percent(found["relative_error"]) if found else NONE]
        )
    note = f"These are the first {MOST_ROWS}; sweep.csv has them all." * (len(rows) > MOST_ROWS)
    remarks = [[_setting(row, varied), remark_on(row)] for row in rows if remark_on(row)]
    header = [*varied, *(heading(name, model) for name in names), "Error in energy"]
    tables = [
        Table("", header, cells, words=0, note=note),
        Table("Remarks", ["Design", "Remark"], remarks[:MOST_ROWS], words=2),
    ]
    sections = [
        Section("Trends", {f"The results against {varied[0]}. {_ACCURACY}": plot}),
        Section("Designs", tables=tables),
        model_section(model, "The case as it is stated, before the sweep varies it."),
    ]
    subtitle = f"A sweep of {', '.join(varied)}"
    return study_page(model.title or "Sweep", subtitle, _answers(model, rows), [], sections)


def _answers(model: Model, rows: list[Row]) -> list[Answer]:
    failed = sum("error" in row for row in rows)
    found = [Answer("Designs", f"{len(rows):,}", f"{failed:,} impossible" if failed else "")]
    if sound := [row for row in rows if not remark_on(row)]:
        key, kind = "max_von_mises", "stress"
        if model.problem.heat_alone:
            key, kind = "max_temperature", "temperature"
        for word, pick in ("Lowest", min), ("Highest", max):
            row = pick(sound, key=lambda row: row["results"][key]["value"])
            peak = number(row["results"][key]["value"]) + model.units.after(kind)
            found.append(Answer(f"{word} peak {kind}", peak, _setting(row, row["parameters"])))
    if doubtful := len(rows) - failed - len(sound):
        found.append(Answer("In doubt", f"{doubtful:,}", "singular or not converged", "alert"))
    return found
