"""Where the contacts touch, where that ends, and how well the solution meets their conditions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.estimate.constants import LEAST_CONTACT_PRESSURE, ZERO_VALUE
from cgfem.fem.plane.contact.points import ContactPoints, lagrange
from cgfem.fem.plane.contact.structure import ContactSolution
from cgfem.fem.plane.contact.terms import ContactOperator
from cgfem.geometry.graphs import components

ALONG_ROW = np.linspace(0, 1, 65)
_ROUND_OFF = 1e-12  # of the largest displacement
_LEAST_OPENING = 0.5  # of a cell: a shorter one within a zone is the pressure's noise


@dataclass(frozen=True, eq=False)
class ContactEdges:
    """The points where a zone of contact ends on a smooth boundary, once for each side."""

    points: Floats  # (n, 2)
    outward: Floats  # (n, 2): along the boundary, out of the zone
    element: Ints
    zone: Floats  # the length of the zone


@dataclass(frozen=True, eq=False)
class ContactZones:
    """Arrays are (rows, points) of the contacts' quadrature, unless they say otherwise."""

    solution: ContactSolution

    @property
    def operator(self) -> ContactOperator:
        return self.solution.contact.operator

    @property
    def at(self) -> ContactPoints:
        return self.operator.at

    @cached_property
    def thickness(self) -> Floats:
        """That of the thinner side, over which the pressure acts."""
        sides = self.at.sides
        return self.operator.thickness[np.where(sides < 0, sides[:, :1], sides)].min(axis=1)

    @cached_property
    def pressure(self) -> Floats:
        """The multiplier, which balances the loads exactly and is never negative."""
        return self.operator.penalty * np.maximum(self.solution.overlap, 0) / self.thickness

    @cached_property
    def touching(self) -> Flags:
        return self._excess > 0

    def dense(self, values: Floats) -> Floats:
        """(rows, points) -> (rows, `ALONG_ROW`), by interpolation."""
        return values @ lagrange(self.at.count, ALONG_ROW).T

    @cached_property
    def touching_densely(self) -> Flags:
        """(rows, `ALONG_ROW`)"""
        return (self.dense(self._excess) > 0) & self.touching.any(axis=1, keepdims=True)

    @cached_property
    def row_lengths(self) -> Floats:
        return self._lengths.sum(axis=1)

    @cached_property
    def forces(self) -> Floats:
        """(contacts,): ∫ pressure dA."""
        forces = self.operator.weights * self.thickness * self.pressure
        return sums_by(self.at.contact, forces.sum(axis=1))

    @cached_property
    def lengths(self) -> Floats:
        """(contacts,): how much touches. The overlap is taken as linear between dense points."""
        excess = self.dense(self._excess)
        low, high = np.sort([excess[:, :-1], excess[:, 1:]], axis=0)
        share = (np.maximum(high, 0) / np.maximum(high - np.minimum(low, 0), 1e-300)).mean(axis=1)
        share = np.where(self.touching.all(axis=1) & self._inner, 1, share)
        return sums_by(self.at.contact, self.row_lengths * share * self.touching.any(axis=1))

    @cached_property
    def edges(self) -> ContactEdges:
        """Those of zones that carry a pressure worth knowing."""
        at, mesh, (zone, first, second) = self.at, self.operator.space.mesh, self._runs
        closed, lengths = self.touching.ravel(), sums_by(zone, self._lengths.ravel())[zone]
        forces = sums_by(zone, (self._lengths * self.pressure).ravel())[zone]
        inside, outside = np.where(closed[first], (first, second), (second, first))
        cells = (mesh.size * mesh.grid.size)[at.element[at.sides[inside // at.count, 0]]]
        real = closed[inside] & ~closed[outside] & (lengths[outside] > _LEAST_OPENING * cells)
        real &= forces[inside] > LEAST_CONTACT_PRESSURE * self._typical_stress * lengths[inside]
        ends = np.array([inside[real], outside[real]])
        sides = at.sides[ends // at.count]
        edge, side = np.nonzero(sides[0] >= 0)
        ends, points = ends[:, edge], sides[:, edge, side] * at.count + ends[:, edge] % at.count
        (start, end), (high, low) = at.rule.points[points], self._excess.ravel()[ends]
        return ContactEdges(
            start + (high / (high - low))[:, None] * (end - start),
            (end - start) / np.maximum(np.hypot(*(end - start).T), 1e-300)[:, None],
            at.rule.element[points[0]],
            lengths[ends[0]],
        )

    @cached_property
    def squared_errors(self) -> Floats:
        """(elements,): (μ / h) ∫ r² dA, with r the overlap, or the gap where there is a pressure.

        That is the energy of a displacement which removes r within a cell. An overlap that falls
        between the quadrature's points, and so has no pressure yet, counts too.
        """
        solution, operator, at = self.solution, self.operator, self.at
        space, mesh = operator.space, operator.space.mesh
        own = operator.own_traction(solution.coefficients)
        own = own - operator.along(solution.loading.elastic_traction(space))
        stretch = at.sum_sides(operator.compliance[:, None] * own)
        closed = at.sum_sides(operator.compliance)[:, None] * self.pressure * self.thickness
        overlap = solution.overlap + stretch
        missed = np.where(solution.overlap > 0, closed + stretch, np.maximum(overlap, 0))
        unseen = _highest(self.dense(overlap)) - mesh.boundary.tolerance
        missed = np.where(self._inert, np.maximum(unseen, 0)[:, None], missed)
        cell = (mesh.size * mesh.grid.size / space.physics.least_modulus[mesh.region])[at.element]
        compliance = cell[:, None] / operator.thickness
        total = at.sum_sides(compliance) + 1 / operator.penalty
        energies = (operator.weights * (missed / total) ** 2)[at.row] * compliance
        return sums_by(at.element, energies.sum(axis=1), len(mesh))

    @cached_property
    def unseen_pressure(self) -> Floats:
        """(rows,): about what an overlap between the points of an open row would cause.

        By Hertz, an overlap δ of edges whose gap has the curvature κ causes about μ √(δ κ).
        """
        overlap, space = self.dense(self.solution.overlap), self.operator.space
        depth = np.maximum(_highest(overlap) - space.mesh.boundary.tolerance, 0)
        step = np.maximum(self.row_lengths / (len(ALONG_ROW) - 1), space.mesh.boundary.tolerance)
        bend = np.maximum(-np.diff(overlap, 2).mean(axis=1), 0) / step**2
        modulus = space.physics.least_modulus[
            space.mesh.region[self.at.element[self.at.sides[:, 0]]]
        ]
        return modulus * np.sqrt(depth * bend) * ~self.touching.any(axis=1) * self._alone

    @cached_property
    def _alone(self) -> Flags:
        """(rows,): those with no neighbour that touches."""
        following, pressed = self.at.following, self.touching.sum(axis=1) > 0
        joined, alone = np.flatnonzero(following >= 0), np.ones(len(following), np.bool_)
        alone[joined] &= ~pressed[following[joined]]
        alone[following[joined]] &= ~pressed[joined]
        return alone

    @cached_property
    def _inert(self) -> Flags:
        """(rows, 1): those that carry no pressure, of contacts that carry none."""
        return (self.forces == 0)[self.at.contact, None]

    @cached_property
    def _inner(self) -> Flags:
        """(rows,): those whose neighbours touch at the points next to them."""
        following, inner = self.at.following, np.ones(len(self.at.contact), np.bool_)
        joined = np.flatnonzero(following >= 0)
        inner[joined] &= self.touching[following[joined], 0]
        inner[following[joined]] &= self.touching[joined, -1]
        return inner

    @cached_property
    def _lengths(self) -> Floats:
        return self.at.on_master(self.at.rule.weights)

    @cached_property
    def _typical_stress(self) -> float:
        space = self.operator.space
        squares = (self.solution.stress**2).sum(axis=0)
        return float(np.sqrt(squares @ space.volumes / space.volumes.sum()))

    @cached_property
    def _excess(self) -> Floats:
        """The pressure if it could pull, less what is only round-off."""
        overlap = self.solution.overlap - _ROUND_OFF * abs(self.solution.coefficients).max()
        return self.operator.penalty * overlap / self.thickness - ZERO_VALUE * self._typical_stress

    @cached_property
    def _runs(self) -> tuple[Ints, Ints, Ints]:
        """A label for each run of points that are alike in touching, and the neighbouring pairs."""
        at, closed = self.at, self.touching.ravel()
        following = np.arange(1, len(closed) + 1).reshape(-1, at.count)
        following[:, -1] = at.following * at.count
        first = np.flatnonzero(following.ravel() >= 0)
        second = following.ravel()[first]
        alike = closed[first] == closed[second]
        return components(len(closed), first[alike], second[alike]), first, second


def _highest(values: Floats) -> Floats:
    """The maximum along each row, by a parabola through its highest value and those beside it."""
    middle = values.argmax(axis=1).clip(1, values.shape[1] - 2)[:, None]
    before, at, after = np.take_along_axis(values, middle + (-1, 0, 1), axis=1).T
    slope, bend = (after - before) / 2, np.minimum(after + before - 2 * at, -1e-300)
    step = np.clip(slope, bend, -bend) / -bend
    return np.maximum(at + step * (slope + bend * step / 2), values.max(axis=1))
