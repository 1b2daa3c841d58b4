"""The error of a limit load.

The exact stress at collapse balances λ f, so its power on any velocity with f · v = 1 is λ. The
dissipation of a mechanism therefore differs from λ by a sum of local terms:

    ∫ Y |e| dV - λ  =  ∫ (Y |e| - s · e) dV  -  ∫ p tr ε dV

The first is never negative, since |s| ≤ Y. The second is there because the volume is held only
weakly. Both are estimated with a recovered stress: the solver's own, projected on continuous
polynomials and brought within yield. They are integrated by a finer rule than the solver had.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, sums_by
from cgfem.fem.inelastic.limit import LimitProblem, Mechanism
from cgfem.fem.inelastic.point_map import PointMap
from cgfem.fem.inelastic.strains import blocks_of, deviator_at, jump_strain, values_at
from cgfem.fem.space import Space, build_space
from cgfem.mesh.quadrature import Samples
from cgfem.solvers.blocks import Inverse
from cgfem.solvers.ndd import factorise_by_dissection

_RECOVERY_ORDER, _NEAR_YIELD = 2, 0.8


class Powers(NamedTuple):
    """Each is (elements,), for a unit of the loads' power."""

    dissipation: Floats  # of the material
    excess: Floats  # of the dissipation over the power of the recovered stress
    leak: Floats  # the size of the power that changes of volume and overlaps are spared


class _Rule(NamedTuple):
    """Points in the volume or on a surface of slip."""

    samples: Samples
    chosen: Ints | slice
    weights: Floats
    deviator: PointMap
    trace: PointMap
    recovered: PointMap  # at all the samples


@dataclass(frozen=True, eq=False)
class CollapseEstimator:
    """For the mechanisms of one problem."""

    problem: LimitProblem

    def powers(self, mechanism: Mechanism) -> Powers:
        problem, mesh = self.problem, self.problem.space.mesh
        stress, pressure = self._recovered(mechanism)
        found = Powers(*np.zeros((3, len(mesh))))
        for rule in self._rules:
            element, rate = (
                rule.samples.element[rule.chosen],
                rule.deviator.values(mechanism.velocity),
            )
            field = rule.recovered.values(stress)[rule.chosen]
            # What slips is at yield. The rigid material beside it tells only the direction.
            least = 1.0 if rule is self._rules[0] else _NEAR_YIELD
            s = field[:, :-1] / np.maximum(np.linalg.norm(field[:, :-1], axis=1), least)[:, None]
            weights, size = (
                rule.weights * problem.strengths[mesh.region[element]],
                np.linalg.norm(rate, axis=1),
            )
            found.dissipation[:] += sums_by(element, weights * size, len(mesh))
            found.excess[:] += sums_by(element, weights * (size - np.vecdot(s, rate)), len(mesh))
            if pressure is not None:
                missed = field[:, -1] - problem.dilatation.at(pressure, rule.samples)[rule.chosen]
                swelling = rule.trace.values(mechanism.velocity)[:, 0]
                found.leak[:] += sums_by(element, rule.weights * missed * swelling, len(mesh))
        np.abs(found.leak, out=found.leak)
        for index in range(len(self._rules), len(problem.dissipations)):
            contact, closing = problem.dissipations[index], mechanism.rates[index][:, 0]
            element = contact.b.element[rows_of(contact.b.starts)]
            crushed = sums_by(element, 2 * contact.weights * np.maximum(closing, 0), len(mesh))
            found.leak[:] += crushed
            spare = abs(closing) - mechanism.stresses[index][:, 0] * closing
            found.excess[:] += sums_by(element, contact.weights * spare, len(mesh))
        return found

    def roughness(self, flow: Mechanism) -> Floats:
        """(elements,): |∫ (s_h - s*) · e dV|, the error of a flow that is still well smoothed."""
        at, volume = self.problem.points, self.problem.dissipations[0]
        apart = flow.stresses[0] - self._at_points.values(self._recovered(flow)[0])[:, :-1]
        return abs(at.rule.sum_by_element(volume.weights * np.vecdot(apart, flow.rates[0])))

    def _recovered(self, mechanism: Mechanism) -> tuple[Floats, Floats | None]:
        """The coefficients of s* / Y and p*, as (functions, m + 1), and of the solver's p."""
        problem, at = self.problem, self.problem.points
        field, pressure = np.pad(mechanism.stresses[0], ((0, 0), (0, 1))), None
        if not problem.law.sheet.all():
            dilatation = problem.dilatation
            pressure = dilatation.coefficients(mechanism.reactions[: len(dilatation.maps)])
            field[:, -1] = dilatation.at(pressure, at.rule)
        moments = np.zeros((self._smooth.function_count, field.shape[1]))
        self._at_points.add_forces(at.volumes[:, None] * field, moments)
        return np.hstack([self._inverse_mass(each[:, None]) for each in moments.T]), pressure

    @cached_property
    def _smooth(self) -> Space:
        space = self.problem.space
        return build_space(space.mesh, min(_RECOVERY_ORDER, space.basis.order), space.physics)

    @cached_property
    def _at_points(self) -> PointMap:
        return values_at(self._smooth, self.problem.points.rule, self.problem.law.size + 1)

    @cached_property
    def _inverse_mass(self) -> Inverse:
        scalar = self._at_points.through(np.ones((1, 1, 1, 1)), self._at_points.kind)
        matrices = scalar.matrices(self.problem.points.volumes.reshape(-1, 1, 1))
        return factorise_by_dissection(blocks_of(self._smooth, scalar, matrices))

    @cached_property
    def _rules(self) -> list[_Rule]:
        problem, space, law = self.problem, self.problem.space, self.problem.law
        fine, edges = space.mesh.interior_rule(space.basis.order + 2), space.boundary_quadrature
        volumes, b = fine.weights * space.physics.measure(fine), deviator_at(space, law, fine)
        inside, outside = (values_at(self._smooth, each, law.size + 1) for each in (fine, edges))
        rules = [_Rule(fine, slice(None), volumes, b, b.through(law.trace, b.kind), inside)]
        for jump, slip in zip(problem.jumps, problem.dissipations[1:], strict=False):
            areas, trace = space.boundary_areas[jump.points], jump_strain(space, jump, law.trace)
            rules.append(_Rule(edges, jump.points, areas, slip.b, trace, outside))
        return rules
