"""Refine until one quantity of interest meets the tolerance (Nadal, 4.5)."""

from functools import cached_property

from cgfem.arrays import Ints
from cgfem.estimate.constants import ZERO_GOAL_RESOLVED, ZERO_GOAL_SHARE, ZERO_VALUE
from cgfem.estimate.plane.quantities.estimates import QuantityEstimate
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.criterion import Criterion

_AIM = 0.5  # of the tolerance


class QuantityCriterion(Criterion):
    """|signed estimate| + uncertainty <= tolerance · |value|.

    The signed estimate can vanish by cancellation, and the uncertainty cannot.
    """

    @property
    def relative(self) -> float:
        return self._limit / self._size if self._size else 0.0

    def mark(self, most_cells: float) -> Ints:
        job, parts = self.analysis.job, self._measured.uncertainties
        aim = _AIM * self.tolerance * self._size * parts.sum() / self._limit
        # With a rough adjoint the error falls as h^(order + 1), not as h^(2 order).
        order = job.order // 2 + 1 if self._measured.adjoint.functional.rough else job.order
        return mark_with_corners(
            self.analysis.space.mesh, parts, order, self.analysis.rough_points, aim, most_cells
        )

    @property
    def warnings(self) -> list[str]:
        if not self._may_be_zero:
            return []
        reference_scale = self._measured.adjoint.functional.reference_scale
        times = f" times {reference_scale.times}" if reference_scale.times else ""
        return [
            f"The goal {self.analysis.job.goal!r} cannot be told from zero, so it has no relative "
            f"error. Its error was measured against {self._size:.3g} instead: {self._share:.2g} of "
            f"the root mean square {reference_scale.dimension} in its material{times}."
        ]

    @property
    def _measured(self) -> QuantityEstimate:
        return self.analysis.quantities[str(self.analysis.job.goal)]

    @cached_property
    def _limit(self) -> float:
        """What the true error should not exceed."""
        return abs(self._measured.error) + self._measured.uncertainty

    @property
    def _may_be_zero(self) -> bool:
        measured = self._measured
        return abs(measured.corrected) <= max(2 * self._limit, ZERO_VALUE * measured.typical)

    @property
    def _share(self) -> float:
        return min(ZERO_GOAL_SHARE, ZERO_GOAL_RESOLVED / self.tolerance)

    @cached_property
    def _size(self) -> float:
        """What the error is relative to: the least that the true value can be."""
        if self._may_be_zero:
            return self._share * self._measured.typical
        return abs(self._measured.corrected) - self._measured.uncertainty
