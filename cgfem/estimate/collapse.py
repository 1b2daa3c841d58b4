"""The error of a limit load.

The exact stress at collapse balances λ f, so its power on any velocity with f · v = 1 is λ. The
dissipation of a mechanism therefore differs from λ by a sum of local terms:

    ∫ Y |e| dV - λ  =  ∫ (Y |e| - s · e) dV  -  ∫ p tr ε dV

The first is never negative, since |s| ≤ Y. The second is there because the volume is held only
weakly. Both are estimated with a recovered stress: the solver's own, projected on continuous
polynomials and brought within yield. They are integrated by a finer rule than the solver had.

In bending the stress jumps at the neutral axis, which that projection would take for an error. The
strain rate is smooth there, so a second stress is recovered from the projected rate.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, sums_by
from cgfem.fem.inelastic.limit import LimitProblem, Mechanism
from cgfem.fem.inelastic.point_map import PointMap
from cgfem.fem.inelastic.strains import (
    MaterialPoints,
    blocks_of,
    deviator_at,
    jump_strain,
    values_at,
)
from cgfem.fem.space import Space, build_space
from cgfem.mesh.quadrature import CellQuadrature, Samples
from cgfem.solvers.blocks import Inverse
from cgfem.solvers.ndd import factorise_by_dissection

_STRESS_ORDER, _RATE_ORDER = 2, 1
_NEAR_YIELD = 0.8
# The stress from the rate sees less of a band's error. Times this it is the larger of the two on
# any mechanism but a smooth one.
_RATE_MARGIN = 5.0


class Powers(NamedTuple):
    """Each is (elements,), for a unit of the loads' power."""

    dissipation: Floats  # of the material
    excess: Floats  # of the dissipation over the power of the recovered stress
    leak: Floats  # the size of the power that changes of volume, overlaps and the rule miss


class _Rule(NamedTuple):
    """Points in the volume or on a surface of slip."""

    samples: Samples
    chosen: Ints | slice
    weights: Floats
    deviator: PointMap
    trace: PointMap

    @property
    def element(self) -> Ints:
        return self.samples.element[self.chosen]

    def integral(self, density: Floats) -> Floats:
        return sums_by(self.element, self.weights * density, len(self.samples.mesh))


@dataclass(frozen=True, eq=False)
class _Projection:
    """Of fields at the material's points, on a space's continuous functions, in L²."""

    space: Space
    points: MaterialPoints

    def of(self, field: Floats) -> Floats:
        """(functions, m), from (points, m)."""
        moments = np.zeros((self.space.function_count, field.shape[1]))
        self._vector(self._scalar, field).add_forces(self.points.volumes[:, None] * field, moments)
        return np.hstack([self._inverse_mass(each[:, None]) for each in moments.T])

    def at(self, coefficients: Floats, samples: Samples | None = None) -> Floats:
        """(samples, m). By default at the material's points."""
        scalar = self._scalar if samples is None else values_at(self.space, samples)
        return self._vector(scalar, coefficients).values(coefficients)

    @staticmethod
    def _vector(scalar: PointMap, like: Floats) -> PointMap:
        return scalar.through(np.eye(like.shape[1])[None, :, :, None], scalar.kind)

    @cached_property
    def _scalar(self) -> PointMap:
        return values_at(self.space, self.points.rule)

    @cached_property
    def _inverse_mass(self) -> Inverse:
        matrices = self._scalar.matrices(self.points.volumes.reshape(-1, 1, 1))
        return factorise_by_dissection(blocks_of(self.space, self._scalar, matrices))


