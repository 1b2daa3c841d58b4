"""The forces across a straight cut, and its linearised stress, with their errors.

With s the distance along the cut from its centroid, and the recovered stress in the cut's axes:

    membrane = ∫ σ dA / A          bending = s_end ∫ σ s dA / ∫ s² dA

Round an axis, dA holds the radius for σnn and σnt, which act on the cut's cone. For σtt and the
hoop stress it does not, as in the pressure vessel codes. The error of each is the same integral of
the local errors, with |s| for s.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.points.components import stress_component, total_stress
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.pollution import Source
from cgfem.fem.space import Space
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.rules import gauss
from cgfem.model.plane.conditions import Cut
from cgfem.model.stress import von_mises_stress
from cgfem.physics.elasticity import STRESS
from cgfem.recovery.field import RecoveredField

_POINTS = 8  # in each cell
_IN_VON_MISES = np.sqrt(1.5)  # the von Mises stress is at most this times the tensor's norm
_SPECK = 1e-10  # of the root cell


def cell_stretches(mesh: PlaneMesh, cut: Cut) -> Floats:
    """(n, 2): the cut's stretches, divided where they pass from one cell to the next."""
    waiting, done, speck = cut.stretches, [], _SPECK * mesh.grid.size
    moving = abs(cut.tangent) > 1e-12
    while len(waiting):
        samples, which = locate_nearest(mesh, cut.at(waiting.mean(axis=1)))
        waiting, element = waiting[which], samples.element
        middle = waiting.mean(axis=1)
        low = mesh.grid.from_unit(mesh.corner[element]) - cut.start
        high = low + mesh.grid.size * mesh.size[element, None]
        first, last = np.sort(np.array([low, high])[..., moving] / cut.tangent[moving], axis=0)
        enters = np.clip(first.max(axis=1), waiting[:, 0], middle - speck / 4)
        leaves = np.clip(last.min(axis=1), middle + speck / 4, waiting[:, 1])
        done.append(np.column_stack([enters, leaves]))
        waiting = np.column_stack([waiting[:, 0], enters, leaves, waiting[:, 1]]).reshape(-1, 2)
        waiting = waiting[waiting[:, 1] - waiting[:, 0] > speck]
    return np.vstack(done)


class Linearisation(ABC):
    """One section on one mesh. Its stresses are σnn, σtt, σnt and σzz."""

    cut: Cut

    @property
    @abstractmethod
    def space(self) -> Space: ...

    @property
    @abstractmethod
    def _stress(self) -> Floats:
        """(stresses, points), at the points of the rule."""

    @cached_property
    def _rule(self) -> tuple[Samples, Floats, Floats]:
        """Points along the cut, their distances from its start, and their weights dA."""
        space, (nodes, weights) = self.space, gauss(_POINTS)
        stretches = cell_stretches(space.mesh, self.cut)
        distance = (stretches[:, :1] + np.diff(stretches) * nodes).ravel()
        samples, which = locate_nearest(space.mesh, self.cut.at(distance))
        areas = (np.diff(stretches) * weights).ravel()[which] * space.physics.measure(samples)
        return samples, distance[which], areas

    @property
    def elements(self) -> Ints:
        """Those that it passes through."""
        return np.unique(self._rule[0].element)

    @property
    def area(self) -> float:
        return float(self._rule[2].sum())

    @cached_property
    def centroid(self) -> float:
        """Its distance from the cut's start."""
        return float(self._rule[1] @ self._rule[2] / self.area)

    @cached_property
    def modulus(self) -> float:
        """∫ s² dA / s_end: the moment for a unit of bending stress where the cut leaves."""
        _, distance, areas = self._rule
        return float(
            (distance - self.centroid) ** 2 @ areas / (self.cut.stretches.max() - self.centroid)
        )

    @cached_property
    def _weights(self) -> Floats:
        """(stresses, 3, points): those of the membrane stress, and of the bending at each end."""
        samples, distance, areas = self._rule
        ends = np.array([[self.cut.stretches.max()], [self.cut.stretches.min()]])

        def weights(areas: Floats) -> Floats:
            centroid = distance @ areas / areas.sum()
            arm = distance - centroid
            return np.vstack(
                [areas / areas.sum(), (ends - centroid) * areas * arm / (arm**2 @ areas)]
            )

        flat = areas / self.space.physics.depth.circumference(samples.points)
        return np.array([weights(areas), weights(flat)] * 2)

    @cached_property
    def _linear_parts(self) -> Floats:
        """(3, stresses): the membrane stress, and the bending stress at the last and first end."""
        return np.vecdot(self._weights, self._stress[:, None]).T

    @property
    def linearised(self) -> Floats:
        """(2, stresses): the membrane stress, and the bending stress where the cut leaves."""
        return self._linear_parts[:2]

    @cached_property
    def equivalent(self) -> Floats:
        """(3,): von Mises of the membrane stress, and with bending at the first and last end.

        Only σnn and σzz have a bending part here.
        """
        membrane, last, first = self._linear_parts
        stress = (membrane + np.array([0 * first, first, last]) * (1, 0, 0, 1)).T
        return von_mises_stress(stress, stress[3])

    @property
    def equivalent_factors(self) -> Floats:
        """(2,): the most that an error in the membrane, or the bending stress, changes those."""
        last, first = abs(self._weights[0, 1:]).sum(axis=1)
        return _IN_VON_MISES * np.array([1, max(1, first / last)])


