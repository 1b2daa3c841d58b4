"""A plane design's close neighbours, each by the quickest way that holds for it."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from cgfem.adapt.options import PEAK
from cgfem.arrays import Floats
from cgfem.model.model import Model
from cgfem.optimization.neighbourhood import Neighbourhood, Readings
from cgfem.optimization.plane.first_order import FirstOrder
from cgfem.optimization.plane.motion import NotFirstOrder
from cgfem.optimization.plane.reshaping import Reshaping
from cgfem.optimization.plane.sample_points import SamplePoints, sample_points_of
from cgfem.studies.plane.analysis import Analysis


class PlaneNeighbourhood(Neighbourhood):
    def at(self, variables: Mapping[str, float]) -> Readings:
        """To first order, if possible with no model of the neighbour; or else by an analysis."""
        if (curves := self.reshaping.curves(self.model, variables)) is not None:
            with suppress(NotFirstOrder):
                return self.first_order.reshaped(curves)
        model = self.origin.with_parameters(**variables)
        with suppress(NotFirstOrder):
            return self.first_order(model)
        return self.analysed(model)

    def sample_points(self, name: str, analysis: Analysis) -> SamplePoints:
        return sample_points_of(self.model, analysis, name)

    def sampled(self, response: str, model: Model, analysis: Analysis) -> Floats:
        points = self.points[response]
        return (points.values if response == PEAK else points.values_of_quantity)(model, analysis)

    @cached_property
    def reshaping(self) -> Reshaping:
        return Reshaping(self.origin)

    @cached_property
    def first_order(self) -> FirstOrder:
        return FirstOrder(self.model, self.analyses, self.store, self.own, self.points)
