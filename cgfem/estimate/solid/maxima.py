"""The local maxima of a component, apart from the slopes that only rise to a singular edge.

Each element has a height: the most that the recovered field reaches in it. Two linked elements have
a pass: the most that it reaches on both sides of their common face. Going down from the highest
pass, a summit joins a higher one unless it stands clearly above the pass between them. A summit on
or beside a singular edge is no maximum, since a finer mesh would only raise it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, spans
from cgfem.estimate.constants import LEAST_SHARE, MOST_SPOTS
from cgfem.estimate.demands import Demands, largest_by_element
from cgfem.estimate.solid.components import OF_VALUES
from cgfem.estimate.solid.constants import DIP
from cgfem.estimate.solid.field import Field
from cgfem.estimate.solid.spot import Spot
from cgfem.mesh.quadrature import Samples
from cgfem.native.compiler import kernel
from cgfem.native.discrete import find

_OF_SHORTFALL = 0.5  # a place is dismissed once its error is this share of what it lacks
_CLOSE, _MOST_CLOSE = 0.05, 24  # the elements within this share of a summit are searched densely
_MASKED_CELL = 0.5  # h / r: on a concave surface, a singular edge may mask cells of this size
_SLOPE_CELL = 0.25  # h / r: on a slope to a singular edge, larger cells could miss a shallow dip
_OF_DIP = 0.5  # unless their error is under this share of it
_OF_ERROR = 0.5  # beside a singular edge, a summit lower than this share of its error is a ripple
_OF_WALL = 0.3  # a summit that is still beside a singular edge in so small a cell is a ripple
_NEARLY = 0.85  # of the notch's height around it: a lower element on a slope holds no summit
_LEVEL = 0.003  # points within this share of each other are level
_SIDE = 0.25  # of a cell: the points this near to a side stand for it


@dataclass(frozen=True, eq=False)
class Maxima:
    """Those of `weight` times a component, on some segments or in the whole part."""

    field: Field
    name: str
    weight: Floats | float = 1.0  # for each region. With -1, they are the minima
    segments: Ints | None = None

    def weighted(self, samples: Samples, values: Floats) -> Floats:
        return values * self.weights[samples.element]

    @cached_property
    def weights(self) -> Floats:
        """(elements,)."""
        mesh = self.field.space.mesh
        return np.broadcast_to(self.weight, len(self.field.problem.materials))[mesh.region]

    @cached_property
    def values(self) -> Floats:
        """At the survey's points, with -inf at those that are not selected."""
        return self._selected(self._everywhere, self.field.survey.points.segment)

    @cached_property
    def heights(self) -> Floats:
        return largest_by_element(self.field.survey.points.samples, self.values)

    @cached_property
    def errors(self) -> Floats:
        """(elements,): the local error, with what small notches and flat facets may hide."""
        field, survey = self.field, self.field.survey
        errors = field.errors_of(self.name) * abs(self.weights)
        if self.name in OF_VALUES:
            return errors
        size = largest_by_element(survey.points.samples, abs(self._everywhere))
        return errors + size * (survey.unseen + survey.sag_errors)

    @cached_property
    def least(self) -> float:
        """No maximum is measured against less: a tenth of the values away from singular edges."""
        samples = self.field.survey.points.samples
        sizes = largest_by_element(samples, abs(self._everywhere))
        typical = sizes[~self._masked].max(initial=0)
        return max(
            LEAST_SHARE * float(typical), self.field.least_of(self.name) * abs(self.weights).max()
        )

    def scale(self, spot: Spot | None) -> float:
        return max(abs(spot.value) if spot else 0.0, self.least)

    @cached_property
    def finite(self) -> list[Spot]:
        """Highest first. The error of the first also covers any other that could be higher."""
        summits = np.unique(self._summits[self._in_finite_basin])
        summits = summits[np.argsort(-self.heights[summits], kind="stable")[:MOST_SPOTS]]
        spots = sorted(map(self._spot_at, summits.tolist()), key=lambda spot: -spot.value)
        if spots:
            top, rivals = spots[0], self._in_finite_basin & ~self._masked
            reach = (self.heights + self.errors)[rivals].max(initial=top.value)
            error = max(top.local_error, reach - top.value)
            spots[0] = Spot(top.value, top.at, error, top.element, top.segment)
        return spots

    @cached_property
    def demands(self) -> Demands:
        """error <= tolerance · top + shortfall / 2, for each element of a finite basin."""
        top = self.finite[0] if self.finite else None
        elements = np.flatnonzero(self._in_finite_basin & ~self._masked)
        shortfall = np.maximum((top.value if top else 0) - self.heights[elements], 0)
        return Demands.of(
            elements, self.errors[elements], self.scale(top), _OF_SHORTFALL * shortfall
        )

    @cached_property
    def hiding(self) -> Ints:
        """The elements that are too large to rule out a higher finite maximum."""
        return self.suspects(1.0)

    def suspects(self, share: float) -> Ints:
        """Those that hide one or, with a `share` below 1, may seem to on a finer mesh.

        They are on a notch that a singular edge masks, or that slopes up to one. Or they hold a
        summit that is too close to such an edge to tell it from a ripple.
        """
        if self.name in OF_VALUES:
            return np.empty(0, np.int64)
        field, top = self.field, self.finite[0].value if self.finite else self.least
        mesh, ratio, reach = (
            field.space.mesh,
            field.survey.cell_over_radius,
            self.heights + self.errors,
        )
        around = field.survey.patches.largest_around(np.where(ratio > 0, self.heights, -np.inf))
        could_peak = ~self._masked & (reach >= _NEARLY * around) | (share < 1)
        could_peak &= self.errors > _OF_DIP * share * DIP * abs(self.heights)
        largest = np.where(could_peak, _SLOPE_CELL, _MASKED_CELL * (1 + field.on_singular_edge))
        notches = (self._masked | ~self._in_finite_basin) & (ratio > largest)
        notches &= reach > top - (1 - share) / 4 * abs(top)
        summits = self._masked & ~field.on_singular_edge & (self._summits == np.arange(len(mesh)))
        summits &= (self.heights > top) & (mesh.cell_length > _OF_WALL * mesh.boundary.wall)
        return np.flatnonzero((notches & field.splittable) | summits)

    def _selected(self, values: Floats, segment: Ints) -> Floats:
        """Where a free face and a held one share the highest point, it counts as the free one's."""
        held = np.zeros(len(self.field.problem.boundary.twin) + 1, np.bool_)
        for condition in self.field.problem.dirichlet:
            held[condition.segments] = True
        values = values - 1e-9 * abs(values) * held[segment]
        if self.segments is None:
            return values
        return np.where(np.isin(segment, self.segments), values, -np.inf)

    @cached_property
    def _everywhere(self) -> Floats:
        return self.weighted(self.field.survey.points.samples, self.field.surveyed(self.name))

    @cached_property
    def tops(self) -> Ints:
        """(elements,): each one's highest point."""
        samples = self.field.survey.points.samples
        at_height = np.flatnonzero(self.values == self.heights[samples.element])
        return at_height[at_height.searchsorted(samples.starts[:-1])]

    @cached_property
    def _masked(self) -> Flags:
        """The elements on a singular edge, and those whose highest point is beside one."""
        if self.name in OF_VALUES:
            return np.zeros(len(self.heights), np.bool_)
        return self.field.beside_singular_edge(self.field.survey.points.samples.points[self.tops])

    @cached_property
    def _summits(self) -> Ints:
        """(elements,): the summit of each one's basin."""
        field, (samples, _, _) = self.field, self.field.survey.points
        mesh, heights = field.space.mesh, self.heights
        sides = np.array([
            largest_by_element(samples, np.where(near, self.values, -np.inf))
            for near in (abs(at - end) < _SIDE for at in samples.local for end in (0, 1))
        ])  # fmt: skip
        if (on_edge := field.on_singular_edge & self._masked).any():
            # The recovered field rounds a singularity off, and the elements' own stress less so.
            edges = field.space.boundary_quadrature
            raw = self.weighted(edges, field.values(self.name, edges, recovered=False))
            raw = largest_by_element(edges, self._selected(raw, edges.segment))
            raised = on_edge & (field.space.cell_quadrature.volume_fraction > 0.01)
            heights = np.where(raised, np.maximum(heights, raw), heights)
            sides[:, on_edge] = heights[on_edge]
        a, b = mesh.links.T
        apart = (mesh.corner + mesh.size[:, None] / 2)[b] - (mesh.corner + mesh.size[:, None] / 2)[
            a
        ]
        axis = abs(apart).argmax(axis=1)
        side = 2 * axis + (apart[np.arange(len(a)), axis] > 0)
        passes = np.minimum(sides[side, a], sides[side ^ 1, b])
        order = np.argsort(-passes, kind="stable")[: np.count_nonzero(passes > -np.inf)]
        dips = DIP * np.maximum(abs(heights), self.least)
        local = field.errors_of(self.name) * abs(self.weights)
        land = _Land(heights, dips, np.maximum(dips, _OF_ERROR * local), self._masked)
        links, passes = mesh.links[order], passes[order]
        summits = _basins(land, links, passes)
        if len(shoulders := self._shoulders(summits)):
            land.sure_dips[shoulders] = -np.inf
            summits = _basins(land, links, passes)
        return summits

    def _shoulders(self, summits: Ints) -> Ints:
        """The notches on a slope to a singular edge that are higher than all points close by.

        The dip beyond such a one can lie within one element, where no pass shows it.
        """
        survey, on_slope = self.field.survey, self._masked[summits]
        top = self.heights[~on_slope].max(initial=-np.inf)
        resolved = (survey.cell_over_radius > 0) & (survey.cell_over_radius <= _MASKED_CELL)
        elements = np.flatnonzero(on_slope & ~self._masked & resolved & (self.heights > top))
        (starts, members), (samples, _, _) = survey.patches.rings, survey.points

        def is_highest(element: int) -> bool:
            rows = spans(samples.starts, members[starts[element] : starts[element + 1]])
            higher = rows[
                self.values[rows] > self.heights[element] + _LEVEL * abs(self.heights[element])
            ]
            apart = np.linalg.norm(
                samples.points[higher] - samples.points[self.tops[element]], axis=1
            )
            return bool((apart > samples.mesh.cell_length[element]).all())

        return elements[np.array([is_highest(each) for each in elements.tolist()], np.bool_)]

    @cached_property
    def _in_finite_basin(self) -> Flags:
        return ~self._masked[self._summits] & (self.heights > -np.inf)

    def _spot_at(self, summit: int) -> Spot:
        """The highest point of a basin, from a dense search of its highest elements."""
        field, (samples, segment, _) = self.field, self.field.survey.points
        best = self.tops[summit]
        value, at, element, on = self.values[best], samples.points[best], summit, segment[best]
        highest = self.heights[self._in_finite_basin].max()
        close = (self._summits == summit) & ~self._masked & ~field.space.mesh.whole
        close = np.flatnonzero(close & (self.heights >= value - _CLOSE * abs(value)))
        if len(close) and value >= highest - 2 * _CLOSE * abs(highest):
            close = np.sort(close[np.argsort(-self.heights[close])[:_MOST_CLOSE]])
            samples, segment, _ = field.survey.close_up(close)
            values = self._selected(
                self.weighted(samples, field.values(self.name, samples)), segment
            )
            if values[best := values.argmax()] > value:
                value, at, element, on = (
                    values[best],
                    samples.points[best],
                    samples.element[best],
                    segment[best],
                )
        return Spot(float(value), at, float(self.errors[element]), int(element), int(on))


class _Land(NamedTuple):
    heights: Floats
    dips: Floats  # by which a summit must stand above a pass
    sure_dips: Floats  # the same, for a pass that leads to a singular edge
    masked: Flags


def _basins(land: _Land, links: Ints, passes: Floats) -> Ints:
    """(elements,): each one's summit. The links come with their passes, highest first."""
    summits = np.arange(len(land.heights))
    _flood(land, links, passes, summits.copy(), summits)
    return summits


@kernel
def _flood(land: _Land, links: Ints, passes: Floats, highest: Ints, summits: Ints) -> None:
    """`highest` leads from each element to the top of all that is joined to it so far."""
    for link in range(len(links)):
        near, far = links[link, 0], links[link, 1]
        low, high = find(highest, near), find(highest, far)
        if low == high:
            continue
        if land.heights[low] > land.heights[high]:
            low, high, far = high, low, near
        highest[low], beyond = high, find(summits, far)
        beyond = beyond if land.heights[beyond] >= land.heights[low] else high
        rise = land.heights[low] - passes[link]
        if rise < (land.sure_dips[low] if land.masked[beyond] else land.dips[low]):
            summits[low] = beyond
    for element in range(len(summits)):
        summits[element] = find(summits, element)
