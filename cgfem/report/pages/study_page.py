"""The page for a study of many designs: answers, then sections of pictures and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cgfem.io.readings import Reading, worst_readings
from cgfem.model.model import Model
from cgfem.report.draw.diagram import Diagram, alone
from cgfem.report.draw.panels import colour_key, model_diagram
from cgfem.report.draw.svg import svg_of
from cgfem.report.draw.symbols import model_panel
from cgfem.report.numbers import number
from cgfem.report.pages.answers import Answer
from cgfem.report.pages.headings import Heading, heading_of
from cgfem.report.pages.model_tables import conditions_table, materials_table, parameters_table
from cgfem.report.pages.table import NONE, Table
from cgfem.report.pages.templates import asset, render

Readings = dict[str, Reading]


@dataclass(frozen=True)
class Section:
    title: str
    figures: Mapping[str, Diagram] = field(default_factory=dict)  # by caption, side by side
    tables: Sequence[Table] = ()


def study_page(
    title: str, subtitle: str, answers: list[Answer], warnings: list[str], sections: list[Section]
) -> str:
    return render(
        asset("study.html"),
        title=title,
        subtitle=subtitle,
        answers=answers,
        warnings=warnings,
        sections=sections,
        svg_of=svg_of,
    )


def model_section(model: Model, caption: str) -> Section:
    """The picture of the supports and loads, and the tables that state them."""
    if model.beam is not None:
        forces = [[name, number(value, digits=6)] for name, value in model.beam.items() if value]
        tables = [Table("Forces in the beam", ["Force", "Value"], forces), parameters_table(model)]
        return Section("Model", {caption: alone(model_panel(model), 7.5, 3.5)}, tables)
    tables = [materials_table(model), conditions_table(model), _cases_table(model)]
    picture = {f"{caption} {colour_key(model)}": model_diagram(model)}
    return Section("Model", picture, [*tables, parameters_table(model)])


def _cases_table(model: Model) -> Table:
    rows = [
        [name, ", ".join(f"{factor:g} × {load}" for load, factor in factors.items()) or NONE]
        for name, factors in model.cases.items()
    ]
    note = (
        "Loads with no name act in every case. The worst of a signed result is its largest in size."
    )
    return Table("Load cases", ["Case", "Factors on the loads"], rows, 2, note)


def on_cases(model: Model) -> str:
    """The end of a subtitle, if there are load cases."""
    words = f"each result is its worst over the load cases {', '.join(model.cases)}"
    return f" \N{MIDDLE DOT} {words}" * bool(model.cases)


def readings_in(model: Model, results: dict[str, Any]) -> Readings:
    """A design's results, each at its worst over the load cases."""
    lowest = [name for name, each in model.quantities.items() if each.kind == "min"]
    return worst_readings(results, lowest)


def headings_for(model: Model, designs: Sequence[Readings]) -> dict[str, Heading]:
    """The results that any of the designs has and that a page shows, the weightiest first."""
    names = dict.fromkeys(name for each in designs for name in each)
    if not any(each["max_von_mises"].singular for each in designs if "max_von_mises" in each):
        names.pop("finite_von_mises", None)  # it is the peak itself
    if model.dimension == 3:
        names.pop("area", None)
    if "mass" in names or (model.dimension == 2 and not model.problem.depth.revolved):
        names.pop("volume", None)  # the mass or the area tells as much
    found = {name: heading_of(name, model) for name in names}
    ranks = {name: each.rank for name, each in found.items() if each.rank is not None}
    return {name: found[name] for name in sorted(ranks, key=ranks.__getitem__)}


def safety_answer(name: str, safety: Reading, detail: str) -> Answer:
    """Never green, since the factor that is needed is the user's to know."""
    value = Heading(name).cell(safety)
    if safety.singular:
        doubt = "not safe to use: it is by the mean stress around a singular place"
        return Answer(f"{name}, from a mean", value, f"{doubt}; {detail}", "alert")
    if safety.value - (safety.error or 0) < 1:
        doubt = "the part yields" if safety.value < 1 else "the part may yield"
        return Answer(name, value, f"{doubt}; {detail}", "alert")
    return Answer(name, value, detail)


def in_case(reading: Reading) -> str:
    return f", in case {reading.case}" * bool(reading.case)
