"""With `bounds`, the tolerance applies to the upper bound, or to the far end of a goal's interval.

Bounds cost more than the estimate, so they wait for a mesh that the estimate would accept.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.adapt.marking import AIM
from cgfem.arrays import Ints
from cgfem.bounds.results import NoInterval
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.criterion import Criterion

_PROGRESS = 0.9  # a bound that two refinements do not cut to this share has reached its floor
_TRIES, _CUT = 2, 0.3  # for a missing interval: further meshes, and what each leaves of the error


@dataclass(frozen=True, eq=False)
class BoundedCriterion(Criterion):
    """Another criterion, with its estimate replaced by a bound once the estimate is met."""

    by_estimate: Criterion
    earlier: tuple[float, ...]  # `relative` on the coarser meshes that were bounded

    @property
    def estimated(self) -> Criterion:
        return self.by_estimate

    @property
    def history(self) -> tuple[float, ...]:
        if not self.estimated.converged:
            return self.earlier
        return (*self.earlier, np.inf if self._interval_left_out else self.relative)

    @property
    def relative(self) -> float:
        if self._bounded is None:
            return self.estimated.relative
        return max(self._bounded, self.estimated.at_points or 0.0)

    @property
    def at_points(self) -> float | None:
        return self.estimated.at_points

    def pollution_at(self, reading: object) -> float:
        return self.estimated.pollution_at(reading)

    @property
    def stagnated(self) -> bool:
        if not self.estimated.converged or self._bounded is None:
            return self.estimated.stagnated
        return len(self.earlier) > 1 and self._bounded > _PROGRESS * self.earlier[-2]

    @property
    def finished(self) -> bool:
        fixed = self.analysis.job.options.level is not None
        if self.estimated.converged and self._interval_left_out:
            return len(self.earlier) >= _TRIES
        if not (self.estimated.converged or fixed) or self._bounded is None:
            return self.estimated.finished
        return self.converged or self.stagnated

    def mark(self, most_cells: float) -> Ints:
        analysis, job = self.analysis, self.analysis.job
        mesh, errors = analysis.space.mesh, analysis.squared_errors
        if self.estimated.converged and self._interval_left_out:
            aim = _CUT**2 * errors.sum()
            return mark_with_corners(mesh, errors, job.order, job.corners, aim, most_cells)
        if not self.estimated.converged or self._bounded is None:
            return self.estimated.mark(most_cells)
        if job.goal and self.estimated.relative > 0:
            tighter = self.tolerance * self.estimated.relative / self._bounded
            return replace(self.estimated, tolerance=tighter).mark(most_cells)
        upper = analysis.bracket.upper
        if upper and upper.squared_errors is not None:
            errors = upper.squared_errors
        aim = errors.sum() * (AIM * self.tolerance / self._bounded) ** 2
        return mark_with_corners(mesh, errors, job.order, job.corners, aim, most_cells)

    @property
    def warnings(self) -> list[str]:
        bracket, goal = self.analysis.bracket, self.analysis.job.goal
        found = [*self.estimated.warnings, *bracket.remarks]
        if self._bounded is None:
            found.append(
                f"There is no upper bound on the relative error of {goal or 'the energy'}, so "
                "the tolerance was applied to its estimate."
            )
        if extremes := ", ".join(map(repr, self.analysis.extremes)):
            found.append(f"There is no interval for {extremes}: a max or a min cannot be bounded.")
        if bracket.missing:
            found.append(
                "The bounds are asymptotic, not guaranteed. They hold an estimate, in place of a "
                f"proof, for {' and for '.join(bracket.missing)}."
            )
        for name, interval in bracket.quantities.items():
            if own := [why for why in interval.missing if why not in bracket.missing]:
                found.append(
                    f"The interval of {name!r} is asymptotic. It holds an estimate for "
                    f"{' and for '.join(own)}."
                )
        return found

    @property
    def _interval_left_out(self) -> bool:
        """Whether the goal has no interval on this mesh. A finer one usually gives it one."""
        goal = self.analysis.job.goal
        return goal is not None and isinstance(
            self.analysis.bracket.quantities.get(goal), NoInterval
        )

    @cached_property
    def _bounded(self) -> float | None:
        """The most that the relative error can be, if anything bounds it."""
        analysis, goal = self.analysis, self.analysis.job.goal
        bound = analysis.bracket.upper if goal is None else analysis.bracket.quantities.get(goal)
        if bound is None or bound.upper is None:
            return None
        if goal is None:
            return analysis.as_relative(bound.upper)
        ends = np.array([bound.lower, bound.upper])
        if ends.prod() <= 0:  # it may be zero, which only matters if the estimate says otherwise
            return None if self.estimated.warnings else 1.0
        return float(abs(1 - analysis.quantities[goal].value / ends).max())
