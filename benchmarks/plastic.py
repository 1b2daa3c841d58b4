"""With `plastic`, every ± holds the value of a finer run on another grid.

python benchmarks/plastic.py --seeds 1000:1012

Each generated part is loaded to between 60% and 95% of its limit load. Some do not harden.
"""

import argparse
import time
import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np
from limit_load import model_of, other_grid, seed_range
from manual import write_figure, write_table
from part_generator import YOUNG, generate

import cgfem

TOLERANCE, FINER = 0.03, 0.008


def drawn(seed):
    random, model = np.random.default_rng(seed), model_of(generate(seed))
    result = cgfem.solve(model, limit_load=True, tolerance=0.03)
    strength = 1 / (result.limit_load.factor * random.uniform(0.6, 0.95))
    hardening = YOUNG * random.choice([0, 0.01, 0.1])
    points = result.picture(1000).points
    probe = points[random.integers(len(points))]
    material = replace(model.material, strength=strength, hardening=hardening)
    return replace(model, material=material, probes={"any": probe})


def readings(result):
    """Name -> value and ±."""
    found = {}
    for state, each in ("", result), (", unloaded", result.unloaded):
        probe, peak = each.probes["any"], next(s for s in each.hot_spots if not s.singular)
        found[f"Largest displacement{state}"] = (
            each.max_displacement.value,
            each.max_displacement.error,
        )
        found[f"A probe's displacement{state}"] = probe.displacement, probe.error.displacement
        found[f"A probe's stress{state}"] = probe.stress, probe.error.stress
        found[f"Highest finite stress{state}"] = peak.value, peak.error
    strain = result.max_plastic_strain
    return found | {"Finite `max_plastic_strain`": (strain.value, strain.error)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=seed_range, default="1000:1012")
    parser.add_argument("--max-dofs", type=int, default=20_000)
    given = parser.parse_args()
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    ratios, converged, options = defaultdict(list), 0, {"plastic": True, "max_dofs": given.max_dofs}
    references = 0
    for seed in given.seeds:
        model, started = drawn(seed), time.process_time()
        result = cgfem.solve(model, tolerance=TOLERANCE, **options)
        seconds, converged = time.process_time() - started, converged + result.converged
        finer = cgfem.solve(model, tolerance=FINER, grid=other_grid(model, seed), **options)
        references += finer.converged
        truths, misses = readings(finer), ""
        for name, (value, error) in readings(result).items():
            if error and truths[name][1] is not None:
                ratios[name].append(
                    off := np.abs(np.subtract(value, truths[name][0])).max() / error
                )
                misses += f"; {name} is off by {off:.1f} times its ±" * bool(off > 1)
        print(
            f"{seed} {model.title:15} {model.material.plane:7} H {model.material.hardening:3g}: "
            f"{result.dofs} unknowns, {seconds:.1f} s, converged {result.converged} and "
            f"{finer.converged} with {finer.dofs}{misses}",
            flush=True,
        )
    rows = [
        [name, len(off), sum(each <= 1 for each in off), f"{np.median(off):.2f}", f"{max(off):.2f}"]
        for name, off in sorted(ratios.items())
    ]
    header = ["Number", "Values", "Within the ±", "True error over the ±: median", "Worst"]
    save = given.seeds == parser.parse_args([]).seeds
    write_table("plastic", header, rows, save=save)
    write_figure("plastic-converged", converged, save=save)
    write_figure("plastic-finer", references, save=save)


if __name__ == "__main__":
    main()
