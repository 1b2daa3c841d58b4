"""The responses of a design's close neighbours, each by the quickest way that holds for it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from cgfem.adapt.options import PEAK
from cgfem.adapt.store import Store
from cgfem.model.model import Model
from cgfem.optimization.first_order import FirstOrder, Readings
from cgfem.optimization.motion import NotFirstOrder
from cgfem.optimization.reshaping import Reshaping
from cgfem.optimization.responses import Analyses, analysis_for, plain_name, responses_of
from cgfem.optimization.sample_points import SamplePoints, extreme_senses, sample_points_of
from cgfem.studies.run import job_for, study_of


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Around one analysed design. All neighbours have its cells, so the mesh's error cancels."""

    origin: Model  # the study's, which makes every design
    model: Model
    analyses: Analyses
    store: Store
    names: tuple[str, ...]  # of the responses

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
        old = next(iter(self.analyses.values()))
        job = job_for(model, {**vars(old.job.options), "order": old.job.order})
        job = replace(job, grid=old.job.grid)
        space = job.space_for(old.space.mesh.tree.split)
        return self._read(model, study_of(job, self.store.branch()).analyses(space, self.analyses))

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
