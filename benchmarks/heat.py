"""With heat, every ± holds the true value.

python benchmarks/heat.py [--seeds A:B]

Each seed draws one of the tests' parts with a closed form, its proportions, an order, a tolerance,
a goal and a root cell. One line is printed for each miss, and then the counts.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from manual import write_figure, write_table
from peaks import seed_range

import cgfem

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import heat_cases as cases

IN_THE_MANUAL = range(1000, 1220)  # the constants were chosen on earlier seeds
_TOLERANCES = {1: (0.1, 0.03), 2: (0.05, 3e-3), None: (0.05, 3e-4)}


def drawn(seed: int) -> tuple[cases.Known, dict]:
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def sector(plane: str | None) -> cases.Known:
        return cases.sector(between(150, 350), int(random.integers(1, 3)), plane)

    makers = [
        lambda: cases.t4(between(10, 2e4)),
        lambda: sector(None),
        lambda: sector("stress"),
        lambda: sector("strain"),
        lambda: cases.lagged_pipe(between(1e-2, 1e4), between(0.01, 100)),
        lambda: cases.chequerboard(between(2, 40)),
        lambda: cases.hot_pipe(between(1.1, 8)),
        lambda: cases.heated_ball(between(0.1, 100)),
        lambda: cases.cavity(between(1.5, 20)),
        lambda: cases.tapered_disc(between(0.5, 3)),
        lambda: cases.disturbed_flow(between(2, 20)),
    ]
    known = makers[seed % len(makers)]()
    order = [1, 2, None, None, None][random.integers(5)]
    goals = [None, None, "energy", *known.quantities]
    x0, y0, x1, y1 = known.model.problem.boundary.bbox
    size, room = max(x1 - x0, y1 - y0), random.uniform(0.01, 0.2, 2)
    return known, {
        "order": order,
        "tolerance": between(*_TOLERANCES[order][::-1]),
        "goal": goals[random.integers(len(goals))],
        "grid": [x0 - room[0] * size, y0 - room[1] * size, 1.3 * size],
        "max_dofs": 300_000,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=seed_range, default=IN_THE_MANUAL)
    ratios, unconverged = defaultdict(list), 0
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    seeds = parser.parse_args().seeds
    for seed in seeds:
        known, options = drawn(seed)
        result = cgfem.solve(known.model, **options)
        run = (
            f"seed {seed}, order {result.order}, goal {options['goal']}, {options['tolerance']:.1e}"
        )
        if not result.converged:
            unconverged += 1
            print(f"{run}: not converged at {result.dofs} unknowns")
        for kind, error, stated in cases.readings(known, result):
            ratios[kind].append(error / stated)
            if error > stated:
                print(f"{run}: {kind} is off by {error / stated:.2f} times its ±")
    rows, save = [], seeds == IN_THE_MANUAL
    for kind, found in sorted(ratios.items()):
        held = sum(each <= 1 for each in found)
        rows.append(
            [kind.capitalize(), len(found), held, f"{np.median(found):.3f}", f"{max(found):.2f}"]
        )
    header = "Number", "Values", "Within the ±", "True error over the ±: median", "Worst"
    write_table("heat-errors", header, rows, save=save)
    write_figure("heat-unconverged", unconverged, save=save)


if __name__ == "__main__":
    main()
