"""The report of an optimisation: the first and the best design, and the way between them."""

import re
from collections import Counter
from dataclasses import replace

import matplotlib.style
import numpy as np
from matplotlib.ticker import MaxNLocator

from cgfem.adapt.result import Result
from cgfem.arrays import Floats
from cgfem.model.expressions import Expression
from cgfem.optimization.optimum import STOPS, Optimum
from cgfem.optimization.problem import design_problem
from cgfem.report.answers import Answer
from cgfem.report.colours import BLUE, INK, MUTED, RED
from cgfem.report.contours import field_panel
from cgfem.report.diagram import framed
from cgfem.report.exhibit import Exhibit, exhibit_of
from cgfem.report.headings import heading, words_and_unit
from cgfem.report.numbers import ROUND_OFF, number, percent, to_its_error
from cgfem.report.on_axes import draw
from cgfem.report.sheet import draw_lines, frame, new_sheet, png_of, sheet_for
from cgfem.report.study_page import Section, label_chart, model_section, study_page
from cgfem.report.tables import NONE, Table

_METHODS = {"gradient": "By gradients", "de": "By differential evolution"}
_MOST_REASONS = 10


def optimum_page(best: Optimum, first: Result) -> str:
    """`first` is the first design that could be analysed."""
    before, after = exhibit_of(first), exhibit_of(best.result)
    last = "best" if best.feasible else "nearest"
    with matplotlib.style.context("default"):
        field = next(iter(after.fields))
        stresses = _maps(field, before, after)
        maps = {
            "The first design.": stresses[0],
            f"The {last} design, at the same scale and in the same colours.": stresses[1],
        }
        figures = {
            f"The first outline, dashed, and the {last}, where they differ.": _outlines(
                before, after
            ),
            "Each design that was analysed, in turn.": _history(best),
        }
    sections = [
        Section(after.fields[field].label, maps),
        Section("Values", tables=[_variables(best, first), _constraints(best)]),
        Section("The search", figures, [_ruled_out(best)]),
        model_section(best.model, f"The {last} design."),
    ]
    objective = words_and_unit(best.minimized, best.model)[0]
    subtitle = f"{_METHODS[best.method]} \N{MIDDLE DOT} minimising: {objective}"
    warnings = [*best.warnings, *after.results["warnings"]]
    title = best.model.title or "Shape optimisation"
    return study_page(title, subtitle, _answers(best, before, after), warnings, sections)


def _answers(best: Optimum, before: Exhibit, after: Exhibit) -> list[Answer]:
    start = next((each["objective"] for each in best.history if "objective" in each), None)
    detail = "" if start is None else f"from {number(start, digits=5)}"
    objective, unit = words_and_unit(best.minimized, best.model)
    found = [Answer(objective, f"{number(best.objective, digits=5)} {unit}".strip(), detail)]
    if best.minimized != "max_von_mises" and not after.heat_alone:
        old, new = (
            to_its_error(spot["value"], spot["error"]) if spot else "none"
            for spot in (before.finite_peak, after.finite_peak)
        )
        singular = any(each.results["max_von_mises"]["singular"] for each in (before, after))
        name = "Highest finite von Mises stress" if singular else "Peak von Mises stress"
        found.append(
            Answer(name, new + best.model.units.after("stress") * (new != "none"), f"from {old}")
        )
    checked = f"by a fresh analysis to {percent(best.result.options.tolerance)}"
    if not best.feasible:
        found.append(Answer("Constraints", "Not met", "no feasible design was found", "alert"))
    elif best.constraints:
        found.append(Answer("Constraints", "Met", checked, "good"))
    return [
        *found,
        Answer(
            "Analyses",
            f"{best.analyses:,}",
            f"for {len(best.history):,} designs; stopped {STOPS[best.stopped]}",
        ),
    ]


def _maps(field: str, *exhibits: Exhibit) -> list[bytes]:
    """In the colours of the more stressed design, or the hotter."""
    points = np.vstack([each.trace.points for each in exhibits])
    scales = [each.scales[field] for each in exhibits]
    common = replace(max(scales, key=lambda each: each.high), low=min(each.low for each in scales))
    pictures, both = [], framed([], points)
    for exhibit in exhibits:
        exhibit.scales[field] = common
        sheet = sheet_for(np.append(points.min(axis=0), points.max(axis=0)), 5.5)
        draw(sheet.add_subplot(), replace(field_panel(exhibit, field), x=both.x, y=both.y))
        pictures.append(png_of(sheet, dpi=200))
    return pictures


