"""A limit load is within its ±, and costs few elastic analyses.

python benchmarks/limit_load.py --seeds 2000:2050

Each generated part is solved at 1%, and again at a finer tolerance on another grid.
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from manual import write_row
from part_variants import VARIANTS
from timing import best_time

import cgfem


def seed_range(text):
    return range(*map(int, text.split(":")))


def model_of(part):
    part.material["strength"] = 1.0
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "part.toml").write_text(part.case_file(), encoding="utf-8")
        return cgfem.load(path)


def other_grid(model, seed):
    x0, y0, x1, y1 = model.problem.boundary.bbox
    size, room = max(x1 - x0, y1 - y0), np.random.default_rng(seed).uniform(0.02, 0.2, 2)
    return [x0 - room[0] * size, y0 - room[1] * size, 1.3 * size]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=seed_range, default="2000:2050")
    parser.add_argument("--physics", choices=["plane", "axisymmetric", "tapered"], default="plane")
    parser.add_argument("--reference", type=float, default=0.01 / 3, help="the finer tolerance")
    parser.add_argument("--max-dofs", type=int, default=300_000)
    given = parser.parse_args()
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    options, rows = {"limit_load": True, "max_dofs": given.max_dofs}, []
    cgfem.solve(model_of(VARIANTS[given.physics](0)), tolerance=0.1, **options)  # loads the kernels
    for seed in given.seeds:
        model = model_of(VARIANTS[given.physics](seed))
        elastic = best_time(lambda: cgfem.solve(model), 2, clock=time.process_time)[0]  # noqa: B023
        started = time.process_time()
        result = cgfem.solve(model, **options)
        cost = (time.process_time() - started) / elastic - 1
        finer = cgfem.solve(
            model, tolerance=given.reference, grid=other_grid(model, seed), **options
        )
        found, truth = result.limit_load, finer.limit_load
        off = (found.factor - truth.factor) / found.error
        rows.append((result.converged and finer.converged, abs(off), cost))
        print(
            f"{seed} {model.title:15} {model.material.plane:7} {found.factor:.5g} ± "
            f"{found.error / found.factor:.2%}, off by {off:+.2f} of that, cost {cost:.0f}"
            + ", NOT converged"
            * (not rows[-1][0]),
            flush=True,
        )
    converged, off, cost = np.transpose(rows)
    figures = (
        f"{np.median(off):.2f}",
        f"{off.max():.2f}",
        f"{np.median(cost):.0f}",
        f"{cost.max():.0f}",
    )
    counts = len(rows), int(converged.sum()), int((off <= 1).sum())
    write_row("limit-load", [f"`{' '.join(sys.argv[1:])}`", *counts, *figures])


if __name__ == "__main__":
    main()
