"""Stop on conduction: the flux in the energy norm and temperatures at points, or a goal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.adapt.marking import AIM
from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import LEAST_EFFECTIVITY, LEAST_SHARE
from cgfem.estimate.demands import Demands, largest_around
from cgfem.estimate.plane.energy.near_corners import corner_of_elements
from cgfem.estimate.plane.heat.means import MeanTemperature
from cgfem.estimate.plane.heat.points import PointTemperature
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.tree import refine_towards
from cgfem.studies.plane.conduction import HeatAnalysis
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.criterion import Criterion

_LOCAL_AIM, _POLLUTION_AIM, _MEAN_AIM = 0.5, 0.25, 0.5  # shares of the tolerance
_MOST_LEVELS, _MOST_CORNER_LEVELS = 2, 12
_STUCK = 0.7  # the share of an error in the finest cells, above which the loop gives up


@dataclass(frozen=True, eq=False)
class HeatCriterion(Criterion):
    """With no goal: max(error in energy, error at the probes and at both extremes of the part).

    With a temperature as the goal, that alone counts. With goal = "energy", or on the recovered
    field, the energy does.
    """

    heat: HeatAnalysis

    @property
    def relative(self) -> float:
        return max(self._of_energy, self._of_points, self._of_mean)

    @property
    def finished(self) -> bool:
        accurate = self.converged and self._of_energy <= LEAST_EFFECTIVITY * self.tolerance
        return accurate or self.stagnated

    @property
    def stagnated(self) -> bool:
        field, mean = self.heat.field, self._mean
        failing = [(each, each.sum() / self.tolerance) for each in self._pollution]
        failing.append((field.squared_errors, (self._of_energy / self.tolerance) ** 2))
        failing += [(mean.uncertainties, self._of_mean / self.tolerance)] if mean else []
        return any(self.is_stuck(*each) for each in failing)

    def is_stuck(self, errors: Floats, excess: float) -> bool:
        """Whether errors that are `excess` times too large lie where cells cannot be divided."""
        mesh, corners = self.heat.field.space.mesh, self.heat.field.corners
        if excess <= 1 or mesh.level.max() < MAX_LEVEL:
            return False
        corner = corner_of_elements(mesh, corners)
        finest = np.isin(corner, corner[(corner >= 0) & (mesh.level == MAX_LEVEL)])
        return bool(errors[finest].sum() > max(_STUCK, 1 / excess) * errors.sum())

    def mark(self, most_cells: float) -> Ints:
        field, tolerance = self.heat.field, self.tolerance
        marked, needs = [field.space.mesh.tree.split], []
        if self._of_energy > LEAST_EFFECTIVITY * tolerance:
            needs.append((field.squared_errors, (AIM * tolerance / self._of_energy) ** 2))
        if self._mean and self._of_mean > tolerance:
            needs.append((self._mean.uncertainties, _MEAN_AIM * tolerance / self._of_mean))
        if self._of_points > tolerance:
            marked.append(self._mark_local(most_cells))
            aim = _POLLUTION_AIM * tolerance
            needs += [(each, aim / each.sum()) for each in self._pollution if each.sum() > aim]
        mesh, order = field.space.mesh, field.space.basis.order
        for errors, cut in needs:
            aim = cut * errors.sum()
            marked.append(mark_with_corners(mesh, errors, order, field.corners, aim, most_cells))
        return np.concatenate(marked)

    @property
    def _goal(self) -> str | None:
        return self.analysis.job.goal

    @property
    def _of_energy(self) -> float:
        return 0.0 if self._goal else self.heat.field.relative

    @property
    def _mean(self) -> MeanTemperature | None:
        return self.heat.means.get(self._goal or "")

    @property
    def _of_mean(self) -> float:
        if self._mean is None:
            return 0.0
        limit = abs(self._mean.error) + float(self._mean.uncertainties.sum())
        return limit / (LEAST_SHARE * self.heat.field.span)

    @cached_property
    def _points(self) -> list[PointTemperature]:
        heat, options = self.heat, self.analysis.job.options
        if options.goal is None and options.stop == "fe":
            return [*heat.probes.values(), heat.highest, heat.lowest]
        return [heat.extremes[self._goal]] if self._goal in heat.extremes else []

    @cached_property
    def _demands(self) -> Demands:
        return Demands.joined([each.demands for each in self._points])

    @cached_property
    def _pollution(self) -> list[Floats]:
        """For each adjoint of the points that count: each element's part of the relative error."""
        pollution = self.heat.pollution
        by_adjoint = {id(pollution[each]): each for each in self._points if not each.exact}
        return [pollution[each] / each.scale for each in by_adjoint.values()]

    @property
    def _of_points(self) -> float:
        return self._demands.relative + max(
            (float(each.sum()) for each in self._pollution), default=0.0
        )

    def _mark_local(self, most_cells: float) -> Ints:
        """Divide the elements that make up a local error which is too large, and grade corners."""
        field, demands = self.heat.field, self._demands
        space, mesh, corners = field.space, field.space.mesh, field.corners
        allowed: Floats = np.full(len(mesh), np.inf)
        most = _LOCAL_AIM * self.tolerance * demands.scale + demands.slack
        failing = demands.error > most
        np.minimum.at(allowed, demands.element[failing], most[failing])
        # No element's own part is below the error around it, unless a neighbour's is above.
        excess = np.maximum(field.local.own / -largest_around(space, -allowed), 1)
        excess[demands.element[failing]] = np.maximum(excess[demands.element[failing]], 2)
        halvings = np.log2(excess)
        levels = np.ceil(halvings / space.basis.order).clip(0, _MOST_LEVELS).astype(np.int64)
        corner = corner_of_elements(mesh, corners)
        near = np.flatnonzero((corner >= 0) & (levels > 0))
        deeper = np.ceil(halvings[near] / corners.exponent[corner[near]]).clip(
            0, _MOST_CORNER_LEVELS
        )
        graded = refine_towards(
            mesh.grid.to_unit(corners.points[corner[near]]),
            mesh.level[near] + deeper.astype(np.int64),
        )
        levels[near] = 1
        if (4.0**levels - 1).sum() > most_cells:
            levels = np.minimum(levels, 1)
            levels[np.argsort(-excess)[int(most_cells / 3) :]] = 0
        return np.append(graded, mesh.divided(levels))
