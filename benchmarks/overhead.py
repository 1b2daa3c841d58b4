"""This checkout's time against another's, such as the last release's, with their runs interleaved.

    python benchmarks/overhead.py [OTHER_CHECKOUT [CASE ...]] [--peak] [--repeats N]

The first row is the fixed cost of an analysis: `cylinder` on a mesh of 18 unknowns. The others are
the rows of race.py. A time is the least processor time of one thread, in a warm process. With no
other checkout this one runs against itself, which shows the noise, and writes the manual's figures.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
from manual import write_figure, write_table

HERE = Path(__file__).parents[1]
CASES = ["cylinder", "kirsch", "l_shape", "bracket", "flywheel", "dam", "perforated"]
BARE = {"level": 1, "order": 1, "goal": "energy", "tolerance": 0.9}


def serve():
    """Answer each line of [case, options] with the times of `solve` and of `to_dict`."""
    import cgfem

    for line in sys.stdin:
        case, options = json.loads(line)
        model = cgfem.load(case)
        started = time.process_time()
        result = cgfem.solve(model, **options)
        solved = time.process_time()
        result.to_dict()
        print(json.dumps([solved - started, time.process_time() - started]), flush=True)


def worker(checkout):
    """A process that imports cgfem from a checkout."""
    path = os.pathsep.join(filter(None, [str(checkout), os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, __file__, "--serve"],
        env=os.environ | {"PYTHONPATH": path, "CGFEM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def least_times(workers, case, options, repeats):
    """For each worker: the least time of `solve`, and that of `solve` with `to_dict`."""
    times = [[] for _ in workers]
    for _ in range(repeats + 1):
        for each, own in zip(workers, times, strict=True):
            print(json.dumps([case, options]), file=each.stdin, flush=True)
            own.append(json.loads(each.stdout.readline()))
    return np.min(times, axis=1)


def compare(other, cases, goal, repeats):
    runs = {"18 unknowns": ("cylinder", BARE, 10 * repeats)}
    for case, tolerance in product(cases, (1e-2, 1e-3)):
        runs[f"{Path(case).stem}, {tolerance:.1%}"] = case, goal | {"tolerance": tolerance}, repeats
    with worker(HERE) as ours, worker(other.resolve()) as theirs:
        times = 1e3 * np.array([least_times((ours, theirs), *run) for run in runs.values()])
    ratios = times[:, 0] / times[:, 1]
    cells = np.dstack([times[:, 0], times[:, 1], ratios]).reshape(len(runs), -1)
    header = ["Case", "solve, ms", "Other", "Ratio", "With to_dict, ms", "Other", "Ratio"]
    rows = [[name, *map("{:.2f}".format, row)] for name, row in zip(runs, cells, strict=True)]
    write_table("overhead", header, rows, save=False)
    race = ratios[1:, 1]
    print(f"Geometric mean: {statistics.geometric_mean(race):.2f}. Worst: {max(race):.2f}")
    write_figure("overhead-solve", f"{times[0, 0, 0]:.1f} ms", save=other == HERE)
    write_figure("overhead-all", f"{times[0, 0, 1]:.1f} ms", save=other == HERE)


if __name__ == "__main__" and sys.argv[1:] == ["--serve"]:
    serve()
elif __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", default=HERE)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--peak", action="store_true", help="settle the hot spots too")
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_intermixed_args()
    compare(args.other, args.cases, {} if args.peak else {"goal": "energy"}, args.repeats)
