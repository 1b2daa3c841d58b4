"""The responses of a design's close neighbours, each by the quickest way that holds for it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from cgfem.adapt.options import PEAK
from cgfem.adapt.store import Store
from cgfem.model.model import Model
from cgfem.optimization.first_order import FirstOrder, Readings
from cgfem.optimization.further import kinds_read
from cgfem.optimization.motion import NotFirstOrder
from cgfem.optimization.reshaping import Reshaping
from cgfem.optimization.responses import Analyses, analysis_for, case_name, plain_name, responses_of
from cgfem.optimization.sample_points import SamplePoints, extreme_senses, sample_points_of
from cgfem.studies.further import Finding
from cgfem.studies.plane.job import Job
from cgfem.studies.run import job_for, study_of


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Around one analysed design. All neighbours have its cells, so the mesh's error cancels."""

    origin: Model  # the study's, which makes every design
    model: Model
    analyses: Analyses
    store: Store
    names: tuple[str, ...]  # of the static responses
    findings: Mapping[str, Finding]  # by the name of each response of a further analysis

    def at(self, variables: Mapping[str, float]) -> Readings:
        """To first order, if possible with no model of the neighbour; or else by an analysis."""
        if (curves := self.reshaping.curves(self.model, variables)) is not None:
            with suppress(NotFirstOrder):
                return self.first_order.reshaped(curves)
        model = self.origin.with_parameters(**variables)
        with suppress(NotFirstOrder):
            return self.first_order(model)
        return self.analysed(model)

    def analysed(self, model: Model) -> Readings:
        """With the design's cells cut anew, and no refinement."""
        return self._read(model, self._analyses_of(self._job_for(model)))

    def findings_at(self, variables: Mapping[str, float]) -> dict[str, Finding]:
        """Those of the further analyses, each on its own cells, cut anew."""
        if not self.findings:
            return {}
        job = self._job_for(self.origin.with_parameters(**variables))
        jobs = job.cases
        if job.heat:  # its loads are known only once its temperature is
            jobs = {name: each.job for name, each in self._analyses_of(job).items()}
        again: dict[Finding, Finding] = {}
        for name, kind in kinds_read(self.findings, self.model).items():
            if (old := self.findings[name]) not in again:
                study = kind(jobs[case_name(name, self.analyses)], self.store.branch())
                again[old] = study.on_cells_of(old)
        return {name: again[old] for name, old in self.findings.items()}

    def _job_for(self, model: Model) -> Job:
        old = next(iter(self.analyses.values())).job
        return replace(job_for(model, {**vars(old.options), "order": old.order}), grid=old.grid)

    def _analyses_of(self, job: Job) -> Analyses:
        space = job.space_for(next(iter(self.analyses.values())).space.mesh.tree.split)
        return study_of(job, self.store.branch()).analyses(space, self.analyses)

    @cached_property
    def reshaping(self) -> Reshaping:
        return Reshaping(self.origin)

    @cached_property
    def first_order(self) -> FirstOrder:
        return FirstOrder(self.model, self.analyses, self.store, self.own, self.points)

    @cached_property
    def responses(self) -> dict[str, float]:
        return responses_of(self.analyses, self.names)

    @cached_property
    def own(self) -> Readings:
        return self._read(self.model, self.analyses)

    @cached_property
    def points(self) -> dict[str, SamplePoints]:
        return {
            name: sample_points_of(self.model, analysis_for(name, self.analyses), plain_name(name))
            for name in extreme_senses(self.model, self.names)
        }

    def _read(self, model: Model, analyses: Analyses) -> Readings:
        smooth = tuple(name for name in self.names if name not in self.points)
        readings: Readings = dict(responses_of(analyses, smooth))
        for name, points in self.points.items():
            read = points.values if name == PEAK else points.values_of_quantity
            readings[name] = read(model, analysis_for(name, analyses))
        return readings
