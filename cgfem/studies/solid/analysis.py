"""One load case of a solid on one mesh: its fields, and all that is read from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import LEAST_SHARE, MOST_SPOTS
from cgfem.estimate.solid import readings
from cgfem.estimate.solid.components import OF_VALUES
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.maxima import Maxima
from cgfem.estimate.solid.readings import Reading
from cgfem.estimate.solid.sections import SectionForces, section_forces
from cgfem.estimate.solid.singular_means import singular_spots
from cgfem.estimate.solid.spot import Spot
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.model.fatigue import SNLine
from cgfem.model.problem import QuantityDefinition
from cgfem.studies.solid.job import SolidJob

# A reading goes by its kind and its name.
Key = tuple[str, str]
PEAK, SAFETY, DISPLACEMENT = ("peak", "von_mises"), ("peak", "safety"), ("largest", "displacement")
PRINCIPAL, LIFE = ("peak", "principal"), ("peak", "life")
HOTTEST, COLDEST = ("temperature", "max"), ("temperature", "min")
_ON_EDGE = 1e-6  # of the part's size


@dataclass(frozen=True, eq=False)
class HotSpots:
    """The finite maxima of a measure of the stress, and the singular places by its mean."""

    maxima: Maxima
    radius: float | None

    @cached_property
    def singular(self) -> list[Spot]:
        return [] if self.maxima.name in OF_VALUES else singular_spots(self.maxima, self.radius)

    @property
    def finite(self) -> Spot | None:
        return next(iter(self.maxima.finite), None)

    @cached_property
    def spots(self) -> list[Spot]:
        """Highest first. The last place is the highest finite spot's, if it has no other."""
        listed = sorted([*self.maxima.finite, *self.singular], key=lambda spot: -spot.value)[
            :MOST_SPOTS
        ]
        if self.finite and self.finite not in listed:
            listed[-1] = self.finite
        return listed

    @property
    def highest(self) -> Spot:
        return self.spots[0]

    @property
    def rated(self) -> Spot:
        """The highest finite spot or, if the stress only rises to singular places, the highest."""
        return self.finite or self.highest


