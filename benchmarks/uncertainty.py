"""The ± of a number holds its true value, and a goal that has converged is within its tolerance.

python benchmarks/uncertainty.py [--seeds A:B] [--cache FOLDER]

Means and reactions are checked on generated parts against NGSolve (intervals.py), and on the tests'
parts against closed forms, nearly incompressible ones too. Probes, extremes and the largest
displacement are checked against Lamé's and Kirsch's solutions. Each part is solved with no goal,
with goal = "energy" and with a quantity as the goal, at random orders and tolerances. One line is
printed for each miss, and then the counts.
"""

import argparse
import sys
import tempfile
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from intervals import cases
from manual import write_figure, write_table
from part_generator import Draw
from peaks import seed_range

import cgfem

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import point_cases
import quantity_cases

LOOSEST = {1: 0.1, 2: 0.05, 3: 0.03, 4: 0.03, 5: 0.01}  # tolerances are up to a decade below these
MAX_DOFS = 100_000
IN_THE_MANUAL = range(2060, 2100)  # the constants were chosen on earlier seeds
GOALS = "goal, against its tolerance"
ROWS = {
    "generated": ("Means and reactions", "NGSolve, on generated parts"),
    "closed forms": ("Means, reactions and intensity factors", "Closed forms"),
    "nearly incompressible": ("Means and reactions, at ν = 0.49 to 0.4999", "Lamé"),
    "extreme": ("Extremes", "Lamé and Kirsch"),
    "probe's stress": ("A probe's stress", "The same"),
    "probe's displacement": ("A probe's displacement", "The same"),
    "largest displacement": ("The largest displacement", "The same"),
}
RATIOS = defaultdict(list)  # by row of the table: true errors over stated ones


def options_for(draw, goal):
    order = draw.one(*LOOSEST)
    tolerance = LOOSEST[order] * draw.log(0.3 if order == 1 else 0.1, 1)
    return {"order": order, "tolerance": tolerance, "goal": goal, "max_dofs": MAX_DOFS}


def record(rows, label, off, stated):
    if stated is None:
        return
    ratio = max(off, 0) / max(stated, 1e-300)
    for row in rows:
        RATIOS[row].append(ratio)
    if ratio > 1:
        print(f"{rows[0]}: {label}: off by {ratio:.3g} times {stated:.3g}", flush=True)


def check_quantities(source, label, model, truths, draw):
    """`truths` holds each quantity's true value, and how far that may itself be off."""
    for goal in None, "energy", draw.one(*truths):
        options = options_for(draw, goal)
        result = cgfem.solve(model, **options)
        run = {None: "no goal", "energy": "goal = energy"}.get(goal, "a quantity as the goal")
        for name, (truth, slack) in truths.items():
            found, rows = result.quantities[name], [source, run, f"order {result.order}"]
            where = f"{label} {name} {options}"
            record(rows, where, abs(found.corrected - truth) - slack, found.uncertainty)
            if name == goal and result.converged and "from zero" not in str(result.warnings):
                off, allowed = abs(found.value - truth) - slack, options["tolerance"] * abs(truth)
                record([GOALS], where, off, allowed)


def check_points(label, case, draw):
    for goal in None, "energy", draw.one(*case.extremes):
        options = options_for(draw, goal)
        result, where = cgfem.solve(case.model, **options), f"{label} {options}"
        for row, off, stated in case.errors(result):
            record([row], where, off, stated)


def closed_forms():
    yield from ((name, make()) for name, make in quantity_cases.CASES.items())
    for poisson in 0.49, 0.499, 0.4999:
        yield f"cylinder of ν = {poisson}", quantity_cases.cylinder(poisson)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=seed_range, default=IN_THE_MANUAL, metavar="A:B[:STEP]")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "cgfem-means")
    parser.add_argument("--only", choices=["generated", "closed", "points"])
    args = parser.parse_args()
    warnings.simplefilter("ignore")  # an unconverged run's ± must hold too
    if args.only in (None, "generated"):
        for seed, part, model, found in cases(args.seeds, args.cache, with_cracks=False):
            truths = {
                name: (each["value"], 3 * each["uncertainty"] + 1e-9 * abs(each["value"]))
                for name, each in found.items()
            }
            check_quantities("generated", f"{seed} {part.kind}", model, truths, Draw([seed, 3]))
    for seed in args.seeds[::4] if args.only in (None, "closed") else ():
        draw = Draw([seed, 4])
        for label, case in closed_forms():
            names = {draw.one(*case.exact) for _ in range(4)}
            chosen = {name: case.model.quantities[name] for name in sorted(names)}
            truths = {name: (case.exact[name], 1e-14) for name in chosen}
            source = "nearly incompressible" if "ν" in label else "closed forms"
            check_quantities(source, label, replace(case.model, quantities=chosen), truths, draw)
    for seed in args.seeds[::2] if args.only in (None, "points") else ():
        for label, make in point_cases.CASES.items():
            check_points(f"{seed} {label}", make(seed), Draw([seed, 5]))
    header = "Values", "Within the ±", "True error over the ±: median", "Worst"
    others = [[row, *summary(RATIOS[row])] for row in sorted(RATIOS.keys() - ROWS.keys())]
    write_table("other groups", ["Group", *header], others, save=False)
    save = args.seeds == IN_THE_MANUAL and not args.only
    rows = [[*ROWS[row], *summary(RATIOS[row])] for row in ROWS if RATIOS[row]]
    write_table("uncertainty", ["Number", "True values from", *header], rows, save=save)
    if goals := RATIOS[GOALS]:
        write_figure("goals-converged", len(goals), save=save)
        write_figure("goals-worst", f"{max(goals):.1f}", save=save)


def summary(ratios):
    covered = f"{100 * np.mean(np.array(ratios) <= 1):.3g}%"
    return len(ratios), covered, f"{np.median(ratios):.1g}", f"{max(ratios):.2g}"


if __name__ == "__main__":
    main()
