"""With goal = "max_von_mises": stop on the highest hot spot and the highest finite one."""

from cgfem.arrays import Floats
from cgfem.estimate.demands import Demands
from cgfem.estimate.plane.points.pollution import Source
from cgfem.studies.plane.criteria.pointwise import LOCAL_SHARE, PointwiseCriterion


class PeakCriterion(PointwiseCriterion):
    """A singular peak never converges, but the hot spots are settled before the loop gives up."""

    @property
    def relative(self) -> float:
        return 1.0 if self.analysis.hot_spots.highest.singular else self.pointwise_error

    @property
    def stagnated(self) -> bool:
        settled = self.pointwise_error <= self.tolerance
        return (settled and self.analysis.hot_spots.highest.singular) or super().stagnated

    @property
    def warnings(self) -> list[str]:
        if not self.analysis.pointwise.unstressed:
            return super().warnings
        return [
            "The stress is zero but for round-off, so its peak has no relative error. It was "
            "measured against the stresses that cancel in it, or the part's rigid motion."
        ]

    @property
    def _local(self) -> float:
        return self.analysis.hot_spots.relative

    def _demands(self) -> Demands:
        return self.analysis.hot_spots.demands(LOCAL_SHARE * self.tolerance)

    def _sources(self) -> dict[object, Source]:
        return self.analysis.hot_spots.sources()

    def _wanted_sizes(self) -> tuple[Floats, Floats]:
        return self.analysis.hot_spots.wanted_sizes(LOCAL_SHARE * self.tolerance)
