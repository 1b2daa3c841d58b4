"""With heat: stop when the temperature and the stress that follows from it both meet the tolerance.

The stress's own criterion already counts the error that it inherits from the temperature. It
cannot tell where that comes from, so that part is marked here.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Ints
from cgfem.estimate.constants import HEAT_POLLUTION
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.criterion import Criterion
from cgfem.studies.plane.criteria.heat import HeatCriterion
from cgfem.studies.plane.criteria.pointwise import PointwiseCriterion
from cgfem.studies.plane.criteria.quantity import QuantityCriterion
from cgfem.values import shown

_INHERITED_AIM = 0.1  # of the tolerance


@dataclass(frozen=True, eq=False)
class CoupledCriterion(Criterion):
    """With a goal, only the criterion that it belongs to counts."""

    stress: Criterion
    heat: HeatCriterion

    @property
    def relative(self) -> float:
        return max(each.relative for each in self._counted)

    @property
    def at_points(self) -> float | None:
        return self.stress.at_points if self.stress in self._counted else None

    @property
    def of_heat(self) -> float | None:
        return self.heat.relative if self.analysis.job.goal is None else None

    @property
    def stagnated(self) -> bool:
        return self._stuck or (self.finished and any(each.stagnated for each in self._counted))

    @property
    def finished(self) -> bool:
        return self._stuck or all(each.finished for each in self._counted)

    @property
    def warnings(self) -> list[str]:
        analysis, found = self.analysis, [w for each in self._counted for w in each.warnings]
        if (
            np.isinf(analysis.norm)
            and analysis.inherited
            and np.isfinite(self.heat.heat.field.norm)
        ):
            found.append(
                "The stress is too small to tell from zero, beside what the same temperatures "
                "would cause in a part that is held. Steady heat does not stress a free sheet of "
                "one material that has no holes or sources."
            )
        if self._stuck:
            corners = self.heat.heat.field.corners
            at = shown(corners.points[corners.exponent.argmin()])
            found.append(
                f"The heat flux is too singular at {at} for the finest cells. Round that corner, "
                "or use a large convection there in place of a fixed temperature."
            )
        return found

    def pollution_at(self, reading: object) -> float:
        """A stress that counts as zero has no relative error, but the displacement still has."""
        analysis, pollution = self.analysis, self.stress.pollution_at(reading)
        if analysis.inherited and np.isinf(analysis.norm):
            pollution += (
                HEAT_POLLUTION
                * analysis.estimate
                / (np.sqrt(analysis.solution.energies.sum()) or np.inf)
            )
        return pollution

    def mark(self, most_cells: float) -> Ints:
        marked = [each.mark(most_cells) for each in self._counted if not each.finished]
        if self.stress in self._counted and not self.stress.finished:
            marked += self._mark_inherited(most_cells)
        return np.concatenate(marked)

    @property
    def _counted(self) -> list[Criterion]:
        job = self.analysis.job
        if job.goal is None:
            return [self.heat] if job.problem.heat_alone else [self.stress, self.heat]
        return [self.heat if job.goal_is_temperature else self.stress]

    @cached_property
    def _stuck(self) -> bool:
        """Whether a singular point of the flux keeps the temperature or the stress too coarse."""
        if self.heat in self._counted and self.heat.stagnated:
            return True
        inherited = self.analysis.inherited
        if inherited is None or self.stress not in self._counted:
            return False
        return self.heat.is_stuck(inherited.pollution, self._inherited / self.tolerance)

    @property
    def _inherited(self) -> float:
        """The part of the stress's relative error that comes from the temperature."""
        analysis, stress = self.analysis, self.stress
        if isinstance(stress, QuantityCriterion):
            goal = analysis.quantities[str(analysis.job.goal)]
            return stress.relative * goal.inherited / (abs(goal.error) + goal.uncertainty or 1)
        if isinstance(stress, PointwiseCriterion):
            return analysis.heat_pollution
        return analysis.inherited_error / analysis.norm

    def _mark_inherited(self, most_cells: float) -> list[Ints]:
        """Cut the temperature's local error and its pollution to half of the aim each."""
        analysis, inherited = self.analysis, self.analysis.inherited
        if inherited is None or self._inherited <= _INHERITED_AIM * self.tolerance:
            return []
        aim = inherited.norm * _INHERITED_AIM * self.tolerance / self._inherited / 2
        if analysis.estimate > analysis.norm:  # the stress may be zero
            aim = max(aim, analysis.zero_level / 8)
        field, marked = inherited.temperature, []
        mesh, order, corners = field.space.mesh, field.space.basis.order, field.corners
        if (local := inherited.squared_local).sum() > aim**2:
            marked.append(mark_with_corners(mesh, local, order + 1, corners, aim**2, most_cells))
        if (polluted := np.sqrt(inherited.squared_polluted.sum())) > aim:
            causes = inherited.pollution
            aim *= causes.sum() / polluted
            marked.append(mark_with_corners(mesh, causes, order, corners, aim, most_cells))
        return marked
