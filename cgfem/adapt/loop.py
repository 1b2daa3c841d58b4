"""The adaptive loop: mesh, solve, recover, estimate and refine, until the error is small."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from cgfem.adapt.analysis import Analysis
from cgfem.adapt.criteria.choose import judge
from cgfem.adapt.criteria.criterion import Criterion
from cgfem.adapt.criteria.marking import AIM
from cgfem.adapt.first_mesh import first_splits, uniform_mesh
from cgfem.adapt.job import Job
from cgfem.adapt.options import Options
from cgfem.adapt.ranges import RangeAnalysis
from cgfem.adapt.records import Step
from cgfem.adapt.single_pass import analyse_case
from cgfem.adapt.stage import Stage
from cgfem.adapt.store import NO_CELLS, OneDesign, Store
from cgfem.adapt.structures import build_structure, check_held
from cgfem.arrays import Ints
from cgfem.errors import InputError
from cgfem.estimate.constants import LOAD_SHARE
from cgfem.estimate.load_quadrature import mark_for_loads
from cgfem.estimate.superposition import Superposition
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.memory import require, reuse_freed_memory
from cgfem.model.model import Model
from cgfem.native.threads import blas_threads

_MOST_MESHES = 40
_BYTES_AN_UNKNOWN = 800  # that an analysis takes, at the least


def last_stage(model: Model, *, store: Store | None = None, **options: Any) -> Stage:
    """Run the loop to its end."""
    return deque(refinements(model, store=store, **options), maxlen=1)[0]


def refinements(model: Model, *, store: Store | None = None, **options: Any) -> Iterator[Stage]:
    """The stage after each mesh in turn, from the first mesh or from the store's last."""
    reuse_freed_memory()
    started, job = perf_counter(), job_for(model, options)
    store = OneDesign() if store is None else store
    if not isinstance(store, Store):
        raise InputError(f"store must be a cgfem.Store(), not {type(store).__name__}.")
    grid, start = store.start_for(job.options, job.grid, job.problem.boundary.bbox)
    job = replace(job, grid=grid)
    for stage in refine(job, first_space(job, start), store, started):
        store.keep_mesh(job.options, grid, start, stage.analysis.space.mesh.tree.split)
        yield stage


def refine(job: Job, first: Space, store: Store, started: float) -> Iterator[Stage]:
    """The loop itself: solve, estimate, mark, refine. Its first mesh was begun at `started`."""
    space: Space | None = first
    stages: dict[str, Stage] = {}  # by load case
    ranges: dict[str, Stage] = {}
    coarser = None
    while space:
        with blas_threads(1):
            built = build_structure(job, space, store, coarser)
            shared = Superposition() if job.problem.cases else None
            structures = {}
            for name, case in job.cases.items():
                last = stages.get(name)
                analysis, structures[name] = analyse_case(
                    case, built, store, last.analysis if last else None, shared
                )
                stages[name] = _advanced(last, analysis, structures[name], store)
            for name, (first_case, second) in job.problem.ranges.items():
                change = RangeAnalysis.of(stages[first_case].analysis, stages[second].analysis)
                ranges[name] = _advanced(ranges.get(name), change, structures[first_case], store)
            del built, structures  # the next mesh needs their memory
            criteria = [each.criterion for each in (*stages.values(), *ranges.values())]
            unfinished = [each for each in criteria if not _done(each)]
            stages = {
                name: replace(each, steps=(*each.steps, _step(each.criterion, started)))
                for name, each in stages.items()
            }
            stage = Stage.of_cases(dict(stages), dict(ranges)) if job.problem.cases else stages[""]
        yield stage
        started, coarser = perf_counter(), stage.analysis.solution
        final = job.options.level is not None or len(stage.steps) == _MOST_MESHES
        if not unfinished or final or any(_hopeless(each.analysis) for each in unfinished):
            return
        with blas_threads(1):
            job, space = _next(job, unfinished)


def _advanced(last: Stage | None, analysis: Analysis, structure: Structure, store: Store) -> Stage:
    """One load case or range on the next mesh, with the steps of the coarser ones."""
    # A case that had converged, and was refined for another's sake, has not stalled since.
    previous = last.criterion if last and not last.criterion.finished else None
    return Stage(judge(analysis, structure, previous, store), last.steps if last else ())


def _done(criterion: Criterion) -> bool:
    """Whether a load case needs no finer mesh, for its criterion or for its loads."""
    return criterion.finished and criterion.analysis.loads_resolved


