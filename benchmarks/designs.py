"""What one design's analysis saves the next, and what a second worker saves a sweep.

python benchmarks/designs.py [reuse] [workers] [starts]

Reuse: a run of designs is solved with one store, and each of them also from scratch, in turn. The
ratio is the median over the designs after the first. Building the model is not timed.

Workers: the same sweep of the dam runs in this process on one thread, and on two workers. The first
ratio is on workers that are running already, and the second includes starting them.

Starts: the gradient method runs on four problems, from the case's own start and from random ones.
"""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from manual import span, write_figure, write_row

import cgfem
from cgfem import Model

DESIGNS, STARTS = 12, 3
ARM = Path(__file__).parents[1] / "tests" / "optimization" / "tapered_arm.toml"
SWEEP = {"y3": np.linspace(12, 25, 20), "x3": np.linspace(37, 43, 18)}


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def moving_hole() -> list[Model]:
    plate = cgfem.load("perforated")
    holes = (cgfem.circle([88.01 + 0.3 * k, 89.32 + 0.2 * k], 2.11) for k in range(DESIGNS))
    return [replace(plate, curves={**plate.curves, "h44": hole}) for hole in holes]


def changing_gallery() -> list[Model]:
    """A random walk of all ten variables, by up to 0.3 m a step."""
    dam = cgfem.load("dam_gallery")
    names = list(dam.optimize["variables"])
    walk = np.random.default_rng(0).uniform(-0.3, 0.3, (DESIGNS, len(names))).cumsum(axis=0)
    designs = walk + [dam.parameters[name] for name in names]
    return [dam.with_parameters(**dict(zip(names, row, strict=True))) for row in designs]


def reuse(name: str, designs: list[Model], target: float) -> bool:
    store, rows = cgfem.Store(), []
    cgfem.solve(designs[0], store=store)
    for design in designs[1:]:
        cold, alone = timed(cgfem.solve, design)
        warm, shared = timed(cgfem.solve, design, store=store)
        energies = [each.to_dict()["strain_energy"] for each in (alone, shared)]
        assert shared.converged
        rows.append((cold, warm, cold / warm, abs(energies[1] / energies[0] - 1)))
    cold, warm, ratio, _ = map(median, zip(*rows, strict=True))
    write_row("reuse", [name, f"{1e3 * cold:.0f} ms", f"{1e3 * warm:.0f} ms", f"{ratio:.1f}"])
    print(f"Target {target}. The energy differs by {max(row[3] for row in rows):.0e} at most")
    return ratio >= target


def workers(target: float = 1.6) -> bool:
    from cgfem.optimization.local_workers import local_scheduler

    dam, few = cgfem.load("dam_gallery"), {"y3": np.linspace(12, 13, 8)}
    os.environ["CGFEM_THREADS"] = "1"
    cgfem.sweep(dam, few)
    one, rows = timed(cgfem.sweep, dam, SWEEP)
    started = time.perf_counter()
    with local_scheduler(2) as address:
        cgfem.sweep(dam, few, scheduler=address)
        start = time.perf_counter() - started
        two, same = timed(cgfem.sweep, dam, SWEEP, scheduler=address)
    peaks = [[row["results"]["max_von_mises"] for row in each] for each in (rows, same)]
    assert peaks[0] == peaks[1]
    write_figure(
        "sweep-workers", f"{one:.1f} s on one thread and {two:.1f} s on two running workers"
    )
    write_figure("sweep-gain", f"{one / two:.2f}")
    write_figure("workers-start", f"{start:.1f} s")
    return one / two >= target


def starts(case: str | Path) -> bool:
    model, random, runs = cgfem.load(case), np.random.default_rng(0), []
    ranges, start = model.optimize["variables"], model
    while len(runs) <= STARTS:
        runs.append(cgfem.optimize(start))
        start = None
        while start is None:
            with suppress(cgfem.InputError):
                start = model.with_parameters(**{n: random.uniform(*r) for n, r in ranges.items()})
    optimal = f"{sum(run.stopped == 'optimal' for run in runs)} of {len(runs)}"
    objectives = np.array([run.objective for run in runs])
    spread = f"{np.ptp(objectives) / abs(objectives).min():.3%}"
    analyses = span([run.analyses for run in runs], "d")
    write_row("starts", [f"`{Path(case).stem}`", optimal, analyses, spread])
    return all(run.feasible and run.stopped == "optimal" for run in runs)


if __name__ == "__main__":
    parts, met = sys.argv[1:] or ["reuse", "workers", "starts"], []
    if "reuse" in parts:
        met.append(reuse("One hole of `perforated` moves", moving_hole(), 5))
        met.append(reuse("The whole gallery of `dam_gallery` changes", changing_gallery(), 2))
    if "workers" in parts:
        met.append(workers())
    if "starts" in parts:
        met += map(starts, [ARM, "lightest_pipe", "fillet", "dam_gallery"])
    raise SystemExit(not all(met))
