"""What sharing, the ordering and the starting vector save (Nadal, 2.7). Problem 2, uniform Q4."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from time import perf_counter
from typing import TypeVar

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.zz import squared_errors
from cgfem.fem.factorisation import conjugate_gradients
from cgfem.fem.loading import load_vector, sample_loading
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import assemble
from cgfem.fem.transfer import project
from cgfem.native.threads import blas_threads
from cgfem.recovery.plane.spr_cd import recover
from cgfem.reproduce.findings import (
    Cell,
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Panel,
    Part,
    Plot,
    Section,
    Table,
)
from cgfem.reproduce.meshes import solved, uniform_space
from cgfem.reproduce.problems import problem
from cgfem.reproduce.variants.orderings import ORDERINGS, factorise_in_order
from cgfem.reproduce.variants.starts import MOST_ITERATIONS, count_iterations, recovered_start
from cgfem.reproduce.variants.unshared import unshared
from cgfem.solvers.ndd import factorise_by_dissection
from cgfem.solvers.sparse import assemble_sparse
from cgfem.studies.plane.job import Job
from cgfem.studies.run import job_for

T = TypeVar("T")

# Table 2.5, for the levels from 2 on: the unknowns, and for each tolerance the iterations from
# zero, from the finite element solution and from the recovered one. None where they broke down.
PRINTED_UNKNOWNS = 48, 144, 478, 1714, 6444, 24944, 98168, 389348
PRINTED_ITERATIONS: dict[float, list[tuple[int | None, ...]]] = {
    1e-6: [(13, 26, 26), (23, 26, 39), (42, 47, 61), (83, 61, 62), (None, 161, 119),
           (None, 241, 199), (None, 206, 326), (None, 49, 622)],
    1e-8: [(17, 17, 17), (28, 26, 44), (56, 52, 79), (100, 99, 142), (None, 178, 276),
           (None, 408, 253), (None, 1047, 468), (None, None, 950)],
    1e-9: [(17, 17, 17), (30, 33, 48), (57, 54, 85), (102, 102, 161), (None, 220, 286),
           (None, 107, 504), (None, 884, 763), (None, None, 1050)],
}  # fmt: skip
_STARTS = "zero", "the solution", "the recovered field"
_PHASES = "Mesh", "Stiffness", "Solve", "Recover and estimate"
_MOST_IN_ROWS = 30_000  # unknowns; beyond it that ordering takes minutes and gigabytes
_PATIENCE, _REPEATS = 2.0, 7  # a task is timed again until it has taken these seconds in all


def run(effort: Effort) -> Findings:
    job = job_for(problem("2"), {"order": 1})
    with blas_threads(1):
        solved(job, uniform_space(job, 3))  # so that no time includes compiling
        found = [
            _phases(job, range(4, effort.pick(6, 10, 11))),
            _orderings(job, range(4, effort.pick(6, 9, 10))),
            _iterations(job, range(2, effort.pick(5, 9, 10))),
        ]
    differences = [
        "The thesis times Matlab against ANSYS on its own machine, and gives the times only as "
        "plots. Seconds cannot be compared, so each table here compares ways of doing one thing, "
        "in one run. Other work on this machine disturbs the times, but not the counts.",
        "Our system is positive definite, so we iterate by conjugate gradients. The thesis has a "
        "saddle point problem and uses CGS, which breaks down where its table has no figure. A "
        "step of CGS takes two products with the matrix and ours takes one, so double its counts.",
        "The thesis finds the recovered field a better start than the solution on some meshes. "
        "Here the two do about alike.",
        "Figure 2.31 is lost. Its text says that projecting matters less as the mesh grows, and "
        "becomes small beside the iterations.",
    ]
    return Findings([headline for _, headline in found], [part for part, _ in found], differences)


def _timed(task: Callable[..., T], *arguments: object) -> tuple[T, float]:
    """The result, and the least of a few times."""
    times: list[float] = []
    while len(times) < _REPEATS and sum(times) < _PATIENCE:
        started, result = perf_counter(), task(*arguments)
        times.append(perf_counter() - started)
    return result, min(times)


def _time_phases(job: Job, level: int, sharing: bool) -> tuple[int, int, list[float]]:
    """The unknowns, the fronts that were factored, and the seconds of each phase."""

    def mesh() -> Space:
        space = uniform_space(job, level)
        space = space if sharing else unshared(space)
        _ = space.cell_quadrature, space.boundary_quadrature
        return space

    def solve() -> tuple[int, Solution]:
        inverse = factorise_by_dissection(system.matrix)
        loading = sample_loading(job.problem, space, system.dirichlet)
        return inverse.factored, Structure(system, inverse).solve(loading)

    def estimate() -> None:
        squared_errors(solution, recover(job.problem, solution, job.notches, np.empty((0, 2))))

    space, meshing = _timed(mesh)
    system, assembling = _timed(lambda: assemble(job.problem, space))
    (fronts, solution), solving = _timed(solve)
    return space.dofs, fronts, [meshing, assembling, solving, _timed(estimate)[1]]


def _phases(job: Job, levels: range) -> tuple[Section, Headline]:
    rows: list[list[Cell]] = []
    panels, totals = [], []
    for name, sharing in ("With sharing", True), ("Without sharing", False):
        runs = [_time_phases(job, level, sharing) for level in levels]
        rows += [[name, dofs, fronts, *times, sum(times)] for dofs, fronts, times in runs]
        dofs, times = [run[0] for run in runs], np.array([run[2] for run in runs])
        curves = [
            Curve(phase, dofs, list(own)) for phase, own in zip(_PHASES, times.T, strict=True)
        ]
        panels.append(Panel(name, "seconds", curves))
        totals.append(times[-1, 1:3].sum())
    every = [seconds for panel in panels for curve in panel.curves for seconds in curve.y]
    panels = [replace(panel, y_range=(min(every) / 2, 2 * max(every))) for panel in panels]
    columns = [Column("Run"), Column("Unknowns", ","), Column("Fronts factored", ",")]
    columns += [Column(f"{name}, s", ".4f") for name in (*_PHASES, "Total")]
    section = Section(
        "Time by phase",
        [
            "With sharing, equal cells have one stiffness matrix, and equal parts of the tree one "
            "factor. Without it, each has its own. The recovery shares its fits in both runs.",
            Plot("phases", "Time by phase. Compare figures 2.27 and 2.28.", panels),
            Table("phases", "Problem 2 on uniform Q4 meshes", columns, rows),
        ],
    )
    name, ratio = "Sharing speeds up stiffness and solve", f"{totals[1] / totals[0]:.1f} times"
    return section, Headline(name, ratio, f"at {dofs[-1]:,} unknowns")


def _orderings(job: Job, levels: range) -> tuple[Section, Headline]:
    dofs, ours = [], []
    entries: dict[str, list[float]] = {name: [] for name in ORDERINGS}
    seconds: dict[str, list[float]] = {name: [] for name in ORDERINGS}
    for level in levels:
        system = assemble(job.problem, uniform_space(job, level))
        matrix = assemble_sparse(system.matrix).tocsr()
        dofs.append(system.space.dofs)
        ours.append(_timed(lambda own: factorise_by_dissection(own.matrix), system)[1])
        for name in ORDERINGS:
            count = time = np.nan
            if name != "row by row" or dofs[-1] <= _MOST_IN_ROWS:
                count, time = _timed(
                    lambda *of: factorise_in_order(*of)[0].nnz, system, matrix, name
                )
            entries[name].append(count)
            seconds[name].append(time)
    seconds["cgfem's own solver"] = ours
    columns = [Column("Unknowns", ",")]
    columns += [Column(f"Entries, {name}", ",.0f") for name in entries]
    columns += [Column(f"Seconds, {name}", ".4f") for name in seconds]
    rows = list(zip(dofs, *entries.values(), *seconds.values(), strict=True))
    panels = [
        Panel(title, unit, [Curve(name, dofs, each) for name, each in figures.items()])
        for title, unit, figures in (
            ("Size of the factors", "entries", entries),
            ("Time to order and factor", "seconds", seconds),
        )
    ]
    section = Section(
        "The order of the unknowns",
        [
            "As in the thesis, one general solver gets the unknowns in three orders. Ours is "
            "SuperLU, and the nested dissection is that of the quadtree. cgfem's own solver uses "
            "the same order, with dense fronts and sharing.",
            Plot("orderings", "Factoring in each order. Compare figure 2.29.", panels),
            Table("orderings", "Problem 2 on uniform Q4 meshes", columns, rows),
        ],
    )
    share = seconds["nested dissection"][-1] / seconds["minimum degree"][-1]
    name = f"Time of nested dissection over minimum degree, at {dofs[-1]:,} unknowns"
    return section, Headline(name, f"{share:.0%}", "thesis: under 50% at 5 million")


def _iterations(job: Job, levels: range) -> tuple[Section, Headline]:
    meshes = [solved(job, uniform_space(job, level)) for level in (levels[0] - 1, *levels)]
    dofs, diagonal, multigrid = [analysis.space.dofs for analysis in meshes[1:]], [], []
    projections = []
    for coarse, fine in pairwise(meshes):
        space, loading = fine.space, fine.solution.loading
        system, loads = assemble(job.problem, space), load_vector(space, loading)
        own = [conjugate_gradients(system, previous) for previous in (None, coarse.solution)]
        for inverse in own:
            inverse(loads)
        multigrid.append([inverse.iterations[0] for inverse in own])
        projected, projecting = _timed(project, coarse.space, coarse.solution.coefficients, space)
        recovered, recovering = _timed(recovered_start, coarse.recovered, space)
        starts, started = (np.zeros_like(loads), projected, recovered), perf_counter()
        tolerances = list(PRINTED_ITERATIONS)
        diagonal.append([count_iterations(own[0].matrix, loads, x, tolerances) for x in starts])
        steps = sum(counts[-1] or MOST_ITERATIONS for counts in diagonal[-1])
        projections.append(np.array([projecting, recovering]) * steps / (perf_counter() - started))

    rows, panels = [], []
    counts = np.array(diagonal, float)  # (meshes, starts, tolerances)
    for (tolerance, printed), ours in zip(PRINTED_ITERATIONS.items(), counts.T, strict=True):
        both = zip(dofs, ours.T.tolist(), PRINTED_UNKNOWNS, printed, strict=False)
        rows += [[f"{tolerance:.0e}", n, *own, m, *theirs] for n, own, m, theirs in both]
        curves = [
            Curve(f"from {name}", dofs, list(own)) for name, own in zip(_STARTS, ours, strict=True)
        ]
        for name, theirs in zip(_STARTS, np.array(printed, float).T, strict=True):
            curves.append(Curve(f"from {name}", PRINTED_UNKNOWNS, list(theirs), "printed"))
        panels.append(Panel(f"Tolerance {tolerance:.0e}", "iterations", curves))
    columns = [Column("Tolerance"), Column("Unknowns", ",")]
    columns += [Column(f"From {name}", ",.0f") for name in _STARTS]
    columns += [Column("Thesis: unknowns", ",", True)]
    columns += [Column(f"Thesis: from {name}", ",", True) for name in _STARTS]
    own_columns = [Column("Unknowns", ","), *(Column(f"From {name}") for name in _STARTS[:2])]
    own_rows = [[n, *pair] for n, pair in zip(dofs, multigrid, strict=True)]
    section = Section(
        "The start of the iterations",
        [
            "Each mesh starts from zero, from the solution on the mesh before, or from the field "
            "recovered there. The preconditioner is diagonal, as in the thesis, and the tolerance "
            "is on the residual over the loads.",
            Plot("iterations", "Iterations from each start. Compare figure 2.32.", panels, 3),
            Table("iterations", "Iterations, beside table 2.5", columns, rows),
            *_projections(dofs, np.array(projections), counts[:, 1:, 0]),
            'cgfem\'s own solver = "iterative" is preconditioned by multigrid on the quadtree, so '
            "its iterations hardly grow with the mesh. It stops at 1e-9 in the energy norm.",
            Table("multigrid", "Iterations with multigrid", own_columns, own_rows),
        ],
    )
    zero, from_solution, from_recovered = counts[-1, :, 0]
    detail = f"from the solution {from_solution:,.0f}, from zero {zero:,.0f}"
    name = f"Iterations to 1e-6 from the recovered field, at {dofs[-1]:,} unknowns"
    return section, Headline(name, f"{from_recovered:,.0f}", detail)


def _projections(dofs: list[int], costs: Floats, iterations: Floats) -> list[Part]:
    """Both arrays are (meshes, 2): for the solution, and for the recovered field."""
    columns, curves = [Column("Unknowns", ",")], []
    for name, cost, count in zip(_STARTS[1:], costs.T, iterations.T, strict=True):
        columns += [Column(f"Projecting {name}", ",.0f"), Column(f"Solving from {name}", ",.0f")]
        curves.append(Curve(columns[-2].name, dofs, cost.tolist(), "dashed"))
        curves.append(Curve(columns[-1].name, dofs, count.tolist()))
    pairs = np.stack([costs, iterations], axis=2).reshape(len(dofs), -1).tolist()
    rows = [[count, *row] for count, row in zip(dofs, pairs, strict=True)]
    caption = "The time of each projection in iterations, beside the iterations to 1e-6"
    panel = Panel("The cost of projecting", "iterations", curves)
    return [
        Plot("projection", f"{caption}. Compare figure 2.31.", [panel]),
        Table("projection", caption, columns, rows),
    ]
