"""Natural frequencies and buckling factors: their errors against NGSolve, and their cost.

python benchmarks/modes.py errors [--seeds 1000:1120] [--cache FOLDER]
python benchmarks/modes.py cost
"""

import argparse
import os
import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from manual import write_table
from modes_parts import part_of
from timing import best_time

import cgfem

SEEDS = "1000:1120"
EXAMPLES = "bracket", "cook", "cylinder", "dam", "flywheel", "kirsch", "l_shape"


def compared(model, truth, tolerance):
    """Whether it converged, and each value's error and ±, relative to the truth."""
    with warnings.catch_warnings(action="ignore"):
        result = cgfem.solve(model, tolerance=tolerance, goal="energy")
    found = [(each.frequency, each.error) for each in result.modes]
    found += [(each.factor, each.error) for each in result.buckling or ()]
    values = np.array(truth["modes"] + truth.get("buckling", []))
    found = np.array(found + [(0, 0)] * (len(values) - len(found)))  # what is missing is a miss
    return result.converged, abs(found[:, 0] / values - 1), found[:, 1] / values


def row_of(name, runs, tolerance, doubt):
    converged, errors, stated = zip(*runs, strict=True)
    errors, stated = np.concatenate(errors), np.concatenate(stated)
    ratios = (errors / stated)[stated > 5 * doubt]
    return [
        name,
        f"{100 * tolerance:g}%",
        f"{sum(converged)} of {len(runs)}",
        len(errors),
        f"{np.mean(errors <= tolerance + doubt):.1%}",
        f"{np.mean(errors <= stated + doubt):.1%}",
        f"{np.median(ratios):.2f}",
        f"{ratios.max():.2f}",
    ]


HEADER = ["Parts", "Tolerance", "Converged", "Values", "Within the tolerance", "Within the ±"]
HEADER += ["True error over the ±: median", "Worst"]


def errors(seeds, cache):
    from modes_reference import DOUBT, reference
    from peak_reference import cached

    runs = {0.01: [], 0.001: []}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(*map(int, seeds.split(":"))):
            part, path = part_of(seed), Path(folder, "part.toml")
            path.write_text(part.case_file(), encoding="utf-8")
            truth, model = cached(reference, part, cache), cgfem.load(path)
            for tolerance, own in runs.items():
                own.append(run := compared(model, truth, tolerance))
                if not run[0] or (run[1] > run[2] + DOUBT).any():
                    print(f"seed {seed} at {tolerance}: {run}")
    rows = [
        row_of(f"`modes.py errors`, seeds {seeds}", own, each, DOUBT) for each, own in runs.items()
    ]
    write_table("modes-errors", HEADER, rows, save=seeds == SEEDS)


def cost():
    def seconds(model, **material):
        model = replace(model, material=replace(model.material, **{"strength": None} | material))
        options = {"modes": 6} if "density" in material else {}
        run = partial(cgfem.solve, model, **options)
        return best_time(lambda: run().to_dict(), 7, clock=time.process_time)[0]

    rows = []
    for name in EXAMPLES:
        model = cgfem.load(name)
        static, strength = seconds(model), model.material.strength or model.material.young / 600
        others = (
            seconds(model, density=model.material.density or 1),
            seconds(model, strength=strength),
        )
        rows.append([f"`{name}`", *(f"{each / static:.1f}" for each in others)])
    write_table(
        "modes-cost", ["Part", "With six modes", "With a safety factor and its check"], rows
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["errors", "cost"])
    parser.add_argument("--seeds", default=SEEDS)
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "cgfem-modes")
    args = parser.parse_args()
    os.environ["CGFEM_THREADS"] = "1"
    cost() if args.what == "cost" else errors(args.seeds, args.cache)
