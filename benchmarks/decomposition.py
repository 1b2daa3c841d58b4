"""FETI, BDD and FETI-DP: how they scale, what stopping early saves, and what it costs at points.

    python benchmarks/decomposition.py [iterations] [large] [points]

The times cover assembly, factorisation and one solve, as in solvers.py. With CGFEM_THREADS=1 they
are processor times, which other work on the machine disturbs less.
"""

import sys
import time
import warnings
from contextlib import suppress

import numpy as np
from manual import write_table
from scaling import uniform_cylinder
from timing import best_time, in_own_process, peak_gigabytes

import cgfem
from cgfem.adapt.first_mesh import first_space
from cgfem.adapt.options import DECOMPOSED
from cgfem.adapt.store import OneDesign
from cgfem.fem.factorisation import factorise
from cgfem.fem.loading import sample_loading
from cgfem.fem.system import assemble
from cgfem.io import examples
from cgfem.mesh.locate import locate
from cgfem.model.stress import von_mises_stress
from cgfem.native.threads import blas_threads, thread_count
from cgfem.physics.elasticity import STRESS
from cgfem.results.solve import result_of
from cgfem.solvers.ndd import FrontCaches
from cgfem.studies.run import job_for, last_stage, study_of

METHODS = [name.upper() for name in DECOMPOSED]
DOFS_A_SUBDOMAIN = 400
TIGHT = 1e-8  # the relative error that a solver would be asked for, with no estimate to go by


# As in the loop: BLAS's threads spin on small products, for minutes on a busy core.
@blas_threads(1)
def iterations():
    """To the early stop, and to 1e-8."""
    rows = []
    for count in (16, 64, 256, 1024):
        model, options = uniform_cylinder(DOFS_A_SUBDOMAIN * count)
        row = [f"{count:,}"]
        for solver in DECOMPOSED:
            job = job_for(model, options | {"solver": solver, "subdomains": count})
            store = OneDesign()
            structure = study_of(job, store).structure(first_space(job))
            analysis = study_of(job, store).analyse(job, structure)[0]
            run = structure.start(analysis.solution.loading)
            run.advance(TIGHT * analysis.norm)
            row.append(f"{len(analysis.solution.solver.errors) - 1}, {run.iterations}")
        rows.append(row)
    write_table("decomposition-iterations", ["Subdomains", *METHODS], rows)


def measure(dofs, solver, error):
    """Seconds and gigabytes to solve, the decomposed solvers to the given error in energy."""
    model, options = uniform_cylinder(dofs)
    cgfem.solve(model, order=2, solver=solver)  # loads the compiled code
    job = job_for(model, options)
    space, before = first_space(job), peak_gigabytes()
    clock = time.process_time if thread_count() == 1 else time.perf_counter

    def solve():
        system = assemble(job.problem, space)
        loading = sample_loading(job.problem, space, system.dirichlet)
        structure = factorise(system, solver, FrontCaches(spacing=16))
        if solver not in DECOMPOSED:
            return structure.inverse(structure.right_hand_side(loading))
        run = structure.start(loading)
        run.advance(error)
        return run.continuous()

    with blas_threads(1):
        seconds = best_time(solve, budget=15, clock=clock)[0]
    return space.dofs, seconds, peak_gigabytes() - before


def large():
    model, options = uniform_cylinder(1e5)
    coarse = cgfem.solve(model, **options)
    rows = []
    for dofs in (1e6, 5e6):
        error = 0.1 * coarse.error.estimate * coarse.dofs / dofs  # it falls as 1 / N at order 2
        (_, direct, held), *others = (
            in_own_process(measure, dofs, name, error) for name in ("ndd", *DECOMPOSED)
        )
        cells = (f"{seconds / direct:.2f} times, {memory:.2f} GB" for _, seconds, memory in others)
        rows.append([f"{dofs / 1e6:g} million", f"{direct:.1f} s, {held:.2f} GB", *cells])
    write_table("decomposition-cost", ["Unknowns", "Direct solver", *METHODS], rows)


@blas_threads(1)
def points():
    """The solver's error at a point, as the tolerance measures it, over its error in energy."""
    ratios = []
    for name in examples.names():
        model = cgfem.load(name)
        for solver in DECOMPOSED:
            for count in (6, 40):
                options = {"solver": solver, "subdomains": count, "bounds": None}
                with suppress(cgfem.InputError):  # an example that these solvers refuse
                    ratios.append(_pollution(model, last_stage(model, **options)))
    ratios = np.array([each for each in ratios if each is not None])
    median, high = np.quantile(ratios, [0.5, 0.95])
    row = len(ratios), *(f"{each:.2g}" for each in (median, high, ratios.max()))
    write_table("decomposition-points", ["Runs", "Median", "95th percentile", "Largest"], [row])


def _pollution(model, stage):
    """The worst over the hot spots and the probes, against the direct solver on the same mesh."""
    early = result_of(model, stage)
    relative = early.error.solver * early.error.relative / (early.error.estimate or 1)
    if relative < 1e-7:
        return None
    analysis, store = stage.analysis, OneDesign()
    job = job_for(model, {"order": early.order, "bounds": None})
    direct = study_of(job, store).analyses(analysis.space)[stage.governing or ""]
    at = [spot.at for spot in early.hot_spots if not spot.singular]
    at += [early.model.probes[name] for name, p in early.probes.items() if p.error.stress]
    if not at:
        return None
    samples, _ = locate(analysis.space.mesh, np.array(at, float))
    ours, theirs = (each.recovered.at(samples)[STRESS] for each in (analysis, direct))
    scale = np.maximum(von_mises_stress(theirs, 0), early.hot_spots[0].value / 10)
    carried = analysis.job.physics.slenderness.max()  # by fibres, as the ± allows for
    return (abs(ours - theirs) / scale).max(initial=0) / relative / carried


if __name__ == "__main__":
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    for study in sys.argv[1:] or ["iterations", "large", "points"]:
        {"iterations": iterations, "large": large, "points": points}[study]()
