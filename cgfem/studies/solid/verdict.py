"""Whether a solid's numbers meet the tolerance, and which cells to split if they do not."""

from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np

from cgfem.adapt import options
from cgfem.adapt.step import Step
from cgfem.arrays import Floats, Ints
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.maxima import Maxima, Spot
from cgfem.estimate.solid.readings import Reading
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.mesh.tree import refine_towards
from cgfem.studies.solid.analysis import (
    HOTTEST,
    PEAK,
    SAFETY,
    Analysis,
    HotSpots,
    Key,
    RangeAnalysis,
)
from cgfem.studies.solid.job import levels_for
from cgfem.studies.solid.marking import (
    around_maxima,
    around_points,
    at_singular_spots,
    by_levels,
    levels_for_sum,
    where_hidden,
)
from cgfem.studies.verdict import Verdict

_LOCAL_SHARE = 0.8  # of the tolerance: the most that the marker leaves to the local errors
_OF_HEAT = 0.15  # and to the error of a temperature that strains the part
_AIM = 0.8  # of what is allowed to a sum over the elements
_PATIENCE, _PROGRESS = 4, 0.85  # the error must fall to this share within so many meshes


@dataclass(frozen=True, eq=False)
class SolidVerdict(Verdict):
    """With no goal, the tolerance covers the strain energy, the highest finite stress, the largest
    displacement, the probes, each maximum and minimum, and the temperatures.
    """

    analysis: Analysis
    pollution: dict[Key, Floats]  # each element's part, for each reading
    earlier: tuple[float, ...] = ()  # the errors on the coarser meshes

    @property
    def tolerance(self) -> float:
        return self.analysis.job.options.tolerance

    @cached_property
    def readings(self) -> dict[Key, Reading]:
        return self.analysis.stress_readings | self.analysis.heat_readings

    def error_of(self, key: Key) -> float:
        """The ± of a reading."""
        return self.readings[key].local_error + self._polluted(key) * self.readings[key].scale

    def error_at(self, key: Key, spots: HotSpots, spot: Spot) -> float:
        """The ± of one of a reading's spots. The highest finite one answers for hidden ones."""
        error, maxima = spot.local_error, spots.maxima
        if spot is spots.finite:
            error = max(
                error,
                (maxima.heights + maxima.errors)[maxima.hiding].max(initial=-np.inf) - spot.value,
            )
        polluted = self._polluted(key) * self.readings[key].scale if key in self.readings else 0
        return float(error + polluted)

    def _covers(self, key: Key) -> bool:
        goal, quantities = self.analysis.job.options.goal, self.analysis.job.problem.quantities
        if isinstance(self.analysis, RangeAnalysis):
            return goal is None
        if goal in quantities:
            return key == ("quantity", goal)
        if goal is not None:
            return goal == options.PEAK and key in (PEAK, SAFETY)
        if key[0] == "quantity":
            return quantities[key[1]].is_extreme
        return not key[0].startswith("section")

    @cached_property
    def _relative(self) -> dict[Key, float]:
        """The least tolerance that each covered reading meets."""
        return {
            key: max(each.local_error / each.scale, each.demands.relative) + self._polluted(key)
            for key, each in self.readings.items()
            if self._covers(key)
        }

    def _polluted(self, key: Key) -> float:
        """The relative error from distant elements, and from a temperature that strains them."""
        inherited = self.load_error * (key in self.analysis.stress_readings)
        return float(self.pollution[key].sum()) / self.readings[key].scale + inherited

    @cached_property
    def _in_energy(self) -> list[tuple[Field, float]]:
        """The fields whose energy is covered, each with the least tolerance that it meets."""
        analysis, goal = self.analysis, self.analysis.job.options.goal
        if isinstance(analysis, RangeAnalysis) or goal in analysis.job.problem.quantities:
            return []
        fields = filter(None, (analysis.stress, analysis.heat))
        if goal == options.ENERGY:
            return [(each, each.relative) for each in fields]
        shape = analysis.stress.survey.shape_error
        inherited = {analysis.heat: self.load_error / _OF_HEAT}
        return [
            (each, max(each.allowance * each.relative**2 + shape, inherited.get(each, 0)))
            for each in fields
        ]

    @cached_property
    def hiding(self) -> list[Maxima]:
        """The covered searches that a concave surface with large cells may still deceive."""
        searches = self.analysis.searches.items()
        return [each for key, each in searches if self._covers(key) and len(each.hiding)]

    @cached_property
    def unseen_fields(self) -> dict[str, Floats]:
        """The user's fields that vary within too large a cell, each with those points."""
        fields, mesh = self.analysis.job.features.narrow_fields, self.analysis.space.mesh
        return {each.label: at for each in fields if len(at := each.unresolved(mesh))}

    @property
    def resolved(self) -> bool:
        """Whether the mesh sees every notch and field that matters. If not, no error is known."""
        return not self.hiding and not self.unseen_fields

    @cached_property
    def relative(self) -> float:
        errors = [*self._relative.values(), *(each for _, each in self._in_energy)]
        return max(errors, default=0.0) + self.analysis.solution.round_off

    @property
    def converged(self) -> bool:
        return self.relative <= self.tolerance and self.resolved

    @property
    def stagnated(self) -> bool:
        if self.converged or not self.resolved or len(self.earlier) < _PATIENCE:
            return False
        return self.relative > _PROGRESS * max(self.earlier[-_PATIENCE:][:2])

    @property
    def worst(self) -> Reading | None:
        """The covered reading that is farthest from the tolerance."""
        key = max(self._relative, key=self._relative.__getitem__, default=None)
        return self.readings[key] if key and self._relative[key] > self.tolerance else None

    @property
    def limited_by_facets(self) -> bool:
        """Whether the cells that fail the worst reading are as small as the facets allow."""
        survey = self.analysis.stress.survey
        if (worst := self.worst) is None or survey.shape_error > self.tolerance / 2:
            return survey.shape_error > self.tolerance / 2
        demands = worst.demands
        failing = demands.error > _LOCAL_SHARE * self.tolerance * demands.scale + demands.slack
        return not self.analysis.stress.splittable[demands.element[failing]].all()

    @property
    def settled(self) -> bool:
        return self.converged or self.stagnated

    @property
    def hopeless(self) -> bool:
        return self.analysis.solution.round_off > self.tolerance

    @property
    def severity(self) -> tuple[float, ...]:
        """The least safety factor governs, or else the highest stress, or else temperature."""
        analysis = self.analysis
        stress = 0.0 if analysis.job.problem.heat_alone else analysis.hot_spots.highest.value
        hottest = self.readings[HOTTEST].value if analysis.heat else 0.0
        return 1 / (analysis.safety_factor or np.inf), stress, hottest

    @property
    def load_error(self) -> float:
        heat = self.analysis.heat
        return heat.relative**2 if heat and self.analysis.job.problem.per_degree else 0.0

    def step(self, started: float) -> Step:
        analysis, goal = self.analysis, self.analysis.job.options.goal
        worst = self.relative
        errors = {} if goal == options.ENERGY else {"goal" if goal else "points": worst}
        return Step(
            analysis.space.dofs, analysis.solved.relative, perf_counter() - started, **errors
        )

    def cells_to_split(self, most_cells: float) -> Ints:
        mesh = self.analysis.space.mesh
        # The most urgent come first, in case there is not room for all.
        marked = [where_hidden(each) for each in self.hiding]
        for each in self.analysis.job.features.narrow_fields if self.unseen_fields else ():
            levels = levels_for(mesh.grid.size / each.sizes)
            marked.append(refine_towards(mesh.grid.to_unit(each.points), levels))
        stress, summed = self.analysis.stress, np.zeros(len(mesh), np.int64)
        for field, relative in self._in_energy:
            if relative > self.tolerance:
                power = 2 if self.analysis.job.options.goal == options.ENERGY else 1
                share = (_AIM * self.tolerance / relative) ** power
                levels = levels_for_sum(field.squared_errors, stress.on_singular_edge, share)
                summed = np.maximum(summed, levels)
        for key, relative in self._relative.items():
            if relative <= self.tolerance:
                continue
            reading, polluted = self.readings[key], self._polluted(key)
            local = min(relative - polluted, _LOCAL_SHARE * self.tolerance)
            if polluted > (left := self.tolerance - local):
                share = _AIM * left / polluted
                levels = levels_for_sum(self.pollution[key], stress.on_singular_edge, share)
                summed = np.maximum(summed, levels)
            demands = reading.demands
            allowed = max(self.tolerance - polluted, _LOCAL_SHARE * self.tolerance)
            excess = demands.error / (allowed * demands.scale + demands.slack)
            failing = (excess > 1) & (
                self.analysis.stress.splittable[demands.element] | (reading.near is None)
            )
            elements, excess = demands.element[failing], excess[failing]
            if reading.maxima:
                marked.append(around_maxima(reading.maxima, elements, excess))
            elif reading.at is not None:
                marked.append(
                    around_points(mesh, elements, np.tile(reading.at, (len(elements), 2)), excess)
                )
            else:
                summed[elements] = np.maximum(summed[elements], 1)
        marked.append(by_levels(stress, summed))
        if any(map(len, marked)) and self._covers(PEAK) and PEAK in self.analysis.searches:
            marked.append(at_singular_spots(mesh, self.analysis.hot_spots))
        return _within(mesh, np.concatenate(marked), most_cells)


def _within(mesh: SolidMesh, marked: Ints, most_cells: float) -> Ints:
    """The tree's split cells, and the first of the marked ones, as many as there is room for."""
    marked = marked[np.sort(np.unique(marked, return_index=True)[1])]
    new = marked[~np.isin(marked, mesh.tree.split)]
    return np.append(mesh.tree.split, new[: int(min(most_cells / 4, len(new)))])
