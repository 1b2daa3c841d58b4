"""Run the benchmarks that fill the manual's tables.

python benchmarks/refresh.py timings    on a machine that does nothing else
python benchmarks/refresh.py counts     errors, unknowns and iterations, on any machine
python benchmarks/refresh.py coverage   the stated errors against NGSolve, on generated parts
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter

ON_ONE_THREAD = (
    "bounds.py --processor",
    "decomposition.py large",
    "solid_designs.py store searches",
)
RUNS = {
    "timings": [
        "race.py",
        "race.py --peak",
        "race.py --round",
        "race.py --order 2 cylinder kirsch l_shape bracket flywheel dam",
        "overhead.py",
        "orders.py",
        "solvers.py cholmod",
        "scaling.py",
        "solid_scaling.py growth threads parts million",
        "designs.py reuse workers",
        "gradients.py",
        "startup.py",
        "load_cases.py",
        "contact.py lug",
        "reading.py",
        "solid_reading.py",
        "modes.py cost",
        "papers.py bound-methods",
        *ON_ONE_THREAD,
    ],
    "counts": [
        "standard.py",
        "beyond_yield.py",
        "goals.py",
        "heat.py",
        "contact.py problems",
        "contact.py errors",
        "decomposition.py iterations points",
        "solvers.py iterations",
        "designs.py starts",
        "solid_designs.py noise",
        "recovered.py",
        "papers.py",
    ],
    "coverage": [
        "peaks.py --seeds 1000:1320",
        "peaks.py --seeds 1000:1320 --goal energy",
        "peaks.py --seeds 1000:1100 --tolerance 0.001",
        "peaks.py --seeds 1000:1100 --order 2",
        "peaks.py --seeds 1000:1060 --order 1 --tolerance 0.03",
        "peaks.py --seeds 1000:1100 --physics axisymmetric",
        "peaks.py --seeds 1000:1100 --physics orthotropic",
        "peaks.py --seeds 1000:1050 --physics tapered",
        "uncertainty.py",
        "solids.py",
        "modes.py errors",
        "modes.py solids",
        "plastic.py",
        "limit_load.py --seeds 2000:2050",
        "limit_load.py --seeds 2000:2020 --physics axisymmetric",
        "intervals.py --seeds 2000:2200",
        "intervals.py --cracked --seeds 2000:2120",
    ],
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("group", choices=RUNS)
    outcomes = []
    for run in RUNS[parser.parse_args().group]:
        print(f"\n== {run}", flush=True)
        script, *arguments = run.split()
        threads, started = {"CGFEM_THREADS": "1"} if run in ON_ONE_THREAD else {}, perf_counter()
        command = [sys.executable, Path(__file__).with_name(script), *arguments]
        status = subprocess.run(command, env=os.environ | threads).returncode
        verdict = "failed, or missed its target" if status else "done"
        outcomes.append(f"{perf_counter() - started:6.0f} s  {run}: {verdict}")
    print("", *outcomes, sep="\n")


if __name__ == "__main__":
    main()
