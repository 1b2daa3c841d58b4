"""Stop on the error of the finite element solution in the energy norm (Nadal, 2.4.2)."""

import numpy as np

from cgfem.adapt.marking import AIM
from cgfem.arrays import Ints
from cgfem.estimate.constants import LEAST_EFFECTIVITY, MOST_TIP_ERROR
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.criterion import Criterion


class EnergyCriterion(Criterion):
    """‖σ* - σ_h‖ <= tolerance · ‖σ‖.

    Whoever draws a crack wants its intensity factors, so refining also goes on until the error near
    each tip is small enough to trust them.
    """

    @property
    def relative(self) -> float:
        return self.analysis.relative

    @property
    def finished(self) -> bool:
        return self._accurate and len(self._coarse_tips) == 0

    def mark(self, most_cells: float) -> Ints:
        analysis, job = self.analysis, self.analysis.job
        needs, tips = [], self._coarse_tips
        if not (self._accurate and len(tips)):
            needs.append((analysis.squared_errors, (AIM * self._allowed_error) ** 2))
        if len(tips):
            shares = analysis.tip_errors.shares * np.isin(analysis.tip_errors.notch, tips)
            needs.append((shares, len(tips) * self._most_tip_error / 3))
        mesh = analysis.space.mesh
        return np.concatenate(
            [
                mark_with_corners(mesh, errors, job.order, analysis.rough_points, aim, most_cells)
                for errors, aim in needs
            ]
        )

    @property
    def _accurate(self) -> bool:
        return self.relative <= LEAST_EFFECTIVITY * self.tolerance

    @property
    def _allowed_error(self) -> float:
        """tolerance · ‖σ‖, or the level at which a stress that may be zero would count as zero."""
        analysis = self.analysis
        may_be_zero = analysis.estimate > analysis.norm
        return max(self.tolerance * analysis.norm, may_be_zero * analysis.zero_level / 2)

    @property
    def _most_tip_error(self) -> float:
        return min(self.tolerance / 2, MOST_TIP_ERROR)

    @property
    def _coarse_tips(self) -> Ints:
        tips = np.flatnonzero(self.analysis.job.notches.crack)
        if len(tips) == 0:
            return tips
        return tips[self.analysis.tip_errors.of_notch[tips] > self._most_tip_error]
