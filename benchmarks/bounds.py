"""`bounds = true` at most quadruples the time of an analysis, and its cost is linear in the mesh.

python benchmarks/bounds.py [--processor]

Each time is the best of a few runs of `solve(...).to_dict()`, with and without bounds in turn. The
bounds' share of time for each unknown should stay level as a uniform grid is refined. With
`--processor` and CGFEM_THREADS=1, the times are the processor's, which suits a busy machine.
"""

import sys
import time
from collections import defaultdict

from manual import span, write_table

import cgfem
from cgfem import Load, Material, Model, polygon
from cgfem.io import examples

REPEATS = 3
MOST = 4
CLOCK = time.process_time if "--processor" in sys.argv else time.perf_counter
PLATE = Model(
    {
        "edge": polygon([[-1, -0.83], [0.91, -1], [1, 0.47], [0.13, 1], [-0.77, 0.69]]),
        "hole": polygon([[-0.31, -0.2], [0.37, -0.29], [0.05, 0.41]]),
    },
    Material(1000, 0.3, "strain"),
    loads=[Load(on=["edge", "hole"], stress=lambda x, y: [x * x, y * y, -2 * x * y])],
)


def timed(model: Model, **options) -> tuple[float, float, dict]:
    best = {False: float("inf"), True: float("inf")}
    for _ in range(REPEATS):
        for bounds in best:
            started = CLOCK()
            out = cgfem.solve(model, bounds=bounds, **{"goal": "energy"} | options).to_dict()
            best[bounds] = min(best[bounds], CLOCK() - started)
    return best[False], best[True], out


def line(name: str, plain: float, bounded: float, out: dict) -> str:
    ratio = bounded / plain
    return (
        f"{name:24} {out['order']:5} {out['dofs']:9,} {plain:7.3f} {bounded:7.3f} {ratio:5.1f}"
        f" {1e6 * (bounded - plain) / out['dofs']:8.1f}"
        f" {out['error']['upper'] / out['error']['lower']:7.3f}{'  over' * (ratio > MOST)}"
    )


def main() -> None:
    timed(cgfem.load("cook"))  # compiles
    print("case                     order  unknowns   plain  bounds ratio  µs each  up/low")
    groups = defaultdict(list)

    def record(group: str, name: str, plain: float, bounded: float, out: dict) -> None:
        print(line(name, plain, bounded, out), flush=True)
        groups[group].append((bounded / plain, out["error"]["upper"] / out["error"]["lower"]))

    for name in examples.names():
        for tolerance in (1e-2, 1e-3):
            try:
                found = timed(cgfem.load(name), tolerance=tolerance, goal=None)
            except cgfem.InputError as refusal:
                print(f"{name:24} {str(refusal).split('. ')[0]}")
                break
            group = f"The examples that allow bounds, at {100 * tolerance:g}%"
            record(group, f"{name}, {tolerance:.1%}", *found)
    for order, levels in ((1, range(5, 9)), (2, range(5, 9)), (3, range(4, 8))):
        for level in levels:
            model = PLATE if order < 3 else cgfem.load("kirsch")
            group = f"Uniform grids of {'order 1' if order == 1 else 'orders 2 and 3'}"
            record(group, f"uniform, level {level}", *timed(model, order=order, level=level))
    rows = []
    for group, found in groups.items():
        costs, widths = zip(*found, strict=True)
        rows.append([group, span(costs, ".1f"), span(widths, ".2f")])
    header = "Cases", "Time with bounds over time without", "Upper over lower bound"
    write_table("bounds-cost", header, rows)


if __name__ == "__main__":
    main()
