"""Every ± of a beam's cross-section holds the true value.

python benchmarks/cross_sections.py [--seeds 1000:1160] [--drawings FILE ...]

Each seed draws a section, a Poisson's ratio, a tolerance from 3e-4 to 0.02, and forces. The truth
is a run of order 5 on another grid, to a thirtieth of the error that the first run states, or for
the stress a tenth. Drawings take the place of the generator.
"""

import argparse
import warnings
from collections import defaultdict

import numpy as np
from cross_section_shapes import generated
from manual import write_table

import cgfem
from cgfem.io.cross_section import cross_section_model

_SEEDS = "1000:1160"
_CONSTANTS = "torsion_constant", "warping_constant", "shear_center", "shear_areas"


def forces_for(found, random):
    """A random few, which each stress the section about as much."""
    thickness = 2 * found.area / found.perimeter
    torque = found.torsion_constant.value / min(thickness * 3, np.sqrt(found.area))
    sizes = {
        "normal": found.area,
        "shear_x": found.shear_areas.value[0],
        "shear_y": found.shear_areas.value[1],
        "moment_x": found.elastic_moduli[0],
        "moment_y": found.elastic_moduli[1],
        "torque": torque,
    }
    names = random.choice(list(sizes), random.integers(1, 5), replace=False)
    return {str(name): sizes[name] * random.normal() for name in names}


def misses(model, random):
    """For each reading, its distance from the truth over its ±. Also whether the runs converged."""
    tolerance = float(np.exp(random.uniform(np.log(3e-4), np.log(0.02))))
    x0, y0, x1, y1 = model.problem.boundary.bbox
    size, room = max(x1 - x0, y1 - y0), random.uniform(0.01, 0.2, 2)
    fine = {"order": 5, "grid": [x0 - room[0] * size, y0 - room[1] * size, 1.3 * size]}
    found = cgfem.section_properties(model, tolerance=tolerance)
    tighter = max(found.steps[-1].goal / 30, 3e-7)
    truth = cgfem.section_properties(model, tolerance=tighter, **fine)
    pairs = {
        name.replace("_", " "): (getattr(found, name), getattr(truth, name)) for name in _CONSTANTS
    }

    forces, tolerance = forces_for(found, random), max(tolerance, 1e-3)
    loaded = cgfem.section_properties(model, tolerance=tolerance, forces=forces)
    tighter = max(loaded.steps[-1].points / 10, 1e-5)
    truth = cgfem.section_properties(model, tolerance=tighter, forces=forces, **fine)
    for name, singular in ("highest finite stress", False), ("mean at a singular place", True):
        spots = [[s for s in each.hot_spots if s.singular == singular] for each in (loaded, truth)]
        if all(spots) and not (singular and not truth.hot_spots[0].singular):
            pairs[name] = spots[0][0], spots[1][0]
    if loaded.safety and loaded.safety.error and truth.safety.error:
        pairs["safety factor"] = loaded.safety, truth.safety
    ratios = {
        name: abs(np.subtract(own.value, true.value)).max() / own.error
        for name, (own, true) in pairs.items()
    }
    return ratios, found.converged and loaded.converged


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", default=_SEEDS)
    parser.add_argument("--drawings", nargs="+", default=[])
    given, ratios, unconverged = parser.parse_args(), defaultdict(list), 0
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    seeds = range(len(given.drawings)) or range(*map(int, given.seeds.split(":")))
    for seed in seeds:
        if given.drawings:
            name, model = given.drawings[seed], cross_section_model(given.drawings[seed], {})
        else:
            name, model = generated(seed)
        found, converged = misses(model, np.random.default_rng([seed, 1]))
        if not converged:
            unconverged += 1
            print(f"seed {seed}, {name}: not converged")
        for kind, ratio in found.items():
            ratios[kind].append(ratio)
            if ratio > 1:
                print(f"seed {seed}, {name}: {kind} is off by {ratio:.2f} times its ±", flush=True)
    rows = [
        [kind, len(each), sum(r <= 1 for r in each), f"{np.median(each):.2f}", f"{max(each):.2f}"]
        for kind, each in ratios.items()
    ]
    header = ["Result", "Sections", "Within their ±", "Median error / ±", "Worst"]
    write_table("cross-sections", header, rows, save=given.seeds == _SEEDS and not given.drawings)
    print(f"{unconverged} of {len(seeds)} did not converge")


if __name__ == "__main__":
    main()
