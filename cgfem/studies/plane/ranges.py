"""The change of the stress from one load case to another, as an analysis of its own.

It is the difference of two solutions on one mesh, so it holds with contact too. Its errors are
estimated from the differences of theirs, so what the two cases have in common costs it nothing.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import UNSEEN_AT_CORNERS
from cgfem.estimate.plane.contact.zones import ContactZones
from cgfem.estimate.plane.energy.near_corners import corner_of_elements
from cgfem.estimate.plane.points.components import stress_component, total_stress
from cgfem.estimate.plane.points.hot_spots import HotSpots, Spot
from cgfem.estimate.plane.points.local_error import LocalErrors
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.safety import weighted_spots
from cgfem.estimate.zz import squared_errors
from cgfem.fem.solution import Solution
from cgfem.mesh.locate import group_samples
from cgfem.mesh.quadrature import Samples
from cgfem.model.expansion import Change
from cgfem.model.fatigue import SNLine
from cgfem.model.stress import largest_principal, von_mises_stress
from cgfem.recovery.plane.spr_cd import PatchRecovery
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.conduction import HeatAnalysis


@dataclass(frozen=True, eq=False)
class RangeAnalysis(Analysis):
    """Its solution and its recovered field are those of the first case less the second's."""

    cases: tuple[Analysis, ...] = ()

    @classmethod
    def of(cls, first: Analysis, second: Analysis) -> "RangeAnalysis":
        a, b = first.job.problem, second.job.problem
        prestress, szz = (
            Change.of(a.prestress, b.prestress),
            Change.of(a.thermal_szz, b.thermal_szz),
        )
        job = first.job.with_problem(
            replace(a, prestress=prestress, thermal_szz=szz, body_loads={})
        )
        solution = _SolutionChange(
            **vars(first.solution.less(second.solution)), first=first.solution
        )
        recovered = _RecoveredChange(
            first.space, first.recovered.polynomials, None, first.recovered, second.recovered
        )
        errors = squared_errors(solution, recovered)
        # Each case gives a root of the factor, so a corner that both have gets all of it.
        for corners in dict.fromkeys(case.job.corners for case in (first, second)):
            blind = corner_of_elements(first.space.mesh, corners) >= 0
            errors = np.where(blind, np.sqrt(UNSEEN_AT_CORNERS) * errors, errors)
        factors = first.intensity_factors * np.nan
        return cls(job, solution, factors, recovered, recovered, errors, {}, cases=(first, second))

    @cached_property
    def heats(self) -> list[HeatAnalysis]:
        """The two cases' conduction, if it stresses the part and differs between them."""
        heats = [each.heat for each in self.cases if each.heat and each.inherited]
        fields = [each.field.solution.coefficients for each in heats]
        return heats if heats and not np.array_equal(fields[0], fields[1]) else []

    @property
    def inherited_error(self) -> float:
        return sum(each.inherited.norm for each in self.heats if each.inherited)

    @property
    def zones(self) -> list[ContactZones]:
        return [zones for each in self.cases for zones in each.zones]

    @cached_property
    def load_errors(self) -> Floats:
        return np.maximum(*(each.load_errors for each in self.cases))

    @property
    def loads_resolved(self) -> bool:
        """That is for the two cases to say, as is round-off."""
        return True

    @cached_property
    def lost_to_round_off(self) -> bool:
        return False

    @cached_property
    def pointwise(self) -> PointwiseField:
        first, second = (each.job.rough for each in self.cases)
        inherited = [each.inherited.at_points for each in self.heats if each.inherited]
        around, own = (sum(getattr(e, key) for e in inherited) for key in ("around", "own"))
        return replace(
            super().pointwise,
            places=first.places.joined(second.places),
            kinks=max(first.kinks, second.kinks, key=lambda each: len(each.weak_corners)),
            inherited=LocalErrors(np.asarray(around), np.asarray(own)) if inherited else None,
        )

    @cached_property
    def principal_spots(self) -> HotSpots:
        """Of the largest principal stress in size."""
        return HotSpots(replace(self.pointwise, ranked="principal"))

    @cached_property
    def fatigue_spots(self) -> dict[SNLine, HotSpots]:
        """For each S-N line, those of the principal stress in the material that has that line."""
        lines, spots = [each.fatigue for each in self.job.problem.materials], self.principal_spots
        return {
            line: spots
            if set(lines) == {line}
            else weighted_spots(spots.pointwise, np.array([1.0 * (each == line) for each in lines]))
            for line in dict.fromkeys(lines)
            if line
        }

    def mean_at(self, name: str, spot: Spot) -> float:
        """A measure of the mean of the two cases' stresses, at a spot."""
        mesh, tensors = self.space.mesh, []
        point = group_samples(mesh, np.array([spot.element]), mesh.grid.to_unit(spot.at[None]))[0]
        if spot.singular:
            point = self.space.cell_quadrature.within(np.array([spot.element]))
        for case in self.cases:
            stress = total_stress(case.job.problem, point, case.recovered.at(point))
            szz = stress_component("szz", case.job.problem, point, stress)
            tensors.append(np.vstack([stress[:3], szz]).mean(axis=1))
        mean = np.mean(tensors, axis=0)
        return float(
            (von_mises_stress if name == "von_mises" else largest_principal)(mean, mean[3])
        )

    @property
    def shortest_life(self) -> tuple[SNLine, HotSpots] | None:
        """The S-N line that gives the fewest cycles, and its spots. None if nothing tires."""
        stressed = [row for row in self.fatigue_spots.items() if not row[1].pointwise.unstressed]
        return min(stressed, key=lambda row: row[0].life(row[1].rated.value), default=None)


@dataclass(frozen=True, eq=False)
class _RecoveredChange(PatchRecovery):
    first: PatchRecovery
    second: PatchRecovery

    def at(self, samples: Samples) -> Floats:
        return self.first.at(samples) - self.second.at(samples)

    @cached_property
    def _interior(self) -> tuple[Floats, Floats]:
        a, b = self.first, self.second
        return a.field - b.field, a.blending_divergence - b.blending_divergence


@dataclass(frozen=True, eq=False)
class _SolutionChange(Solution):
    first: Solution | None = None

    @property
    def contact_points(self) -> Ints:
        assert self.first
        return self.first.contact_points
