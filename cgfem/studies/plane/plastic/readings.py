"""The numbers of the loaded or the unloaded part, each with its error.

The error of a number is `MARGIN` times its change from the lower order, plus `STEP_MARGIN` times
its change from the longer steps. A stress or a strain takes the largest change in its element,
since two fields can cross at any one point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, nearest_of, sums_by
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.estimate.plane.points.components import component
from cgfem.fem.inelastic.history import Sampled
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.plane.quadrature import boundary_quadrature
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.rules import lobatto
from cgfem.model.problem import Problem
from cgfem.model.statements import DISPLACEMENTS, PLASTIC_STRAIN, STRAINS
from cgfem.model.stress import principal_stresses, tresca_stress, von_mises_stress
from cgfem.studies.plane.job import Job
from cgfem.studies.plane.plastic.paths import Paths

# One order gains only a third where a yield front crosses the cells. Half the step gains a half.
MARGIN, STEP_MARGIN = 3.0, 1.5
_IN_ELEMENT = 0.5  # of `MARGIN`, for the largest change in an element
_ROUND_OFF = 1e-7
_LEAST_STRAIN = 0.5  # of the strain at yield: a smaller plastic strain is judged by this
_PLANE = [0, 1, 3]  # σxx, σyy and σxy among the six

Three = tuple[Sampled, Sampled, Sampled]  # of each of the paths


class Highest(NamedTuple):
    value: float
    error: float
    at: Floats
    singular: bool
    doubts: Floats  # (elements,): by how much the true value in each may exceed `value`


def values_of(name: str, problem: Problem, samples: Samples, state: Sampled) -> Floats:
    """(points,): one component."""
    if name in (*DISPLACEMENTS, *STRAINS):
        return component(name, problem, samples, state.field)
    if name == PLASTIC_STRAIN:
        return state.plastic_strain
    plane, szz = state.stress.T[_PLANE], state.stress[:, 2]
    if name in ("von_mises", "tresca"):
        return (von_mises_stress if name == "von_mises" else tresca_stress)(plane, szz)
    if name in ("s1", "s2"):
        return principal_stresses(plane)[name == "s2"]
    return (
        szz if name == "szz" else plane[("xx", "11", "yy", "22", "xy", "12").index(name[1:]) // 2]
    )


def error_of(three: Floats, margin: float = MARGIN) -> Floats:
    """From values (3, ...) of the three paths."""
    return margin * abs(three[0] - three[1]) + STEP_MARGIN * abs(three[1] - three[2])


@dataclass(frozen=True, eq=False)
class PlasticAnalysis:
    """One load case on one mesh."""

    job: Job
    paths: Paths

    @property
    def space(self) -> Space:
        return self.paths.space

    @property
    def solution(self) -> Solution:
        return self.states[0].solution

    @cached_property
    def states(self) -> tuple["State", "State"]:
        """Loaded, and unloaded."""
        return State(self, False), State(self, True)

    @cached_property
    def rules(self) -> tuple[Samples, Samples]:
        """Points inside, and on the edges up to their ends: where extremes are sought."""
        space = self.space
        return space.cell_quadrature, boundary_quadrature(
            space.mesh, *lobatto(3 * space.basis.order)
        )

    @cached_property
    def everywhere(self) -> list[tuple[Three, Three]]:
        return [self.sampled(each) for each in self.rules]

    def sampled(self, samples: Samples) -> tuple[Three, Three]:
        """Loaded, and unloaded."""
        a, b, c = (each.at(samples) for each in self.paths.histories)
        return (a[0], b[0], c[0]), (a[1], b[1], c[1])

    @cached_property
    def points(self) -> Floats:
        return np.vstack([each.points for each in self.rules])

    @cached_property
    def element(self) -> Ints:
        return np.concatenate([each.element for each in self.rules])

    def in_zone(self, points: Floats) -> Flags:
        """Which points are at a singular place."""
        return self._within_zone(points) > 0

    def _within_zone(self, points: Floats) -> Floats:
        places = self.job.rough.places
        if len(places) == 0:
            return np.zeros(len(points))
        nearest, distance = nearest_of(places.points, points)
        return places.zone[nearest] - distance

    @cached_property
    def singular(self) -> Flags:
        return self.in_zone(self.points)

    @cached_property
    def depth_in_zone(self) -> Floats:
        """(points,): in lengths of their cells."""
        return self._within_zone(self.points) / self.space.mesh.cell_length[self.element]

    @cached_property
    def at_probes(self) -> tuple[Samples, Ints, tuple[Three, Three]]:
        points = np.array(list(self.job.problem.probes.values())).reshape(-1, 2)
        samples, which = locate_nearest(self.space.mesh, points)
        return samples, which, self.sampled(samples)


class ProbeValues(NamedTuple):
    element: int
    state: Sampled  # of one point
    displacement_error: float
    stress_error: float | None


@dataclass(frozen=True, eq=False)
class State:
    analysis: PlasticAnalysis
    unloaded: bool

    @cached_property
    def solutions(self) -> list[Solution]:
        """Of each path, for the forces of the supports."""
        found = []
        for path in self.analysis.paths.every:
            factor, u, _ = path.equilibria[-1 if self.unloaded else path.highest]
            found.append(path.body.as_solution(u, factor))
        return found

    @property
    def solution(self) -> Solution:
        return self.solutions[0]

    def at(self, samples: Samples) -> Sampled:
        return self.analysis.paths.histories[0].at(samples)[self.unloaded]

    def three_at(self, samples: Samples, read: Callable[[Sampled], Floats]) -> Floats:
        """(3, ...): something that is read from each path's state."""
        return np.array([read(each) for each in self.analysis.sampled(samples)[self.unloaded]])

    def everywhere(self, name: str) -> Floats:
        """(3, points): a component at all the points of the rules."""
        analysis = self.analysis
        return np.hstack(
            [
                [values_of(name, analysis.job.problem, rule, each) for each in found[self.unloaded]]
                for rule, found in zip(analysis.rules, analysis.everywhere, strict=True)
            ]
        )

    def local_errors(self, three: Floats) -> Floats:
        """(elements,): the most that values (3, points, ...) may be off in each, off the places."""
        analysis = self.analysis
        errors = error_of(three, _IN_ELEMENT * MARGIN).reshape(three.shape[1], -1).max(axis=1)
        found = np.zeros(len(analysis.space.mesh))
        np.maximum.at(found, analysis.element, errors * ~analysis.singular)
        return found + _ROUND_OFF * abs(three).max()

    def highest(self, three: Floats, finite: bool = False, first: Floats | float = 0.0) -> Highest:
        """Of values (3, points). Of equal ones, as on a plateau, that with the highest `first`."""
        analysis, errors = self.analysis, self.local_errors(three)
        values = np.where(analysis.singular & finite, -np.inf, three[0])
        # On a singular place's flank, the highest is on the zone's rim, between two points.
        rivals = np.where((analysis.depth_in_zone > 1 / 8) & finite, -np.inf, three[0])
        best = int(
            np.argmax(np.where(values >= values.max() - _ROUND_OFF * abs(values.max()), first, -1))
        )
        doubts, room = np.zeros(len(errors)), rivals + errors[analysis.element] - values[best]
        np.maximum.at(doubts, analysis.element, room)
        singular = bool(analysis.singular[best])
        return Highest(
            float(values[best]), float(doubts.max()), analysis.points[best], singular, doubts
        )

    @cached_property
    def plastic_strain(self) -> Highest:
        found = self.highest(self.everywhere(PLASTIC_STRAIN), first=self._use)
        if found.value > 0:
            return found
        law, peak = self.analysis.paths.best.body.law, self.stress
        beyond = max(peak.value + peak.error - law.strengths.min(), 0) / law.moduli.min()
        return found._replace(error=max(found.error, beyond), singular=False)

    @cached_property
    def strain_scale(self) -> float:
        law = self.analysis.paths.best.body.law
        at_yield = (law.strengths / law.moduli[:, -1]).min()
        return max(self.plastic_strain.value, _LEAST_STRAIN * float(at_yield))

    @cached_property
    def stress(self) -> Highest:
        """The highest von Mises stress off the singular places. It cannot pass the yield stress."""
        analysis, strain = self.analysis, self.everywhere(PLASTIC_STRAIN)
        three = self.everywhere("von_mises")
        found, region = self.highest(three, True, strain[0]), analysis.space.mesh.region
        most = np.zeros(len(region))
        np.maximum.at(most, analysis.element, strain[0] * ~analysis.singular)
        cap = analysis.paths.best.body.law.yield_stress(region, most + self.local_errors(strain))[0]
        doubts = np.minimum(found.doubts, np.maximum(cap - found.value, 0))
        at = np.flatnonzero((analysis.points == found.at).all(axis=1))[0]
        own = float(error_of(three[:, at])) + _ROUND_OFF * found.value
        own = max(own, analysis.states[0].stress.error) if self.unloaded else own
        return found._replace(error=max(float(doubts.max()), own), doubts=doubts)

    @cached_property
    def _use(self) -> Floats:
        law, region = self.analysis.paths.best.body.law, self.analysis.space.mesh.region
        return self.everywhere("von_mises")[0] / law.strengths[region[self.analysis.element]]

    @cached_property
    def displacement(self) -> Highest:
        """The largest. Its error is that of any point."""
        moved = np.stack([self.everywhere(name) for name in ("ux", "uy")], axis=-1)
        size = np.linalg.norm(moved[0], axis=1)
        best, error = size.argmax(), float(np.linalg.norm(error_of(moved), axis=1).max())
        # The two orders' displacements may agree by chance, which their energies do not.
        loaded = self.analysis.states[0]
        scale = loaded.displacement.value if self.unloaded else float(size[best])
        error = max(error, MARGIN * loaded.work_error * scale) + _ROUND_OFF * scale
        return Highest(
            float(size[best]), error, self.analysis.points[best], False, self.work_errors
        )

    @cached_property
    def step_error(self) -> float:
        """The largest relative error of the displacement or the strain from the steps alone."""
        moved = np.stack([self.everywhere(name) for name in ("ux", "uy")], axis=-1)
        loaded, strain = self.analysis.states[0], self.everywhere(PLASTIC_STRAIN)
        errors = [abs(moved[1] - moved[2]).max() / (loaded.displacement.value or 1.0)]
        if not self.plastic_strain.singular:
            near = (strain[0] > 0.9 * self.plastic_strain.value) & ~self.analysis.singular
            errors.append(abs(strain[1] - strain[2])[near].max(initial=0) / self.strain_scale)
        for each in self.analysis.at_probes[2][self.unloaded][1:2]:
            apart = each.stress - self.analysis.at_probes[2][self.unloaded][2].stress
            errors.append(abs(apart).max(initial=0) / (loaded.stress.value or 1.0))
        return STEP_MARGIN * float(max(errors))

    @cached_property
    def _inside(self) -> Three:
        return self.analysis.everywhere[0][self.unloaded]

    @cached_property
    def energies(self) -> tuple[Floats, Floats]:
        """(elements,) each: ∫ σ : C⁻¹ σ dV, of the stress and of its change with the order."""
        space, law = self.analysis.space, self.analysis.paths.best.body.law
        region = space.mesh.region[space.cell_quadrature.element]
        compliance = np.where(law.sheet, 0, 1 / np.where(law.sheet, 1, law.bulk_moduli))[region]

        def energy(stress: Floats) -> Floats:
            s, pressure = law.split(stress)
            density = np.vecdot(s, s / law.moduli[region]) + compliance * pressure**2
            return space.cell_quadrature.sum_by_element(space.volumes * density)

        return energy(self._inside[0].stress), energy(
            self._inside[0].stress - self._inside[1].stress
        )

    @cached_property
    def work_errors(self) -> Floats:
        """(elements,): ∫ |Δσ| |Δε| dV between the two orders, which spreads to the whole part."""
        space, (best, lower, _) = self.analysis.space, self._inside
        law, interior = self.analysis.paths.best.body.law, space.cell_quadrature
        stress = np.linalg.norm(law.split(best.stress - lower.stress)[0], axis=1)
        flow = space.volumes * stress * abs(best.plastic_strain - lower.plastic_strain)
        return self.energies[1] + sums_by(interior.element, flow, len(space.mesh))

    @cached_property
    def work_error(self) -> float:
        """Their sum, over the work that is stored and dissipated."""
        path = self.analysis.paths.best
        work = self.energies[0].sum() + max(each.dissipated for each in path.equilibria)
        return float(self.work_errors.sum() / max(work, path.least_energy))

    @cached_property
    def stress_errors(self) -> Floats:
        """(elements,): of any component."""
        parts = [
            [each.stress for each in found[self.unloaded]] for found in self.analysis.everywhere
        ]
        return self.local_errors(np.concatenate(parts, axis=1))

    @cached_property
    def probes(self) -> dict[str, ProbeValues]:
        analysis, found = self.analysis, {}
        names, (samples, which, both) = list(analysis.job.problem.probes), analysis.at_probes
        three, largest = both[self.unloaded], self.displacement
        moved = np.array([each.field[:2].T for each in three])
        own = error_of(np.array([each.stress for each in three])).max(axis=1, initial=0)
        for row, index in enumerate(which.tolist()):
            element = int(samples.element[row])
            share = float(np.linalg.norm(moved[0, row])) / (largest.value or 1.0)
            error = max(
                float(error_of(moved[:, row]).max()), max(share, LEAST_SHARE) * largest.error
            )
            stress = max(float(own[row]), float(self.stress_errors[element]))
            if self.unloaded:  # what is left is the small difference of two stresses
                stress = max(stress, analysis.states[0].probes[names[index]].stress_error or 0.0)
            state = Sampled(
                three[0].field[:, row], three[0].stress[row], three[0].plastic_strain[row]
            )
            known = not analysis.job.rough.two_valued_probes[index]
            found[names[index]] = ProbeValues(element, state, error, stress if known else None)
        return {name: found[name] for name in names}
