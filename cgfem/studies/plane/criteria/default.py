"""With no goal: stop on the energy norm, the two highest kinds of hot spot, probes and sections."""

from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.contact.pressure import ContactPressures
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.estimate.plane.points.pollution import Source
from cgfem.fem.structure import Structure
from cgfem.studies.plane.criteria.energy import EnergyCriterion
from cgfem.studies.plane.criteria.pointwise import LOCAL_SHARE, PointwiseCriterion


class DefaultCriterion(PointwiseCriterion):
    """max(error in energy, error at the highest hot spot, the highest finite one and probes)."""

    @cached_property
    def energy(self) -> EnergyCriterion:
        return EnergyCriterion(self.analysis, self.tolerance)

    @property
    def relative(self) -> float:
        return max(self.energy.relative, self.pointwise_error)

    @property
    def at_points(self) -> float:
        return self.pointwise_error

    @property
    def finished(self) -> bool:
        return self.energy.finished and super().finished

    def with_pollution(self, structure: Structure) -> PointwiseCriterion:
        return super().with_pollution(structure) if self.energy.converged else self

    def mark(self, most_cells: float) -> Ints:
        if self.energy.finished:
            return super().mark(most_cells)
        if self.stagnated:
            return self.energy.mark(most_cells)
        return np.append(self.energy.mark(most_cells), super().mark(most_cells))

    @property
    def _local(self) -> float:
        return max(self._of_readings.relative, *(each.relative for each in self._rankings))

    @property
    def _rankings(self) -> list[HotSpots | ContactPressures]:
        """The peaks of stress, of stress over strength if that differs, and of any pressure."""
        analysis = self.analysis
        spots = dict.fromkeys([analysis.hot_spots, analysis.critical_spots])
        return [*spots, *filter(None, [analysis.pressures])]

    @property
    def _of_readings(self) -> Demands:
        sections = self.analysis.sections.values()
        return Demands.joined([self.analysis.probes.demands, *(each.demands for each in sections)])

    def _demands(self) -> Demands:
        of_spots = (each.demands(LOCAL_SHARE * self.tolerance) for each in self._rankings)
        return Demands.joined([*of_spots, self._of_readings])

    def _sources(self) -> dict[object, Source]:
        sources = self.analysis.hot_spots.sources() | self.analysis.probes.sources()
        for section in self.analysis.sections.values():
            sources |= section.sources()
        for extreme in self.analysis.extremes.values():
            if not extreme.singular and len(extreme.demands.element):
                sources[extreme] = extreme.source()
        for peaks in self._rankings[1:]:
            sources |= peaks.sources()
        return sources

    def _wanted_sizes(self) -> tuple[Floats, Floats]:
        wanted = [each.wanted_sizes(LOCAL_SHARE * self.tolerance) for each in self._rankings]
        points, sizes = map(np.concatenate, zip(*wanted, strict=True))
        return points, sizes
