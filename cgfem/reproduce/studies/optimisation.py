"""The lightest pipe and the lightest dam, with each way of stopping (Nadal, 7.3)."""

from time import process_time

import numpy as np

from cgfem.adapt.options import PEAK
from cgfem.model.model import Model
from cgfem.optimization.optimize import optimize
from cgfem.reproduce.findings import (
    Cell,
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
from cgfem.reproduce.problems import ELEMENTS, example
from cgfem.reproduce.variants.strategies import FALLING_GENERATIONS, Run, Strategy, evolve
from cgfem.results.solve import solve

PRINTED_AREA = 69.787307715081  # of the best pipe, a circle (7.3.1)
_PIPE = [Strategy(stop, 1, tolerance) for tolerance in (0.05, 0.02) for stop in ("fe", "recovered")]
_PIPE += [Strategy("recovered", 2, 0.01)]
_DAM = [Strategy("fe", 1, 0.025, 0.2), Strategy("recovered", 1, 0.025)]
_DAM += [Strategy("recovered", order, 0.025, 0.2) for order in (1, 2)]
_DAM_LEVEL = 4  # cgfem's own first mesh would meet 2.5% at once, whatever the tolerance
_CHECK = 2e-3  # the tolerance on the peak with which each best design is solved again
_COLUMNS = [
    Column("Search"), Column("Area", ".3f"), Column("True peak over the limit", ".4f"),
    Column("Analyses", ","), Column("Mean unknowns", ",.0f"), Column("Processor seconds", ".1f"),
]  # fmt: skip


def run(effort: Effort) -> Findings:
    pipe_size = effort.pick((5, 2), (20, 30), (30, 150))
    dam_size = effort.pick((5, 2), (8, 30), (30, 100))
    pipe = _search("pipe", example("lightest_pipe"), _PIPE[:: effort.pick(4, 1)], pipe_size, effort)
    dam = _search("dam", example("dam_gallery"), _DAM[effort.pick(3, 0) :], dam_size, effort)
    differences = [
        "The thesis gives its histories and times only as plots. It finds that strategy b ends "
        "nearer the best pipe than a, in about half the time at 2%, and that a is too slow for the "
        "dam. Its comparison with ANSYS is not repeated.",
        "The thesis runs 30 designs for 150 generations on the pipe and 100 on the dam, as --full "
        "does. This run had {} for {}, and {} for {}. ".format(*pipe_size, *dam_size)
        + "A short search may stop above the best area, and which one does is partly luck.",
        "The first mesh of most pipes meets 2% with the recovered field, so strategy b costs about "
        "the same at 5% and at 2%. On meshes this small, fixed costs hide much of what b saves.",
        "Our differential evolution moves from the best design, where the thesis's moves from a "
        "random one.",
        f"The dam's tolerance falls from 20% to 2.5% in {FALLING_GENERATIONS} generations. The "
        "thesis shows how only in a plot, so ours falls along a straight line. One more search "
        "keeps 2.5% throughout, to show what the falling tolerance saves. Each dam starts from a "
        "coarse uniform grid.",
        "The thesis finds that the loose start does not change the result. Here a loose tolerance "
        "misses the peak at the gallery's tight bends, and passes dams that yield. So once the "
        "tolerance has fallen, every design is judged again, and the lightest area may jump up. "
        "A short search may then find none that passes, and its row shows the last one that did. "
        "Even 2.5% in energy says little of a peak, as the table's true peaks show.",
        "The dam's dimensions, material and stress limit are stand-ins, so its area does not "
        "compare with the thesis's 2486.25.",
    ]
    legend = (
        "Strategy a stops on the error of the finite element solution, and reads its raw stress. "
        "Strategy b stops on the error of the recovered field, and reads that. Each best design is "
        "then solved again for its peak stress: above 1 it yields, and below 1 it wastes material."
    )
    best = f"The best of all pipes is a circle, with an area of {PRINTED_AREA:.3f}."
    sections = [
        Section("The pipe under pressure", [legend, best, *pipe]),
        Section("The gravity dam (stand-in)", dam),
    ]
    return Findings(_headlines(pipe[1], dam[1]), sections, differences)


def _label(strategy: Strategy) -> str:
    letter = "a" if strategy.stop == "fe" else "b"
    first = f"{100 * strategy.first_tolerance:g}% to " if strategy.first_tolerance else ""
    return f"{letter}, {ELEMENTS[strategy.order]}, {first}{100 * strategy.tolerance:g}%"


def _true_peak(design: Model) -> float:
    peak = solve(design, goal=PEAK, tolerance=_CHECK).to_dict()[PEAK]["value"]
    return peak / design.parameters["limit"]


def _search(
    name: str, model: Model, strategies: list[Strategy], size: tuple[int, int], effort: Effort
) -> tuple[Plot, Table]:
    level = _DAM_LEVEL if name == "dam" else None
    runs = {_label(strategy): evolve(model, strategy, *size, level) for strategy in strategies}
    rows: list[list[Cell]] = [
        [label, run.best.problem.boundary.area, _true_peak(run.best), len(run.areas),
         float(np.mean(run.unknowns)), run.seconds[-1]]
        for label, run in runs.items()
    ]  # fmt: skip
    if name == "pipe" or effort is not Effort.QUICK:
        started, best = process_time(), optimize(model)
        seconds = process_time() - started
        own = best.objective, _true_peak(best.model), best.analyses, None, seconds
        rows.append(["cgfem optimize, by gradients", *own])
    areas = [area for run in runs.values() for area in run.areas if np.isfinite(area)]
    shown = None if name == "dam" else (0.95 * min(areas), 1.4 * min(areas))
    panels = [
        _history("Lightest design so far", "area", runs, "areas", shown),
        _history("Time so far", "processor seconds", runs, "seconds", None),
    ]
    if name == "dam":
        panels += _falling(runs, strategies[-1])
    figures = "7.2 to 7.5" if name == "pipe" else "7.9 to 7.12"
    caption = "Each search: its strategy, elements and tolerance"
    plot = Plot(name, f"The course of each search. Compare figures {figures}.", panels)
    return plot, Table(name, caption, _COLUMNS, rows)


def _falling(runs: dict[str, Run], strategy: Strategy) -> list[Panel]:
    """By generation: the largest estimated error beside the prescribed one, and the unknowns."""
    errors, unknowns = [], []
    for label, run in runs.items():
        generations, starts = np.unique(run.generations, return_index=True)
        errors.append(
            Curve(label, generations.tolist(), np.maximum.reduceat(run.errors, starts).tolist())
        )
        means = [float(each.mean()) for each in np.split(np.array(run.unknowns), starts[1:])]
        unknowns.append(Curve(label, generations.tolist(), means))
    every = range(max(run.generations[-1] for run in runs.values()) + 1)
    errors.append(Curve("prescribed", every, [strategy.tolerance_in(n) for n in every], "dashed"))
    return [
        Panel("Largest estimated error", "relative error", errors, "generation", log_x=False),
        Panel("Mean size of the last mesh", "unknowns", unknowns, "generation", log_x=False),
    ]


def _history(
    title: str, unit: str, runs: dict[str, Run], figure: str, shown: tuple[float, float] | None
) -> Panel:
    curves = [
        Curve(label, range(1, len(run.areas) + 1), getattr(run, figure))
        for label, run in runs.items()
    ]
    return Panel(title, unit, curves, "analyses", log_x=False, log_y=False, y_range=shown)


def _headlines(pipe: Table, dam: Table) -> list[Headline]:
    area = pipe.records()[-1]["Area"]
    found = [
        Headline("Lightest pipe, by gradients", f"{area:.3f}", f"a circle: {PRINTED_AREA:.3f}")
    ]
    for table, tolerance, printed in (
        (pipe, "2%", "about 50%"),
        (dam, "20% to 2.5%", "a was abandoned"),
    ):
        each = {
            row["Search"]: row["Processor seconds"] / row["Analyses"] for row in table.records()
        }
        if f"a, Q4, {tolerance}" in each:
            share = each[f"b, Q4, {tolerance}"] / each[f"a, Q4, {tolerance}"]
            name = f"Time of b over a, {table.name}, Q4 at {tolerance}"
            found.append(Headline(name, f"{share:.0%}", f"thesis: {printed}"))
    return found
