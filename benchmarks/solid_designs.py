"""Sweeps and optimisation of solids: `python benchmarks/solid_designs.py noise|store|searches`.

noise     The slope of the peak stress by differences of several lengths, on one design's cells.
store     The time to solve after one feature changes, with and without a store.
searches  The analyses that the examples' searches take.

Times are of the CPU, so set CGFEM_THREADS=1. The bracket needs build123d.
"""

import runpy
import sys
from statistics import median
from time import process_time

import numpy as np
from manual import ROOT, span, write_table

import cgfem
from cgfem.optimization.evaluator import Trial, solve_design
from cgfem.optimization.study import settings_for

PEAK = "max_von_mises"
STEPS = 1e-5, 2e-3, 1e-2, 2e-2  # of a variable's range
WIDE = 0.04  # each way, for the slope that the others are held against


def bracket(**parameters):
    design = runpy.run_path(str(ROOT / "cases" / "lightest_bracket.py"))["design"]
    return design(**{"thickness": 10, "radius": 6, "hole": 10, **parameters})


def slope_errors(model, ranges):
    """For each variable, (steps, points): how far off the slopes of the highest sample points are.

    A slope is in shares of the peak over the variable's range.
    """
    ends = [{name: each[k] for name, each in ranges.items()} for k in (0, 1)]
    settings = settings_for(model, {}, ends, (PEAK,))
    around = solve_design(settings, Trial("responses", ())).neighbourhood(settings)
    for name, (low, high) in ranges.items():
        steps = np.array([*STEPS, WIDE, -WIDE])
        values = model.parameters[name] + steps * (high - low)
        own = around.own[PEAK]
        changes = [(around.at({name: each})[PEAK] - own) / own[-1] for each in values.tolist()]
        *near, above, below = np.array(changes)[:, own > 0.9 * own[-1]] / steps[:, None]
        yield name, abs(np.array(near) - (above + below) / 2)


def noise():
    parts = {
        "`lightest_sphere`": (cgfem.load("lightest_sphere", b=13), {"b": (11, 20)}),
        "`grooved_shaft`": (cgfem.load("grooved_shaft"), {"groove": (3, 7)}),
        "The bracket": (
            bracket(thickness=7.3),
            {"thickness": (5, 12), "radius": (3, 8), "hole": (8, 19)},
        ),
    }
    rows = [
        [part, f"`{name}`", *(f"{np.median(each):.2f}; {each.max():.2f}" for each in errors)]
        for part, (model, ranges) in parts.items()
        for name, errors in slope_errors(model, ranges)
    ]
    write_table("solid-noise", ["Part", "Variable", *(f"{100 * each:g}%" for each in STEPS)], rows)


def timed(function, *arguments, **keywords):
    started = process_time()
    found = function(*arguments, **keywords)
    return process_time() - started, found


def store():
    parts = {
        "The groove of `grooved_shaft`": [
            cgfem.load("grooved_shaft", groove=r) for r in (2, 2.1, 2.2, 2.3)
        ],
        "The bracket's fillets, which have the peak": [
            bracket(radius=r) for r in (4, 4.2, 4.4, 4.6)
        ],
        "The bracket's hole, away from the peak": [bracket(hole=d) for d in (10, 10.5, 11, 11.5)],
    }
    rows = []
    for part, (first, *others) in parts.items():
        kept, ratios, apart = cgfem.Store(), [], []
        cgfem.solve(first, store=kept)
        for model in others:
            (alone, fresh), (shared, found) = (
                timed(cgfem.solve, model, store=each) for each in (None, kept)
            )
            print(part, f"{alone:.1f} s, {fresh.dofs}; {shared:.1f} s, {found.dofs}", flush=True)
            ratios.append(alone / shared)
            apart.append(abs(found.max_von_mises.value / fresh.max_von_mises.value - 1))
        rows.append([part, f"{median(ratios):.1f}", span(ratios, ".1f"), f"{max(apart):.2%}"])
    write_table("solid-store", ["What changes", "Times as fast", "Range", "Peaks differ by"], rows)


def searches():
    rows = []
    for part, model in {
        "`lightest_sphere`": cgfem.load("lightest_sphere"),
        "The bracket": bracket(),
    }.items():
        cgfem.solve(model, tolerance=0.5)  # everything is loaded
        seconds, best = timed(cgfem.optimize, model)
        print(best, flush=True)
        counts = len(best.variables), len(best.history), best.analyses
        rows.append([part, *counts, f"{seconds:.0f} s", f'`"{best.stopped}"`'])
    write_table(
        "solid-searches", ["Part", "Variables", "Designs", "Analyses", "CPU", "Ended"], rows
    )


if __name__ == "__main__":
    for each in sys.argv[1:] or ("noise", "store", "searches"):
        {"noise": noise, "store": store, "searches": searches}[each]()
