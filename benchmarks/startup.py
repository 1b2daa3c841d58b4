"""The command's first run, which compiles, and its later runs against importing its libraries.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile

from timing import best_time

if __name__ == "__main__":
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
    print(f"Importing NumPy, SciPy and Numba: {imports:.2f} s")
    for name, seconds in ("First run", first), ("Later run", later), ("With --json", bare):
        print(f"{name}: {seconds:.2f} s, {seconds / imports:.1f} times as long")
