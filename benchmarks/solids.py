"""Is a solid's highest finite stress within the tolerance and its ±? On generated solids.

    python benchmarks/solids.py [--seeds 5000:5064] [--max-dofs N]

The truth is the plane solver's, at a tolerance of 0.1%. The constants of the estimates were chosen
on seeds below 4100.
"""

import argparse
import time
import warnings

import numpy as np
from manual import write_table
from solid_generator import generate_solid

import cgfem


def finite_peak(result):
    return next((each for each in result.hot_spots if not each.singular), None)


def compare(seed, max_dofs):
    """None if the plane part's stress only rises to singular points."""
    part = generate_solid(seed)
    truth = cgfem.solve(part.plane, tolerance=1e-3)
    if (true := finite_peak(truth)) is None:
        return None
    started, result = time.process_time(), cgfem.solve(part.solid, max_dofs=max_dofs)
    found, moved = finite_peak(result), result.max_displacement
    row = {
        "converged": result.converged,
        "miss": found.value / true.value - 1 if found else -1.0,
        "stated": (found.error + true.error) / true.value if found else 0.0,
        "moved": abs(moved.value - truth.max_displacement.value)
        / (moved.error + truth.max_displacement.error),
        "dofs": result.dofs,
        "seconds": time.process_time() - started,
    }
    print(seed, part.kind, *(f"{key} {value:.4g}" for key, value in row.items()), flush=True)
    return row


def summary(name, rows):
    column = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    miss, converged = abs(column["miss"]), column["converged"]
    return [
        name,
        len(rows),
        converged.sum(),
        (miss <= 0.02).sum(),
        (miss <= column["stated"]).sum(),
        f"{np.median(miss[converged] / (column['stated'][converged] + 1e-9)):.2f}",
        (column["moved"] <= 1).sum(),
        f"{np.median(column['dofs']):,.0f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", default="5000:5064")
    parser.add_argument("--max-dofs", type=int, default=200_000)
    args = parser.parse_args()
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    seeds = range(*map(int, args.seeds.split(":")))
    rows = {seed: row for seed in seeds if (row := compare(seed, args.max_dofs))}
    groups = {
        name: [row for seed, row in rows.items() if seed % 2 == odd]
        for odd, name in enumerate(["Ordinary", "With a small feature"])
    }
    header = [
        "Solids", "Count", "Converged", "Peak within 2%", "Peak within its ±",
        "Median error / ±", "Displacement within its ±", "Median unknowns",
    ]  # fmt: skip
    table = [summary(name, group) for name, group in groups.items() if group]
    write_table("solid-peaks", header, table, save=args.seeds == parser.get_default("seeds"))


if __name__ == "__main__":
    main()
