"""cgfem against NGSolve, from a loaded model to a stress field within the tolerance.

    pip install ngsolve
    python benchmarks/race.py [--order N] [--round] [--peak] [CASE ...]

Without --order, cgfem chooses its order and NGSolve gets the best of 3, 4 and 6 for each row. Each
side stops on its own estimate, and their strain energies have to agree.
"""

import argparse
import statistics
import sys
from dataclasses import replace
from functools import partial

import ngsolve
import ngsolve_peer
from manual import span, write_figure, write_row, write_table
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
    print(f"{name}, {tolerance:.1%}: {our_time:.3f} s / {their_time:.3f} s", flush=True)
    return our_time, their_time, ratio


def report(rows, flags):
    """`rows` has the two times and their ratio, by case and tolerance."""
    ratios = [ratio for _, _, ratio in rows.values()]
    mean = f"{statistics.geometric_mean(ratios):.2f}"
    if not flags:
        cells = [
            [name, f"{tolerance:.1%}", f"{our_time:.3f}", f"{their_time:.3f}", f"{ratio:.2f}"]
            for (name, tolerance), (our_time, their_time, ratio) in rows.items()
        ]
        write_table("race", ["Case", "Tolerance", "cgfem, s", "NGSolve, s", "Ratio"], cells)
        write_figure("race-mean", mean)
    elif flags == ["--peak"]:
        names, tolerances = (list(dict.fromkeys(each)) for each in zip(*rows, strict=True))
        cells = [[f"{t:.1%}", *(f"{rows[name, t][2]:.2f}" for name in names)] for t in tolerances]
        write_table("race-peak", ["Tolerance", *names], cells)
        write_figure("race-peak-mean", mean)
        write_figure("race-peak-worst", f"{max(ratios):.1f}")
    else:
        write_row("other-races", [f"`{' '.join(flags)}`", span(ratios, ".2f"), mean])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--round", action="store_true", help="the axisymmetric cases")
    parser.add_argument("--peak", action="store_true", help="cgfem settles its hot spots too")
    parser.add_argument("--order", type=int)
    args = parser.parse_args()
    tolerances = (1e-2, 3e-3) if args.order else (1e-2, 1e-3)
    names = args.cases or (ngsolve_peer.ROUND_CASES if args.round else ngsolve_peer.CASES)
    goal = None if args.peak else "energy"
    rows = {(name, t): row(name, t, args.order, goal) for name in names for t in tolerances}
    report(rows, sys.argv[1:])
