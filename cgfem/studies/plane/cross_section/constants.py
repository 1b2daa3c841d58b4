"""The torsion and warping constants, the shear centre and the shear areas, with their errors.

By Galerkin orthogonality, the error of each is the work a(u - u_h, v - v_h) of two solutions'
errors. That is at most Σ_K ‖u - u_h‖_K ‖v - v_h‖_K, and the recovery estimates both norms.

    torsion constant   J = ‖τ‖² for a unit twist, whose warping is ω        u = v = ω
    shear centre       the pole about which ω has no moments (Trefftz)      ω, and a unit shear's
    warping constant   ∫ e ω² dA about that pole                            ω, and e ω as a source
    shear area         1 / ‖τ‖² for a unit shear through that pole          u = v = that shear's
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import (
    LEAST_SHARE,
    LEAST_WARPING,
    PROPERTY_MARGIN,
    PROPERTY_ROUND_OFF,
)
from cgfem.estimate.plane.heat.corners import unseen_factors
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.beam import BeamForces
from cgfem.studies.plane.cross_section.job import CrossSectionJob
from cgfem.studies.plane.cross_section.saint_venant import (
    Straining,
    Warping,
    WarpingSolver,
    in_regions,
)


@dataclass(frozen=True, eq=False)
class Constant:
    value: float
    parts: Floats  # (elements,): each one's part of the error
    scale: float  # what the error is relative to
    least_error: float  # of round-off and quadrature, which no finer mesh removes

    @property
    def error(self) -> float:
        return float(self.parts.sum()) + self.least_error

    @property
    def relative(self) -> float:
        return self.error / self.scale


@dataclass(frozen=True, eq=False)
class Flexure:
    """A unit shear along one axis. Its two parts do no work on each other."""

    bending: Warping  # the whole of it if Poisson's ratio is 0
    curling: Warping | None


@dataclass(frozen=True, eq=False)
class SectionConstants:
    """Those of one mesh."""

    job: CrossSectionJob
    torsion: Warping  # for a unit twist
    flexures: tuple[Flexure, ...]  # along x and along y
    plane: Floats  # the coefficients of 1, x and y in the plane that is nearest to ω
    secondary: Warping  # with the source e (ω - that plane)

    @classmethod
    def solved(cls, solver: WarpingSolver) -> "SectionConstants":
        job, space = solver.job, solver.structure.space
        torsion, flexures = solver.strained(Straining(twist=1.0)), []
        for shear in np.eye(2):
            whole = Straining.of_shear(job, *shear)
            curling = solver.strained(replace(whole, rate=0j)) if whole.curling else None
            flexures.append(Flexure(solver.strained(replace(whole, curling=0j)), curling))
        monomials = _monomials(job, space.cell_quadrature)
        stiffness = in_regions(job.moments.stiffness, space.cell_quadrature)
        weighted, warping = monomials * stiffness * space.volumes, torsion.solution.field[0]
        plane = np.linalg.solve(weighted @ monomials.T, weighted @ warping)
        source = stiffness * (warping - plane @ monomials)
        return cls(job, torsion, tuple(flexures), plane, solver.with_source(source[None]))

    @property
    def space(self) -> Space:
        return self.torsion.solution.space

    @property
    def every(self) -> list[Constant]:
        return [self.torsion_constant, self.warping_constant, *self.shear_center, *self.shear_areas]

    @cached_property
    def torsion_constant(self) -> Constant:
        value = self.torsion.work(self.torsion)
        return self._constant(value, self._products(self.torsion, self.torsion), value)

    @cached_property
    def warping_constant(self) -> Constant:
        """The square of ω's own error counts too, since a round section has no other term."""
        interior, solution = self.space.cell_quadrature, self.torsion.solution
        weights = in_regions(self.job.moments.stiffness, interior) * self.space.volumes
        value = weights @ (solution.field[0] - self.plane @ _monomials(self.job, interior)) ** 2
        own = interior.sum_by_element(
            weights * (self.torsion.recovered.field[0] - solution.field[0]) ** 2
        )
        parts = 2 * self._products(self.torsion, self.secondary) + PROPERTY_MARGIN * own
        least = self.torsion_constant.value * (LEAST_WARPING * self.job.moments.gyration) ** 2
        return self._constant(float(value), parts, max(value, least))

    @cached_property
    def shear_center(self) -> tuple[Constant, ...]:
        """x and y. Moving the pole from the centroid by (a, b) adds a y - b x to ω."""
        boundary, moments = self.job.problem.boundary, self.job.moments
        pole = moments.centroid + [-self.plane[2], self.plane[1]]
        scale, least = np.sqrt(boundary.area), self._round_off * moments.gyration
        return tuple(
            Constant(value, self._products(self.torsion, flexure.bending), scale, least)
            for value, flexure in zip(pole.tolist(), self.flexures[::-1], strict=True)
        )

    @cached_property
    def shear_areas(self) -> tuple[Constant, ...]:
        """Along x and y. They share one ±, so the larger is measured against the smaller."""
        found, torsion = [], self.torsion_constant
        for flexure, twist in zip(self.flexures, self._untwisting.tolist(), strict=True):
            bending, curling = flexure.bending, flexure.curling
            energy, parts = bending.work(bending), self._products(bending, bending)
            if curling:
                energy += curling.work(curling) - twist**2 * torsion.value
                parts += self._products(curling, curling) + twist**2 * torsion.parts
                parts += 2 * abs(twist) * self._products(curling, self.torsion)
            found.append(self._constant(1 / energy, parts / energy**2, 1 / energy))
        smaller = min(each.value for each in found)
        return tuple(replace(each, scale=max(smaller, LEAST_SHARE * each.value)) for each in found)

    def straining(self, forces: BeamForces) -> Straining:
        """What the torque and the shears cause."""
        twist = forces.torque / self.torsion_constant.value
        twist += float(self._untwisting @ [forces.shear_x, forces.shear_y])
        shear = Straining.of_shear(self.job, forces.shear_x, forces.shear_y)
        return replace(shear, twist=twist)

    def warping_at(self, samples: Samples) -> Floats:
        """(points,): the recovered ω about the shear centre, with a mean of 0."""
        return self.torsion.recovered.at(samples)[0] - self.plane @ _monomials(self.job, samples)

    def squared_errors(self, warping: Warping) -> Floats:
        """(elements,): ‖τ - τ_h‖²_K."""
        return self._unseen * warping.errors**2

    @cached_property
    def _untwisting(self) -> Floats:
        """The twist that brings each unit shear to the shear centre, where torsion does no work."""
        works = [each.curling.work(self.torsion) if each.curling else 0 for each in self.flexures]
        return -np.array(works) / self.torsion_constant.value

    def _products(self, one: Warping, other: Warping) -> Floats:
        return PROPERTY_MARGIN * self._unseen * one.errors * other.errors

    def _constant(self, value: float, parts: Floats, scale: float) -> Constant:
        return Constant(value, parts, scale, self._round_off * scale)

    @cached_property
    def _unseen(self) -> Floats:
        return unseen_factors(self.space.mesh, self.job.corners)

    @cached_property
    def _round_off(self) -> float:
        solved = self.torsion, *(each.bending for each in self.flexures)
        return PROPERTY_ROUND_OFF + 2 * max(each.solution.round_off for each in solved)


def _monomials(job: CrossSectionJob, samples: Samples) -> Floats:
    """(3, points): 1, and x and y from the centroid."""
    return np.vstack([np.ones(len(samples)), (samples.points - job.moments.centroid).T])
