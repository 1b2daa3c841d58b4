"""The plot and the report of a sweep."""

from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib.style

from cgfem.io.sweep_table import remark_on
from cgfem.model.model import Model
from cgfem.report.draw.on_axes import draw
from cgfem.report.draw.sheet import new_sheet, png_of
from cgfem.report.numbers import number, percent
from cgfem.report.pages.answers import Answer
from cgfem.report.pages.headings import Heading, heading_of
from cgfem.report.pages.study_page import (
    Section,
    headings_for,
    in_case,
    model_section,
    on_cases,
    readings_in,
    safety_answer,
    study_page,
)
from cgfem.report.pages.sweep_charts import MOST_CHARTS, Design, across, sweep_diagram
from cgfem.report.pages.table import MOST_ROWS, NONE, Table

Row = dict[str, Any]
_COLUMNS, _MOST_RESULTS = 5, 60  # of a table, so that it fits A4; and of all the tables
_ACCURACY = "Bars show the ±. Each design has its own mesh, so small wiggles are its error."


def _designs(model: Model, rows: list[Row]) -> tuple[list[Design], dict[str, Heading]]:
    designs = [
        Design(row, readings_in(model, row["results"]) if "results" in row else {}) for row in rows
    ]
    return designs, headings_for(model, [each.readings for each in designs])


def sweep_png(model: Model, rows: list[Row]) -> bytes:
    """The report's charts, as one picture."""
    panels = [panel for row in sweep_diagram(*_designs(model, rows)).rows for panel in row]
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    height = -(-len(panels) // columns)
    with matplotlib.style.context("default"):
        sheet, key = new_sheet(10, 2.8 * height + 0.4), dict[str, Any]()
        for index, panel in enumerate(panels, 1):
            draw(ax := sheet.add_subplot(height, columns, index), panel)
            if legend := ax.get_legend():  # one for all, where it covers nothing
                key.update(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
                legend.remove()
        if key:
            sheet.legend(
                key.values(), key, loc="outside lower center", ncols=4, frameon=False, fontsize=8
            )
        return png_of(sheet)


def sweep_page(model: Model, rows: list[Row]) -> str:
    designs, headings = _designs(model, rows)
    caption = f"The results against {across(designs)}. {_ACCURACY}"
    caption += f" These are the first {MOST_CHARTS}." * (len(headings) > MOST_CHARTS)
    remarks = [[each.setting(), remark] for each in designs if (remark := remark_on(each.row))]
    tables = [
        *_tables(model, designs, headings),
        Table("Remarks", ["Design", "Remark"], remarks[:MOST_ROWS], words=2),
    ]
    sections = [
        Section("Trends", {caption: sweep_diagram(designs, headings)}),
        Section("Designs", tables=tables),
        model_section(model, "The case as it is stated, before the sweep varies it."),
    ]
    subtitle = f"A sweep of {', '.join(rows[0]['parameters'])}{on_cases(model)}"
    return study_page(model.title or "Sweep", subtitle, _answers(model, designs), [], sections)


def _tables(model: Model, designs: list[Design], headings: Mapping[str, Heading]) -> list[Table]:
    """As many as the results need, each led by the parameters."""
    shown = designs[:MOST_ROWS]
    columns = {
        name: [number(each.parameters[name], digits=6) for each in shown]
        for name in designs[0].parameters
    }
    leading, results = list(columns.items()), list(_columns(model, shown, headings))
    width = max(_COLUMNS - len(leading), 2)
    whole = len(designs) <= MOST_ROWS and len(headings) <= _MOST_RESULTS
    tables = []
    for start in range(0, len(results), width):
        header, cells = zip(*leading, *results[start : start + width], strict=True)
        rows = list(zip(*cells, strict=True))
        note = "(singular): from a place where the stress is infinite, so not to be relied on. "
        note *= any("(singular)" in cell for row in rows for cell in row)
        note += "These are the first designs and results; sweep.csv has them all." * (not whole)
        tables.append(Table("", header, rows, words=0, note=note.strip()))
    return tables


def _columns(
    model: Model, designs: list[Design], headings: Mapping[str, Heading]
) -> Iterator[tuple[str, list[str]]]:
    if model.cases:
        governing = [each.row.get("results", {}).get("governing", NONE) for each in designs]
        yield "Governing case", governing
    for name, heading in list(headings.items())[:_MOST_RESULTS]:
        found = [each.readings.get(name) for each in designs]
        yield str(heading), [heading.cell(each) if each else NONE for each in found]
    errors = [each.readings.get("relative_error") for each in designs]
    if model.beam is None:
        yield "Error in energy", [percent(each.value) if each else NONE for each in errors]


def _answers(model: Model, designs: list[Design]) -> list[Answer]:
    failed = sum("error" in each.row for each in designs)
    found = [Answer("Designs", f"{len(designs):,}", f"{failed:,} impossible" if failed else "")]

    def extreme(pick: Any, key: str, among: list[Design]) -> Iterator[tuple[Any, str]]:
        """The reading, and the words that name its design, if any design has it."""
        if having := [each for each in among if key in each.readings]:
            design = pick(having, key=lambda each: each.readings[key].value)
            yield design.readings[key], design.setting() + in_case(design.readings[key])

    sound = [each for each in designs if not remark_on(each.row)]
    key, kind = "max_von_mises", "stress"
    if model.problem.heat_alone:
        key, kind = "max_temperature", "temperature"
    for word, pick in ("Lowest", min), ("Highest", max):
        for peak, where in extreme(pick, key, sound):
            found.append(Answer(f"{word} peak {kind}", heading_of(key, model).text(peak), where))
    for safety, where in extreme(min, "safety_factor", designs):
        found.append(safety_answer("Least safety factor", safety, where))
    heading = heading_of("max_displacement", model)
    for largest, where in extreme(max, "max_displacement", designs):
        found.append(Answer(heading.words, heading.text(largest), where))
    if doubtful := len(designs) - failed - len(sound):
        found.append(
            Answer("In doubt", f"{doubtful:,}", "singular, buckled or not converged", "alert")
        )
    return found
