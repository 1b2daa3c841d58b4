"""Limit analysis by the kinematic theorem: the least dissipation for a unit of the loads' power.

    λ = min ∫ Y |e(v)| dV + ∫ Y |e(jump ⊗ n)| dA      with  f · v = 1  and  tr ε(v) = 0

The material may slip along a support or an interface, at the cost of the second integral. So these
need no penalty, and a hinge at a clamp is exact. Each |e| is smoothed to ρ = √(e² + μ²), and the
sum is minimised by a primal-dual Newton method, which keeps the stress s = e / ρ as an unknown of
its own. Its tangent is (1 - sym(s ⊗ e / ρ)) / ρ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.dirichlet import DirichletBoundary, dirichlet_conditions
from cgfem.fem.inelastic.free_motions import FreeMotions
from cgfem.fem.inelastic.point_map import Closure, PointMap
from cgfem.fem.inelastic.strains import (
    Dilatation,
    Jump,
    MaterialPoints,
    blocks_of,
    jump_strain,
    jumps_of,
    mean_map,
)
from cgfem.fem.loading import load_vector, sample_loading, traction_vector
from cgfem.fem.solution import unit_traction
from cgfem.fem.space import Space
from cgfem.model.problem import Problem
from cgfem.physics.von_mises import VonMises
from cgfem.solvers.blocks import Blocks, Inverse, add_blocks
from cgfem.solvers.ndd import factorise_by_dissection

RIGID = 1e3  # times the greatest strength: that of a material that has none
_STIFF = 30.0  # the bulk modulus, or a point support's spring, over rigid material's stiffness
_LAYER = 0.1  # of its cell: the thickness over which a jump is smoothed
_CRUSHING = 20.0  # times the strength: the most that a contact carries
_MOST_ITERATIONS = 60
_FIRST_SMOOTHING, _FASTEST_FALL = 0.3, 0.2  # of the mean strain rate; and of μ in one iteration
_NEAR = 0.1  # the gap at which a flow still shows every part that is close to collapse
_UNYIELDING = 1e3  # a pressure over the strength


class Dissipation(NamedTuple):
    """Σ weights |B v|."""

    b: PointMap
    weights: Floats
    lengths: Floats | float  # B v is a strain rate times this


class Restraint(NamedTuple):
    """B v = 0, held by the energy ½ Σ stiffness (B v)² / μ."""

    b: PointMap
    stiffness: Floats  # (points, 1)


@dataclass(frozen=True, eq=False)
class LimitProblem:
    """One load case on one space."""

    space: Space
    law: VonMises
    strengths: Floats  # of each region, all finite
    dirichlet: DirichletBoundary
    points: MaterialPoints
    jumps: list[Jump]
    closures: Sequence[Closure]
    free: FreeMotions
    load: Floats  # f

    @classmethod
    def of(cls, problem: Problem, space: Space, closures: Sequence[Closure] = ()) -> "LimitProblem":
        """Only forces count: no initial strain, settlement or spring changes a limit load."""
        law, dirichlet = (
            VonMises(space.physics, problem.materials),
            dirichlet_conditions(problem, space),
        )
        strengths = np.minimum(law.strengths, RIGID * law.strengths[law.strengths < np.inf].max())
        loading = sample_loading(replace(problem, prestress=None), space, dirichlet)
        held = dirichlet.in_frames(loading.traction) * dirichlet.constrained
        traction = loading.traction - np.einsum("dp,dcp->cp", held, dirichlet.directions)
        free = FreeMotions.of(space, dirichlet, [each.rate for each in closures])
        load = free.balanced(load_vector(space, replace(loading, traction=traction)))
        if abs(load).sum() <= 1e-10 * abs(load_vector(space, loading)).sum():
            load[:] = 0  # the supports or the inertia take it all
        points, jumps = MaterialPoints.of(space, law), jumps_of(space, dirichlet, strengths)
        return cls(space, law, strengths, dirichlet, points, jumps, closures, free, load)

    @cached_property
    def dilatation(self) -> Dilatation:
        return Dilatation.of(self.space, self.law, self.points, self.jumps)

    @cached_property
    def dissipations(self) -> list[Dissipation]:
        """That of the volume, then one for each of the jumps, and one for each of the closures."""
        space, at = self.space, self.points
        found = [Dissipation(at.deviator, at.volumes * self.strengths[at.deviator.kind], 1.0)]
        for jump in self.jumps:
            b = jump_strain(space, jump, self.law.deviator)
            found.append(self._on_surface(b, space.boundary_areas[jump.points], 1.0))
        return found + [self._on_surface(*each, _CRUSHING / 2) for each in self.closures]

    @cached_property
    def restraints(self) -> list[Restraint]:
        """Those of the volume come first."""
        space, dirichlet = self.space, self.dirichlet
        found = [self._restraint(b, 1.0) for b in self._volume_maps]
        means = dirichlet.mean_constraints + dirichlet.point_springs
        maps = [
            mean_map(space, traction_vector(space, unit_traction(space, m))[None]) for m in means
        ]
        for b in [*maps, *filter(None, [self.free.anchor])]:
            found.append(self._restraint(b, space.stiffness_scale[b.element[0]]))
        return found

    @cached_property
    def pushing(self) -> Floats:
        """A contact dissipates max(g, 0) = (|g| + g) / 2. This vector is the second half."""
        vector = np.zeros_like(self.load)
        for each in self.dissipations[1 + len(self.jumps) :]:
            each.b.add_forces(each.weights[:, None], vector)
        return vector

    @property
    def _volume_maps(self) -> tuple[PointMap, ...]:
        return () if self.law.sheet.all() else self.dilatation.maps

    def _on_surface(self, b: PointMap, areas: Floats, factor: float) -> Dissipation:
        mesh, element = self.space.mesh, b.element.repeat(np.diff(b.starts))
        weights = factor * areas * self.strengths[mesh.region[element]]
        return Dissipation(b, weights, _LAYER * mesh.cell_length[element])

    def _restraint(self, b: PointMap, scale: float) -> Restraint:
        region = self.space.mesh.region[b.element].repeat(np.diff(b.starts))
        return Restraint(b, _STIFF * scale * self.strengths[region, None])


@dataclass(frozen=True, eq=False)
class Mechanism:
    """A velocity on which the loads have unit power, with the stress that resists it."""

    problem: LimitProblem
    velocity: Floats  # (functions, components)
    smoothing: float  # μ
    rates: list[Floats]  # B v, of each of the dissipations
    stresses: list[Floats]  # over the strength, likewise
    misfits: list[Floats]  # B v, of each of the restraints
    carried: float  # the factor on the loads that these stresses balance

    @cached_property
    def reactions(self) -> list[Floats]:
        """The force of each restraint. Those of the volume are the coefficients of the pressure."""
        pairs = zip(self.problem.restraints, self.misfits, strict=True)
        return [each.stiffness * misfit / self.smoothing for each, misfit in pairs]

    @cached_property
    def restrained(self) -> float:
        """The power that the restraints take, because they are not quite rigid."""
        return float(sum(map(np.vdot, self.reactions, self.misfits)))

    @cached_property
    def dissipated(self) -> float:
        """The upper bound that this velocity gives."""
        pairs = zip(self.problem.dissipations, self.rates, strict=True)
        total = sum(each.weights @ _length(rate) for each, rate in pairs)
        return float(total + np.vdot(self.problem.pushing, self.velocity)) + self.restrained


class Collapse(NamedTuple):
    mechanism: Mechanism
    approach: Mechanism  # the smoothed flow under some percent less load
    settled: bool  # whether Newton's method converged


def find_collapse(problem: LimitProblem, accuracy: float) -> Collapse | None:
    """Lower μ until the dissipation is within that share of the factor that the stress balances.

    None if no multiple of the loads makes the material flow, as under a pressure all round.
    """
    if not problem.load.any():
        return None
    newton = _Newton(problem)
    here, approach = newton.cold_start(), None
    for _ in range(_MOST_ITERATIONS):
        here, decrement = newton.step(here)
        if here.restrained > _UNYIELDING * (here.dissipated - here.restrained):
            return None
        gap = (here.dissipated - here.carried + here.restrained) / here.dissipated
        if max(gap, decrement) <= accuracy:
            return Collapse(here, approach or here, True)
        if decrement < gap:
            approach = approach or (here if gap < _NEAR else None)
            less = float(np.clip(0.7 * accuracy / gap, _FASTEST_FALL, 0.7))
            here = replace(here, smoothing=less * here.smoothing)
    return Collapse(here, approach or here, False)


def least_smoothed(problem: LimitProblem, like: Mechanism) -> float:
    """min Σ weights (ρ - μ), to round-off, with the μ of a mechanism of nearly the same part.

    Unlike a dissipation, it is a smooth function of the design, and so has difference quotients.
    """
    newton, space = _Newton(problem), like.problem.space
    if np.array_equal(problem.space.connectivity, space.connectivity):
        here = newton.at(like.velocity, like.smoothing)
    else:
        here = newton.cold_start()
    for _ in range(_MOST_ITERATIONS):
        smoothing = max(_FASTEST_FALL * here.smoothing, like.smoothing)
        here, decrement = newton.step(replace(here, smoothing=smoothing))
        if smoothing == like.smoothing and decrement < 1e-9:
            break
    total = np.vdot(problem.pushing, here.velocity) + here.restrained / 2
    for each, rate in zip(problem.dissipations, here.rates, strict=True):
        least = here.smoothing * each.lengths
        total += each.weights @ (np.hypot(_length(rate), least) - least)
    return float(total)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("pr,pr->p", vectors, vectors))


@dataclass(frozen=True, eq=False)
class _Newton:
    problem: LimitProblem

    def at(self, velocity: Floats, smoothing: float) -> Mechanism:
        problem = self.problem
        velocity = velocity / (np.vdot(problem.load, velocity) or 1.0)
        rates = [each.b.values(velocity) for each in problem.dissipations]
        stresses: list[Floats] = [
            rate / np.hypot(_length(rate), smoothing * each.lengths)[:, None]
            for each, rate in zip(problem.dissipations, rates, strict=True)
        ]
        misfits = [each.b.values(velocity) for each in problem.restraints]
        return Mechanism(problem, velocity, smoothing, rates, stresses, misfits, 0.0)

    def cold_start(self) -> Mechanism:
        """From the flow of a viscous part, with a smoothing of its typical strain rate."""
        rest = self.at(np.zeros_like(self.problem.load), 1.0)
        tangents = [self._linearised(rest, k)[1] for k in range(len(rest.rates))]
        flow = self.at(self._inverse(tangents, 1.0)(self.problem.load), 1.0)
        rate = _length(flow.rates[0])
        weights = self.problem.points.volumes
        return self.at(flow.velocity, _FIRST_SMOOTHING * float(np.average(rate, weights=weights)))

    def step(self, here: Mechanism) -> tuple[Mechanism, float]:
        """One iteration, and its Newton decrement: twice the share that it expected to save."""
        problem, load = self.problem, self.problem.load
        normals, tangents = zip(
            *(self._linearised(here, k) for k in range(len(here.rates))), strict=True
        )
        internal = problem.pushing.copy()
        for each, normal in zip(problem.dissipations, normals, strict=True):
            each.b.add_forces(each.weights[:, None] * normal, internal)
        for restraint, force in zip(problem.restraints, here.reactions, strict=True):
            restraint.b.add_forces(force, internal)
        inverse, factor = self._inverse(tangents, here.smoothing), np.vdot(internal, here.velocity)
        change, of_load = inverse(factor * load - internal), inverse(load)
        more = -np.vdot(load, change) / np.vdot(load, of_load)
        change += more * of_load
        rates = [each.b.values(change) for each in problem.dissipations]
        misfits = [each.b.values(change) for each in problem.restraints]
        stresses: list[Floats] = []
        for normal, tangent, rate in zip(normals, tangents, rates, strict=True):
            stress = normal + np.einsum("prs,ps->pr", tangent, rate)
            stresses.append(stress / np.maximum(_length(stress), 1)[:, None])
        share = self._least_along(here, change, rates, misfits)
        reached = Mechanism(
            problem,
            here.velocity + share * change,
            here.smoothing,
            [a + share * b for a, b in zip(here.rates, rates, strict=True)],
            stresses,
            [a + share * b for a, b in zip(here.misfits, misfits, strict=True)],
            float(factor + more),
        )
        return reached, -float(np.vdot(internal, change)) / reached.dissipated

    def _linearised(self, here: Mechanism, index: int) -> tuple[Floats, Floats]:
        """e / ρ, and the tangent (points, m, m), of one of the dissipations."""
        rate, lengths = here.rates[index], self.problem.dissipations[index].lengths
        inverse = (1 / np.hypot(_length(rate), here.smoothing * lengths))[:, None]
        normal = rate * inverse
        tangent = np.einsum("pr,ps->prs", -0.5 * inverse * here.stresses[index], normal)
        tangent = tangent + tangent.swapaxes(1, 2)
        tangent.reshape(len(rate), -1)[:, :: rate.shape[1] + 1] += inverse
        return normal, tangent

    @cached_property
    def _restraint_matrices(self) -> list[Floats]:
        return [each.b.matrices(each.stiffness[..., None]) for each in self.problem.restraints]

    def _inverse(self, tangents: Sequence[Floats], smoothing: float) -> Inverse:
        problem, parts = self.problem, list[Blocks]()
        for each, tangent in zip(problem.dissipations, tangents, strict=True):
            matrices = each.b.matrices(each.weights[:, None, None] * tangent)
            parts.append(blocks_of(problem.space, each.b, matrices))
        for restraint, matrices in zip(problem.restraints, self._restraint_matrices, strict=True):
            parts.append(blocks_of(problem.space, restraint.b, matrices / smoothing))
        return factorise_by_dissection(add_blocks(parts))

    def _least_along(
        self, here: Mechanism, change: Floats, rates: list[Floats], misfits: list[Floats]
    ) -> float:
        """The share of a step, at most 1, at which the smoothed dissipation is about least."""
        problem = self.problem
        start = np.vdot(problem.pushing, change) + sum(map(np.vdot, here.reactions, misfits))
        pairs = zip(problem.restraints, misfits, strict=True)
        rise = sum(np.vdot(each.stiffness * b, b) for each, b in pairs) / here.smoothing
        weights = np.concatenate([each.weights for each in problem.dissipations])
        aa, ab, bb = np.hstack(
            [
                [
                    np.vecdot(a, a) + (here.smoothing * each.lengths) ** 2,
                    np.vecdot(a, b),
                    np.vecdot(b, b),
                ]
                for each, a, b in zip(problem.dissipations, here.rates, rates, strict=True)
            ]
        )

        def slope(share: float) -> float:
            along = ab + share * bb
            return float(
                start + share * rise + weights @ (along / np.sqrt(aa + share * (ab + along)))
            )

        share, first = 1.0, slope(0.0)
        while first < 0 and (now := slope(share)) > -0.7 * first and share > 1e-4:
            share *= max(0.3, first / (first - now))
        return share
