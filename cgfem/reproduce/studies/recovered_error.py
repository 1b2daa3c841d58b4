"""The estimates of the recovered field's error, and what stopping on it saves (Nadal, 6.4)."""

from itertools import product

import numpy as np

from cgfem.estimate.constants import RECOVERED_MARGIN
from cgfem.estimate.plane.energy.recovered import Imbalance
from cgfem.reproduce.findings import (
    Cell,
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Map,
    Panel,
    Part,
    Plot,
    Section,
    Table,
)
from cgfem.reproduce.meshes import adapted
from cgfem.reproduce.problems import ELEMENTS, problem
from cgfem.reproduce.studies.effectivity import HIGHER_DEGREE
from cgfem.reproduce.truth import Truth
from cgfem.results.plane.sampling import take_picture
from cgfem.studies.run import last_stage

# Section 6.4.2, on problem 2: for each order the tolerance, and each stop's unknowns and seconds.
PRINTED = {
    1: (1e-2, {"fe": (30492, 170.2), "recovered": (654, 11.7)}),
    2: (5e-4, {"fe": (12102, 41.53), "recovered": (3728, 21.8)}),
}
_ESTIMATES = "E1", "E2", "E3", "error.recovered"
_REPEATS = 3


def run(effort: Effort) -> Findings:
    (estimates, of_estimates), (stopping, of_stopping) = _estimates(effort), _stopping(effort)
    differences = [
        "The thesis gives the effectivities only as plots. It finds that all three estimates have "
        "the right order of magnitude, and that E3 is close to the true error.",
        "The thesis calls the maps of E3 quite similar to the true ones. Ours show the worst "
        "cells, but are often over twice too low elsewhere, most on the L-shape. Part of the "
        "true error is a smooth field that is in equilibrium, which no residual can see.",
        "cgfem's error.recovered is not E3 alone, which can be half the true error. It adds the "
        "squares of the same imbalances, weighted by the size of each cell.",
        f'stop = "recovered" goes on until the estimate is {RECOVERED_MARGIN} times below the '
        "tolerance, and starts on a mesh that resolves every curve. So with Q4 it takes more "
        "unknowns than the thesis and saves less. The last table shows how few would do.",
        HIGHER_DEGREE + " The recovered field is then far better on coarse meshes of Q8, but on "
        "fine ones it converges only as fast as the solution, where the thesis's is faster.",
    ]
    return Findings([of_estimates, *of_stopping], [estimates, _maps(effort), stopping], differences)


def _estimates(effort: Effort) -> tuple[Section, Headline]:
    unknowns = effort.pick((500, 1200), (500, 1200, 3000, 8000, 20_000, 50_000))
    rows: list[list[Cell]] = []
    panels, convergence, thirds = [], [], []
    for (order, element), number in product(ELEMENTS.items(), ("1b", "2", "3")):
        figures = []
        for analysis in adapted(problem(number), order, unknowns):
            truth = Truth.of(analysis)
            true = truth.error_of(analysis.recovered)
            estimates = Imbalance.of(analysis.solution, analysis.recovered).thesis_estimates()
            ours = np.sqrt(analysis.squared_recovered_errors.sum())
            errors = truth.error / truth.norm, true / truth.norm
            figures.append(
                [analysis.space.dofs, *errors, *(np.append(estimates, ours) / true).tolist()]
            )
        rows += [[f"{number}, {element}", *row] for row in figures]
        dofs, solution, recovered, *effectivities = np.transpose(figures).tolist()
        curves = [
            Curve(name, dofs, each) for name, each in zip(_ESTIMATES, effectivities, strict=True)
        ]
        title = f"Problem {number}, {element}"
        panels.append(Panel(title, "effectivity", curves, log_y=False, level=1, y_range=(0, 2)))
        curves = [Curve("finite elements", dofs, solution), Curve("recovered", dofs, recovered)]
        convergence.append(Panel(title, "true relative error", curves))
        thirds += effectivities[2]
    columns = [Column("Problem"), Column("Unknowns", ",")]
    columns += [Column(f"True error, {name}", ".2e") for name in ("finite elements", "recovered")]
    columns += [Column(f"Effectivity of {name}", ".2f") for name in _ESTIMATES]
    section = Section(
        "The three estimates",
        [
            "Each is the work of the recovered stress's lack of equilibrium on the estimated error "
            "of the displacement (eq. 6.6). E1 takes the absolute value of the whole, E2 that of "
            "each element's part, and E3 that at each point.",
            Plot("effectivity", "Effectivity. Compare figures 6.2, 6.4 and 6.6.", panels, 3),
            Plot("errors", "The true errors. Compare figures 6.8 and 6.9.", convergence, 3),
            Table("effectivity", "Adapted meshes", columns, rows),
        ],
    )
    span = f"{min(thirds):.2f} to {max(thirds):.2f}"
    return section, Headline("Effectivity of E3, on all meshes", span, "thesis: close to 1")


