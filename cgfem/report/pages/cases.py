"""Load cases in the report: a tab for each, and one for their envelope."""

from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup

from cgfem.report.draw.diagram import alone
from cgfem.report.draw.panels import stress_diagram
from cgfem.report.draw.svg import svg_of
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import estimate_text, number, point, to_its_error, with_error
from cgfem.report.pages.contact import CAPTION, contacts_diagram, contacts_table
from cgfem.report.pages.heat import captions, heat_tables, temperature_panel
from cgfem.report.pages.sections import (
    equivalent_table,
    section_forces,
    sections_diagram,
    sections_table,
)
from cgfem.report.pages.table import NONE, Table
from cgfem.report.pages.tables import headed, tables


@dataclass(frozen=True)
class Tab:
    name: str
    figures: list[tuple[Markup, str]]  # each as SVG, with its caption
    tables: list[Table]


def case_tabs(exhibit: Exhibit) -> list[Tab]:
    if not exhibit.cases:
        return []
    if exhibit.heat_alone:
        return [
            Tab(name, _temperature(case), [tables(case)["quantities"], *heat_tables(case)])
            for name, case in exhibit.cases.items()
        ]
    highest = _figure(_envelope(exhibit), "The highest von Mises stress of all the cases.")
    tabs = [Tab("Envelope", [highest], [_overview(exhibit), _extremes(exhibit)])]
    for name, case in exhibit.cases.items():
        figures = [_figure(case, f"Von Mises stress in the case {name}.")]
        if diagram := sections_diagram(case):
            figures.append((svg_of(diagram), "The stress on each section."))
        if diagram := contacts_diagram(case):
            figures.append((svg_of(diagram), CAPTION))
        own = tables(case)
        shown = [own[key] for key in ("hot_spots", "quantities", "probes", "reactions")]
        tabs.append(
            Tab(
                name,
                figures + _temperature(case),
                [
                    *shown,
                    contacts_table(case),
                    sections_table(case),
                    equivalent_table(case),
                    *heat_tables(case),
                ],
            )
        )
    return tabs + [_range_tab(exhibit, name) for name in exhibit.model.ranges]


def _range_tab(exhibit: Exhibit, name: str) -> Tab:
    (first, second), found = exhibit.model.ranges[name], exhibit.results["ranges"][name]
    cases = exhibit.cases[first], exhibit.cases[second]
    change, peak = cases[0].picture.less(cases[1].picture), found["principal"]
    spots = [peak | {"singular": False, "edge": None}]
    spots += [spot for case in cases for spot in case.singular_places]
    # The picture of the von Mises stress draws the principal range in its place.
    picture = replace(change, von_mises=change.largest_principal)
    results = exhibit.results | {"hot_spots": spots, "max_von_mises": {"singular": False}}
    title = headed(exhibit, "Principal stress range", "stress")
    diagram = stress_diagram(replace(exhibit, picture=picture, results=results), title, brief=True)
    caption = f"The largest principal stress, in size, of the change from {second} to {first}."
    rows = [
        [
            words,
            point(each["at"], exhibit.size),
            estimate_text(each),
            to_its_error(each["mean"], each["error"]),
        ]
        for words, each in (("Largest principal", peak), ("Von Mises", found["von_mises"]))
    ]
    header = ["Measure", "At", *(headed(exhibit, each, "stress") for each in ("Range", "Mean"))]
    life = [[estimate_text(found["cycles"])]] if "cycles" in found else []
    note = "From the principal range and the S-N line, with no correction for the mean stress."
    shown = [Table("", header, rows, 2), Table("", ["Life, cycles"], life, 1, note)]
    return Tab(f"Range {name}", [(svg_of(diagram), caption)], shown)


def _envelope(exhibit: Exhibit) -> Exhibit:
    """The cases share one mesh, and so the points of their pictures."""
    cases = exhibit.cases.values()
    picture = replace(
        exhibit.picture, von_mises=np.max([c.picture.von_mises for c in cases], axis=0)
    )
    spots = [spot for case in cases for spot in case.results["hot_spots"]]
    spots.sort(key=lambda spot: -spot["value"])
    return replace(exhibit, picture=picture, results=exhibit.results | {"hot_spots": spots})


def _figure(exhibit: Exhibit, caption: str) -> tuple[Markup, str]:
    return svg_of(stress_diagram(exhibit, brief=True)), caption


def _temperature(exhibit: Exhibit) -> list[tuple[Markup, str]]:
    if not exhibit.model.heat:
        return []
    return [(svg_of(alone(temperature_panel(exhibit), 7.5)), captions(exhibit)["temperature"])]


def _overview(exhibit: Exhibit) -> Table:
    rows, rated = [], exhibit.model.problem.strengths is not None and not exhibit.options.plastic
    for name, case in exhibit.cases.items():
        results, factors = case.results, exhibit.model.cases[name].items()
        spot, safety = results["hot_spots"][0], results.get("safety")
        rows.append(
            [
                name + " (governs)" * (name == exhibit.results["governing"]),
                ", ".join(f"{factor:g} \N{MULTIPLICATION SIGN} {load}" for load, factor in factors)
                or NONE,
                point(spot["at"], exhibit.size) + ", singular" * spot["singular"],
                with_error(spot["value"], spot["error"]),
                estimate_text(results["max_displacement"]),
                *[NONE if safety is None else estimate_text(safety)][:rated],
            ]
        )
    header = ["Case", "Loads", "Hot spot", headed(exhibit, "Von Mises", "stress")]
    header += [headed(exhibit, "Displacement", "length"), *["Safety factor"][:rated]]
    return Table("", header, rows, 3, "Loads with no name act in every case.")


def _extremes(exhibit: Exhibit) -> Table:
    """The least and the greatest of each reaction, section force and quantity, and their cases."""
    values: dict[str, dict[str, float]] = {}
    for name, case in exhibit.cases.items():
        results = case.results
        found = {
            headed(exhibit, f"quantity {key}", exhibit.model.quantities[key].dimension): each[
                "corrected"
            ]
            for key, each in results["quantities"].items()
        }
        for k, each in enumerate(results["reactions"], 1):
            support = f"support {each.get('name', k)}"
            pieces = {
                f"{support}, on {piece['edge']} at {point(piece['at'], exhibit.size)}": piece
                for piece in each.get("pieces", ())
            }
            for label, held in {support: each, **pieces}.items():
                for axis, force in zip("xyz", held["force"], strict=False):
                    found[headed(exhibit, f"{label}: F{axis}", "force")] = force
        for cut, each in results.get("sections", {}).items():
            for key, kind, value in section_forces(each):
                found[headed(exhibit, f"section {cut}: {key}", kind)] = value
        for label, value in found.items():
            values.setdefault(label, {})[name] = value
    rows = []
    for label, by_case in values.items():
        order, size = sorted(by_case, key=by_case.__getitem__), max(map(abs, by_case.values()))
        rows.append([label, *(f"{number(by_case[c], size)} ({c})" for c in (order[0], order[-1]))])
    return Table("Over all cases", ["Result", "Least", "Greatest"], rows)
