"""What the page is told of a result: its picture, its headline and its tables."""

import math
from dataclasses import asdict, replace
from typing import Any

from cgfem.report.chapters import chapters_of
from cgfem.report.exhibit import Exhibit, exhibit_of
from cgfem.report.numbers import estimate_text, number, point, to_its_error, with_error
from cgfem.report.pages.answers import Answer, answers
from cgfem.report.pages.contact import contact_rows, contacts_table
from cgfem.report.pages.further import table_of
from cgfem.report.pages.heat import heat_tables
from cgfem.report.pages.sections import equivalent_table, sections_table
from cgfem.report.pages.table import MOST_ROWS, Table, shortened
from cgfem.report.pages.tables import headed, probe_stresses, stress_headings, tables
from cgfem.report.viewer.data import viewer_data
from cgfem.results.result import Result

DRAFT_TRIANGLES, FINAL_TRIANGLES = 12_000, 80_000
SOLID_FACTOR = 2  # half of a solid's triangles face away
# The titles of the report's tables that have none there.
_TITLES = {"hot_spots": "Hot spots", "singularities": "Cracks and corners", "steps": "Meshes"}


def readings(whole: Result, shown: str | None, is_draft: bool) -> dict[str, Any]:
    """The headline covers all load cases. The rest is of the case `shown`, or the governing one.

    `shown` may also be "range NAME", for the picture of the change between two cases, or
    that of a part after unloading.
    """
    results = whole.cases | _unloaded(whole)
    result = results.get(shown or "", whole)
    triangles = FINAL_TRIANGLES if whole.converged and not is_draft else DRAFT_TRIANGLES
    triangles *= 1 if whole.model.dimension == 2 else SOLID_FACTOR
    exhibit = exhibit_of(result, triangles, with_cases=False)
    overall = exhibit
    if result is not whole:
        overall = replace(exhibit, results=whole.to_dict(), chapters=chapters_of(whole))
    ranges = {f"range {name}": name for name in overall.results.get("ranges", {})}
    if result is whole and shown in ranges:
        pictured, own = _change(whole, overall, ranges[shown], triangles), []
    else:
        pictured, own = exhibit, _tables(exhibit)
    spots = pictured.results["hot_spots"]
    pieces = [piece for each in exhibit.results["reactions"] for piece in each.get("pieces", ())]
    views = [*results, *ranges]
    return {
        "converged": bool(whole.converged),
        "meshes": len(result.steps),
        "dofs": int(result.dofs),
        "viewer": viewer_data(pictured, deflate=False),
        "answers": [asdict(each) for each in _answers(overall)],
        "overall": [asdict(each) for each in (_ranges(overall), _cases(overall)) if each.rows],
        "tables": [asdict(each) for each in own if each.rows],
        "spots": spots,
        "edges": [each["edge"] for each in [*spots, *pieces] if each.get("edge")],
        "warnings": [each.partition("\nTry: ")[0] for each in whole.warnings],
        "views": views,
        "governing": whole.governing,
        "shown": shown if shown in views else "",
    }


def _unloaded(whole: Result) -> dict[str, Result]:
    cases = whole.cases or {"": whole}
    return {
        f"{name} unloaded".lstrip(): after
        for name, each in cases.items()
        if (after := each.unloaded)
    }


def _answers(exhibit: Exhibit) -> list[Answer]:
    """The report's, with the largest force of a contact before its pressure."""
    found = answers(exhibit)
    forces = [
        (each.get("resultant", each["force"]), label + f", in case {case}" * bool(case))
        for case, results in exhibit.of_cases.items()
        for label, each in contact_rows(exhibit, results).items()
    ]
    if forces:
        force, label = max(forces, key=lambda each: math.hypot(*each[0]))
        # A fit's pressure has no resultant, and what is left of it is far below the tolerance.
        noise = 1e3 * _pressing(exhibit)
        value = number(math.hypot(*force), noise) + exhibit.model.units.after("force")
        parts = ", ".join(number(each, max(noise, 1e3 * math.hypot(*force))) for each in force)
        at = next((i for i, each in enumerate(found) if "contact" in each.name), 1)
        found.insert(at, Answer("Contact resultant", value, f"({parts}) on {label}"))
    return found


