"""The largest or smallest value of a component: on edges, in a region, or in the whole part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.estimate.constants import LEAST_SHARE, SHARE_OF_SHORTFALL
from cgfem.estimate.local_error import LocalErrors
from cgfem.estimate.pointwise import ALONG_FRAGMENT, Demands, PointwiseField
from cgfem.estimate.pollution import Source
from cgfem.geometry import search
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.mesh import cut_mesh
from cgfem.mesh.panels import gauss
from cgfem.mesh.quadrature import BoundaryQuadrature, Samples, boundary_quadrature, cell_quadrature
from cgfem.model.problem import QuantityDefinition
from cgfem.model.statements import DISPLACEMENTS, STRAINS

_CLOSE_LOOKS = 24  # fragments whose extreme is sought between the Gauss points
LARGEST_DISPLACEMENT = QuantityDefinition("max", "displacement")


@dataclass(frozen=True, eq=False)
class _Values:
    """The component, times -1 for a minimum, at points of the selection."""

    values: Floats
    points: Floats
    element: Ints


@dataclass(frozen=True, eq=False)
class Extreme:
    """The largest or least value of a component of the recovered field, in a selection."""

    pointwise: PointwiseField
    measure: QuantityDefinition

    @property
    def value(self) -> float:
        return self._sign * float(self._best.values[0])

    @property
    def at(self) -> Floats:
        return self._best.points[0]

    @property
    def element(self) -> int:
        return int(self._best.element[0])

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
            edge, inside = measure.region, measure.region.face_at(places.points) >= 0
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
    def _sign(self) -> float:
        return 1.0 if self.measure.kind == "max" else -1.0

    @property
    def _is_stress(self) -> bool:
        return self.measure.component not in (*DISPLACEMENTS, *STRAINS)

    @cached_property
    def _compliance(self) -> Floats | float:
        """For each element, the most strain for a unit of stress; or 1, for a stress."""
        space = self.pointwise.space
        return 1.0 if self._is_stress else 0.5 / space.physics.least_modulus[space.mesh.face]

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
        return np.isin(self.pointwise.place_of_element, self.places)

    @cached_property
    def _rules(self) -> tuple[BoundaryQuadrature, Samples | None]:
        """Points on the selection's edges and in its area. A region has a mesh of its own."""
        space, measure = self.pointwise.space, self.measure
        if measure.region is not None:
            mesh = cut_mesh(measure.region, space.mesh.grid, space.mesh.tree)
            return boundary_quadrature(
                mesh, *gauss(space.boundary_quadrature.count)
            ), cell_quadrature(mesh, space.basis.order + 1)
        if measure.segments is None:
            return space.boundary_quadrature, space.cell_quadrature
        chosen = np.isin(
            space.boundary_quadrature.segment[:: space.boundary_quadrature.count], measure.segments
        )
        return boundary_quadrature(
            space.mesh,
            *gauss(space.boundary_quadrature.count),
            space.boundary_quadrature.fragment[chosen],
        ), None

    def _sampled(self, rule: Samples) -> _Values:
        mesh, name = self.pointwise.space.mesh, self.measure.component
        if rule.mesh is mesh:
            return _Values(
                self._sign * self.pointwise.values(name, rule), rule.points, rule.element
            )
        # A hair inside, so that a point of an interface or a crack keeps to its own side.
        hair = (
            4 * mesh.boundary.tolerance * rule.normals
            if isinstance(rule, BoundaryQuadrature)
            else 0.0
        )
        samples, which = locate_nearest(mesh, rule.points - hair)
        order = np.argsort(which)
        values = self._sign * self.pointwise.values(name, samples)
        return _Values(values[order], rule.points[which[order]], samples.element[order])

    @cached_property
    def _coarse(self) -> list[_Values]:
        return [self._sampled(rule) for rule in self._rules if rule is not None]

    @cached_property
    def _by_element(self) -> tuple[Ints, Floats]:
        """The elements of the selection, and the extreme in each."""
        largest = np.full(len(self.pointwise.space.mesh), -np.inf)
        for each in self._coarse:
            np.maximum.at(largest, each.element, each.values)
        elements = np.flatnonzero(largest > -np.inf)
        return elements, largest[elements]

    @cached_property
    def _best(self) -> _Values:
        edges, region = self._rules[0], self.measure.region
        by_fragment = self._coarse[0].values.reshape(-1, edges.count).max(axis=1)
        close = np.sort(edges.fragment[np.argsort(-by_fragment)[:_CLOSE_LOOKS]])
        found = _highest(
            self._sampled(boundary_quadrature(edges.mesh, ALONG_FRAGMENT, ALONG_FRAGMENT, close))
        )
        for inner in map(_highest, self._coarse[1:]):
            if inner.values[0] > by_fragment.max():
                climb = self.pointwise.climb(
                    self.measure.component, self._sign, inner.points, inner.element
                )
                if region is None or region.face_at(climb.points)[0] >= 0:
                    inner = _Values(climb.values, climb.points, climb.element)
                found = max(found, inner, key=lambda each: each.values[0])
        return found


def _highest(sampled: _Values) -> _Values:
    best = [sampled.values.argmax()]
    return _Values(sampled.values[best], sampled.points[best], sampled.element[best])
