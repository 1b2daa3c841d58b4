"""Find what touches, by the semi-smooth Newton method (a primal-dual active set method).

Each step holds the points that overlap, lets the others go, and solves that linear problem. So each
iterate u is in equilibrium with some forces q at the contact points, and so is any mean of two. The
slope of the energy along a step then needs only values at those points:

    slope(α) = Δoverlap · (stiffness · max(overlap + α Δoverlap, 0) - q - α Δq)

Whole steps are fastest. If they repeat themselves, each is cut to where the convex energy is least.
A body that the touching points cannot hold first moves rigidly, to where that energy is least.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.fem.loading import load_vector, sample_loading
from cgfem.fem.plane.contact.balance import is_driven, net_load, pulled_off
from cgfem.fem.plane.contact.rigid import FloatingGroup
from cgfem.fem.plane.contact.structure import ContactSolution, ContactStructure, ContactSystem
from cgfem.fem.plane.contact.terms import GapLoading
from cgfem.fem.solution import Solution
from cgfem.model.problem import Problem

MOST_ITERATIONS = 150
_BOLD_STEPS, _WHOLE_STEPS = 4, 25
_SETTLED = 1e-7  # a pressure that is wrong, over the mean of them all
# An overlap below this share of the largest displacement is none. A slender part has more
# round-off, which only shows as iterations that go on, so the share grows with those.
_ROUND_OFF = 1e-14


class _Iterate(NamedTuple):
    u: Floats
    overlap: Floats  # (rows, points)
    forces: Floats  # q, likewise


def settle(
    problem: Problem, contacts: ContactSystem, coarser: Solution | None = None
) -> tuple[ContactStructure, ContactSolution]:
    """The solution and its tangent structure. `coarser` is the same case's on another mesh."""
    system = contacts.system
    loading = sample_loading(problem, system.space, system.dirichlet)
    newton = _Newton(problem, contacts, GapLoading(**vars(loading), gaps=contacts.operator.at.gaps))
    return newton.run(coarser if isinstance(coarser, ContactSolution) else None)


