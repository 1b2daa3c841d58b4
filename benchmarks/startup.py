"""The command's first run, which compiles, and its later runs against importing its libraries.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile

from manual import write_table
from timing import best_time

RUNS = (
    "The first, which compiles",
    "A later one, with its report and VTU file",
    "A later one with `--json`, which writes no files",
    "The first of the solid `wall_bracket`, from an empty cache",
    "Importing NumPy, SciPy's `linalg` and Numba",
)


def times():
    """The seconds of each of RUNS."""
    with tempfile.TemporaryDirectory() as cache:

        def python(*words):
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run(
                [sys.executable, *words], env=environment, check=True, capture_output=True
            )

        run = "-m", "cgfem", "run", "bracket"
        first, _ = best_time(lambda: python(*run, "--out", cache), repeats=1)
        later, _ = best_time(lambda: python(*run, "--out", cache), repeats=7)
        bare, _ = best_time(lambda: python(*run, "--json"), repeats=7)
        imports, _ = best_time(lambda: python("-c", "import numpy, scipy.linalg, numba"), repeats=7)
    with tempfile.TemporaryDirectory() as cache:
        solid, _ = best_time(lambda: python(*run[:-1], "wall_bracket", "--out", cache), repeats=1)
    return first, later, bare, solid, imports


if __name__ == "__main__":
    seconds = times()
    rows = [
        [run, f"{each:.2f}", f"{each / seconds[-1]:.1f}"]
        for run, each in zip(RUNS, seconds, strict=True)
    ]
    write_table("startup", ["Run", "Seconds", "Over the imports"], rows)