@dataclass(frozen=True, eq=False)
class Analysis:
    job: SolidJob
    stress: Field
    heat: Field | None = None

    @property
    def solution(self) -> Solution:
        return self.stress.solution

    @property
    def space(self) -> Space[SolidMesh]:
        return self.stress.space

    @property
    def solved(self) -> Field:
        """The field whose error is reported: the temperature, if nothing strains the part."""
        return self.heat if self.heat and self.job.problem.heat_alone else self.stress

    def spots_of(
        self, name: str, weight: Floats | float = 1.0, segments: Ints | None = None
    ) -> HotSpots:
        field = self.heat if name == "temperature" and self.heat else self.stress
        return HotSpots(Maxima(field, name, weight, segments), self.job.options.averaging_radius)

    @cached_property
    def hot_spots(self) -> HotSpots:
        return self.spots_of("von_mises")

    @cached_property
    def critical_spots(self) -> HotSpots:
        """Ranked by stress over strength, times the least strength."""
        strengths = self.job.problem.strengths
        if strengths is None or (strengths == strengths[0]).all():
            return self.hot_spots
        return self.spots_of("von_mises", strengths.min() / strengths)

    @property
    def unstressed(self) -> bool:
        return self.hot_spots.maxima.heights.max() <= LEAST_SHARE * self.stress.least_stress

    @property
    def safety_factor(self) -> float | None:
        strengths = self.job.problem.strengths
        if strengths is None or self.unstressed or not self.critical_spots.highest.value > 0:
            return None
        return float(strengths.min() / self.critical_spots.highest.value)

    @cached_property
    def extremes(self) -> dict[str, HotSpots]:
        """The quantities that are a maximum, or with the opposite sign a minimum."""
        return {
            name: self.spots_of(each.component, 1.0 if each.kind == "max" else -1.0, each.segments)
            for name, each in self.job.problem.quantities.items()
            if each.is_extreme
        }

    @cached_property
    def sections(self) -> dict[str, SectionForces]:
        planes = self.job.problem.sections.items()
        return {name: section_forces(self.stress, plane) for name, plane in planes}

    @cached_property
    def probes(self) -> dict[str, tuple[int, Floats]]:
        """Each one's element and point."""
        points = np.reshape(list(self.job.problem.probes.values()), (-1, 3))
        samples, order = locate_nearest(self.space.mesh, points)
        elements = samples.element[np.argsort(order)].tolist()
        return dict(zip(self.job.problem.probes, zip(elements, points, strict=True), strict=True))

    def is_singular_probe(self, name: str) -> bool:
        edges, at = self.stress.singular, self.probes[name][1]
        if len(edges.half_edges) == 0:
            return False
        nearest = edges.nearest(np.arange(len(edges.half_edges)), at)[1]
        surface = self.job.surface
        return bool(
            np.linalg.norm(nearest - at) <= _ON_EDGE * surface.diagonal + 2 * surface.sags.max()
        )

    @cached_property
    def stress_readings(self) -> dict[Key, Reading]:
        field, found = self.stress, {}
        if self.job.problem.heat_alone:
            return {}
        found[PEAK] = readings.highest(self.hot_spots.maxima)
        if self.critical_spots is not self.hot_spots:
            found[SAFETY] = readings.highest(self.critical_spots.maxima)
        largest = found[DISPLACEMENT] = readings.highest(self.spots_of("displacement").maxima)
        assert largest
        for name, place in self.probes.items():
            least = max(self.hot_spots.maxima.least, LEAST_SHARE * self.hot_spots.highest.value)
            if not self.is_singular_probe(name):
                found["probe stress", name] = readings.at_point(field, "von_mises", *place, least)
            least = LEAST_SHARE * largest.value
            found["probe displacement", name] = readings.at_point(
                field, "displacement", *place, least
            )
        for name, each in self.job.problem.quantities.items():
            if not each.is_temperature:
                found["quantity", name] = self._quantity(field, name, each)
        for name, section in self.sections.items():
            found |= {(f"section {k}", name): part for k, part in enumerate(section.parts)}
        return {key: each for key, each in found.items() if each}

    @cached_property
    def heat_readings(self) -> dict[Key, Reading]:
        """A temperature is measured against the range, and a probe's against a tenth of that."""
        if (field := self.heat) is None:
            return {}
        found = {
            key: readings.highest(Maxima(field, "temperature", sign))
            for key, sign in ((HOTTEST, 1.0), (COLDEST, -1.0))
        }
        for name, place in self.probes.items():
            found["probe temperature", name] = readings.at_point(field, "temperature", *place)
        for name, each in self.job.problem.quantities.items():
            if each.is_temperature:
                found["quantity", name] = self._quantity(field, name, each)
        return {
            key: each.against(
                self.temperature_range * (1 if key in (HOTTEST, COLDEST) else LEAST_SHARE)
            )
            for key, each in found.items()
            if each
        }

    @cached_property
    def temperature_range(self) -> float:
        assert self.heat
        values = self.heat.surveyed("temperature")
        return max(float(np.ptp(values)), 1e-3 * float(abs(values).max()), 1e-300)

    def quantity(self, name: str) -> float:
        """An extreme with no finite value is the mean at its highest singular place."""
        definition = self.job.problem.quantities[name]
        if definition.is_extreme:
            return self.extremes[name].rated.value * (1 if definition.kind == "max" else -1) + 0.0
        found = (self.stress_readings | self.heat_readings).get(("quantity", name))
        return found.value if found else 0.0

    def _quantity(self, field: Field, name: str, definition: QuantityDefinition) -> Reading | None:
        if definition.is_extreme:
            return readings.highest(self.extremes[name].maxima)
        return (readings.mean if definition.kind == "mean" else readings.reaction)(
            field, definition
        )

    @cached_property
    def searches(self) -> dict[Key, Maxima]:
        """Those of the stress, which a concave surface with large cells could deceive."""
        found = {PEAK: self.hot_spots, SAFETY: self.critical_spots}
        found |= {("quantity", name): each for name, each in self.extremes.items()}
        if self.job.problem.heat_alone or self.unstressed:
            return {}
        return {
            key: each.maxima for key, each in found.items() if each.maxima.name not in OF_VALUES
        }


@dataclass(frozen=True, eq=False)
class RangeAnalysis(Analysis):
    """Its stress is that of the first of its `cases`, less the second's."""

    cases: tuple[Analysis, ...] = ()

    @cached_property
    def principal_spots(self) -> HotSpots:
        """Of the largest principal stress in size."""
        return self.spots_of("principal")

    @cached_property
    def shortest_life(self) -> tuple[SNLine, HotSpots] | None:
        """The S-N line that gives the fewest cycles, and the spots in its material."""
        lines = [each.fatigue for each in self.job.problem.materials]
        found = [
            (line, self.spots_of("principal", np.array([1.0 * (each == line) for each in lines])))
            if set(lines) != {line}
            else (line, self.principal_spots)
            for line in dict.fromkeys(lines)
            if line and not self.unstressed
        ]
        return min(found, key=lambda row: row[0].life(row[1].rated.value), default=None)

    @cached_property
    def searches(self) -> dict[Key, Maxima]:
        found = {PEAK: self.hot_spots.maxima, PRINCIPAL: self.principal_spots.maxima}
        if self.shortest_life and self.shortest_life[1] is not self.principal_spots:
            found[LIFE] = self.shortest_life[1].maxima
        return {} if self.unstressed else found

    @cached_property
    def stress_readings(self) -> dict[Key, Reading]:
        found = {key: readings.highest(each) for key, each in self.searches.items()}
        return {key: each for key, each in found.items() if each}
