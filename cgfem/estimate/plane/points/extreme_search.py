"""Find the largest or smallest value of a field: on edges, in a region, or in the whole part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.plane.points.pointwise import ALONG_FRAGMENT, SampledField
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.mesh import cut_mesh
from cgfem.mesh.plane.quadrature import boundary_quadrature, cell_quadrature
from cgfem.mesh.quadrature import BoundaryQuadrature, Samples
from cgfem.mesh.rules import gauss
from cgfem.model.problem import QuantityDefinition

_CLOSE_LOOKS = 24  # fragments whose extreme is sought between the Gauss points
_OVERSHOOT = 4.0  # between those, a fragment rises by less than this times their range


@dataclass(frozen=True, eq=False)
class _Values:
    """The component, times -1 for a minimum, at points of the selection."""

    values: Floats
    points: Floats
    element: Ints


@dataclass(frozen=True, eq=False)
class ExtremeSearch:
    """The value and the place of an extreme."""

    pointwise: SampledField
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

    @property
    def shortfalls(self) -> tuple[Ints, Floats]:
        """The elements of the selection, and by how much each falls short of the extreme."""
        elements, values = self._by_element
        shortfall = np.maximum(self._best.values[0] - values, 0)
        return np.append(elements, self.element), np.append(shortfall, 0)

    @property
    def _sign(self) -> float:
        return 1.0 if self.measure.kind == "max" else -1.0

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
        values = self._coarse[0].values.reshape(-1, edges.count)
        by_fragment = values.max(axis=1)
        rows = (-by_fragment).argsort()[:_CLOSE_LOOKS]
        reach = by_fragment[rows] + _OVERSHOOT * (by_fragment[rows] - values[rows].min(axis=1))
        close = np.sort(edges.fragment[rows[~(reach < by_fragment[rows[0]])]])
        found = _highest(
            self._sampled(boundary_quadrature(edges.mesh, ALONG_FRAGMENT, ALONG_FRAGMENT, close))
        )
        for inner in map(_highest, self._coarse[1:]):
            if inner.values[0] > by_fragment.max():
                climb = self.pointwise.climb(
                    self.measure.component, self._sign, inner.points, inner.element
                )
                if region is None or region.region_at(climb.points)[0] >= 0:
                    inner = _Values(climb.values, climb.points, climb.element)
                found = max(found, inner, key=lambda each: each.values[0])
        return found


def _highest(sampled: _Values) -> _Values:
    best = [sampled.values.argmax()]
    return _Values(sampled.values[best], sampled.points[best], sampled.element[best])