@dataclass(frozen=True, eq=False)
class CollapseEstimator:
    """For the mechanisms of one problem."""

    problem: LimitProblem

    def powers(self, mechanism: Mechanism) -> Powers:
        problem, mesh, velocity = self.problem, self.problem.space.mesh, mechanism.velocity
        strengths, found = problem.strengths[mesh.region], Powers(*np.zeros((3, len(mesh))))
        stress, power = self._recovered(mechanism)
        for rule in self._rules:
            rate, field = (
                rule.deviator.values(velocity),
                self._of_stress.at(stress, rule.samples)[rule.chosen],
            )
            # What slips is at yield. The rigid material beside it tells only the direction.
            inside = rule is self._rules[0]
            s = field[:, :-1] / np.maximum(_size(field[:, :-1]), 1 if inside else _NEAR_YIELD)
            dissipation = strengths * rule.integral(_size(rate)[:, 0])
            excess = dissipation - strengths * rule.integral(np.vecdot(s, rate))
            if inside:
                excess = min(excess, self._excess_by_rate(mechanism, rate, dissipation), key=np.sum)
                missed = self._missed_by_rule(stress, velocity, self._power(rule, field, velocity))
            found.dissipation[:] += dissipation
            found.excess[:] += excess
            power -= rule.integral(field[:, -1] * rule.trace.values(velocity)[:, 0])
        found.leak[:] = abs(power) + missed
        for index in range(len(self._rules), len(problem.dissipations)):
            contact, closing = problem.dissipations[index], mechanism.rates[index][:, 0]
            element = contact.b.element[rows_of(contact.b.starts)]
            spare = abs(closing) - mechanism.stresses[index][:, 0] * closing
            found.excess[:] += sums_by(element, contact.weights * spare, len(mesh))
            found.leak[:] += sums_by(element, contact.weights * (abs(closing) + closing), len(mesh))
        return found

    def roughness(self, flow: Mechanism) -> Floats:
        """(elements,): |∫ (s_h - s*) · e dV|, the error of a flow that is still well smoothed."""
        own, rate = flow.stresses[0], flow.rates[0]
        recovered = self._of_stress.at(self._of_stress.of(own))
        from_rate = _stress_of(self._of_rate.at(self._of_rate.of(rate)), flow.smoothing)
        first, second = (abs(self._at_points(own - each, rate)) for each in (recovered, from_rate))
        return min(first, _RATE_MARGIN / 2 * second, key=np.sum)

    def _excess_by_rate(self, mechanism: Mechanism, rate: Floats, dissipation: Floats) -> Floats:
        """With all that the solver's own rule and smoothing leave, which that stress cannot see."""
        problem, rule, own = self.problem, self._rules[0], mechanism.rates[0]
        s = _stress_of(self._of_rate.at(self._of_rate.of(own), rule.samples), mechanism.smoothing)
        apart = np.vecdot(_stress_of(rate, mechanism.smoothing) - s, rate)
        excess = problem.strengths[problem.space.mesh.region] * abs(rule.integral(apart))
        return _RATE_MARGIN * excess + abs(
            dissipation - self._at_points(mechanism.stresses[0], own)
        )

    def _missed_by_rule(self, stress: Floats, velocity: Floats, power: Floats) -> Floats | float:
        """(elements,): the error in the recovered stress's power, where the rule is not exact."""
        mesh = self.problem.space.mesh
        along = self.problem.space.basis.order + self._of_stress.space.basis.order
        exact = mesh.exact_rule(np.flatnonzero(~mesh.whole), along + 2 * mesh.dimension - 3, along)
        if exact is None:
            return 0.0
        field = self._of_stress.at(stress, exact)
        return abs(self._power(self._inside(exact), field, velocity) - power) * ~mesh.whole

    def _power(self, rule: _Rule, field: Floats, velocity: Floats) -> Floats:
        strengths = self.problem.strengths[rule.samples.mesh.region[rule.element]]
        density = strengths * np.vecdot(field[:, :-1], rule.deviator.values(velocity))
        return rule.integral(density + field[:, -1] * rule.trace.values(velocity)[:, 0])

    def _at_points(self, stress: Floats, rate: Floats) -> Floats:
        """(elements,): ∫ Y s · e dV by the solver's rule."""
        weights = self.problem.dissipations[0].weights
        return self.problem.points.rule.sum_by_element(weights * np.vecdot(stress, rate))

    def _recovered(self, mechanism: Mechanism) -> tuple[Floats, Floats]:
        """The coefficients of s* / Y and p*, and each element's power of the solver's pressure."""
        problem, field = self.problem, np.pad(mechanism.stresses[0], ((0, 0), (0, 1)))
        if problem.law.sheet.all():
            return self._of_stress.of(field), np.zeros(len(problem.space.mesh))
        dilatation, count = problem.dilatation, len(problem.dilatation.maps)
        pressure, swelling = (
            dilatation.coefficients(each[:count])
            for each in (mechanism.reactions, mechanism.misfits)
        )
        field[:, -1] = dilatation.at(pressure, problem.points.rule)
        return self._of_stress.of(field), np.vecdot(pressure, swelling)

    @cached_property
    def _of_stress(self) -> _Projection:
        return self._projection(min(_STRESS_ORDER, self.problem.space.basis.order))

    @cached_property
    def _of_rate(self) -> _Projection:
        return self._projection(_RATE_ORDER)

    def _projection(self, order: int) -> _Projection:
        space = self.problem.space
        return _Projection(build_space(space.mesh, order, space.physics), self.problem.points)

    def _inside(self, rule: CellQuadrature) -> _Rule:
        space, law = self.problem.space, self.problem.law
        b, volumes = deviator_at(space, law, rule), rule.weights * space.physics.measure(rule)
        return _Rule(rule, slice(None), volumes, b, b.through(law.trace, b.kind))

    @cached_property
    def _rules(self) -> list[_Rule]:
        problem, space = self.problem, self.problem.space
        rules = [self._inside(space.mesh.interior_rule(space.basis.order + 2))]
        for jump, slip in zip(problem.jumps, problem.dissipations[1:], strict=False):
            areas, trace = (
                space.boundary_areas[jump.points],
                jump_strain(space, jump, problem.law.trace),
            )
            rules.append(_Rule(space.boundary_quadrature, jump.points, areas, slip.b, trace))
        return rules


def _size(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=1, keepdims=True)


def _stress_of(rate: Floats, smoothing: float) -> Floats:
    return rate / np.hypot(_size(rate), smoothing)
