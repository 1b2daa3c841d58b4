"""The displacement and the stress at each probe, with their local errors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.points.components import component, total_stress
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.pollution import Source
from cgfem.geometry.plane import search
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.physics.elasticity import DISPLACEMENT, STRESS
from cgfem.recovery.field import RecoveredField
from cgfem.values import Point

ON_A_PLACE = 1e-6  # of the part's diagonal
# Weights of σxx, σyy and σxy that no uniaxial stress makes zero, whatever its direction.
_ANY_STRESS = np.array([1.0, 0.6, 0.5])


def two_valued_at(problem: Problem, rough: Floats, points: Floats) -> Flags:
    """Which points (n, 2) are on an interface or on one of the `rough` points (m, 2)."""
    boundary, flagged = problem.boundary, np.zeros(len(points), np.bool_)
    reach = ON_A_PLACE * boundary.diagonal
    if len(points) and len(rough):
        flagged[search.overlapping(search.around(points, reach), search.around(rough, 0))[0]] = True
    if len(points) and boundary.bonded.any():
        point, segment, _, _ = search.approaches(boundary, points, reach)
        flagged[point[boundary.bonded[segment]]] = True
    return flagged


@dataclass(frozen=True, eq=False)
class Probes:
    """Arrays have a row for each probe, in the model's order."""

    pointwise: PointwiseField
    shown: RecoveredField  # the field that users see
    two_valued: Flags  # the stress has no one value there
    hot_spots: HotSpots

    @property
    def points(self) -> Mapping[str, Point]:
        return self.pointwise.problem.probes

    @cached_property
    def _located(self) -> tuple[Samples, Ints]:
        points = np.array(list(self.points.values())).reshape(-1, 2)
        samples, which = locate_nearest(self.pointwise.space.mesh, points)
        return samples, np.argsort(which)

    @cached_property
    def _field(self) -> Floats:
        return self.shown.at(self._located[0])

    @cached_property
    def element(self) -> Ints:
        samples, order = self._located
        return samples.element[order]

    @cached_property
    def displacement(self) -> Floats:
        """(probes, 2)"""
        return self._field[DISPLACEMENT].T[self._located[1]]

    @cached_property
    def stress(self) -> Floats:
        """(probes, 3)"""
        samples, order = self._located
        return total_stress(self.pointwise.problem, samples, self._field)[:3].T[order]

    def component(self, name: str) -> Floats:
        samples, order = self._located
        return component(name, self.pointwise.problem, samples, self._field)[order]

    @cached_property
    def scales(self) -> Floats:
        """(2, probes): what the errors of the stress and of the displacement are relative to."""
        highest = self.hot_spots.highest.value
        largest = np.hypot(*self.pointwise.recovered.edge_field[DISPLACEMENT]).max()
        stress = np.maximum(self.component("von_mises"), LEAST_SHARE * highest)
        size = np.maximum(np.hypot(*self.displacement.T), LEAST_SHARE * largest)
        return np.array([stress, size]) + 1e-300

    @cached_property
    def local_errors(self) -> Floats:
        """(2, probes), of the stress and of the displacement."""
        pointwise, (samples, order) = self.pointwise, self._located
        errors = np.array(
            [pointwise.local.at_probes.around, pointwise.local.of_displacement.around]
        )[:, self.element]
        if self.shown is not pointwise.recovered:
            apart = (self._field - pointwise.recovered.at(samples))[:, order]
            errors += [np.linalg.norm(apart[rows], axis=0) for rows in (STRESS, DISPLACEMENT)]
        return errors

    @cached_property
    def demands(self) -> Demands:
        if not self.points or not self.pointwise.strained:
            return Demands.joined([])
        covered = np.array([~self.two_valued & (not self.pointwise.unstressed), self.scales[1] > 0])
        element = np.tile(self.element, (2, 1))
        return Demands.of(element[covered], self.local_errors[covered], self.scales[covered])

    def sources(self) -> dict[object, Source]:
        """By name, for the adjoint problem."""
        if not self.points or not self.pointwise.strained:
            return {}
        size = np.hypot(*self.displacement.T)[:, None]
        along = np.where(size > 0, self.displacement / (size + 1e-300), np.sqrt(0.5))
        covered = ~self.two_valued & (not self.pointwise.unstressed)
        of_stress = np.outer(covered / self.scales[0], _ANY_STRESS)
        weights = np.hstack([along / self.scales[1, :, None], of_stress])
        return dict(zip(self.points, map(Source, self.element.tolist(), weights), strict=True))
