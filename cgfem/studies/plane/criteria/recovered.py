"""Stop when the recovered field meets the tolerance, on a far coarser mesh (Nadal, 6.3)."""

from cgfem.adapt.marking import AIM
from cgfem.arrays import Ints
from cgfem.estimate.constants import RECOVERED_MARGIN
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.criterion import Criterion

_FASTER = 0.5  # orders by which the recovered field converges faster, at the least


class RecoveredCriterion(Criterion):
    """margin · ‖σ - σ*‖ <= tolerance · ‖σ‖, with the recovered field's own estimated error."""

    @property
    def relative(self) -> float:
        return RECOVERED_MARGIN * self.analysis.recovered_relative

    @property
    def warnings(self) -> list[str]:
        if self.converged or self.analysis.recovered_relative > self.tolerance:
            return []
        return [
            "The recovered field's estimated error is below the tolerance, but not by the factor "
            f"of {RECOVERED_MARGIN} that this estimate can be off."
        ]

    def mark(self, most_cells: float) -> Ints:
        analysis, job = self.analysis, self.analysis.job
        # The solution's error elsewhere pollutes the recovered field too, so both have a say.
        own, beneath = analysis.squared_recovered_errors, analysis.squared_errors
        errors = own / own.sum() + beneath / beneath.sum()
        cut = (AIM * self.tolerance / self.relative) ** (job.order / (job.order + _FASTER))
        aim = errors.sum() * cut**2
        return mark_with_corners(
            analysis.space.mesh, errors, job.order, analysis.rough_points, aim, most_cells
        )
