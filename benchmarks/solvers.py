"""Nested dissection against CHOLMOD, and the iterative solver's count of iterations.

    python benchmarks/solvers.py [cholmod] [iterations]

The time covers assembly, factorisation and one solve. The memory is how far those raise the peak.
"""

import os
import sys

from manual import span, write_figure, write_table
from scaling import uniform_cylinder
from timing import best_time, in_own_process, peak_gigabytes

import cgfem
from cgfem import Load, Material, Model, Region, polygon
from cgfem.adapt.first_mesh import first_space
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import load_vector, sample_loading
from cgfem.fem.system import assemble
from cgfem.native.threads import blas_threads
from cgfem.solvers.ndd import FrontCaches
from cgfem.studies.run import job_for, last_stage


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
    times = f"{ours[2]:.1f} s", f"{theirs[2]:.1f} s", f"{theirs[2] / ours[2]:.1f}"
    return label, f"{ours[0]:,}", *times, f"{ours[3]:.2f} against {theirs[3]:.2f} GB"


def cholmod():
    # CHOLMOD's OpenMP threads would spin on the cores that OpenBLAS needs, and halve its speed.
    os.environ["OMP_THREAD_LIMIT"] = "1"
    uniform = compare("Uniform cylinder", "cylinder", uniform_cylinder(1.5e6)[1])
    options = {"order": 2, "tolerance": 2.5e-4, "goal": "energy"}
    split = in_own_process(adapted_flywheel, options)
    adapted = compare("Adapted flywheel", "flywheel", options, split)
    header = "Mesh", "Unknowns", "`ndd`", "`cholmod`", "Faster by", "Memory"
    write_table("cholmod", header, [uniform, adapted])


def inclusion(contrast, poisson=0.3):
    core = polygon([[0.17, 0.16], [0.39, 0.16], [0.39, 0.38], [0.17, 0.38]], interface=True)
    return Model(
        {"edge": polygon([[0, 0], [1, 0], [1, 1], [0, 1]]), "core": core},
        Material(1000, poisson, "strain"),
        loads=[Load(on="edge", stress=[0, 1, 1])],
        regions=[Region(at=[0.3, 0.3], young=1000 * contrast)],
    )


def iterations():
    counts, rows = [], []
    for dofs in (1e4, 1e6):
        job = job_for(*uniform_cylinder(dofs))
        counts += solve_once(job, first_space(job), "iterative")[1][:1]
    write_figure("multigrid-cylinder", span(counts, "d"))
    for contrast, poisson in ((1e-5, 0.3), (2, 0.3), (1e5, 0.3), (2, 0.49), (2, 0.4999)):
        model, counts = inclusion(contrast, poisson), []
        for order in range(2, 6):
            options = {"order": order, "tolerance": 0.003, "goal": "energy"}
            space = last_stage(model, **options).analysis.space
            counts += solve_once(job_for(model, options), space, "iterative")[1][:1]
        rows.append([f"{contrast:g}", poisson, *counts])
    orders = (f"Order {n}" for n in range(2, 6))
    write_table("multigrid", ["Contrast of stiffness", "Poisson's ratio", *orders], rows)


if __name__ == "__main__":
    for part in (cholmod, iterations):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
