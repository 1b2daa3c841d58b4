"""The local maxima of the von Mises stress away from the singular places.

Most are on the boundary, where the fragments of each loop form a chain: one that is higher than
both its neighbours holds a maximum along the edge, and counts if the stress falls inward too.
Where a pressure jumps the stress stays finite, so the chain ends at the zone of such a step, and
its end can be a maximum.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal
from cgfem.estimate.constants import NOISE_SHARE, VALLEY, ZONE_ON_CURVES
from cgfem.estimate.demands import largest_around, largest_by_element
from cgfem.estimate.plane.points.places import nearest_place
from cgfem.estimate.plane.points.pointwise import ALONG_FRAGMENT, PointwiseField
from cgfem.mesh.locate import locate
from cgfem.mesh.plane.quadrature import boundary_quadrature

_CLOSE_LOOKS = 24  # the highest fragments, whose maxima are sought between the Gauss points
_MOST_ON_EDGES, _MOST_INSIDE, _RIPPLE_FRAGMENTS = 8, 4, 12


@dataclass(frozen=True, eq=False)
class Maxima:
    """Highest first."""

    values: Floats
    points: Floats  # (n, 2)
    element: Ints
    segment: Ints  # -1 inside the material


@dataclass(frozen=True, eq=False)
class EdgeChain:
    """The stress on each fragment of the boundary. Rows are those of the space's edge rule."""

    pointwise: PointwiseField

    @cached_property
    def element(self) -> Ints:
        edges = self.pointwise.space.boundary_quadrature
        return edges.element[:: edges.count]

    @cached_property
    def segment(self) -> Ints:
        edges = self.pointwise.space.boundary_quadrature
        return edges.segment[:: edges.count]

    @cached_property
    def lengths(self) -> Floats:
        edges = self.pointwise.space.boundary_quadrature
        return edges.weights.reshape(-1, edges.count).sum(axis=1)

    @cached_property
    def values(self) -> Floats:
        return self.pointwise.on_edges.max(axis=1)

    @cached_property
    def order(self) -> Ints:
        """The rows, loop after loop, in the order of travel."""
        mesh, fragment = (
            self.pointwise.space.mesh,
            self.pointwise.space.boundary_quadrature.fragment,
        )
        from_start = mesh.fragments.ends[fragment, :, 2] - mesh.curves.ends[self.segment, :1, 2]
        return np.lexsort((abs(from_start).sum(axis=1), self.segment))

    @cached_property
    def loop(self) -> Ints:
        return self.pointwise.space.mesh.boundary.loop[self.segment]

    @cached_property
    def neighbours(self) -> Ints:
        """(2, rows): the fragment before each, and the one after it."""
        order, loop = self.order, self.loop[self.order]
        first, stop = loop.searchsorted(loop), loop.searchsorted(loop, side="right")
        steps = (np.arange(len(order)) - first + [[-1], [1]]) % (stop - first)
        neighbours = np.empty_like(steps)
        neighbours[:, order] = order[first + steps]
        return neighbours

    @cached_property
    def singular_zone(self) -> tuple[Ints, Floats]:
        """The singular place that masks each fragment, or -1, and how far its zone should reach."""
        places, edges = self.pointwise.places, self.pointwise.space.boundary_quadrature
        if len(places) == 0:
            return np.full(len(self.lengths), -1), self.lengths
        middle = edges.points[edges.count // 2 :: edges.count]
        nearest, distance = nearest_place(places, middle)
        touching = self.pointwise.place_of_element[self.element]
        place = np.where(touching >= 0, touching, nearest)
        normals = edges.normals.reshape(-1, edges.count, 2)
        turn = np.hypot(*(normals[:, 0] - normals[:, -1]).T)
        radius = (self.lengths + 1e-9 * places.zone[place]) / np.maximum(turn, 1e-300)
        zone = np.minimum(places.zone[place], ZONE_ON_CURVES * radius)
        return np.where((touching >= 0) | (distance < zone), place, -1), zone

    @property
    def masked(self) -> Flags:
        return self.singular_zone[0] >= 0

    @cached_property
    def at_step(self) -> Flags:
        """The fragments that are masked by a place where a pressure jumps."""
        return np.append(self.pointwise.places.step, False)[self.singular_zone[0]]

    @cached_property
    def summits(self) -> Flags:
        """The fragments that are no lower than their neighbours, nor at a singular place."""
        around = np.where(self.at_step, 0, self.values)[self.neighbours]
        return (self.values >= around.max(axis=0)) & ~self.masked

    @cached_property
    def ripples(self) -> Flags:
        """The summits beyond which the stress rises again, after a dip that is only noise.

        Only a slope towards a singular place matters: any other ends at a higher summit.
        """
        ripple, rows = np.zeros(len(self.values), np.bool_), np.flatnonzero(self.summits)
        if not self.masked.any():
            return ripple
        noise = NOISE_SHARE * self.pointwise.errors.around[self.element[rows]]
        floor, lowest = self.values[rows] - noise, self.pointwise.on_edges.min(axis=1)
        for following in self.neighbours:
            walking, at = np.arange(len(rows)), rows
            for _ in range(_RIPPLE_FRAGMENTS):
                at = following[at]
                level = (lowest[at] >= floor[walking]) & ~self.at_step[at]
                higher = self.values[at] > self.values[rows[walking]]
                ripple[rows[walking[level & higher]]] = True
                walking, at = walking[level & ~higher], at[level & ~higher]
                if len(at) == 0:
                    break
        return ripple

    def distinct_summits(self) -> Ints:
        """The highest summits, leaving out those that no valley parts from a higher one."""
        values, remaining = self.values, self.summits & ~self.ripples
        picked: list[int] = []
        floor = values * (1 - VALLEY)
        while remaining.any() and len(picked) < _MOST_ON_EDGES:
            picked.append(row := int(np.where(remaining, values, -1).argmax()))
            if np.count_nonzero(remaining) == 1:
                break
            ring = self.order[self.loop[self.order] == self.loop[row]]
            start = int((ring == row).argmax())
            ring = np.concatenate([ring[start:], ring[: start + 1]])
            for way in ring[:-1], ring[:0:-1]:
                remaining[way] &= np.minimum.accumulate(values[way]) < floor[way]
        return np.array(picked, np.int64)


def find_maxima(pointwise: PointwiseField, chain: EdgeChain) -> Maxima:
    """The maxima on edges, and those inside that a search ends at, each a cell or more apart.

    A search starts at each inner summit, and at each summit of an edge that rises inward.
    """
    on_edges, sloping = _on_edges(pointwise, chain)
    found = [[column[~sloping]] for column in vars(on_edges).values()]
    start, element = _inner_summits(pointwise, on_edges.values[~sloping].max(initial=0))
    start = np.concatenate([start, on_edges.points[sloping]])
    element = np.append(element, on_edges.element[sloping])
    if len(element):
        noise = NOISE_SHARE * pointwise.errors.around[element]
        climb = pointwise.climb(pointwise.ranked, 1.0, start, element, noise)
        real = (climb.rise <= noise) & (pointwise.place_of_element[climb.element] < 0)
        if len(places := pointwise.places):
            nearest, distance = nearest_place(places, climb.points)
            real &= distance > places.zone[nearest]
        inner = climb.values, climb.points, climb.element, np.full(len(element), -1)
        for column, more in zip(found, inner, strict=True):
            column.append(more[real])
    values, points, element, segment = map(np.concatenate, found)
    mesh = pointwise.space.mesh
    kept: list[int] = []
    at, reach = points.tolist(), mesh.cell_length[element].tolist()
    for row in (-values).argsort(kind="stable").tolist():
        if all(math.dist(at[row], at[k]) > min(reach[row], reach[k]) for k in kept):
            kept.append(row)
    return Maxima(values[kept], points[kept], element[kept], segment[kept])


def _on_edges(pointwise: PointwiseField, chain: EdgeChain) -> tuple[Maxima, Flags]:
    """The maxima along the boundary, and whether the stress rises inward from each."""
    space, mesh, picked = pointwise.space, pointwise.space.mesh, chain.distinct_summits()
    if len(picked) == 0:
        return Maxima(np.empty(0), np.empty((0, 2)), picked, picked), picked > 0
    # Between its Gauss points, a lower summit may turn out to be the highest.
    summits = np.flatnonzero(chain.summits & ~chain.ripples)
    rivals = summits[np.argsort(-chain.values[summits])[:_CLOSE_LOOKS]]
    rivals = rivals[chain.values[rivals] > (1 - VALLEY) * chain.values[picked[0]]]
    centres = np.append(picked, rivals)
    triples = np.array([centres, *chain.neighbours[:, centres]]).T
    triples = np.where((chain.masked & ~chain.at_step)[triples], centres[:, None], triples)
    order, runs, column = group_equal(triples.ravel())
    rows = triples.ravel()[order[runs[:-1]]]
    dense = boundary_quadrature(
        mesh, ALONG_FRAGMENT, ALONG_FRAGMENT, space.boundary_quadrature.fragment[rows]
    )
    values = pointwise.values(pointwise.ranked, dense)
    if chain.at_step[rows].any():
        place, distance = nearest_place(pointwise.places, dense.points)
        values[(distance < pointwise.places.zone[place]) & pointwise.places.step[place]] = 0
    options = (dense.count * column.reshape(-1, 3, 1) + np.arange(dense.count)).reshape(
        -1, 3 * dense.count
    )
    best = options[np.arange(len(options)), values[options].argmax(axis=1)]
    highest, best = best[values[best].argmax()], best[: len(picked)]
    if highest not in best:
        best[0] = highest

    element, points = dense.element[best], dense.points[best]
    size = mesh.size[element] * mesh.grid.size
    wall = (
        space.cell_quadrature.areas[element]
        / space.boundary_quadrature.sum_by_element(space.boundary_quadrature.weights)[element]
    )
    depth = np.minimum(wall.clip(size / 100, size) / 4, chain.lengths[picked] + size / 100)
    inward = -pointwise.stride * depth[:, None] * dense.normals[best]
    below, found = locate(mesh, points + inward)
    rise = np.zeros(len(best))
    rise[found] = pointwise.values(pointwise.ranked, below) - values[best[found]]
    rise[found] *= mesh.region[below.element] == mesh.region[element[found]]
    sloping = rise > NOISE_SHARE * pointwise.errors.around[element] + 1e-9 * values[best]
    return Maxima(values[best], points, element, dense.segment[best]), sloping


def _inner_summits(pointwise: PointwiseField, on_edges: float) -> tuple[Floats, Ints]:
    """The interior points that are the highest in the patches around them, and their elements."""
    space, values = pointwise.space, pointwise.inside
    inner, highest = largest_by_element(space.cell_quadrature, values), pointwise.highest
    summit = (inner >= largest_around(space, highest)) & (pointwise.place_of_element < 0)
    if summit.any():  # on a plateau, round-off makes summits everywhere
        prominence = highest + largest_around(space, -highest)
        error = pointwise.errors.around + 1e-6 * highest
        best = inner[summit].max()
        summit &= (prominence > error) | ((inner == best) & (best > (1 + 1e-6) * on_edges))
    element = np.flatnonzero(summit)
    element = element[np.argsort(-inner[element])[:_MOST_INSIDE]]
    runs = zip(
        space.cell_quadrature.starts[element],
        space.cell_quadrature.starts[element + 1],
        strict=True,
    )
    points = [first + values[first:stop].argmax() for first, stop in runs]
    return space.cell_quadrature.points[points] if points else np.empty((0, 2)), element
