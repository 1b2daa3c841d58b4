"""With a `max` or `min` quantity as the goal: stop on that extreme."""

from cgfem.arrays import Floats
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.points.extremes import Extreme
from cgfem.estimate.plane.points.pollution import Source
from cgfem.studies.plane.criteria.pointwise import PointwiseCriterion


class ExtremeCriterion(PointwiseCriterion):
    """An extreme at a singular place never converges. The loop gives up once the rest has."""

    @property
    def relative(self) -> float:
        return 1.0 if self._extreme.singular else self.pointwise_error

    @property
    def stagnated(self) -> bool:
        # On one coarse mesh, a smooth extreme may only seem to be at a singular place close by.
        return (self._extreme.singular and len(self.earlier) > 1) or super().stagnated

    @property
    def warnings(self) -> list[str]:
        extreme = self._extreme
        if extreme.singular:
            return []
        if abs(extreme.value) >= extreme.scale:
            return super().warnings
        return [
            *super().warnings,
            f"The goal {self.analysis.job.goal!r} is small beside the values around it, so its "
            f"error was measured against {extreme.scale:.3g}, a tenth of the largest of those.",
        ]

    @property
    def _extreme(self) -> Extreme:
        return self.analysis.extremes[str(self.analysis.job.goal)]

    def _demands(self) -> Demands:
        return self._extreme.demands

    def _sources(self) -> dict[object, Source]:
        extreme = self._extreme
        return {extreme: extreme.source()} if len(extreme.demands.element) else {}

    def _wanted_sizes(self) -> tuple[Floats, Floats]:
        extreme, mesh = self._extreme, self.analysis.space.mesh
        size = mesh.size[[extreme.element] * extreme.singular] * mesh.grid.size
        return extreme.at[None][: len(size)], size / 4
