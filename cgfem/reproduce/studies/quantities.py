"""The error in quantities of interest, and its estimate (Nadal, 4.5). Q4, adapted for each."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.mesh.rules import gauss
from cgfem.model.model import Model
from cgfem.model.statements import Quantity
from cgfem.reproduce.findings import (
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Panel,
    Plot,
    Section,
    Table,
)
from cgfem.reproduce.meshes import adapted
from cgfem.reproduce.problems import problem
from cgfem.reproduce.studies.effectivity import OTHER_MESHES, OTHER_MODES

LOW, HIGH = 7, 11  # the square of interest, which gives the exact values that the thesis prints
SQUARE = [[LOW, LOW], [HIGH, LOW], [HIGH, HIGH], [LOW, HIGH]]


@dataclass(frozen=True)
class Goal:
    number: str
    title: str
    quantity: Quantity
    table: str
    printed: dict[int, tuple[float, float]]  # from the unknowns to Q(e) and the index of eq. 4.54


GOALS = (
    Goal("2a", "mean radial displacement of the rim", Quantity(mean="un", on="rim"), "4.1", {
        452: (2.0094e-5, 0.197752638), 800: (5.751e-6, -0.006289505),
        2362: (1.548e-6, -0.018576279), 8570: (3.97e-7, -0.007208172),
        31888: (1.02e-7, -0.011756630), 121260: (2.6e-8, -0.009305513)}),
    Goal("2b", "mean ux in the square", Quantity(mean="ux", inside=SQUARE), "4.3", {
        144: (3.5829e-5, 0.845167524), 320: (8.326e-6, -0.519630338),
        936: (2.248e-6, 0.172967518), 3071: (4.94e-7, 0.083398620),
        10841: (1.78e-7, -0.012655962), 39669: (5.0e-8, 0.013370641)}),
    Goal("2c", "mean sxx in the square", Quantity(mean="sxx", inside=SQUARE), "4.5", {
        144: (-3.488289e-3, -0.117589385), 292: (-2.278696e-3, -0.345931461),
        767: (1.428e-6, -56.447333124), 2512: (-3.5007e-5, -0.041663722),
        8540: (6.266e-6, -0.108155159), 30331: (4.219e-6, -0.008493327)}),
    Goal("3a", "K I of the L-shape", Quantity(intensity=1, at=[0, 0]), "4.7", {
        366: (1.8202430e-2, 0.100566180), 1118: (6.060242e-3, 0.207799593),
        3088: (1.962537e-3, -0.075785580), 9560: (4.34558e-4, 0.038501551),
        30510: (1.49663e-4, -0.015334636), 106300: (4.1549e-5, -0.024908876)}),
    Goal("3b", "K II of the L-shape", Quantity(intensity=2, at=[0, 0]), "4.10", {
        366: (6.394160e-3, 0.282445768), 880: (1.387519e-3, 0.331099229),
        2200: (5.69657e-4, 0.057648895), 6078: (2.88879e-4, -0.015077564),
        17458: (7.8596e-5, -0.013849060), 54078: (2.2858e-5, -0.014285924)}),
)  # fmt: skip

_COLUMNS = [
    Column("Unknowns", ","), Column("True error", ".3e"), Column("Estimate", ".3e"),
    Column("Index", "+.4f"), Column("Corrected over exact", ".8f"),
    Column("Thesis: unknowns", ",", True), Column("Thesis: true error", ".3e", True),
    Column("Thesis: index", "+.4f", True),
]  # fmt: skip


def run(effort: Effort) -> Findings:
    sections, headlines = [], []
    for goal in GOALS:
        table = _table(goal, dict(list(goal.printed.items())[: effort.pick(2, 6)]))
        sections.append(Section(f"Problem {goal.number}: {goal.title}", [_plot(table), table]))
        last = table.records()[-1]
        headlines.append(
            Headline(
                f"Index of {goal.number} at {last['Unknowns']:,} unknowns",
                f"{last['Index']:+.1%}",
                f"thesis: {last['Thesis: index']:+.1%}",
            )
        )
    differences = [
        "The index is (estimate − true error) / |true error|, and is best at 0 (eq. 4.54). Where "
        "the true error passes through zero, the index is large and means little.",
        "The thesis estimates the error as the product of the recovered errors of the solution and "
        "of its dual. We take the dual's residual on the recovered displacement, which also works "
        "where the dual is not smooth.",
        OTHER_MESHES,
        "A mean stress has errors of both signs from different cells, so how far they cancel on "
        "one mesh is luck, in the thesis's sequence and in ours.",
        OTHER_MODES + " Our ring of extraction is not the thesis's either.",
    ]
    return Findings(headlines, sections, differences)


def exact_value(goal: Goal, model: Model) -> float:
    """From Lamé's solution (eqs. 3.99 and 3.100), or the intensity that loads the L-shape."""
    if goal.quantity.intensity:
        return model.parameters[f"k{goal.quantity.intensity}"]
    a, b, p = (model.parameters[name] for name in "abp")
    young, nu = model.material.young, model.material.poisson
    mean = p * a * a / (b * b - a * a)
    if goal.quantity.mean == "un":
        return mean * (1 + nu) / young * b * (2 - 2 * nu)
    at, weights = gauss(20)
    x, y = np.meshgrid(*[LOW + (HIGH - LOW) * at] * 2)
    squared = x * x + y * y
    ux = mean * (1 + nu) / young * x * (1 - 2 * nu + b * b / squared)
    sxx = mean * (1 - b * b * (x * x - y * y) / squared**2)
    return float(weights @ (ux if goal.quantity.mean == "ux" else sxx) @ weights)


def _table(goal: Goal, printed: dict[int, tuple[float, float]]) -> Table:
    model = replace(problem(goal.number[0]), quantities={"wanted": goal.quantity})
    exact, rows = exact_value(goal, model), []
    meshes = adapted(model, 1, printed, goal="wanted")
    for analysis, (dofs, theirs) in zip(meshes, printed.items(), strict=True):
        measured = analysis.quantities["wanted"]
        error = exact - measured.value
        index = (measured.error - error) / abs(error)
        ours = analysis.space.dofs, error, measured.error, index, measured.corrected / exact
        rows.append([*ours, dofs, *theirs])
    caption = f"Beside table {goal.table}. The exact value is {exact:.10g}"
    return Table(goal.number, caption, _COLUMNS, rows)


def _plot(table: Table) -> Plot:
    columns = np.array(table.rows).T.tolist()
    dofs, error, estimate, index, _, their_dofs, their_error, their_index = columns
    errors = [
        Curve("true error", dofs, list(map(abs, error))),
        Curve("true error", their_dofs, list(map(abs, their_error)), "printed"),
        Curve("estimate", dofs, list(map(abs, estimate)), "dashed"),
    ]
    indices = [Curve("index", dofs, index), Curve("index", their_dofs, their_index, "printed")]
    panels = [
        Panel("Error", "absolute value", errors),
        Panel("Index of effectivity", "index", indices, log_y=False, level=0, y_range=(-1, 1)),
    ]
    return Plot(table.name, "The error of the quantity, and how well it is estimated.", panels)
