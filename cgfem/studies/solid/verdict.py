"""Whether a solid's numbers meet the tolerance, and which cells to split if they do not."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np

from cgfem.adapt import options
from cgfem.adapt.step import Step
from cgfem.arrays import Floats, Ints
from cgfem.estimate.solid.constants import GAIN
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.maxima import Maxima
from cgfem.estimate.solid.readings import Reading
from cgfem.estimate.solid.spot import Spot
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
    with_spares,
)
from cgfem.studies.verdict import Verdict

# Of the tolerance, what the marker leaves to local errors that it can cut, and to any others
_LOCAL_SHARES = 0.45, 0.8
_OF_HEAT = 0.15  # and to the error of a temperature that strains the part
_AIM = 0.8  # of what is allowed to a sum over the elements
_SPARE_AIMS = 0.75, 0.5  # of what is allowed to a local error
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
    def _worst_key(self) -> Key | None:
        return max(self._failing(1.0), key=self._relative.__getitem__, default=None)

    @property
    def worst(self) -> Reading | None:
        """The covered reading that is farthest from the tolerance."""
        return self.readings[self._worst_key] if self._worst_key else None

    @property
    def coarse_facets(self) -> Floats | None:
        """Where the facets fail the worst reading, if they do at any one place."""
        if (key := self._worst_key) is None:
            return None
        stuck = self._stuck(key, _LOCAL_SHARES[1] * self.tolerance)
        return self.analysis.space.cell_quadrature.centres[stuck[-1]] if len(stuck) else None

    @property
    def limited_by_facets(self) -> bool:
        shape_error = self.analysis.stress.survey.shape_error
        return shape_error > self.tolerance / 2 or self.coarse_facets is not None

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
        marked = [where_hidden(each, each.hiding) for each in self.hiding]
        for each in self.analysis.job.features.narrow_fields if self.unseen_fields else ():
            levels = levels_for(mesh.grid.size / each.sizes)
            marked.append(refine_towards(mesh.grid.to_unit(each.points), levels))
        marked += [self._for_local_error(key) for key in self._failing(1.0)]
        marked.append(by_levels(self.analysis.stress, self._levels_for_sums()))
        if not any(map(len, marked)) and not self.limited_by_facets:
            # A peak's ± also covers its rivals, so it can fail narrowly where no element does.
            marked += [self._for_local_error(key, _SPARE_AIMS[0]) for key in self._failing(1.0)]
        if any(map(len, marked)) and self._covers(PEAK) and PEAK in self.analysis.searches:
            marked.append(at_singular_spots(mesh, self.analysis.hot_spots))
        return with_spares(self.analysis.stress, np.concatenate(marked), self._spares(), most_cells)

    @property
    def _left(self) -> float:
        """What round-off and the iterative solver leave of the tolerance, for the mesh."""
        return max(self.tolerance - self.analysis.solution.round_off, self.tolerance / 2)

    def _failing(self, share: float) -> list[Key]:
        return [key for key, each in self._relative.items() if each > share * self._left]

    def _spares(self) -> Iterator[Ints]:
        """What the next mesh may turn out to need, the likeliest first."""
        searches = [each for key, each in self.analysis.searches.items() if self._covers(key)]
        for share in _SPARE_AIMS:
            for further in (0, 1):
                yield from (self._for_local_error(k, share, further) for k in self._failing(share))
            yield from (where_hidden(each, each.suspects(share)) for each in searches)
        yield from (where_hidden(each, each.hiding, 1) for each in self.hiding)

    def _shares(self, key: Key) -> tuple[float, float]:
        """What the local errors of a reading may be, and its pollution, which is dearer to cut."""
        polluted, tolerance = self._polluted(key), self._left
        local = self._relative[key] - polluted
        if local > tolerance - polluted and not len(self._stuck(key, tolerance - polluted)):
            local = min(local, max(tolerance - polluted, _LOCAL_SHARES[0] * tolerance))
        local = min(local, max(_LOCAL_SHARES[1] * tolerance, tolerance - polluted))
        return max(local, tolerance - polluted), tolerance - local

    def _stuck(self, key: Key, allowed: float) -> Ints:
        """The elements above what is allowed that are as small as the facets allow, worst last."""
        demands = self.readings[key].demands
        excess = (demands.error - demands.slack) / demands.scale
        stuck = (excess > allowed) & ~self.analysis.stress.splittable[demands.element]
        return demands.element[stuck][excess[stuck].argsort()]

    def _for_local_error(self, key: Key, share: float = 1.0, further: int = 0) -> Ints:
        """The cells to split for a reading's local errors to be this share of what they may be."""
        reading, mesh = self.readings[key], self.analysis.space.mesh
        demands, field = reading.demands, self.analysis.stress
        splittable = field.gains_from(1 + further)
        excess = demands.error / (share * (self._shares(key)[0] * demands.scale + demands.slack))
        failing = (excess > 1) & (splittable[demands.element] | (reading.near is None))
        elements, excess = demands.element[failing], excess[failing]
        if reading.maxima:
            return around_maxima(reading.maxima, elements, excess, further)
        if reading.at is None:
            return mesh.divided(np.bincount(elements, None, len(mesh)).clip(max=1))
        boxes = np.tile(reading.at, (len(elements), 2))
        return around_points(mesh, elements, boxes, 1 + further * (excess > GAIN))

    def _levels_for_sums(self) -> Ints:
        """(elements,): how often to split each, for the errors in energy and the pollution."""
        power = 2 if self.analysis.job.options.goal == options.ENERGY else 1
        sums = [
            (field.squared_errors, (_AIM * self.tolerance / relative) ** power)
            for field, relative in self._in_energy
            if relative > self._left
        ]
        for key in self._failing(1.0):
            if (polluted := self._polluted(key)) > (allowed := self._shares(key)[1]):
                sums.append((self.pollution[key], _AIM * allowed / polluted))
        on_edge = self.analysis.stress.on_singular_edge
        levels = [levels_for_sum(errors, on_edge, share) for errors, share in sums]
        return np.max([np.zeros(len(on_edge), np.int64), *levels], axis=0)