def _marked(criterion: Criterion, most_cells: float) -> Ints:
    """The cells to split for the criterion, and for any load that the mesh does not resolve."""
    analysis, mesh = criterion.analysis, criterion.analysis.space.mesh
    marked = [mesh.tree.split if criterion.finished else criterion.mark(most_cells)]
    if not analysis.loads_resolved:
        aim = AIM * LOAD_SHARE * analysis.job.options.tolerance
        marked.append(mark_for_loads(mesh, analysis.load_errors_on, aim, most_cells))
    return np.concatenate(marked)


def _hopeless(analysis: Analysis) -> bool:
    # A contact that a coarse mesh puts on one sliver has round-off, which a finer mesh removes.
    rough = analysis.relative > max(analysis.job.options.tolerance, analysis.solution.round_off)
    lost = analysis.lost_to_round_off and not (analysis.zones and rough)
    return lost or analysis.out_of_iterations or analysis.unsettled


def _step(criterion: Criterion, started: float) -> Step:
    analysis, job = criterion.analysis, criterion.analysis.job
    goal = float(criterion.estimated.relative) if job.goal else None
    recovered = analysis.recovered_relative if job.options.stop == "recovered" else None
    errors = goal, recovered, criterion.at_points
    solved = analysis.heat.field if analysis.heat and job.problem.heat_alone else analysis
    seconds = perf_counter() - started
    return Step(solved.space.dofs, solved.relative, seconds, *errors, heat=criterion.of_heat)


def _next(job: Job, criteria: list[Criterion]) -> tuple[Job, Space | None]:
    """A finer mesh; or a higher order on this one, where free expansion dwarfs the stress."""
    higher = job.for_accuracy(min(c.tolerance * _stress_over_strain(c.analysis) for c in criteria))
    if higher is not job:
        space = higher.space_on(criteria[0].analysis.space.mesh)
        if space.dofs <= job.options.max_dofs:
            return higher, space
    return job, _next_space(job, criteria)


def _stress_over_strain(analysis: Analysis) -> float:
    """‖σ‖ / ‖D ε‖, which only an initial strain makes small."""
    if analysis.solution.loading.prestress is None:
        return 1.0
    return min(analysis.norm / (np.sqrt(analysis.solution.energies.sum()) or 1.0), 1.0)


def check(model: Model) -> None:
    """Raise the InputError that solving would, for bad options or a body that is not held."""
    job = job_for(model, {})
    check_held(job, first_space(job))


def job_for(model: Model, options: dict[str, Any]) -> Job:
    if not isinstance(model, Model):
        raise InputError(f"Expected a model, not {type(model).__name__}. Use cgfem.load(path).")
    return Job.of(model.problem, Options.merged(model.analysis, options))


def first_space(job: Job, start: Ints = NO_CELLS) -> Space:
    """The space on the first mesh, which also splits the cells of `start` if `max_dofs` allows."""
    boundary, level, most = job.problem.boundary, job.options.level, job.options.max_dofs
    if level is not None:
        cells = boundary.area * (2**level / job.grid.size) ** 2
        if cells <= most:  # a cell has about 2 (2 order - 1) unknowns
            require(_BYTES_AN_UNKNOWN * 2 * (2 * job.order - 1) * cells, f"level {level}")
        if (
            cells <= most
            and (space := job.space_on(uniform_mesh(boundary, job.grid, level))).dofs <= most
        ):
            return space
        raise InputError(
            f"level {level} needs more than max_dofs = {most} unknowns. Lower it or raise max_dofs."
        )
    for split in first_splits(job):
        if len(start) and (space := job.space_for(np.append(split, start))).dofs <= most:
            return space
        if (space := job.space_for(split)).dofs <= most:
            return space
    raise InputError(
        f"max_dofs = {most} is below the {space.dofs} unknowns of the coarsest mesh. Raise it."
    )


def _next_space(job: Job, criteria: list[Criterion]) -> Space | None:
    """The finer space that should meet the tolerance, or the best within `max_dofs`, if any."""
    space, most = criteria[0].analysis.space, job.options.max_dofs
    room = len(space.mesh) * (most / space.dofs - 1)
    while True:
        finer = job.space_for(np.concatenate([_marked(each, room) for each in criteria]))
        if finer.dofs <= most:
            # Splitting a sliver's cell may add no unknown, and yet be a step towards one.
            sliver = finer.dofs == space.dofs and room > len(space.mesh)
            divided = len(finer.mesh.tree.keys) > len(space.mesh.tree.keys)
            return finer if finer.dofs > space.dofs or (sliver and divided) else None
        room = (
            min(room, len(finer.mesh) - len(space.mesh))
            * 0.8
            * (most - space.dofs)
            / (finer.dofs - space.dofs)
        )
        if room < 0.2 * len(space.mesh):
            return None
