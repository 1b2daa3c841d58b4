"""The largest or smallest stress, strain or displacement in a selection, with its error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, is_among
from cgfem.estimate.constants import LEAST_SHARE, SHARE_OF_SHORTFALL
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.points.extreme_search import ExtremeSearch
from cgfem.estimate.plane.points.local_error import LocalErrors
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.pollution import Source
from cgfem.geometry.plane import search
from cgfem.model.problem import QuantityDefinition
from cgfem.model.statements import DISPLACEMENTS, STRAINS

LARGEST_DISPLACEMENT = QuantityDefinition("max", "displacement")


@dataclass(frozen=True, eq=False)
class Extreme(ExtremeSearch):
    """The largest or least value of a component of the recovered field, in a selection."""

    pointwise: PointwiseField

    @cached_property
    def singular(self) -> bool:
        """Whether it is at a singular place of the selection, where the stress has no one value."""
        return bool(self._at_places[self.element])

    @cached_property
    def places(self) -> Ints:
        """The singular places in the selection, if the component is a stress or a strain."""
        places, measure = self.pointwise.places, self.measure
        boundary = self.pointwise.problem.boundary
        if measure.component in DISPLACEMENTS or len(places) == 0 or self.pointwise.unstressed:
            return np.empty(0, np.int64)
        if measure.region is None:
            assert measure.segments is not None
            edge, inside = boundary.take(measure.segments), np.zeros(len(places), np.bool_)
        else:
            edge, inside = measure.region, measure.region.region_at(places.points) >= 0
        inside[search.approaches(edge, places.points, 10 * boundary.tolerance)[0]] = True
        return np.flatnonzero(inside)

    @cached_property
    def scale(self) -> float:
        """What its error is relative to: its size, or a share of the values around it."""
        pointwise, elements = self.pointwise, self._by_element[0]
        if self.measure.component in DISPLACEMENTS:
            typical = pointwise.values("displacement", pointwise.space.cell_quadrature).max()
        else:
            smooth = elements[pointwise.place_of_element[elements] < 0]
            typical = (pointwise.highest * self._compliance)[smooth].max(initial=0)
        return max(abs(self.value), LEAST_SHARE * float(typical), 1e-300)

    @cached_property
    def local_error(self) -> float:
        """Its own, or a rival's as far as that could make the rival the extreme."""
        elements, values = self._by_element
        reach = (values + self._errors.around[elements])[~self._at_places[elements]]
        top = self._best.values[0]
        return max(float(self._errors.around[self.element]), float(reach.max(initial=top) - top))

    @cached_property
    def demands(self) -> Demands:
        pointwise = self.pointwise
        if not pointwise.strained or (pointwise.unstressed and self._is_stress):
            return Demands.joined([])
        elements, values = self._by_element
        elements, values = np.append(elements, self.element), np.append(values, self._best.values)
        slack = SHARE_OF_SHORTFALL * np.maximum(self._best.values[0] - values, 0)
        smooth = ~self._at_places[elements]
        errors = self._errors.around[elements]
        return Demands.of(elements[smooth], errors[smooth], self.scale, slack[smooth])

    def source(self) -> Source:
        slope = self.pointwise.gradient_at(self.measure.component, self.element, self.at)
        return Source(self.element, slope / self.scale)

    @property
    def _is_stress(self) -> bool:
        return self.measure.component not in (*DISPLACEMENTS, *STRAINS)

    @cached_property
    def _compliance(self) -> Floats | float:
        """For each element, the most strain for a unit of stress; or 1, for a stress."""
        space = self.pointwise.space
        return 1.0 if self._is_stress else 0.5 / space.physics.least_modulus[space.mesh.region]

    @cached_property
    def _errors(self) -> LocalErrors:
        name, local = self.measure.component, self.pointwise.local
        if name in DISPLACEMENTS:
            return local.of_displacement
        errors = local.of_von_mises if name in ("von_mises", "tresca") else local.of_components
        factor = self._compliance * (2 / np.sqrt(3) if name == "tresca" else 1)
        return LocalErrors(factor * errors.around, factor * errors.own)

    @cached_property
    def _at_places(self) -> Flags:
        return is_among(self.pointwise.place_of_element, self.places, len(self.pointwise.places))
