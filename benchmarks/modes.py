"""Natural frequencies and buckling factors: their errors against NGSolve, and their cost.

python benchmarks/modes.py errors [--seeds 1000:1120] [--cache FOLDER]
python benchmarks/modes.py solids [--seeds 1000:1010]
python benchmarks/modes.py cost
"""

import argparse
import os
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from manual import write_table
from modes_parts import part_of
from timing import best_time

import cgfem
from cgfem.adapt.loop import refine
from cgfem.studies.eigen.buckling import Buckling
from cgfem.studies.eigen.vibration import Vibration
from cgfem.studies.run import job_for

SEEDS = {"errors": "1000:1120", "solids": "1000:1010"}
EXAMPLES = "bracket", "cook", "cylinder", "dam", "flywheel", "kirsch", "l_shape"


def compared(model, truth, tolerance):
    """Whether it converged, and each value's error and ±, relative to the truth.

    The static analysis is skipped, since the others take nothing from it.
    """
    job, store, converged, pairs = job_for(model, {"tolerance": tolerance}), cgfem.Store(), True, []
    for kind in (kind for kind in (Vibration, Buckling) if kind.key in truth):
        study = kind(job, store)
        *_, last = refine(study, study.first_space(), 0.0)
        converged &= last.converged
        pairs += zip(last.values, last.uncertainties, strict=True)
    values, found = np.array(truth["modes"] + truth.get("buckling", [])), np.array(pairs)
    found = np.pad(found, ((0, len(values) - len(found)), (0, 0)))  # what is missing is a miss
    return converged, abs(found[:, 0] / values - 1), found[:, 1] / values


def row_of(name, runs, tolerance, doubt):
    converged, errors, stated = zip(*runs, strict=True)
    errors, stated = np.concatenate(errors), np.concatenate(stated)
    ratios = (errors / stated)[stated > 2 * doubt]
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


def errors(what, seeds, cache):
    import modes_reference
    import modes_solids
    from peak_reference import cached

    peer, make = (
        (modes_solids, modes_solids.solid_of) if what == "solids" else (modes_reference, part_of)
    )
    runs = {0.02: []} if what == "solids" else {0.01: [], 0.001: []}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(*map(int, seeds.split(":"))):
            if not (part := make(seed)):
                continue
            (path := Path(folder, "part.toml")).write_text(part.case_file(), encoding="utf-8")
            truth, model = cached(peer.reference, part, cache), cgfem.load(path)
            for tolerance, own in runs.items():
                own.append(run := compared(model, truth, tolerance))
                if not run[0] or (run[1] > run[2] + peer.DOUBT).any():
                    print(f"seed {seed} at {tolerance}: {run}", flush=True)
    name = f"`modes.py {what}`, seeds {seeds}"
    rows = [row_of(name, own, tolerance, peer.DOUBT) for tolerance, own in runs.items()]
    write_table(f"modes-{what}", HEADER, rows, save=seeds == SEEDS[what])


def pierced_solid():
    curves = {
        "bar": cgfem.polygon([[0, 0], [80, 0], [80, 20], [0, 20]]),
        "hole": cgfem.circle([25, 10], 5),
    }
    clamp = cgfem.Support(on={"face": [0, 10, 4]}, ux=0, uy=0, uz=0)
    push = cgfem.Load(on={"face": [80, 10, 4]}, force=[-5000, 100, 0])
    return cgfem.Model(cgfem.extrude(curves, 8), cgfem.Material(210e3, 0.3), [clamp], [push])


def cost():
    def seconds(model, **material):
        model = replace(model, material=replace(model.material, **{"strength": None} | material))
        options = {"modes": 6} if "density" in material else {}
        run = partial(cgfem.solve, model, **options)
        return best_time(lambda: run().to_dict(), 7, 3.0, clock=time.process_time)[0]

    rows, models = [], {f"`{name}`": cgfem.load(name) for name in EXAMPLES}
    models["A pierced bar, as a solid"] = pierced_solid()
    for name, model in models.items():
        static, strength = seconds(model), model.material.strength or model.material.young / 600
        others = (
            seconds(model, density=model.material.density or 1),
            seconds(model, strength=strength),
        )
        rows.append([name, *(f"{each / static:.1f}" for each in others)])
    write_table(
        "modes-cost", ["Part", "With six modes", "With a safety factor and its check"], rows
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["errors", "solids", "cost"])
    parser.add_argument("--seeds")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "cgfem-modes")
    args = parser.parse_args()
    os.environ["CGFEM_THREADS"] = "1"
    cost() if args.what == "cost" else errors(args.what, args.seeds or SEEDS[args.what], args.cache)
