"""Choose the study that a model and its options ask for, and run the loop on it."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import Any

from cgfem.adapt.first_mesh import first_space
from cgfem.adapt.loop import refine
from cgfem.adapt.options import Options
from cgfem.adapt.store import OneDesign, Store
from cgfem.errors import InputError, StalledSolver
from cgfem.memory import reuse_freed_memory
from cgfem.model.model import Model
from cgfem.studies.compatibility import check_together
from cgfem.studies.eigen.buckling import Buckling
from cgfem.studies.eigen.buckling_check import BucklingCheck
from cgfem.studies.eigen.vibration import Vibration
from cgfem.studies.further import FurtherAnalyses, Kind
from cgfem.studies.limit_load import LimitLoad
from cgfem.studies.load_cases import Stage, UnderLoads
from cgfem.studies.plane.contact import Contact
from cgfem.studies.plane.heat import Heat
from cgfem.studies.plane.job import Job
from cgfem.studies.plane.plastic.study import Plastic
from cgfem.studies.plane.static import Static

FURTHER: tuple[Kind, ...] = (
    Vibration,
    Buckling,
    BucklingCheck,
    LimitLoad,
)  # in the order that they run


def last_stage(model: Model, *, store: Store | None = None, **options: Any) -> Stage:
    """Run the loop to its end."""
    return deque(refinements(model, store=store, **options), maxlen=1)[0]


def refinements(model: Model, *, store: Store | None = None, **options: Any) -> Iterator[Stage]:
    """The stage after each mesh in turn, from the first mesh or from the store's last.

    The static meshes come first, and then those of any further analyses.
    """
    reuse_freed_memory()
    started, job = perf_counter(), job_for(model, options)
    store = OneDesign() if store is None else store
    if not isinstance(store, Store):
        raise InputError(f"store must be a cgfem.Store(), not {type(store).__name__}.")
    grid, start = store.start_for(job.options, job.grid, job.problem.boundary.bbox)
    job = replace(job, grid=grid)
    further = FurtherAnalyses(static := first_study(job, store), FURTHER)
    stage = None
    try:
        for stage in map(further.previewed, refine(static, first_space(job, start), started)):
            store.keep_mesh(job.options, grid, start, stage.analysis.space.mesh.tree.split)
            yield stage
        assert stage
        for stage in further.refinements(stage):  # noqa: B020
            yield stage
    except (MemoryError, StalledSolver) as error:
        # A solid's meshes grow so fast that this is an ordinary end, like reaching `max_dofs`.
        if stage is None or grid.dimension == 2:
            raise
        mishap = _mishap(error)
    else:
        return
    yield replace(stage, mishap=mishap)  # out here, the failed mesh's arrays are freed


def _mishap(error: Exception) -> str:
    if isinstance(error, StalledSolver):
        return 'stopped where the iterative solver did not converge (try solver = "ndd")'
    return f"ran out of memory ({error})" if str(error) else "ran out of memory"


def job_for(model: Model, options: dict[str, Any]) -> Any:
    """A `Job`, or for a solid a `SolidJob`."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a model, not {type(model).__name__}. Use cgfem.load(path).")
    if model.beam is not None:
        raise InputError(
            "This case has [beam], so it is the cross-section of a beam, and not a part to solve. "
            "Use `cgfem section`, or cgfem.section_properties."
        )
    merged = Options.merged(model.analysis, options, model.dimension)
    if model.dimension == 3:
        from cgfem.studies.solid.job import SolidJob  # a plane run imports nothing of solids

        return SolidJob.of(model.problem, merged)
    return Job.of(model.problem, merged)


def first_study(job: Job, store: Store) -> UnderLoads[Job, Any]:
    """The one that any further analyses follow."""
    return Plastic(job, store) if job.options.plastic else study_of(job, store)


def study_of(job: Any, store: Store) -> Any:
    """Linear statics, after any conduction."""
    if job.grid.dimension == 3:
        from cgfem.studies.solid.static import SolidStatic

        return SolidStatic(job, store)
    stress = (Contact if job.problem.contacts else Static)(job, store)
    return Heat(stress) if job.problem.heat else stress


def check(model: Model) -> None:
    """Raise the InputError that solving would, for bad options or a body that is not held."""
    if model.beam is not None:
        check_together(model.problem, Options.merged(model.analysis, {}))
        return
    job = job_for(model, {})
    FurtherAnalyses(static := first_study(job, Store()), FURTHER)
    static.check_held(first_space(job))
