"""Nested dissection against CHOLMOD, and the iterative solver's count of iterations.

    python benchmarks/solvers.py

The time covers assembly, factorisation and one solve. The memory is how far those raise the peak.
"""

import os

from scaling import uniform_cylinder
from timing import best_time, in_own_process, peak_gigabytes

import cgfem
from cgfem.adapt.loop import first_space, job_for, last_stage
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import load_vector, sample_loading
from cgfem.fem.system import assemble
from cgfem.native.threads import blas_threads
from cgfem.solvers.ndd import FrontCaches


def solve_once(job, space, solver):
    with blas_threads(1):
        system = assemble(job.problem, space)
        loads = load_vector(space, sample_loading(job.problem, space, system.dirichlet))
        inverse = factorise(system, solver, FrontCaches(spacing=16)).inverse
        return float((loads * inverse(loads)).sum()), getattr(inverse, "iterations", None)


def adapted_flywheel(options):
    return last_stage(cgfem.load("flywheel"), **options).analysis.space.mesh.tree.split


def measure(name, options, split, solver):
    model = cgfem.load(name)
    cgfem.solve(model, order=2, solver=solver)  # loads the compiled code
    job = job_for(model, options)
    space = first_space(job) if split is None else job.space_for(split)
    before = peak_gigabytes()
    seconds, (work, _) = best_time(lambda: solve_once(job, space, solver), budget=20)
    return space.dofs, work, seconds, peak_gigabytes() - before


def compare(label, name, options, split=None):
    ours, theirs = (in_own_process(measure, name, options, split, s) for s in ("ndd", "cholmod"))
    assert abs(ours[1] / theirs[1] - 1) < 1e-8
    print(
        f"{label}, {ours[0]:,} unknowns: {ours[2]:.2f} s against {theirs[2]:.2f} s, "
        f"{theirs[2] / ours[2]:.1f} times faster; {ours[3]:.2f} GB against {theirs[3]:.2f} GB",
        flush=True,
    )


if __name__ == "__main__":
    # CHOLMOD's OpenMP threads would spin on the cores that OpenBLAS needs, and halve its speed.
    os.environ["OMP_THREAD_LIMIT"] = "1"
    compare("Uniform cylinder", "cylinder", uniform_cylinder(1.5e6)[1])
    options = {"order": 2, "tolerance": 2.5e-4, "goal": "energy"}
    compare("Adapted flywheel", "flywheel", options, in_own_process(adapted_flywheel, options))
    for dofs in (1e4, 1e6):
        job = job_for(*uniform_cylinder(dofs))
        space = first_space(job)
        print(f"Iterations at {space.dofs:,} unknowns: {solve_once(job, space, 'iterative')[1][0]}")
