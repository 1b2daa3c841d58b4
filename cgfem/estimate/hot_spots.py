"""The hot spots of one mesh: the finite local maxima, and the singular places ranked by a mean.

The highest of all and the highest finite one must be settled. So every other place must either be
as accurate as they are, or be lower by three times its own error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, rows_of
from cgfem.estimate.components import component
from cgfem.estimate.constants import (
    CELLS_IN_RADIUS,
    LEAST_SHARE,
    LOCAL_BY_ORDER,
    LOGARITHMIC_POWER,
    SHARE_OF_SHORTFALL,
)
from cgfem.estimate.local_error import largest_around
from cgfem.estimate.local_maxima import EdgeChain, Maxima, find_maxima
from cgfem.estimate.pointwise import Demands, PointwiseField
from cgfem.estimate.pollution import Source
from cgfem.fem.fields import evaluate
from cgfem.mesh.locate import locate

MOST_SPOTS = 5


@dataclass(frozen=True, eq=False)
class Spot:
    value: float
    at: Floats
    local_error: float
    element: int
    segment: int  # -1 inside the material
    place: int = -1  # among the singular places

    @property
    def singular(self) -> bool:
        return self.place >= 0


@dataclass(frozen=True, eq=False)
class _Means:
    """For each singular place, the mean von Mises stress within its radius."""

    values: Floats
    errors: Floats
    largest: Floats  # the highest value in that mean, which has no limit
    cell: Floats  # the size of the cell at the place
    inner_point: Floats  # (places, 2): a point of the quadrature, far from the place itself
    inner_element: Ints
    point_place: Ints  # for each point of the quadrature
    point_element: Ints
    point_error: Floats  # times r / radius, for the little area that the inner points stand for


@dataclass(frozen=True, eq=False)
class HotSpots:
    pointwise: PointwiseField

    @cached_property
    def spots(self) -> tuple[Spot, ...]:
        """Highest first. The last place is the highest finite spot's, if it has no other."""
        found = sorted([*self._finite, *self._singular], key=lambda spot: -spot.value)
        listed = found[:MOST_SPOTS]
        if self._finite and self._finite[0] not in listed:
            listed[-1] = self._finite[0]
        return tuple(listed)

    @property
    def highest(self) -> Spot:
        return self.spots[0]

    @property
    def finite(self) -> Spot | None:
        return self._finite[0] if self._finite else None

    @property
    def mesh_peak(self) -> float:
        """The highest spot's value or, at a singular place, the most that this mesh gives there."""
        spot = self.highest
        return float(self._means.largest[spot.place]) if spot.singular else spot.value

    def scale(self, spot: Spot | None) -> float:
        """What a spot's error is relative to."""
        return max(spot.value if spot else 0.0, LEAST_SHARE * self.highest.value)

    def sources(self) -> dict[object, Source]:
        """The two spots that the tolerance covers, for the adjoint problem."""
        spots = filter(None, dict.fromkeys([self.finite, self.highest]))
        return {} if self.pointwise.unstressed else {spot: self._source(spot) for spot in spots}

    def _source(self, spot: Spot) -> Source:
        at = self._means.inner_point[spot.place] if spot.singular else spot.at
        slope = self.pointwise.gradient_at("von_mises", spot.element, at)
        return Source(spot.element, slope / self.scale(spot))

    @cached_property
    def relative(self) -> float:
        """The least tolerance that the local errors meet: 100% while a spot may be hidden."""
        if self.pointwise.unstressed:
            return 0.0
        return max(self._of_maxima.relative, self._of_means.relative, float(self._hiding.any()))

    def hidden_rise(self, tolerance: float) -> float:
        """How far above the highest finite spot another could be, where the mesh is too coarse.

        It is 0 once the local errors meet the tolerance.
        """
        pointwise, chain, demands = self.pointwise, self._chain, self._of_maxima
        if pointwise.unstressed or self.finite is None:
            return 0.0
        coarse = demands.element[demands.error > tolerance * demands.scale + demands.slack]
        coarse = np.append(coarse, chain.element[self._hiding])
        reach = (pointwise.highest + pointwise.local.of_von_mises.around)[coarse]
        return float(reach.max(initial=self.finite.value)) - self.finite.value

    def demands(self, tolerance: float) -> Demands:
        """What each element must meet, for a marker."""
        if self.pointwise.unstressed:
            return Demands.joined([])
        if len(self.pointwise.places) == 0:
            return self._of_maxima
        means, of_means = self._means, self._of_means
        place = means.point_place
        known = CELLS_IN_RADIUS * means.cell <= self.pointwise.places.radius
        open_ = (self._open_means(tolerance) & known)[place]
        columns = (
            means.point_element,
            means.point_error,
            of_means.scale[place],
            of_means.slack[place],
        )
        return Demands.joined([self._of_maxima, Demands(*(each[open_] for each in columns))])

    def wanted_sizes(self, tolerance: float) -> tuple[Floats, Floats]:
        """The singular places that need smaller cells, and the size for each."""
        places, (place, zone) = self.pointwise.places, self._chain.singular_zone
        if len(places) == 0 or self.pointwise.unstressed:
            return np.empty((0, 2)), np.empty(0)
        smaller = np.minimum(places.radius / CELLS_IN_RADIUS, self._means.cell) / 2
        sizes = np.where(self._open_means(tolerance), smaller, np.inf)
        np.minimum.at(sizes, place[self._hiding], zone[self._hiding])
        return places.points[sizes < np.inf], sizes[sizes < np.inf]

    def _open_means(self, tolerance: float) -> Flags:
        means = self._of_means
        return means.error > tolerance * means.scale + means.slack

    @cached_property
    def _chain(self) -> EdgeChain:
        return EdgeChain(self.pointwise)

    @cached_property
    def _maxima(self) -> Maxima:
        return find_maxima(self.pointwise, self._chain)

    @cached_property
    def _finite(self) -> list[Spot]:
        pointwise, chain = self.pointwise, self._chain
        if pointwise.unstressed or not (len(self._maxima.values) or len(pointwise.places)):
            element = int(pointwise.highest.argmax())
            value = float(pointwise.highest[element])
            error = value if pointwise.unstressed else pointwise.local.of_von_mises.around[element]
            return [
                Spot(value, pointwise.space.cell_quadrature.centres[element], error, element, -1)
            ]
        maxima, around = self._maxima, pointwise.local.of_von_mises.around
        errors = around[maxima.element]
        if len(errors):  # a rival's error counts too, as far as it could lift the rival to the top
            top = maxima.values[0]
            rivals = (chain.summits | self._small) & ~chain.masked & (chain.values <= top)
            rivals |= self._masking & (pointwise.problem.boundary.degree[chain.segment] > 1)
            reach = (chain.values + around[chain.element])[rivals].max(initial=0)
            errors[0] = max(errors[0], reach - top)
        return [
            Spot(*row)
            for row in zip(
                maxima.values.tolist(), maxima.points, errors.tolist(), maxima.element.tolist(),
                maxima.segment.tolist(), strict=True,
            )
        ]  # fmt: skip

    @cached_property
    def _singular(self) -> list[Spot]:
        places = self.pointwise.places
        if len(places) == 0 or self.pointwise.unstressed:
            return []
        means = self._means
        order = np.argsort(-means.values, kind="stable")
        kept: list[int] = []
        for place in order[: 20 * MOST_SPOTS].tolist():
            apart = np.hypot(*(places.points[kept] - places.points[place]).T)
            if len(kept) < MOST_SPOTS and (apart > places.radius[kept]).all():
                kept.append(place)
        errors = means.errors.copy()
        errors[order[0]] = (means.values + errors).max() - means.values[order[0]]
        return [
            Spot(
                float(means.values[place]), places.points[place], float(errors[place]),
                int(means.inner_element[place]), int(places.segment[place]), place,
            )
            for place in kept
        ]  # fmt: skip

    @cached_property
    def _means(self) -> _Means:
        pointwise, places, mesh = self.pointwise, self.pointwise.places, self.pointwise.space.mesh
        samples, found = locate(mesh, places.rule_points)
        place, count = rows_of(places.rule_starts)[found], len(places)
        weights = places.rule_weights[found]
        weights = weights / np.bincount(place, weights, count)[place]
        field = evaluate(pointwise.space, pointwise.solution.coefficients, samples)
        recovered = pointwise.values("von_mises", samples)
        misses = abs(recovered - component("von_mises", pointwise.problem, samples, field))
        misses *= LOCAL_BY_ORDER[pointwise.space.basis.order]
        values, errors = (np.bincount(place, weights * each, count) for each in (recovered, misses))

        largest, inner = np.zeros(count), np.zeros(count, np.int64)
        np.maximum.at(largest, place, recovered)
        heaviest_last = np.argsort(weights * recovered)
        inner[place[heaviest_last]] = heaviest_last
        leaves = mesh.tree.leaves_at(mesh.grid.to_unit(places.points))
        cell = np.ldexp(mesh.grid.size, -mesh.tree.level[leaves])
        # Within a cell that is too large, the stress may grow further, as r^(exponent - 1).
        coarseness = CELLS_IN_RADIUS * cell / places.radius
        growth = (2 * coarseness) ** np.maximum(1 - places.exponent, LOGARITHMIC_POWER) - 1
        unseen = np.maximum(
            growth * values, pointwise.local.of_von_mises.around[samples.element[inner]]
        )
        errors = np.where(coarseness > 1, np.maximum(errors, unseen), errors)
        distance = np.hypot(*(samples.points - places.points[place]).T) / places.radius[place]
        return _Means(
            values, errors, largest, cell, samples.points[inner], samples.element[inner],
            place, samples.element, 2 * misses * distance,
        )  # fmt: skip

    @cached_property
    def _of_means(self) -> Demands:
        if len(self.pointwise.places) == 0:
            return Demands.joined([])
        means, top = self._means, self.highest.value
        slack = SHARE_OF_SHORTFALL * (top - means.values)
        return Demands.of(means.inner_element, means.errors, top, slack)

    @cached_property
    def _small(self) -> Flags:
        """The fragments of curves shorter than their cell, which could hold a peak unseen."""
        mesh, chain = self.pointwise.space.mesh, self._chain
        boundary = mesh.boundary
        chords = np.hypot(*(boundary.ends - boundary.starts).T)[chain.segment]
        short = chords < mesh.size[chain.element] * mesh.grid.size
        return short & (boundary.degree[chain.segment] > 1)

    @cached_property
    def _of_maxima(self) -> Demands:
        """A place that is higher than the finite spot may still be on a slope to a singular one."""
        pointwise, chain, maxima = self.pointwise, self._chain, self._maxima
        top, highest = self.scale(self.finite), pointwise.highest
        error, above = pointwise.local.of_von_mises.around, largest_around(pointwise.space, highest)
        above[maxima.element] = highest[maxima.element]
        smooth, rows = np.ones(len(highest), np.bool_), np.flatnonzero(~chain.masked)
        smooth[chain.element[chain.masked]] = False
        elements = np.flatnonzero(smooth & ~pointwise.in_singular_zone)
        values = np.concatenate([highest[elements], chain.values[rows], maxima.values])
        sloping = np.where(self._small, 0, above[chain.element])[rows]
        higher = np.maximum(np.concatenate([above[elements], sloping, maxima.values]), top)
        element = np.concatenate([elements, chain.element[rows], maxima.element])
        slack = SHARE_OF_SHORTFALL * np.maximum(higher - values, 0)
        return Demands(element, error[element], np.maximum(values, top), slack)

    @cached_property
    def _masking(self) -> Flags:
        """The fragments that are masked only because a singular place has too large a cell."""
        place, zone = self._chain.singular_zone
        if len(self.pointwise.places) == 0:
            return self._chain.masked
        return self._chain.masked & (self._means.cell[place] > zone)

    @cached_property
    def _hiding(self) -> Flags:
        """Those of them that may hold the highest finite spot."""
        chain = self._chain
        most = chain.values + self.pointwise.local.of_von_mises.around[chain.element] * self._small
        return self._masking & (most > self.scale(self.finite))
