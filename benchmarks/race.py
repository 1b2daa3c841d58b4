"""cgfem against NGSolve, from a loaded model to a stress field within the tolerance.

    pip install ngsolve
    python benchmarks/race.py [--order N] [--round] [--peak] [CASE ...]

Without --order, cgfem chooses its order and NGSolve gets the best of 3, 4 and 6 for each row. Each
side stops on its own estimate, and their strain energies have to agree.
"""

import argparse
import statistics
from dataclasses import replace
from functools import partial

import ngsolve
import ngsolve_peer
from timing import best_time

import cgfem


def ours(model, tolerance, order, goal):
    results = cgfem.solve(model, tolerance=tolerance, order=order, goal=goal).to_dict()
    assert results["converged"]
    return results["strain_energy"]


def model_of(name):
    if name == "sphere":
        model = cgfem.load("cylinder")
        return replace(model, material=replace(model.material, plane="axisymmetric"), exact=None)
    return cgfem.load(name)


def row(name, tolerance, order, goal):
    model = model_of(name)
    ours(model, 0.1, order, goal)
    our_time, energy = best_time(partial(ours, model, tolerance, order, goal))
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
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--round", action="store_true", help="the axisymmetric cases")
    parser.add_argument("--peak", action="store_true", help="cgfem settles its hot spots too")
    parser.add_argument("--order", type=int)
    args = parser.parse_args()
    print("| Case | Tolerance | cgfem, s | NGSolve, s | Ratio |")
    tolerances = (1e-2, 3e-3) if args.order else (1e-2, 1e-3)
    names = args.cases or (ngsolve_peer.ROUND_CASES if args.round else ngsolve_peer.CASES)
    goal = None if args.peak else "energy"
    ratios = [row(name, tolerance, args.order, goal) for name in names for tolerance in tolerances]
    print(f"Geometric mean: {statistics.geometric_mean(ratios):.2f}")
