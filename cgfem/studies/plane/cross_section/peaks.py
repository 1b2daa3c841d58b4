"""The hot spots of a beam's stress, their errors, and the cells that would settle them.

    relative error = local error + pollution + the relative error of the twist

The twist is the torque over the torsion constant, and has that constant's error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import PROPERTY_ROUND_OFF
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.points.hot_spots import HotSpots, Spot
from cgfem.estimate.plane.points.pollution import estimate_pollution
from cgfem.estimate.plane.points.safety import critical_spots
from cgfem.mesh.tree import refine_towards
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.pointwise import LOCAL_SHARE, local_levels
from cgfem.studies.plane.cross_section.constants import SectionConstants
from cgfem.studies.plane.cross_section.saint_venant import WarpingSolver
from cgfem.studies.plane.cross_section.stress import BeamStress

_DISTANT_AIM = 0.15  # of the tolerance, for the pollution and the twist together


@dataclass(frozen=True, eq=False)
class StressPeaks:
    stress: BeamStress
    hot_spots: HotSpots
    critical: HotSpots  # ranked by stress over strength
    distant: Floats  # (elements,): each one's part of the pollution and of the twist's error

    @classmethod
    def solved(cls, solver: WarpingSolver, constants: SectionConstants) -> "StressPeaks":
        job, straining = solver.job, constants.straining(solver.job.forces)
        warping, torsion = solver.strained(straining), constants.torsion_constant
        stress = BeamStress.of(job, straining, warping)
        hot_spots = HotSpots(stress)
        critical = critical_spots(hot_spots)
        distant = torsion.parts / torsion.value * bool(straining.twist)
        if job.forces.cause_shear and (sources := hot_spots.sources() | critical.sources()):
            pollution = estimate_pollution(
                job.problem, None, solver.structure, constants.squared_errors(warping),
                list(sources.values()),
            )  # fmt: skip
            distant += pollution.by_element
        return cls(stress, hot_spots, critical, distant)

    @cached_property
    def relative(self) -> float:
        return max(each.relative for each in self._rankings) + self._not_local

    @property
    def may_be_hidden(self) -> bool:
        return any(each.may_be_hidden for each in self._rankings)

    def error_of(self, spots: HotSpots, spot: Spot) -> float:
        """The highest finite spot also answers for any that the mesh hides."""
        error = spot.local_error
        if spot is spots.finite:
            error = max(error, spots.hidden_rise(self.stress.job.options.tolerance))
        return float(error + self._not_local * spots.scale(spot))

    def mark(self, most_cells: float, adapted: bool) -> Ints:
        """The union of three markings: for local errors, singular places and distant errors."""
        job, mesh = self.stress.job, self.stress.space.mesh
        tolerance = job.options.tolerance
        demands = Demands.joined([each.demands(LOCAL_SHARE * tolerance) for each in self._rankings])
        levels = local_levels(self.stress, demands, tolerance, most_cells, adapted)[1]
        marked = [mesh.divided(levels)]
        for points, sizes in (
            each.wanted_sizes(LOCAL_SHARE * tolerance) for each in self._rankings
        ):
            if len(sizes):
                depths = np.ceil(np.log2(mesh.grid.size / sizes)).astype(np.int64)
                marked.append(refine_towards(mesh.grid.to_unit(points), depths))
        if self._not_local > (1 - LOCAL_SHARE) * tolerance:
            aim = _DISTANT_AIM * tolerance
            marked.append(
                mark_with_corners(mesh, self.distant, job.order, job.corners, aim, most_cells)
            )
        return np.concatenate(marked)

    @property
    def _rankings(self) -> list[HotSpots]:
        return list(dict.fromkeys([self.hot_spots, self.critical]))

    @property
    def _not_local(self) -> float:
        return float(self.distant.sum()) + PROPERTY_ROUND_OFF
