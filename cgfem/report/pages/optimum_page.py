"""The report of an optimisation: the first and the best design, and the way between them."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.geometry.plane.boundary import Boundary
from cgfem.io.readings import Reading
from cgfem.optimization.optimum import STOPS, Optimum, sense_of
from cgfem.report.draw.colours import BLUE, INK, MUTED, RED
from cgfem.report.draw.contours import field_panel
from cgfem.report.draw.cross_section import compared_panels
from cgfem.report.draw.diagram import (
    DASHED,
    Diagram,
    Lines,
    Mark,
    Panel,
    alone,
    axis_round,
    chart,
    framed,
)
from cgfem.report.exhibit import Exhibit, exhibit_of
from cgfem.report.numbers import number, percent
from cgfem.report.pages.answers import Answer
from cgfem.report.pages.headings import Heading, heading_of, heading_of_expression
from cgfem.report.pages.limits import Limit, limits_of, limits_table, reading_of
from cgfem.report.pages.study_page import (
    Readings,
    Section,
    headings_for,
    in_case,
    model_section,
    on_cases,
    readings_in,
    safety_answer,
    study_page,
)
from cgfem.report.pages.table import MOST_ROWS, NONE, Table
from cgfem.results.result import Result

_METHODS = {"gradient": "By gradients", "de": "By differential evolution"}
_MOST_REASONS = 10


def optimum_page(best: Optimum, first: Result) -> str:
    """`first` is the first design that could be analysed."""
    model, results = best.model, best.result.to_dict()
    old, new = readings_in(model, first.to_dict()), readings_in(model, results)
    last, limits = "best" if best.feasible else "nearest", limits_of(best, first)
    before, after = first.model.problem.boundary, model.problem.boundary
    compared = _compared_parts if model.beam is None else _compared_cross_sections
    figures = {"Each design that was analysed, in turn.": _history(best)}
    if model.dimension == 2:
        caption = f"The first outline, dashed, and the {last}, where they differ."
        figures = {caption: _outlines(before, after)} | figures
    tables = [_variables(best, first), limits_table(limits, last), _results(best, old, new)]
    sections = [
        compared(first, best.result, last),
        Section("Values", tables=tables),
        Section("The search", figures, [_ruled_out(best)]),
        model_section(model, f"The {last} design."),
    ]
    objective, sign = _objective(best)
    aim = f"{'minimising' if sign > 0 else 'maximising'}: {objective.words}"
    subtitle = f"{_METHODS[best.method]} \N{MIDDLE DOT} {aim}{on_cases(model)}"
    answers = [*_headlines(best, first, old, new), *_verdicts(best, limits)]
    warnings = [*best.warnings, *results["warnings"]]
    return study_page(model.title or "Shape optimisation", subtitle, answers, warnings, sections)


def _objective(best: Optimum) -> tuple[Heading, int]:
    """What the search is about, and the sign that turns the objective into that."""
    text, sign = sense_of(best.minimized)
    return heading_of_expression(text, best.model), sign


def _headlines(best: Optimum, first: Result, old: Readings, new: Readings) -> list[Answer]:
    """The objective, the peak stress and the safety factor, each with where it came from."""
    (text, sign), heading = sense_of(best.minimized), _objective(best)[0]
    start = next((each for each in best.history if "objective" in each), None)
    detail = ""
    if start:
        was = reading_of(text, sign * start["objective"], first)
        detail = f"from {heading.text(was)}" + ", which broke a limit" * (not start["feasible"])
    now = reading_of(text, sign * best.objective, best.result)
    found = [Answer(heading.words, heading.text(now), detail)]
    if text == "safety_factor" and heading.rank is not None:
        found = [safety_answer(heading.words, now, detail)]
    shown = headings_for(best.model, [old, new])
    peak = "finite_von_mises" if "finite_von_mises" in shown else "max_von_mises"
    for key in peak, "safety_factor":
        if key in new and key != text:
            heading = heading_of(key, best.model)
            detail = f"from {heading.text(old[key]) if key in old else 'none'}"
            detail = f"{in_case(new[key])[2:]}; {detail}".removeprefix("; ")
            is_safety = key == "safety_factor"
            plain = Answer(heading.words, heading.text(new[key]), detail)
            found.append(safety_answer(heading.words, new[key], detail) if is_safety else plain)
    return found


def _verdicts(best: Optimum, limits: list[Limit]) -> list[Answer]:
    broken = [each.text for each in limits if not each.met_at_first]
    start = ""
    if best.history and "error" in best.history[0]:
        start = "; the starting design was ruled out"
    elif broken:
        start = f"; the first design broke {broken[0]}" + " and more" * (len(broken) > 1)
    found = []
    if not best.feasible:
        found.append(Answer("Constraints", "Not met", "no feasible design was found", "alert"))
    elif best.constraints:
        checked = f"by a fresh analysis to {percent(best.result.options.tolerance)}"
        found.append(Answer("Constraints", "Met", checked + start, "good"))
    designs = f"for {len(best.history):,} designs; stopped {STOPS[best.stopped]}"
    return [*found, Answer("Analyses", f"{best.analyses:,}", designs)]


def _compared_parts(first: Result, best: Result, last: str) -> Section:
    before, after = exhibit_of(first), exhibit_of(best)
    field = next(iter(after.fields))
    captions = (
        f"The first design{before.in_governing_case}.",
        f"The {last} design{after.in_governing_case}, at the same scale and in the same colours.",
    )
    maps = _maps(field, before, after)
    return Section(after.fields[field].label, dict(zip(captions, maps, strict=True)))


def _compared_cross_sections(first: Any, best: Any, last: str) -> Section:
    panels = compared_panels(first, best)
    captions = "The first design.", f"The {last} design, at the same scale."
    return Section(panels[1].title, dict(zip(captions, _at_one_scale(panels), strict=True)))


def _maps(field: str, *exhibits: Exhibit) -> list[Diagram]:
    """In the colours of the more stressed design, or the hotter."""
    scales = [each.scales[field] for each in exhibits]
    common = replace(max(scales, key=lambda each: each.high), low=min(each.low for each in scales))
    for exhibit in exhibits:
        exhibit.scales[field] = common
    if exhibits[0].model.dimension == 3:
        from cgfem.report.solid import stills

        return [alone(each, 5) for each in stills.compared_panels(field, exhibits)]
    return _at_one_scale([field_panel(exhibit, field) for exhibit in exhibits])


def _at_one_scale(panels: list[Panel]) -> list[Diagram]:
    corners = [(a, b) for p in panels for a, b in ((p.x.low, p.y.low), (p.x.high, p.y.high))]
    both = framed([], np.array(corners), margin=0)
    return [alone(replace(panel, x=both.x, y=both.y, title=""), 5) for panel in panels]


def _outlines(before: Boundary, after: Boundary) -> Diagram:
    old, new = before.polylines(), after.polylines()
    marks: list[Mark] = [Lines(old, MUTED, 1, dashes=DASHED), Lines(new, BLUE, 1.4)]
    points = np.vstack([*_moved(before, after), *_moved(after, before)] or new)
    return alone(framed(marks, points, margin=0.15), 5, 3.6)


def _moved(boundary: Boundary, other: Boundary) -> list[Floats]:
    """The lines of one design's curves that the other does not have."""
    same = {rows.tobytes() for rows in other.controls}
    return boundary.polylines(
        np.flatnonzero([rows.tobytes() not in same for rows in boundary.controls])
    )


