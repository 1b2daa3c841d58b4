"""The pressure along each contact, from the recovered stress, and the accuracy that its peak asks.

The multiplier is as rough as the elements' own stress. So the pressure that is shown is -n · σ* n,
as the mean of the two sides. Its local error is that of σ*, plus what the sides disagree by.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.estimate.constants import CELLS_IN_CONTACT, LEAST_SHARE, SHARE_OF_SHORTFALL
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.contact.zones import ALONG_ROW, ContactZones
from cgfem.estimate.plane.points.components import total_stress
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.estimate.plane.points.places import nearest_place
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.pollution import Source
from cgfem.fem.plane.contact.points import lagrange
from cgfem.model.stress import traction_of

_FITTED = 4.0  # times the distance that is extrapolated over


@dataclass(frozen=True, eq=False)
class PressurePeak:
    """The highest pressure of one contact, away from singular places."""

    value: float
    at: Floats | None  # None if nothing touches
    local_error: float
    scale: float  # what its error is relative to
    side: int
    unbounded: bool  # it is infinite at a singular place


@dataclass(frozen=True, eq=False)
class ContactPressures:
    zones: ContactZones
    pointwise: PointwiseField
    hot_spots: HotSpots
    unbounded: Ints  # the contacts that touch at a point where the pressure is infinite

    @cached_property
    def along_rows(self) -> Floats:
        """(rows, `ALONG_ROW`): never negative, and zero where nothing touches."""
        zones, at = self.zones, self.zones.at
        mean = at.sum_sides(self._by_side) / (at.sides >= 0).sum(axis=1, keepdims=True)
        multiplier = zones.operator.penalty * zones.solution.overlap / zones.thickness
        pressure = zones.dense(np.where(self._flexibility[:, None] > 0, multiplier, mean))
        return np.maximum(pressure, 0) * zones.touching_densely

    @cached_property
    def peaks(self) -> list[PressurePeak]:
        at, highest, found = self.zones.at, self._highest, []
        for contact in range(len(self.pointwise.problem.contacts)):
            rows = np.flatnonzero((at.contact == contact) & self._readable)
            row = rows[highest[rows].argmax()]
            value, unbounded, where = float(highest[row]), contact in self.unbounded, None
            if value > 0:
                share = ALONG_ROW[self.along_rows[row].argmax()]
                where = lagrange(at.count, np.array([share]))[0] @ at.on_master(at.rule.points)[row]
            # A rival's error counts too, as far as it could lift the rival to the top.
            error = ((highest + self._errors)[rows]).max() - value
            tip = None if where is None or unbounded else self._at_tip(rows, where)
            if tip and tip[0] > value:
                value, where, error = tip[0], tip[1], error + tip[2]
            scale = max(value, LEAST_SHARE * self.hot_spots.highest.value)
            found.append(PressurePeak(value, where, error, scale, at.sides[row, 0], unbounded))
        return found

    def _at_tip(self, rows: Ints, peak: Floats) -> tuple[float, Floats, float] | None:
        """The pressure at the closed tip that a peak rises towards, its place, and its error.

        The pressure is smooth up to such a tip, but cannot be read near it. So it is extrapolated
        by a parabola, whose error is taken as its difference from a straight line.
        """
        at, places = self.zones.at, self.pointwise.places
        hidden = (
            self._masked & self._pressed & ~self._readable & (at.contact == at.contact[rows[0]])
        )
        if not hidden.any():
            return None
        tip = places.points[nearest_place(places, peak[None])[0][0]]
        points = lagrange(at.count, ALONG_ROW) @ at.on_master(at.rule.points)
        distance, reach = np.hypot(*(points - tip).T).T, np.hypot(*(peak - tip))
        near = (distance[rows] < _FITTED * reach) & self.zones.touching_densely[rows]
        beside = (distance[hidden] < 1.01 * reach) & (distance[hidden] > 0.8 * reach)
        if not beside.any() or distance[hidden].min() > 0.1 * reach or near.sum() < 10:
            return None
        r, pressure = distance[rows][near] / reach, self.along_rows[rows][near]
        line, parabola = (float(np.polyfit(r, pressure, degree)[-1]) for degree in (1, 2))
        return parabola, tip, abs(parabola - line)

    @property
    def relative(self) -> float:
        """The least tolerance that the local errors meet: 100% while a zone is unresolved."""
        unresolved = self._unresolved.any() and not self.pointwise.unstressed
        return max(self._demands.relative, float(unresolved))

    def demands(self, tolerance: float) -> Demands:
        return self._demands

    @cached_property
    def _demands(self) -> Demands:
        """error <= tolerance · peak + shortfall / 3 where it touches."""
        if self.pointwise.unstressed:
            return Demands.joined([])
        at = self.zones.at
        peak, scale, unbounded = np.array([(p.value, p.scale, p.unbounded) for p in self.peaks]).T
        sides = np.flatnonzero(
            ((self._errors > 0) & ~self._masked & (unbounded == 0)[at.contact])[at.row]
        )
        row = at.row[sides]
        slack = SHARE_OF_SHORTFALL * np.maximum(peak[at.contact] - self._highest, 0)
        return Demands(at.element[sides], self._errors[row], scale[at.contact[row]], slack[row])

    def wanted_sizes(self, tolerance: float) -> tuple[Floats, Floats]:
        """The edges of zones that span too few cells, and the size for each."""
        edges = self.zones.edges
        return edges.points[self._unresolved], edges.zone[self._unresolved] / CELLS_IN_CONTACT / 2

    def sources(self) -> dict[object, Source]:
        """The peaks, for the adjoint problem."""
        at, found = self.zones.at, {}
        for peak in self.peaks:
            if peak.value > 0 and not (peak.unbounded or self.pointwise.unstressed):
                x, y = at.directions[peak.side, 0]
                weights = np.zeros(len(self.pointwise.solution.field))
                weights[2:5] = np.array([x * x, y * y, 2 * x * y]) / peak.scale
                found[peak] = Source(int(at.element[peak.side]), weights)
        return dict(found.items())

    @cached_property
    def _unresolved(self) -> Flags:
        edges, mesh = self.zones.edges, self.pointwise.space.mesh
        coarse = CELLS_IN_CONTACT * mesh.size[edges.element] * mesh.grid.size > edges.zone
        return coarse & ~self.pointwise.in_singular_zone[edges.element]

    @cached_property
    def _by_side(self) -> Floats:
        """(sides, points)"""
        zones, at, pointwise = self.zones, self.zones.at, self.pointwise
        stress = total_stress(pointwise.problem, at.rule, pointwise.recovered.at(at.rule))
        traction = traction_of(stress, at.rule.normals).T.reshape(at.directions.shape)
        own = np.vecdot(traction, at.directions) * zones.operator.thickness
        return (zones.operator.along(zones.solution.loading.traction) - own) / zones.thickness[
            at.row
        ]

    @cached_property
    def _flexibility(self) -> Floats:
        """(rows,): of an obstacle that is softer than the cell beside it, and else 0.

        The pressure on such an obstacle follows from the displacement, which is more accurate.
        """
        at, space = self.zones.at, self.pointwise.space
        mesh, contacts = space.mesh, self.pointwise.problem.contacts
        own = np.array([1 / (each.stiffness or np.inf) for each in contacts])[at.contact]
        of_cell = mesh.size * mesh.grid.size / space.physics.largest_modulus[mesh.region]
        return own * (own >= of_cell[at.element[at.sides[:, 0]]])

    @cached_property
    def _errors(self) -> Floats:
        """(rows,)"""
        at, local = self.zones.at, self.pointwise.local
        sides = np.where(at.sides < 0, at.sides[:, :1], at.sides)
        thicker = self.zones.operator.thickness[:, 0] / self.zones.thickness[at.row, 0]
        errors = (local.of_components.around[at.element] * thicker)[sides].mean(axis=1)
        errors += abs(np.diff(self._by_side[sides], axis=1)[:, 0]).max(axis=1) / 2
        soft = np.flatnonzero(self._flexibility)
        moved = local.of_displacement.around[at.element[sides[soft, 0]]]
        errors[soft] = moved / self._flexibility[soft]
        return np.where(self._pressed, errors, self.zones.unseen_pressure)

    @cached_property
    def _pressed(self) -> Flags:
        """(rows,)"""
        return self.zones.touching.sum(axis=1) > 0

    @cached_property
    def _highest(self) -> Floats:
        """(rows,)"""
        return self.along_rows.max(axis=1)

    @cached_property
    def _masked(self) -> Flags:
        """(rows,): at a singular place, where the recovered stress means nothing."""
        at = self.zones.at
        near = at.sum_sides(1.0 * self.pointwise.in_singular_zone[at.element]) > 0
        return near & (self._flexibility == 0)

    @cached_property
    def _readable(self) -> Flags:
        """(rows,): those that are not masked, or all of a contact that touches nowhere else."""
        contact = self.zones.at.contact
        return ~self._masked | (np.bincount(contact, self._pressed & ~self._masked) == 0)[contact]