@dataclass(frozen=True, eq=False)
class SectionEstimate(Linearisation):
    """That of the recovered stress, with its errors."""

    pointwise: PointwiseField
    shown: RecoveredField
    hot_spots: HotSpots
    cut: Cut

    @property
    def space(self) -> Space:
        return self.pointwise.space

    @cached_property
    def _field(self) -> Floats:
        return self.shown.at(self._rule[0])

    @property
    def _stress(self) -> Floats:
        problem, samples = self.pointwise.problem, self._rule[0]
        stress = total_stress(problem, samples, self._field)
        szz = stress_component("szz", problem, samples, stress)
        return np.vstack([self.cut.resolved(stress[:3]), szz])

    @cached_property
    def scale(self) -> float:
        """What the errors are relative to. As at a probe, a small stress is judged by the peak."""
        least = LEAST_SHARE * self.hot_spots.highest.value
        largest = abs(self.linearised[:, : self.pointwise.space.physics.strains]).sum(axis=0).max()
        for_equivalent = max(self.equivalent.max(), least) / self.equivalent_factors.sum()
        return min(LEAST_SHARE * max(largest, least), for_equivalent) + 1e-300

    @cached_property
    def _error_terms(self) -> Floats:
        """(2, points): each point's part of the two local errors."""
        pointwise, samples = self.pointwise, self._rule[0]
        errors = pointwise.local.at_probes.around[samples.element]
        if self.shown is not pointwise.recovered:
            apart = self._field - pointwise.recovered.at(samples)
            errors = errors + np.linalg.norm(apart[STRESS], axis=0)
        return abs(self._weights[:, :2]).max(axis=0) * errors

    @property
    def local_errors(self) -> Floats:
        """(2,): of any component of the membrane stress, and of the bending stress."""
        return self._error_terms.sum(axis=1)

    @cached_property
    def demands(self) -> Demands:
        """An element whose part of the error is above the average answers for all of it."""
        if self.pointwise.unstressed:
            return Demands.joined([])
        element, each = np.unique(self._rule[0].element, return_inverse=True)
        parts = np.bincount(each, self._error_terms[self.local_errors.argmax()])
        return Demands.of(element, np.minimum(len(parts) * parts, parts.sum()), self.scale)

    def sources(self) -> dict[object, Source]:
        """For the adjoint problem: the normal and the shear stress, next to the centroid."""
        if self.pointwise.unstressed:
            return {}
        samples, distance, _ = self._rule
        weights = np.append([0, 0], np.array([1.0, 0.0, 0.5]) @ self.cut.resolved(np.eye(3)))
        element = samples.element[abs(distance - self.centroid).argmin()]
        return {self: Source(int(element), weights / self.scale)}