def _pressing(exhibit: Exhibit) -> float:
    """The largest integral of a contact's pressure."""
    contacts = (each for case in exhibit.of_cases.values() for each in case.get("contacts", ()))
    return max((each["force"] for each in contacts), default=0.0)


def _change(whole: Result, overall: Exhibit, name: str, triangles: int) -> Exhibit:
    """A range as a result of its own, whose peak is that of its von Mises stress."""
    cases = [whole.cases[case] for case in overall.model.ranges[name]]
    first: Exhibit
    second: Exhibit
    if whole.model.dimension == 3:
        from cgfem.report.solid.exhibit import exhibits_alike

        first, second = exhibits_alike(cases, triangles)
    else:
        first, second = (exhibit_of(case, triangles, with_cases=False) for case in cases)
    spots = [overall.results["ranges"][name]["von_mises"] | {"singular": False, "edge": None}]
    spots = [each for each in spots if each["error"] is not None]
    spots += first.singular_places + second.singular_places
    return replace(
        first,
        picture=first.picture.less(second.picture),
        trace=replace(
            first.trace, displacement=first.trace.displacement - second.trace.displacement
        ),
        results=first.results | {"hot_spots": spots},
    )


def _ranges(exhibit: Exhibit) -> Table:
    rows = [
        [
            name,
            f"at {point(each['principal']['at'], exhibit.size)}",
            estimate_text(each["principal"]),
            to_its_error(each["principal"]["mean"], each["principal"]["error"]),
            estimate_text(each["von_mises"]),
            estimate_text(each["cycles"]) if "cycles" in each else "",
        ]
        for name, each in exhibit.results.get("ranges", {}).items()
    ]
    stresses = "Principal range", "Mean there", "Von Mises range"
    header = ["Name", "At", *(headed(exhibit, each, "stress") for each in stresses), "Life, cycles"]
    return Table("Stress ranges", header, rows, 2)


def _cases(exhibit: Exhibit) -> Table:
    rows = [
        [
            name,
            estimate_text(spot := each["hot_spots"][0]) + " (singular)" * spot["singular"],
            estimate_text(each["max_displacement"]),
            estimate_text(each["safety"]) if each.get("safety") else "",
        ]
        for name, each in exhibit.results.get("cases", {}).items()
        if not exhibit.heat_alone
    ]
    header = ["Case", headed(exhibit, "Von Mises", "stress")]
    header += [headed(exhibit, "Displacement", "length"), "Safety factor"]
    count = 4 if any(row[3] for row in rows) else 3
    return Table("Load cases", header[:count], [row[:count] for row in rows])


def _tables(exhibit: Exhibit) -> list[Table]:
    """What the user asked for comes before what every result has."""
    found = {k: replace(v, title=_TITLES.get(k, v.title)) for k, v in tables(exhibit).items()}
    further = list(filter(None, map(table_of, exhibit.chapters)))
    if exhibit.only_modes:
        return further
    if exhibit.heat_alone:
        return [*further, *heat_tables(exhibit), found["quantities"], found["steps"]]
    return [
        *further,
        sections_table(exhibit),
        equivalent_table(exhibit),
        _probes(exhibit),
        found["quantities"],
        replace(contacts_table(exhibit), title="Contacts"),
        found["hot_spots"],
        *heat_tables(exhibit),
        *(found[key] for key in ("singularities", "reactions", "pieces", "steps")),
    ]


def _probes(exhibit: Exhibit) -> Table:
    """The von Mises stress first. Its ± is that of every stress, and ux's that of uy."""

    def cells(values: list[float], error: float | None) -> list[str]:
        first = to_its_error(values[0], None) if error is None else with_error(values[0], error)
        return [first, *(to_its_error(value, error) for value in values[1:])]

    rows = [
        [
            name,
            f"at {point(exhibit.model.probes[name], exhibit.size)}",
            *cells([each["von_mises"], *probe_stresses(each)], each["error"]["stress"]),
            *cells(each["displacement"], each["error"]["displacement"]),
        ]
        for name, each in exhibit.results["probes"].items()
    ]
    header = ["Name", "At", headed(exhibit, "Von Mises", "stress")]
    header += stress_headings(exhibit)
    header += [headed(exhibit, "ux", "length"), "uy", "uz"][: exhibit.model.dimension]
    return shortened(Table("Probes", header, rows, 2), MOST_ROWS)
