"""The hot spots of one mesh: the finite local maxima, and the singular places ranked by a mean.

The highest of all and the highest finite one must be settled. So every other place must either be
as accurate as they are, or be lower by three times its own error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.estimate.constants import (
    CELLS_IN_RADIUS,
    LEAST_SHARE,
    MOST_SPOTS,
    SHARE_OF_SHORTFALL,
)
from cgfem.estimate.demands import Demands, largest_around
from cgfem.estimate.plane.points.local_maxima import EdgeChain, Maxima, find_maxima
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.pollution import Source
from cgfem.estimate.plane.points.singular_means import SingularMeans, singular_means


@dataclass(frozen=True, eq=False)
class Spot:
    """A local maximum of the von Mises stress, or a singular place with its mean."""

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
class HotSpots:
    """The spots of a recovered field, and the accuracy that they ask of each element."""

    pointwise: PointwiseField

    @cached_property
    def spots(self) -> tuple[Spot, ...]:
        """Highest first. The last place is the highest finite spot's, if it has no other."""
        found = sorted([*self._finite, *self.singular], key=lambda spot: -spot.value)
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
    def rated(self) -> Spot:
        """The highest finite spot or, if the stress only rises to singular places, the highest."""
        return self.finite or self.highest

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
        slope = self.pointwise.gradient_at(self.pointwise.ranked, spot.element, at)
        return Source(spot.element, slope / self.scale(spot))

    @cached_property
    def relative(self) -> float:
        """The least tolerance that the local errors meet: 100% while a spot may be hidden."""
        if self.pointwise.unstressed:
            return 0.0
        return max(self._of_maxima.relative, self._of_means.relative, float(self.may_be_hidden))

    @property
    def may_be_hidden(self) -> bool:
        """Whether a cell at a singular place is so large that it could mask the finite peak."""
        return not self.pointwise.unstressed and bool(self._hiding.any())

    def hidden_rise(self, tolerance: float) -> float:
        """How far above the highest finite spot another could be, where the mesh is too coarse.

        It is 0 once the local errors meet the tolerance.
        """
        pointwise, chain, demands = self.pointwise, self._chain, self._of_maxima
        if pointwise.unstressed or self.finite is None:
            return 0.0
        coarse = demands.element[demands.error > tolerance * demands.scale + demands.slack]
        coarse = np.append(coarse, chain.element[self._hiding])
        reach = (pointwise.highest + pointwise.errors.around)[coarse]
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
        chosen = (self._inaccurate_means(tolerance) & known)[place]
        own = place[chosen]
        element, error = means.point_element[chosen], means.point_error[chosen]
        at_points = Demands(element, error, of_means.scale[own], of_means.slack[own])
        return Demands.joined([self._of_maxima, at_points])

    def wanted_sizes(self, tolerance: float) -> tuple[Floats, Floats]:
        """The singular places that need smaller cells, and the size for each."""
        places, (place, zone) = self.pointwise.places, self._chain.singular_zone
        if len(places) == 0 or self.pointwise.unstressed:
            return np.empty((0, 2)), np.empty(0)
        smaller = np.minimum(places.radius / CELLS_IN_RADIUS, self._means.cell) / 2
        sizes = np.where(self._inaccurate_means(tolerance), smaller, np.inf)
        np.minimum.at(sizes, place[self._hiding], zone[self._hiding])
        return places.points[sizes < np.inf], sizes[sizes < np.inf]

    def _inaccurate_means(self, tolerance: float) -> Flags:
        """The singular places whose mean does not meet the tolerance yet."""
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
        """Highest first. A field with no maximum and no singular place has its highest element."""
        pointwise = self.pointwise
        if pointwise.unstressed or not (len(self._maxima.values) or len(pointwise.places)):
            element = int(pointwise.highest.argmax())
            value = float(pointwise.highest[element])
            error = value if pointwise.unstressed else pointwise.errors.around[element]
            return [
                Spot(value, pointwise.space.cell_quadrature.centres[element], error, element, -1)
            ]
        maxima, around = self._maxima, pointwise.errors.around
        errors = around[maxima.element]
        if len(errors):  # a rival's error counts too, as far as it could lift the rival to the top
            rivals = self._of_rivals
            errors[0] = (rivals.error - rivals.slack).max(initial=errors[0])
        return [
            Spot(*row)
            for row in zip(
                maxima.values.tolist(), maxima.points, errors.tolist(), maxima.element.tolist(),
                maxima.segment.tolist(), strict=True,
            )
        ]  # fmt: skip

    @cached_property
    def singular(self) -> list[Spot]:
        """The highest means, leaving out a place within the radius of a higher one."""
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
    def _means(self) -> SingularMeans:
        return singular_means(self.pointwise)

    @cached_property
    def _of_means(self) -> Demands:
        """For each singular place: error <= tolerance · top + (top - mean) / 3."""
        if len(self.pointwise.places) == 0:
            return Demands.joined([])
        means, top = self._means, self.highest.value
        slack = SHARE_OF_SHORTFALL * (top - means.values)
        return Demands.of(means.inner_element, means.errors, top, slack)

    @cached_property
    def _short_curves(self) -> Flags:
        """The fragments of curves shorter than their cell, which could hold a peak unseen."""
        mesh, chain = self.pointwise.space.mesh, self._chain
        boundary = mesh.boundary
        chords = np.hypot(*(boundary.ends - boundary.starts).T)[chain.segment]
        short = chords < mesh.size[chain.element] * mesh.grid.size
        return short & (boundary.degree[chain.segment] > 1)

    @cached_property
    def _of_maxima(self) -> Demands:
        """For each element and fragment: error <= tolerance · max(value, top) + shortfall / 3.

        `top` is the highest finite spot. The shortfall is from that, or from the highest stress in
        the patches around: a place above `top` is dismissed only as a slope to a singular place.
        """
        pointwise, chain, maxima = self.pointwise, self._chain, self._maxima
        top, highest = self.scale(self.finite), pointwise.highest
        error, above = pointwise.errors.around, largest_around(pointwise.space, highest)
        above[maxima.element] = highest[maxima.element]
        smooth, rows = np.ones(len(highest), np.bool_), np.flatnonzero(~chain.masked)
        smooth[chain.element[chain.masked]] = False
        elements = np.flatnonzero(smooth & ~pointwise.in_singular_zone)
        values = np.concatenate([highest[elements], chain.values[rows], maxima.values])
        sloping = np.where(self._short_curves, 0, above[chain.element])[rows]
        higher = np.maximum(np.concatenate([above[elements], sloping, maxima.values]), top)
        element = np.concatenate([elements, chain.element[rows], maxima.element])
        slack = SHARE_OF_SHORTFALL * np.maximum(higher - values, 0)
        own = Demands(element, error[element], np.maximum(values, top), slack)
        rivals = self._of_rivals
        return Demands.joined([own, Demands.of(rivals.element, rivals.error, top, rivals.slack)])

    @cached_property
    def _of_rivals(self) -> Demands:
        """The fragments that could hold a higher maximum, each with its shortfall as the slack."""
        pointwise, chain = self.pointwise, self._chain
        if not len(self._maxima.values):
            return Demands.joined([])
        top = self._maxima.values[0]
        rivals = (chain.summits | self._short_curves) & ~chain.masked & (chain.values <= top)
        rivals |= self._masking & (pointwise.problem.boundary.degree[chain.segment] > 1)
        element = chain.element[rivals]
        return Demands.of(
            element, pointwise.errors.around[element], top, top - chain.values[rivals]
        )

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
        most = chain.values + self.pointwise.errors.around[chain.element] * self._short_curves
        return self._masking & (most > self.scale(self.finite))
