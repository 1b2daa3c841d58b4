"""The five recoveries on the same meshes, globally and element by element (Nadal, 3.5.1)."""

from itertools import product
from typing import Any

import numpy as np

from cgfem.adapt.options import RECOVERIES
from cgfem.estimate.zz import squared_errors
from cgfem.recovery.field import RecoveredField
from cgfem.recovery.plane.thesis.choose import recover_otherwise
from cgfem.reproduce.findings import (
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Panel,
    Part,
    Plot,
    Section,
    Table,
)
from cgfem.reproduce.meshes import adapted, uniform
from cgfem.reproduce.problems import ELEMENTS, EXACT, problem
from cgfem.reproduce.studies.effectivity import HIGHER_DEGREE, OTHER_MODES
from cgfem.reproduce.truth import Truth
from cgfem.studies.plane.analysis import Analysis

# Each figure's column, its plot's name, and how that is drawn.
_FIGURES: dict[str, tuple[str, dict[str, Any]]] = {
    "Effectivity": ("global", {"log_y": False, "level": 1}),
    "Mean of |D|": ("local-mean", {}),
    "Spread of D": ("local-spread", {}),
    "Error of the recovered stress": ("recovered", {}),
}


def run(effort: Effort) -> Findings:
    unknowns = effort.pick((500,), (500, 1500, 4500), (500, 1500, 4500, 13_500, 40_000))
    numbers = effort.pick(("2",), EXACT)
    tables = {}
    for kind in "adapted", "uniform":
        rows: list[list[Any]] = []
        for number, order in product(numbers, ELEMENTS):
            levels = range(3, effort.pick(4, 8 - order, 9 - order))
            sequence, sizes = (adapted, unknowns) if kind == "adapted" else (uniform, levels)
            for analysis in sequence(problem(number), order, sizes):
                label = f"{number}, {ELEMENTS[order]}"
                rows += [[label, analysis.space.dofs, *row] for row in _compare(analysis)]
        columns = [Column("Problem"), Column("Unknowns", ","), Column("Recovery")]
        columns += map(Column, _FIGURES, (".4f", ".3g", ".3g", ".2e"))
        tables[kind] = Table(kind, f"Each recovery on the {kind} meshes", columns, rows)

    meaning = (
        "The local effectivity D of an element is 0 where its estimate is right, 1 where it is "
        "twice the true error, and −1 where it is half (eq. 3.98). Its spread is the standard "
        "deviation over the elements. All recoveries get the same meshes, which SPR-CD adapted."
    )
    differences = [
        "The thesis shows these comparisons only as plots, in figure 3.19, and only for SPR-C and "
        "SPR-CD. It finds SPR-CD as good as SPR-C or better, averaging useless with Q8, and MLS-CD "
        "not worth its cost.",
        HIGHER_DEGREE + " The other recoveries have the thesis's degrees.",
        "SPR weights its points by area, as SPR-C does. SPR-C has the traction as a weighted term. "
        "MLS-CD takes the stress of each point's own polynomial, and has the boundary conditions "
        "at all edge points in reach.",
        "With Q8 that higher degree makes SPR-CD much the best on coarse meshes of the cylinder. "
        "But it also follows part of the solution's own error, so on fine meshes and on the cubic "
        "square the stresses of SPR-C and MLS-CD can be the more accurate.",
        "Every element counts alike in D, even a sliver with next to no error.",
        OTHER_MODES,
    ]
    sections = [
        Section(f"{kind.capitalize()} meshes", [meaning] * (kind == "adapted") + _plots(table))
        for kind, table in tables.items()
    ]
    sections.append(Section("Every figure", list(tables.values())))
    headlines = [_headline(tables["adapted"], element) for element in ELEMENTS.values()]
    return Findings(headlines, sections, differences)


def _compare(analysis: Analysis) -> list[list[Any]]:
    job, solution, truth, rows = analysis.job, analysis.solution, Truth.of(analysis), []
    for name in RECOVERIES:
        field: RecoveredField = analysis.recovered
        if name != "spr-cd":
            field = recover_otherwise(
                name, job.problem, solution, job.notches, analysis.intensity_factors
            )
        estimates = squared_errors(solution, field)
        effectivity = float(np.sqrt(estimates.sum())) / truth.error
        local = truth.local_effectivity(estimates)
        rows.append([name, effectivity, *local, truth.error_of(field) / truth.norm])
    return rows


def _plots(table: Table) -> list[Part]:
    records, plots = table.records(), []
    labels = sorted({row["Problem"] for row in records}, key=lambda label: label.split()[::-1])
    for column, (name, style) in _FIGURES.items():
        panels = []
        for label in labels:
            curves = []
            for recovery in RECOVERIES:
                own = [r for r in records if (r["Problem"], r["Recovery"]) == (label, recovery)]
                dofs, figures = ([row[key] for row in own] for key in ("Unknowns", column))
                curves.append(Curve(recovery, dofs, figures))
            panels.append(Panel(f"Problem {label}", "", curves, **style))
        plots.append(Plot(f"{table.name}-{name}", f"{column}, on {table.name} meshes.", panels, 4))
    return list(plots)


def _headline(table: Table, element: str) -> Headline:
    rows = [row for row in table.records() if row["Problem"] == f"2, {element}"]
    finest = {row["Recovery"]: row["Mean of |D|"] for row in rows}
    return Headline(
        f"Mean of |D| with SPR-CD, cylinder, {rows[-1]['Unknowns']:,} unknowns of {element}",
        f"{finest.pop('spr-cd'):.3f}",
        ", ".join(f"{name} {mean:.3f}" for name, mean in finest.items()),
    )
