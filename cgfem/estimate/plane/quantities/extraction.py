"""An intensity factor as a quantity of interest (Nadal, 4.3.6).

It is the domain integral of `recovery.plane.intensity`, on a quadrature that follows the cells.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Complexes, Floats, Ints, as_complex, as_points, spans, starts_of
from cgfem.errors import InputError
from cgfem.estimate.plane.quantities.functional import (
    Functional,
    LinearForm,
    ReferenceScale,
    inner_points,
)
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.plane.quadrature import cell_quadrature
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of
from cgfem.physics.elasticity import DISPLACEMENT, STRESS
from cgfem.recovery.plane.intensity import RING, depth_terms, load_work, pairing, ring_weight
from cgfem.recovery.plane.notches import Notches, why_no_factors
from cgfem.values import Point, shown

_DISTINCT = 0.02  # mode II is a rigid rotation at an exponent of 1
_STEP = 1e-6  # of the radius, for the divergence of the prestress


@dataclass(frozen=True, eq=False)
class Intensity(Functional):
    """K = ∫ (u · σ(v) ∇q - v · σ(u) ∇q) dA / pairing, with v the mode of exponent -λ.

    q is the weight of the ring around the notch.
    """

    problem: Problem
    notches: Notches
    notch: int
    mode: int  # 0 or 1

    @classmethod
    def at(cls, problem: Problem, notches: Notches, point: Point, mode: int) -> "Intensity":
        found = np.flatnonzero(abs(notches.tip - complex(*point)) <= problem.boundary.tolerance)
        if len(found) == 0:
            why = "it is nearly flat, is supported, or joins two materials"
        elif notches.radius[found[0]] == 0:
            why = why_no_factors(problem, notches, found[0])
        elif mode == 0 and any(notches.flanks[found[0], 0] in c.segments for c in problem.contacts):
            raise InputError(
                "intensity = 1 does not go with a contact on the crack, since K I is not linear "
                "once the faces touch. Remove the quantity, and read K in singularities.",
                point,
            )
        elif mode == 1 and abs(notches.exponents[found[0], 1] - 1) < _DISTINCT:
            why = "at this angle mode II cannot be told from a rigid rotation"
        else:
            return cls(problem, notches, int(found[0]), mode)
        raise InputError(
            f"the corner at {shown(point)} has no intensity factor that can be trusted, because "
            f"{why}. Ask for the mean stress in a small region around it instead.",
            point,
        )

    @property
    def reference_scale(self) -> ReferenceScale:
        length = 2 * np.pi * self._radius
        factor = float(length ** (1 - self.notches.exponents[self.notch, self.mode]))
        times = f"(2 pi r)^(1 - exponent) at r = {self._radius:.3g}"
        return ReferenceScale("stress", np.array([self._face]), factor, times)

    def work(self, space: Space) -> LinearForm:
        ring = self._work(space, fewer=0)
        if self.problem.depth.uniform:
            return ring
        samples, weights = depth_terms(self.problem, self.notches, self.notch, space.mesh)
        return ring + LinearForm(samples, weights[self.mode] / self._pairing)

    def offset(self, solution: Solution, work: LinearForm) -> float:
        loads = load_work(self.problem, self.notches, np.array([self.notch]))
        return float(loads[0, self.mode] / self._pairing)

    def quadrature_errors(self, solution: Solution) -> Floats:
        space, sums = solution.space, []
        for fewer in (0, 1):
            work = self._work(space, fewer)
            field = evaluate(space, solution.coefficients, work.samples)
            sums.append(work.samples.sum_by_element((work.weights * field).sum(axis=0)))
        # The errors have either sign, so they add up as the root of their squares.
        squares = (sums[0] - sums[1]) ** 2
        return squares / max(np.sqrt(squares.sum()), 1e-300)

    def prestress(self, samples: Samples) -> Floats:
        prestress = np.zeros((len(self._stiffness), len(samples)))
        points, z = self._in_ring(samples)
        prestress[:, points] = self._prestress(z) / self._measure(samples, points)
        return prestress

    def elastic_body_force(self, samples: Samples) -> Floats:
        force = np.zeros((2, len(samples)))
        points, z = self._in_ring(samples)
        total, here = self._density(z)[DISPLACEMENT], self._prestress(z)
        # Steps outward and towards the bisector, which never cross a crack.
        for heading in (z / abs(z), -1j * np.copysign(1, z.imag) * z / abs(z)):
            step = _STEP * self._radius
            slope = (self._prestress(z + step * heading) - here) / step
            total += traction_of(slope, as_points(heading * self.notches.axis[self.notch]))
        if self.problem.depth.revolved:
            total[0] -= here[3] / samples.points[points, 0]
        force[:, points] = total / self._measure(samples, points)
        return force

    @property
    def _radius(self) -> float:
        return float(self.notches.radius[self.notch])

    @property
    def _face(self) -> int:
        return int(self.problem.boundary.region[self.notches.flanks[self.notch, 0]])

    @property
    def _stiffness(self) -> Floats:
        return self.problem.materials[self._face].stiffness

    def _measure(self, samples: Samples, points: Ints) -> Floats:
        return self.problem.depth(samples.points[points], np.array(self._face))

    @cached_property
    def _pairing(self) -> float:
        return float(pairing(self.notches, np.array([self.notch]))[0, self.mode])

    def _work(self, space: Space, fewer: int) -> LinearForm:
        # The ring's weight has kinks, which cells of a high order are large enough to feel.
        rule = cell_quadrature(space.mesh, 3 * space.basis.order + 2 - fewer)
        points, z = self._in_ring(rule)
        starts = starts_of(np.bincount(rule.element[points], minlength=len(space.mesh)))
        samples = Samples(space.mesh, starts, np.ascontiguousarray(rule.local[:, points]))
        return LinearForm(samples, self._density(z) * rule.weights[points])

    def _in_ring(self, samples: Samples) -> tuple[Ints, Complexes]:
        """The points in the ring, and where they are in the notch's frame."""
        notches, notch = self.notches, self.notch
        points = spans(samples.starts, np.flatnonzero(samples.mesh.region == self._face))
        z = (as_complex(inner_points(samples)[points]) - notches.tip[notch]) / notches.axis[notch]
        inside = (RING[0] * self._radius < abs(z)) & (abs(z) < RING[1] * self._radius)
        inside &= abs(np.angle(z)) <= notches.angle[notch] / 2
        return points[inside], z[inside]

    def _density(self, z: Complexes) -> Floats:
        """(rows, points): each row's weight for each area."""
        notches, notch = self.notches, np.full(len(z), self.notch)
        (v, trace, deviator), mode = notches.modes(notch, z, dual=True), self.mode
        field = notches.as_field(notch, v[:, mode], trace[:, mode], deviator[:, mode])
        slope = ring_weight(abs(z) / self._radius)[1] / (self._radius * self._pairing)
        gradient = as_points(slope * notches.axis[notch] * z / abs(z))
        (vx, vy), (gx, gy) = field[DISPLACEMENT], gradient.T
        force = traction_of(field[STRESS], gradient)
        rows = [*force, -vx * gx, -vy * gy, -vx * gy - vy * gx, 0 * gx]
        return np.array(rows[: 2 + len(self._stiffness)])

    def _prestress(self, z: Complexes) -> Floats:
        """The adjoint's, times the measure."""
        return -self._stiffness @ self._density(z)[STRESS]
