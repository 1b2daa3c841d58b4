"""Stop on a range's highest finite von Mises stress and principal stress."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.estimate.plane.points.pollution import Source
from cgfem.fem.structure import Structure
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.pointwise import LOCAL_SHARE, PointwiseCriterion
from cgfem.studies.plane.ranges import RangeAnalysis

_INHERITED_AIM = 0.1  # of the tolerance


class RangeCriterion(PointwiseCriterion):
    """With a goal, a range has its errors, but asks nothing of the mesh."""

    analysis: RangeAnalysis

    @classmethod
    def after(
        cls, previous: object, analysis: RangeAnalysis, structure: Structure
    ) -> PointwiseCriterion:
        earlier = previous.history if isinstance(previous, RangeCriterion) else ()
        criterion = cls(analysis, analysis.job.options.tolerance, earlier)
        return criterion.with_pollution(structure) if criterion.counts else criterion

    @property
    def relative(self) -> float:
        return self.pointwise_error if self.counts else 0.0

    @property
    def counts(self) -> bool:
        options = self.analysis.job.options
        return options.goal is None and options.stop == "fe"

    def mark(self, most_cells: float) -> Ints:
        marked, cut = [super().mark(most_cells)], _INHERITED_AIM * self.tolerance
        if self.analysis.heat_pollution > cut:
            for field in (each.field for each in self.analysis.heats):
                errors, order = field.squared_errors, field.space.basis.order
                aim = errors.sum() * (cut / self.analysis.heat_pollution) ** 2
                marked.append(
                    mark_with_corners(
                        field.space.mesh, errors, order, field.corners, aim, most_cells
                    )
                )
        return np.concatenate(marked)

    @property
    def _rankings(self) -> list[HotSpots]:
        analysis = self.analysis
        of_lines = analysis.fatigue_spots.values()
        return list(dict.fromkeys([analysis.hot_spots, analysis.principal_spots, *of_lines]))

    @property
    def _local(self) -> float:
        return max(each.relative for each in self._rankings)

    def _demands(self) -> Demands:
        return Demands.joined(
            [each.demands(LOCAL_SHARE * self.tolerance) for each in self._rankings]
        )

    def _sources(self) -> dict[object, Source]:
        return {spot: at for each in self._rankings for spot, at in each.sources().items()}

    def _wanted_sizes(self) -> tuple[Floats, Floats]:
        wanted = [each.wanted_sizes(LOCAL_SHARE * self.tolerance) for each in self._rankings]
        points, sizes = map(np.concatenate, zip(*wanted, strict=True))
        return points, sizes
