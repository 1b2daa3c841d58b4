"""With no goal: stop on the energy norm, the two highest kinds of hot spot, and every probe."""

from functools import cached_property

import numpy as np

from cgfem.adapt.criteria.energy import EnergyCriterion
from cgfem.adapt.criteria.pointwise import LOCAL_SHARE, PointwiseCriterion
from cgfem.arrays import Floats, Ints
from cgfem.estimate.pointwise import Demands
from cgfem.estimate.pollution import Source
from cgfem.fem.structure import Structure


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
        return max(self.analysis.hot_spots.relative, self.analysis.probes.demands.relative)

    def _demands(self) -> Demands:
        analysis = self.analysis
        return Demands.joined(
            [analysis.hot_spots.demands(LOCAL_SHARE * self.tolerance), analysis.probes.demands]
        )

    def _sources(self) -> dict[object, Source]:
        return self.analysis.hot_spots.sources() | self.analysis.probes.sources()

    def _wanted_sizes(self) -> tuple[Floats, Floats]:
        return self.analysis.hot_spots.wanted_sizes(LOCAL_SHARE * self.tolerance)
