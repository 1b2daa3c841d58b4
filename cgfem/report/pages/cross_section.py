"""The report of a beam's cross-section, which fits one sheet of paper."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cgfem.io.readings import Reading
from cgfem.model.model import HEADING_KEYS
from cgfem.report.draw.cross_section import axes_panel, field_panel
from cgfem.report.draw.diagram import Diagram, alone
from cgfem.report.draw.svg import svg_of
from cgfem.report.numbers import number, percent, point, with_error
from cgfem.report.pages.answers import Answer
from cgfem.report.pages.study_page import safety_answer
from cgfem.report.pages.table import NONE, Table
from cgfem.report.pages.templates import asset, render
from cgfem.results.plane.cross_section.properties import CrossSectionPicture, SectionProperties
from cgfem.results.plane.cross_section.summary import (
    forces_words,
    geometric_rows,
    is_composite,
    torsion_rows,
)


def cross_section_page(found: SectionProperties, picture: CrossSectionPicture | None) -> str:
    """Separate bodies have no picture."""
    model, fields = found.model, None
    if picture:
        shown = [name for name in ("warping", "von_mises") if name in picture.fields]
        panels = [field_panel(found, picture, name) for name in shown]
        height = 2.5 if found.hot_spots else 3.5
        fields = svg_of(Diagram([panels], [7.5 / len(panels)] * len(panels), height))
    return render(
        asset("cross_section.html"),
        title=model.title or "Cross-section",
        subtitle=_subtitle(found),
        heading={key.title(): model.report[key] for key in HEADING_KEYS if key in model.report},
        answers=list(_answers(found)),
        warnings=found.warnings,
        axes=svg_of(alone(replace(axes_panel(found), title=""), 3.6, 2.7)),
        fields=fields,
        properties=_properties(found),
        materials=_materials(found),
        hot_spots=_hot_spots(found),
    )


def _subtitle(found: SectionProperties) -> str:
    model = found.model
    width, height = np.ptp(model.problem.boundary.bbox.reshape(2, 2), axis=0)
    size = f"{number(width)} × {number(height)}{model.units.after('length')} overall"
    facts = ["Cross-section of a beam along z", size]
    if is_composite(found):
        facts.append(
            f"transformed to a Young's modulus of {number(model.material.young, digits=6)}"
        )
    if found.steps:
        verdict = "meets" if found.converged else "does NOT meet"
        facts.append(f"{verdict} a tolerance of {percent(found.options.tolerance)}")
    return " \N{MIDDLE DOT} ".join(facts)


def _answers(found: SectionProperties) -> Iterator[Answer]:
    units, size = found.units, found.model.problem.boundary.diagonal
    if found.hot_spots:
        top = found.hot_spots[0]
        finite = next((each for each in found.hot_spots if not each.singular), top)
        name = "Highest finite von Mises" if top.singular else "Peak von Mises stress"
        where = f"{units.get('stress', '')} at {point(finite.at, size)}".strip()
        yield Answer(
            "Mean at a singular place" if finite.singular else name,
            with_error(finite.value, finite.error),
            where,
            "alert" if top.singular else "",
        )
    if safety := found.safety:
        reading = Reading(safety.value, safety.error, safety.singular)
        strengths = {each.strength for each in found.materials}
        on = f", on a strength of {number(strengths.pop() or 0)}" if len(strengths) == 1 else ""
        yield safety_answer("Safety factor", reading, f"at {point(safety.at, size)}{on}")
    if not found.hot_spots:
        yield Answer("Area", number(found.area, digits=6), units.get("area", ""))
    if torsion := found.torsion_constant:
        value = with_error(torsion.value, torsion.error)
        yield Answer("Torsion constant", value, units.get("second_moment", ""))
    if not found.converged:
        yield Answer("Tolerance", "Not met", "see the warning", "alert")


def _properties(found: SectionProperties) -> Table:
    rows = [
        [name[0].upper() + name[1:], text.replace("-", "\N{MINUS SIGN}")]
        for name, text in (*geometric_rows(found), *torsion_rows(found))
    ]
    return Table("", ["Property", "Exact, unless it has a ±"], rows)


def _materials(found: SectionProperties) -> Table:
    """Empty if there is only one."""
    materials, stress = dict.fromkeys(found.materials), found.model.units.after("stress")
    rows = [
        [
            number(each.young, digits=6) + stress,
            number(each.poisson),
            number(each.strength, digits=6) + stress if each.strength else NONE,
        ]
        for each in materials
        if len(materials) > 1
    ]
    return Table("Materials", ["Young's modulus", "Poisson's ratio", "Strength"], rows, 0)


def _hot_spots(found: SectionProperties) -> Table:
    size, unit = found.model.problem.boundary.diagonal, found.units.get("stress")
    rows = [
        [
            point(each.at, size),
            each.edge or "inside",
            f"singular: the mean within {number(each.radius, digits=3)}"
            if each.radius
            else "finite",
            with_error(each.value, each.error),
        ]
        for each in found.hot_spots
    ]
    title = f"Hot spots under {forces_words(found.forces, found.model.units)}"
    return Table(title, ["At", "Edge", "Kind", "Von Mises" + f" ({unit})" * bool(unit)], rows, 3)
