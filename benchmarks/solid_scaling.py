"""How the analysis of a solid grows with its mesh and its threads, and what its parts cost.

python benchmarks/solid_scaling.py [growth] [threads] [parts] [million]

The first three are the default, and take under a minute together. The part is a block with a hole,
on uniform grids of order 3. Being bulky, it is the worst case for the direct solver.
"""

import os
import resource
import sys
import time
import warnings
from math import ceil, log2

import numpy as np
from manual import write_figure, write_row, write_table
from scipy.linalg.blas import dgemm
from scipy.spatial.transform import Rotation
from solid_generator import turned
from timing import best_time, in_own_process, peak_gigabytes

import cgfem
from cgfem import Load, Material, Model, Support
from cgfem.adapt.first_mesh import first_space
from cgfem.fem.blocks import element_blocks
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import sample_loading
from cgfem.fem.system import assemble
from cgfem.native.content_cache import ContentCache
from cgfem.native.threads import blas_threads
from cgfem.recovery.solid.fit import PatchFit
from cgfem.recovery.solid.patches import Patches
from cgfem.solvers.low_rank import operations
from cgfem.solvers.ndd import Plan
from cgfem.studies.run import job_for

LENGTH, WIDTH, DEPTH = 90, 40, 30
# Cell sizes that give about so many unknowns.
CELLS = {5e4: 4.0, 1.5e5: 2.65, 5e5: 1.72, 1e6: 1.35}


def block(dofs):
    """The model, and the options for about so many unknowns. The grid cuts every face."""
    outline = cgfem.polygon([[0, 0], [LENGTH, 0], [LENGTH, WIDTH], [0, WIDTH]])
    model = Model(
        cgfem.extrude({"edge": outline, "hole": cgfem.circle([35, 20], 9)}, DEPTH),
        Material(210e3, 0.3),
        [Support(on={"face": [0, 20, 15]}, ux=0, uy=0, uz=0)],
        [Load(on={"face": [LENGTH, 20, 15]}, force=[300, -500, 400])],
    )
    level = ceil(log2((LENGTH + 1) / CELLS[dofs]))
    grid = [-0.31, -0.43, -0.57, CELLS[dofs] * 2**level]
    return model, {"level": level, "grid": grid, "max_dofs": 10**8}


def analysis(dofs, threads, solver="auto"):
    """The unknowns, the elapsed and the processor's seconds, and the peak memory."""
    os.environ["CGFEM_THREADS"] = str(threads)
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    model, options = block(dofs)
    cgfem.solve(model, level=2, solver="iterative").to_dict()  # loads the compiled code
    started = np.array([time.perf_counter(), time.process_time()])
    count = cgfem.solve(model, solver=solver, **options).to_dict()["dofs"]
    return count, *([time.perf_counter(), time.process_time()] - started), peak_gigabytes()


def sized(dofs):
    """Write one row of the table. Returns the unknowns and the seconds."""
    os.environ["CGFEM_THREADS"] = "1"
    count, _, seconds, memory = in_own_process(analysis, dofs, 1)
    model, options = block(dofs)
    job = job_for(model, options)
    plan = Plan.of(assemble(job.problem, first_space(job)).matrix)
    direct = f"{plan.seconds:.1f} s, {plan.nbytes / 1e9:.1f} GB"
    write_row(
        "solid-growth", [f"{dofs:,.0f}", f"{count:,}", f"{seconds:.1f}", f"{memory:.1f}", direct]
    )
    return count, seconds


def growth():
    (few, short), (many, long) = sized(5e4), sized(5e5)
    write_figure("solid-tenfold", f"{long / short * 10 * few / many:.1f}")


def million():
    sized(1e6)


def threads():
    """The best of two each, as the first touch of fresh memory varies so much."""
    runs = [[in_own_process(analysis, 1.5e5, count)[1] for count in (1, 2)] for _ in range(2)]
    one, two = np.min(runs, axis=0)
    write_figure("solid-threads", f"{one / two:.2f}")


def parts():
    write_table("solid-parts", *in_own_process(costs))


def costs():
    """A table's header and rows, in the program's own processor time on one thread."""
    os.environ["CGFEM_THREADS"] = "1"
    job, turn = job_for(*block(5e4)), Rotation.random(random_state=1).as_matrix()
    askew = job_for(turned(block(5e4)[0], turn), {"level": 5})

    def timed(run):
        return best_time(run, 3, clock=lambda: resource.getrusage(resource.RUSAGE_SELF).ru_utime)

    def cut_cells():
        """Of the block turned askew, so that no two are alike."""
        space = first_space(askew)
        element_blocks(space, ContentCache())
        return space.boundary_quadrature.mesh

    def patches():
        PatchFit(Patches(space), held, 1).recover([solution], job.problem)

    (cutting, mesh), space = timed(cut_cells), first_space(job)
    system, square = assemble(job.problem, space), np.ones((2000, 2000), order="F")
    plan, held = Plan.of(system.matrix), system.dirichlet.constrained.any(axis=0)
    e, k = plan.kinds.eliminated[plan.todo], plan.kinds.passed[plan.todo]
    with blas_threads(1):
        out = square.copy(order="F")
        peak = 2 * len(out) ** 3 / timed(lambda: dgemm(1, square, square, 1, out, overwrite_c=1))[0]
        rate = operations(e, k, False).sum() / timed(lambda: plan.run()[1])[0]
        structure = factorise(system, "iterative")
        solution = structure.solve(sample_loading(job.problem, space, system.dirichlet))
        cycle = timed(lambda: structure.inverse.cycle(solution.coefficients.ravel()))[0]
        fitting = timed(patches)[0]
    cells, cut = len(space.mesh), (~mesh.whole).sum()
    rows = [
        ["The direct solver's rate", f"{rate / 1e9:.0f} GFlop/s"],
        ["That, over the rate of `dgemm` on 2000 rows", f"{rate / peak:.0%}"],
        ["Iterations for the loads", structure.inverse.iterations[0]],
        ["One iteration, for each element", f"{1e6 * cycle / cells:.0f} µs"],
        ["A cut cell: clipping, its rules and its matrix", f"{1e3 * cutting / cut:.2f} ms"],
        ["A patch of the recovery, for one load", f"{1e3 * fitting / cells:.2f} ms"],
    ]
    return ["Measure", f"At {space.dofs:,} unknowns"], rows


if __name__ == "__main__":
    runs = {each.__name__: each for each in (growth, threads, parts, million)}
    for name in sys.argv[1:] or ["growth", "threads", "parts"]:
        runs[name]()