def _maps(effort: Effort) -> Section:
    parts: list[Part] = []
    rows: list[list[Cell]] = []
    for number, figure in ("1b", "6.3"), ("2", "6.5"), ("3", "6.7"):
        maps = []
        for analysis in adapted(problem(number), 1, effort.pick((500,), (500, 1200, 3000))):
            truth, dofs = Truth.of(analysis), analysis.space.dofs
            squares = {
                "True error": truth.squared_errors_of(analysis.recovered),
                "E3": Imbalance.of(analysis.solution, analysis.recovered).squared_third_estimates,
                "error.recovered": analysis.squared_recovered_errors,
            }
            errors = {name: np.sqrt(each) / truth.norm for name, each in squares.items()}
            picture, most = take_picture(analysis, 0), max(map(np.max, errors.values()))
            triangles, lines = picture.points[picture.triangles], picture.grid_lines
            maps += [
                Map(
                    f"{name}, {dofs:,} unknowns",
                    "relative",
                    triangles,
                    own[picture.element],
                    (most / 100, most),
                    lines,
                )
                for name, own in errors.items()
            ]
            true, *estimates = errors.values()
            rows.append([number, dofs])
            for each in estimates:
                near = (each < 2 * true) & (true < 2 * each)
                rows[-1] += [np.corrcoef(each, true)[0, 1], np.average(near, weights=true**2)]
        caption = f"Problem {number}, Q4: each cell's part of the recovered field's error."
        parts.append(Plot(f"maps-{number}", f"{caption} Compare figure {figure}.", maps, 3))
    columns = [Column("Problem"), Column("Unknowns", ",")]
    for name in _ESTIMATES[2:]:
        columns += [
            Column(f"{name}: correlation", ".2f"),
            Column(f"{name}: within a factor of 2", ".0%"),
        ]
    caption = (
        "How like the true map each estimate's is: their correlation over the cells, and the share "
        "of the squared error that lies in cells whose estimate is within a factor of 2. The "
        "thesis finds the maps of E3 quite similar to the true ones."
    )
    return Section("Cell by cell", [*parts, Table("maps", caption, columns, rows)])


def _stopping(effort: Effort) -> tuple[Section, list[Headline]]:
    model, headlines = problem("2"), []
    rows: list[list[Cell]] = []
    alike: list[list[Cell]] = []
    for order, (tolerance, printed) in PRINTED.items():
        tolerance *= effort.pick(4, 1)
        dofs, seconds = {}, {}
        for stop, theirs in printed.items():
            runs = [
                last_stage(
                    model,
                    order=order,
                    tolerance=tolerance,
                    stop=stop,
                    goal="energy" if stop == "fe" else None,
                )
                for _ in range(_REPEATS)
            ]
            seconds[stop] = min(sum(step.seconds for step in run.steps) for run in runs)
            analysis = runs[0].analysis
            truth, dofs[stop] = Truth.of(analysis), analysis.space.dofs
            true = truth.error if stop == "fe" else truth.error_of(analysis.recovered)
            estimate = analysis.relative if stop == "fe" else analysis.recovered_relative
            errors = tolerance, estimate, true / truth.norm
            rows.append([ELEMENTS[order], stop, *errors, dofs[stop], seconds[stop], *theirs])
        (many, slow), (few, quick) = printed.values()
        headlines.append(
            Headline(
                f"Stopping on the recovered field saves, with {ELEMENTS[order]}",
                f"{dofs['fe'] / dofs['recovered']:.1f} times",
                f"the unknowns, and {seconds['fe'] / seconds['recovered']:.1f} times the time; "
                f"thesis: {many / few:.1f} and {slow / quick:.1f}",
            )
        )
        (analysis,) = adapted(model, order, [few])
        truth = Truth.of(analysis)
        true = truth.error_of(analysis.recovered) / truth.norm
        alike.append([ELEMENTS[order], analysis.space.dofs, true, few, PRINTED[order][0]])
    columns = [
        Column("Elements"), Column("Stop"), Column("Tolerance", ".2%"), Column("Estimate", ".3%"),
        Column("True error", ".3%"), Column("Unknowns", ","), Column("Seconds", ".3f"),
        Column("Thesis: unknowns", ",", True), Column("Thesis: seconds", "g", True),
    ]  # fmt: skip
    alike_columns = [
        Column("Elements"), Column("Unknowns", ","), Column("True error, recovered", ".3%"),
        Column("Thesis: unknowns", ",", True), Column("Thesis: tolerance met", ".2%", True),
    ]  # fmt: skip
    tables = [
        Table("stopping", "Problem 2, beside section 6.4.2", columns, rows),
        Table("alike", "Our recovered field on meshes of the thesis's size", alike_columns, alike),
    ]
    return Section("Stopping on the recovered field", tables), headlines