def _history(best: Optimum) -> Diagram:
    heading, sign = _objective(best)
    objective = np.array([each.get("objective", np.nan) for each in best.history])
    feasible = np.array([each["feasible"] for each in best.history])
    turn, scale = np.arange(1, len(objective) + 1), sign * heading.scale
    points, size = np.column_stack([turn, scale * objective]), 4 if len(turn) < 200 else 1
    marks: list[Mark] = [
        Lines(points[chosen, None], colour, 0, dots=size, name=label)
        for chosen, colour, label in (
            (feasible, BLUE, "feasible"),
            (~feasible, RED, "breaks a limit"),
        )
        if np.isfinite(objective[chosen]).any()
    ]
    if feasible.any():
        lowest = scale * np.fmin.accumulate(np.where(feasible, objective, np.nan))
        steps = np.column_stack([turn.repeat(2)[1:], lowest.repeat(2)[:-1]])
        marks.append(Lines([steps], INK, 1, name="best so far", layer=1))
    shown = objective[np.isfinite(objective)] if np.isfinite(objective).any() else np.zeros(1)
    # A few wild designs must not flatten the rest.
    low, high = shown.min(), np.quantile(shown, 0.95, method="higher")
    shown = shown.clip(max=low + 3 * (high - low)) if high > low else shown
    x = replace(axis_round([0.5, len(turn) + 0.5], "Design"), whole_numbers=True)
    return alone(chart(x, axis_round(scale * shown), marks, str(heading)), 5, 3.2)


def _variables(best: Optimum, first: Result) -> Table:
    rows = []
    for name, (low, high) in best.variables.items():
        value, size = best.parameters[name], 1e3 * (high - low)
        cells = (number(each, size, 5) for each in (low, high, first.model.parameters[name], value))
        rows.append([name, *cells, {low: "lower", high: "upper"}.get(value, NONE)])
    last = "Best" if best.feasible else "Nearest"
    return Table("Variables", ["Name", "From", "To", "First", last, "At a bound"], rows)


def _results(best: Optimum, old: Readings, new: Readings) -> Table:
    def cell(heading: Heading, reading: Reading | None) -> str:
        return (
            heading.cell(reading) + f" ({reading.case})" * bool(reading.case) if reading else NONE
        )

    rows = [
        [str(heading), cell(heading, old.get(name)), cell(heading, new.get(name))]
        for name, heading in headings_for(best.model, [old, new]).items()
    ]
    last = "Best" if best.feasible else "Nearest"
    note = "Each is its worst over the load cases, with that case's name." * bool(best.model.cases)
    return Table("Results", ["Result", "First", last], rows[:MOST_ROWS], note=note)


def _ruled_out(best: Optimum) -> Table:
    """Reasons that differ only in a place count as one."""
    reasons = [each["error"] for each in best.history if "error" in each]
    counts = Counter(re.sub(r"\([-+\d.e]+(, [-+\d.e]+)+\)", "(…)", reason) for reason in reasons)
    rows = [[reason, f"{count:,}"] for reason, count in counts.most_common(_MOST_REASONS)]
    note = "results.json has every design with its reason." * (len(counts) > _MOST_REASONS)
    return Table("Designs that were ruled out", ["Reason", "Designs"], rows, note=note)