@dataclass(frozen=True, eq=False)
class _Newton:
    problem: Problem
    contacts: ContactSystem
    loading: GapLoading

    def run(self, coarser: ContactSolution | None) -> tuple[ContactStructure, ContactSolution]:
        group, touching = self._first_guess(coarser)
        here, seen, damped = None, set(), False
        for iteration in range(1, MOST_ITERATIONS + 1):
            structure = self.contacts.structure(group, touching)
            reached = self._solved(structure, here)
            seen.add(touching.tobytes())
            round_off = _ROUND_OFF * 10 ** max(iteration / _WHOLE_STEPS - 2, 0)
            if settled := self._is_solution(reached, touching, round_off):
                break
            damped |= iteration >= _WHOLE_STEPS or (reached.overlap > 0).tobytes() in seen
            here = self._least_between(here, reached) if here and damped else reached
            here, group, touching = self._landed(here)
            if iteration <= _BOLD_STEPS:
                group, touching = self._bolder(here, group, touching)
        solution = structure.solve(self.loading)
        if structure.group.free_modes.size:
            structure.move(solution, structure.group.mean_motion(reached.u))
        fields = {name: vars(solution)[name] for name in Solution.__dataclass_fields__}
        return structure, ContactSolution(
            **fields,
            contact=structure.contact,
            overlap=self._overlap(solution.coefficients),
            paired=self.contacts.conditions,
            iterations=iteration,
            settled=settled,
        )

    @cached_property
    def _open_load(self) -> Floats:
        """The right-hand side while nothing touches."""
        space, operator = self.contacts.space, self.contacts.operator
        vector = load_vector(space, self.loading)
        for group in self.contacts.system.multipliers:
            group.add_load(space, self.loading, vector)
        operator.add_stabilisation(-operator.along(self.loading.elastic_traction(space)), vector)
        return vector

    @cached_property
    def _allowed(self) -> Floats:
        return self.contacts.operator.allowed(self.loading)

    @cached_property
    def _stiffness(self) -> Floats:
        return self.contacts.operator.weights * self.contacts.operator.penalty

    @cached_property
    def _net_load(self) -> tuple[Floats, Floats]:
        """The loads' work on each mode, less inertia's, and their size on its body."""
        modes = self.contacts.modes
        loose = modes.floating(np.ones(self._allowed.shape, np.bool_))
        net, gross = net_load(modes, self.loading)
        return net - modes.mass @ loose.acceleration(net), gross

    def _overlap(self, u: Floats) -> Floats:
        return self.contacts.operator.closure(u) - self._allowed

    def _driven(self, group: FloatingGroup) -> Floats | None:
        """The free motion that the loads would cause, if any."""
        if group.free_modes.size == 0:
            return None
        net, gross = self._net_load
        motion = group.acceleration(net)
        return motion if is_driven(motion, net, gross) else None

    def _first_guess(self, coarser: ContactSolution | None) -> tuple[FloatingGroup, Flags]:
        """What touched on the last mesh or touches as drawn, and enough more to hold the loads."""
        at, modes = self.contacts.operator.at, self.contacts.modes
        gaps, reach = at.gaps, self.problem.boundary.tolerance
        if coarser:
            old, apart = coarser.contact.operator.at, len(self.problem.boundary.next) + 1
            before, now = (each.places + apart * each.contact[:, None] for each in (old, at))
            reach = 0.0
            # A coarser mesh finds too short a zone, so it is taken nearly to the next open point.
            gaps = np.interp(now, before.ravel(), 0.01 - coarser.contact.touching.ravel())
        touching, nearest = gaps < reach, np.sort(at.gaps, axis=None)
        count = at.count
        while self._driven(group := modes.floating(touching)) is not None:
            touching = touching | (at.gaps <= nearest[min(count, len(nearest) - 1)])
            count *= 2
        return group, touching

    def _solved(self, structure: ContactStructure, start: _Iterate | None) -> _Iterate:
        """A whole Newton step. It leaves the free motions as they were."""
        stiffness, group = self._stiffness * structure.contact.touching, structure.group
        vector = self._open_load + self.contacts.operator.spread(stiffness * self._allowed)
        u = structure.coefficients(self.loading, vector)
        if group.free_modes.size:
            u = u + group.nodal(group.mean_motion(start.u - u if start else -u))
        overlap = self._overlap(u)
        return _Iterate(u, overlap, stiffness * overlap)

    def _is_solution(self, found: _Iterate, touching: Flags, round_off: float) -> bool:
        wrong = abs(found.overlap) * (touching != (found.overlap > 0))
        operator = self.contacts.operator
        mean = abs(found.forces).sum() / operator.weights.sum()
        significant = (wrong > round_off * abs(found.u).max()) & (
            operator.penalty * wrong > _SETTLED * mean
        )
        return not significant.any()

    def _bolder(
        self, here: _Iterate, group: FloatingGroup, touching: Flags
    ) -> tuple[FloatingGroup, Flags]:
        """Let go of the neighbours of points that pull, if the loads are still held.

        A zone that is too long pulls only at its very end, and would shrink a point at a time.
        """
        beside = np.convolve((here.forces < 0).ravel(), np.ones(3), "same") > 0
        fewer = touching & ~beside.reshape(touching.shape)
        freer = self.contacts.modes.floating(fewer)
        return (freer, fewer) if self._driven(freer) is None else (group, touching)

    def _least_between(self, start: _Iterate, end: _Iterate) -> _Iterate:
        step = _Iterate(*(b - a for a, b in zip(start, end, strict=True)))
        share = min(self._least_along(start, step.overlap, step.forces), 1.0)
        return _Iterate(*(a + share * b for a, b in zip(start, step, strict=True)))

    def _landed(self, here: _Iterate) -> tuple[_Iterate, FloatingGroup, Flags]:
        """Move the bodies rigidly until the points that overlap can hold the loads."""
        modes, touching = self.contacts.modes, here.overlap > 0
        while (motion := self._driven(group := modes.floating(touching))) is not None:
            closing = np.tensordot(motion, modes.closures, 1) * ~touching
            closing *= abs(closing) > 1e-9 * abs(motion).max()
            if not (closing > 0).any():
                raise pulled_off(self.problem, modes, motion)
            # The least energy is where the points that land carry the load's work on the motion.
            reach = np.where(closing > 0, -here.overlap, np.inf) / np.where(closing > 0, closing, 1)
            work = float(motion @ self._net_load[0])
            share = self._carrying(reach, self._stiffness * closing**2, work)
            here = here._replace(
                u=here.u + share * group.nodal(motion), overlap=here.overlap + share * closing
            )
            touching = touching | (reach <= share)
        return here, group, touching

    @staticmethod
    def _carrying(start: Floats, rate: Floats, total: float) -> float:
        """The α at which Σ rate · max(α - start, 0) = total."""
        finite = np.isfinite(start)
        order = np.argsort(start[finite])
        start, rate = start[finite][order], rate[finite][order]
        return max(float(((total + np.cumsum(rate * start)) / np.cumsum(rate)).min()), start[0])

    def _least_along(self, start: _Iterate, overlap: Floats, forces: Floats) -> float:
        """The share of a step at which the energy's slope, which only rises, is zero."""

        def slope(share: float) -> float:
            pushes = self._stiffness * np.maximum(start.overlap + share * overlap, 0)
            return float(np.vdot(overlap, pushes - start.forces - share * forces))

        low, high = 0.0, 1.0
        if slope(high) > 0:
            for _ in range(40):
                middle = (low + high) / 2
                low, high = (low, middle) if slope(middle) > 0 else (middle, high)
        return high