def _outlines(before: Exhibit, after: Exhibit) -> bytes:
    sheet = new_sheet(5.5, 4)
    ax = sheet.add_subplot()
    old, new = before.boundary.polylines(), after.boundary.polylines()
    draw_lines(ax, old, color=MUTED, linewidth=1, linestyle="--")
    draw_lines(ax, new, color=BLUE, linewidth=1.4)
    frame(ax, np.vstack([*_moved(before, after), *_moved(after, before)] or new), margin=0.15)
    return png_of(sheet, dpi=200)


def _moved(exhibit: Exhibit, other: Exhibit) -> list[Floats]:
    """The lines of one design's curves that the other does not have."""
    boundary = exhibit.boundary
    same = {rows.tobytes() for rows in other.boundary.controls}
    return boundary.polylines(
        np.flatnonzero([rows.tobytes() not in same for rows in boundary.controls])
    )


def _history(best: Optimum) -> bytes:
    sheet = new_sheet(5.5, 4)
    ax = sheet.add_subplot()
    objective = np.array([each.get("objective", np.nan) for each in best.history])
    feasible = np.array([each["feasible"] for each in best.history])
    turn, size = np.arange(1, len(objective) + 1), 4.5 if len(objective) < 200 else 1.5
    for chosen, colour, label in (feasible, BLUE, "feasible"), (~feasible, RED, "breaks a limit"):
        if np.isfinite(objective[chosen]).any():
            ax.plot(turn[chosen], objective[chosen], "o", color=colour, ms=size, label=label)
    if feasible.any():
        lowest = np.fmin.accumulate(np.where(feasible, objective, np.nan))
        ax.step(turn, lowest, where="post", color=INK, linewidth=1, label="best so far")
    if np.isfinite(objective).any():
        ax.legend(frameon=False, fontsize=8)
        # A few wild designs must not flatten the rest.
        low, high = np.nanmin(objective), np.nanquantile(objective, 0.95, method="higher")
        if np.nanmax(objective) > low + 3 * (high - low) > low:
            ax.set_ylim(low - 0.15 * (high - low), low + 3 * (high - low))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    label_chart(ax, heading(best.minimized, best.model), "Design")
    return png_of(sheet, dpi=200)


def _variables(best: Optimum, first: Result) -> Table:
    rows = []
    for name, (low, high) in best.variables.items():
        value, size = best.parameters[name], 1e3 * (high - low)
        cells = (number(each, size, 5) for each in (low, high, first.model.parameters[name], value))
        rows.append([name, *cells, {low: "lower", high: "upper"}.get(value, NONE)])
    last = "Best" if best.feasible else "Nearest"
    return Table("Variables", ["Name", "From", "To", "First", last, "At a bound"], rows)


def _constraints(best: Optimum) -> Table:
    problem, rows = design_problem(best.model), []
    stated = *problem.response_constraints, *problem.geometric_constraints
    fixed = best.parameters.keys() - best.variables.keys() - best.model.derived

    def weight(side: Expression) -> tuple[bool, bool]:
        """The side that reads results is the value, or else the one that varies."""
        return bool({*side.names} - best.parameters.keys()), bool({*side.names} - fixed)

    for constraint, found in zip(stated, best.constraints, strict=True):
        sides = constraint.lesser, constraint.greater
        is_floor = weight(sides[1]) > weight(sides[0])
        value, limit = (found[key] for key in ("lesser", "greater")[:: -1 if is_floor else 1])
        margin, size = found["greater"] - found["lesser"], max(abs(value), abs(limit))
        case = "".join(constraint.text.partition(" in case ")[1:])
        share = percent(margin / abs(limit)) if limit else NONE
        rows.append(
            [
                heading(sides[is_floor].text, best.model) + case,
                number(value, digits=6),
                f"{'≥' if is_floor else '≤'} {number(limit, digits=6)}",
                number(margin, size, digits=3),
                share if abs(margin) > ROUND_OFF * size or not limit else "0%",
                "yes" if found["met"] else "NO",
            ]
        )
    header = ["Constraint", "Value", "Limit", "Margin", "Of the limit", "Met"]
    return Table("Constraints", header, rows, note="A negative margin breaks the limit.")


def _ruled_out(best: Optimum) -> Table:
    """Reasons that differ only in a place count as one."""
    reasons = [each["error"] for each in best.history if "error" in each]
    counts = Counter(re.sub(r"\([-+\d.e]+, [-+\d.e]+\)", "(…)", reason) for reason in reasons)
    rows = [[reason, f"{count:,}"] for reason, count in counts.most_common(_MOST_REASONS)]
    note = "results.json has every design with its reason." * (len(counts) > _MOST_REASONS)
    return Table("Designs that were ruled out", ["Reason", "Designs"], rows, note=note)
