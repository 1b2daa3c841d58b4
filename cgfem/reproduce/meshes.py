"""Sequences of meshes, uniform or adapted to given numbers of unknowns, each one solved."""

from collections.abc import Iterable, Iterator
from typing import Any

from cgfem.adapt.store import Store
from cgfem.fem.space import Space
from cgfem.model.model import Model
from cgfem.native.threads import blas_threads
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.criteria.energy import EnergyCriterion
from cgfem.studies.plane.criteria.quantity import QuantityCriterion
from cgfem.studies.plane.job import Job
from cgfem.studies.run import job_for, study_of

_NEVER_MET = 1e-12  # a tolerance, so that only the number of unknowns limits a refinement
_CLOSE, _TRIES = 0.04, 6  # how near a mesh should come to its number, and in how many tries
_MOST_GROWTH = 5.0  # in one step


def uniform(model: Model, order: int, levels: Iterable[int], **options: Any) -> Iterator[Analysis]:
    job = job_for(model, {"order": order, **options})
    return (solved(job, uniform_space(job, level)) for level in levels)


def adapted(
    model: Model, order: int, unknowns: Iterable[int], first_level: int = 3, **options: Any
) -> Iterator[Analysis]:
    """One mesh for each number of unknowns, so that it compares with a printed one of that size.

    Like the thesis's, they start from a uniform grid, and each refines the one before.
    """
    job = job_for(model, {"order": order, "tolerance": _NEVER_MET, **options})
    analysis = solved(job, uniform_space(job, first_level))
    for wanted in unknowns:
        while wanted > _MOST_GROWTH * analysis.space.dofs:
            analysis = solved(job, _refined(analysis, 3 * analysis.space.dofs))
        if wanted > (1 + _CLOSE) * analysis.space.dofs:
            analysis = solved(job, _refined(analysis, wanted))
        yield analysis


def uniform_space(job: Job, level: int) -> Space:
    return job.space_on(job.uniform_mesh(level))


def solved(job: Job, space: Space) -> Analysis:
    with blas_threads(1):
        return study_of(job, Store()).analyses(space)[""]


def _refined(analysis: Analysis, wanted: int) -> Space:
    job, space = analysis.job, analysis.space
    criterion = (QuantityCriterion if job.goal else EnergyCriterion)(
        analysis, job.options.tolerance
    )
    cells, tried = len(space.mesh) * (wanted / space.dofs - 1), []
    for _ in range(_TRIES):
        tried.append(finer := job.space_for(criterion.mark(cells)))
        if abs(finer.dofs / wanted - 1) < _CLOSE:
            break
        cells *= min((wanted - space.dofs) / max(finer.dofs - space.dofs, 1), 2)
    return min(tried, key=lambda each: abs(each.dofs - wanted))
