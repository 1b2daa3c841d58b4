"""Time by phase and peak memory for the cylinder at order 2, on uniform grids.

python benchmarks/scaling.py [MILLIONS OF UNKNOWNS ...]

The whole analysis is also given as processor time in the program, and in the system, which is
mostly the first touch of fresh memory. They add up to the elapsed time with CGFEM_THREADS=1.
"""

import os
import sys
import time
from math import ceil, log2, sqrt

import numpy as np
from manual import write_figure, write_table
from timing import in_own_process, peak_gigabytes

import cgfem
from cgfem.adapt.first_mesh import first_space
from cgfem.estimate.zz import squared_errors
from cgfem.fem.loading import sample_loading
from cgfem.fem.structure import Structure
from cgfem.fem.system import assemble
from cgfem.native.threads import blas_threads
from cgfem.recovery.plane.intensity import intensities
from cgfem.recovery.plane.spr_cd import recover
from cgfem.solvers.ndd import FrontCaches, factorise_by_dissection
from cgfem.studies.run import job_for

DOFS_A_CELL = 6
WHOLE = "whole analysis", "in the program", "in the system"


def uniform_cylinder(dofs):
    """The model, and options whose root cell is sized to give about so many unknowns."""
    model = cgfem.load("cylinder")
    cell = sqrt(DOFS_A_CELL * model.problem.boundary.area / dofs)
    level = ceil(log2(20.3 / cell))
    grid = [-0.113, -0.127, cell * 2**level]
    return model, {"order": 2, "level": level, "grid": grid, "max_dofs": 10**8, "goal": "energy"}


def phases(job):
    """Does an analysis, and yields the name of each phase as it ends."""
    problem, space = job.problem, first_space(job)
    yield "mesh"
    system = assemble(problem, space)
    loading = sample_loading(problem, space, system.dirichlet)
    yield "assemble"
    inverse = factorise_by_dissection(system.matrix, FrontCaches(spacing=16))
    yield "factor"
    solution = Structure(system, inverse).solve(loading)
    yield "solve"
    recovered = recover(problem, solution, job.notches, intensities(problem, job.notches, solution))
    yield "recover"
    squared_errors(solution, recovered)
    yield "estimate"


def clocks():
    return np.array([time.perf_counter(), *os.times()[:2]])


def measure(dofs):
    model, options = uniform_cylinder(dofs)
    cgfem.solve(model, order=2).to_dict()  # loads the compiled code
    totals = []
    for _ in range(2):
        started = clocks()
        count = cgfem.solve(model, **options).to_dict()["dofs"]
        totals.append((clocks() - started).tolist())
    times, started = {}, time.perf_counter()
    with blas_threads(1):
        for phase in phases(job_for(model, options)):
            times[phase], started = time.perf_counter() - started, time.perf_counter()
    return count, times | dict(zip(WHOLE, min(totals), strict=True)), peak_gigabytes()


if __name__ == "__main__":
    sizes = [float(word) for word in sys.argv[1:]] or [0.1, 0.5, 1, 5]
    runs, save = {each: in_own_process(measure, 1e6 * each) for each in sizes}, not sys.argv[1:]
    rows = []
    for count, times, memory in runs.values():
        print(f"{count:,}:", ", ".join(f"{name} {t:.2f} s" for name, t in times.items()))
        shown = *(times[name] for name in ("factor", *WHOLE)), memory
        rows.append([f"{count:,}", *(f"{each:.2f}" for each in shown)])
    header = "Unknowns", "Factoring", *map(str.capitalize, WHOLE), "Peak GB"
    write_table("scaling", header, rows, save=save)
    if 1 in runs:
        _, times, memory = runs[1]
        write_figure("million-unknowns", f"{times[WHOLE[0]]:.1f} s and {memory:.1f} GB", save=save)
    if 0.5 in runs and 5 in runs:
        elapsed, own = (runs[5][1][name] / runs[0.5][1][name] for name in WHOLE[:2])
        write_figure("tenfold-elapsed", f"{elapsed:.1f}", save=save)
        write_figure("tenfold-program", f"{own:.1f}", save=save)
