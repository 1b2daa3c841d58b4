"""cgfem against NGSolve, from a loaded model to a stress field within the tolerance.

    pip install ngsolve
    python benchmarks/race.py [--order N] [CASE ...]

Without --order, cgfem chooses its order and NGSolve gets the best of 3, 4 and 6 for each row. Each
side stops on its own estimate, and their strain energies have to agree.
"""

import argparse
import statistics
from functools import partial

import ngsolve
import ngsolve_peer
from timing import best_time

import cgfem


def ours(model, tolerance, order):
    results = cgfem.solve(model, tolerance=tolerance, order=order, goal="energy").to_dict()
    assert results["converged"]
    return results["strain_energy"]


def row(name, tolerance, order):
    model = cgfem.load(name)
    ours(model, 0.1, order)
    our_time, energy = best_time(partial(ours, model, tolerance, order))
    with ngsolve.TaskManager():
        their_time, their_energy = min(
            best_time(partial(ngsolve_peer.solve, name, model, each, tolerance))
            for each in ([order] if order else [3, 4, 6])
        )
    assert abs(their_energy / energy - 1) < 10 * tolerance**2, (name, energy, their_energy)
    ratio = our_time / their_time
    print(
        f"| {name} | {tolerance:.1%} | {our_time:.3f} | {their_time:.3f} | {ratio:.2f} |",
        flush=True,
    )
    return ratio


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(ngsolve_peer.CASES))
    parser.add_argument("--order", type=int)
    args = parser.parse_args()
    print("| Case | Tolerance | cgfem, s | NGSolve, s | Ratio |")
    tolerances = (1e-2, 3e-3) if args.order else (1e-2, 1e-3)
    ratios = [row(name, tolerance, args.order) for name in args.cases for tolerance in tolerances]
    print(f"Geometric mean: {statistics.geometric_mean(ratios):.2f}")
