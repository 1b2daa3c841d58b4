"""The responses of a design's close neighbours, on its own cells."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cgfem.adapt.store import Store
from cgfem.arrays import Floats
from cgfem.model.model import Model
from cgfem.optimization.dimension import dimension_of
from cgfem.optimization.further import kinds_read
from cgfem.optimization.responses import Analyses, analysis_for, case_name, plain_name
from cgfem.studies.further import Finding
from cgfem.studies.run import job_for, study_of

Readings = dict[str, Any]  # each response, or for an extreme, its values at its sample points


@dataclass(frozen=True, eq=False)
class Neighbourhood(ABC):
    """Around one analysed design. All neighbours have its cells, so the mesh's error cancels."""

    origin: Model  # the study's, which makes every design
    model: Model
    analyses: Analyses
    store: Store
    names: tuple[str, ...]  # of the static responses
    findings: Mapping[str, Finding]  # by the name of each response of a further analysis

    @abstractmethod
    def sample_points(self, name: str, analysis: Any) -> Any:
        """The places that may come to hold an extreme of the design."""

    @abstractmethod
    def sampled(self, response: str, model: Model, analysis: Any) -> Floats:
        """(points,): the values at a response's sample points, moved with the shape."""

    def at(self, variables: Mapping[str, float]) -> Readings:
        return self.analysed(self.origin.with_parameters(**variables))

    def analysed(self, model: Model) -> Readings:
        """With the design's cells cut anew, and no refinement."""
        return self._read(model, self._analyses_of(self._job_for(model)))

    def findings_at(self, variables: Mapping[str, float]) -> dict[str, Finding]:
        """Those of the further analyses, each on its own cells, cut anew."""
        if not self.findings:
            return {}
        job = self._job_for(self.origin.with_parameters(**variables))
        jobs = job.cases
        if job.problem.heat:  # its loads are known only once its temperature is
            jobs = {name: each.job for name, each in self._analyses_of(job).items()}
        again: dict[Finding, Finding] = {}
        for name, kind in kinds_read(self.findings, self.model).items():
            if (old := self.findings[name]) not in again:
                study = kind(jobs[case_name(name, self.analyses)], self.store.branch())
                again[old] = study.on_cells_of(old)
        return {name: again[old] for name, old in self.findings.items()}

    def _job_for(self, model: Model) -> Any:
        old = next(iter(self.analyses.values())).job
        job = job_for(model, {**vars(old.options), "order": old.order})
        return replace(job, grid=old.grid.stretched_over(model.problem.boundary.bbox))

    def _analyses_of(self, job: Any) -> Analyses:
        space = job.space_for(next(iter(self.analyses.values())).space.mesh.tree.split)
        return study_of(job, self.store.branch()).analyses(space, self.analyses)

    @cached_property
    def responses(self) -> dict[str, float]:
        return dimension_of(self.model).responses(self.analyses, self.names)

    @cached_property
    def own(self) -> Readings:
        return self._read(self.model, self.analyses)

    @cached_property
    def points(self) -> dict[str, Any]:
        return {
            name: self.sample_points(plain_name(name), analysis_for(name, self.analyses))
            for name in dimension_of(self.model).extreme_senses(self.model, self.names)
        }

    def _read(self, model: Model, analyses: Analyses) -> Readings:
        smooth = tuple(name for name in self.names if name not in self.points)
        readings: Readings = dict(dimension_of(model).responses(analyses, smooth))
        for name in self.points:
            readings[name] = self.sampled(name, model, analysis_for(name, analyses))
        return readings
