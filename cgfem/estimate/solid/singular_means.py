"""Each singular place as one hot spot: the highest mean within a radius of a point of its edges."""

from dataclasses import replace
from functools import cache

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import MOST_SPOTS
from cgfem.estimate.solid.constants import MEAN_SHORTFALL, RADIUS_IN_WALLS
from cgfem.estimate.solid.maxima import Maxima
from cgfem.estimate.solid.spot import Spot
from cgfem.mesh.locate import group_samples
from cgfem.mesh.rules import gauss
from cgfem.mesh.solid.sides import distance_through

_THINNEST = 0.3  # of the part's mean wall: a knife edge has no thickness of its own
_TRIES = 3  # elements of each place


def singular_spots(maxima: Maxima, radius: float | None) -> list[Spot]:
    """Highest first. Without a `radius`, each has a share of the wall's thickness there."""
    field = maxima.field
    element, edge = field.singular_fragments
    place, found = field.singular.place[edge], []
    order = np.argsort(-maxima.heights[element], kind="stable")
    order = order[maxima.heights[element[order]] > -np.inf]
    for each in list(dict.fromkeys(place[order].tolist()))[: 2 * MOST_SPOTS]:
        highest = list(dict.fromkeys(element[order[place[order] == each]].tolist()))[:_TRIES]
        spots = [
            _mean_in(maxima, k, edge[(element == k) & (place == each)], radius) for k in highest
        ]
        found.append(max(spots, key=lambda spot: spot.value))
    kept: list[Spot] = []
    for spot in sorted(found, key=lambda spot: -spot.value):
        if all(np.linalg.norm(spot.at - each.at) > (each.radius or 0) for each in kept):
            kept.append(spot)
    if kept and maxima.segments is None and (ridge := _on_ridge(maxima, kept[0])):
        others = (each for each in kept if np.linalg.norm(each.at - ridge.at) > (each.radius or 0))
        kept = [ridge, *others]
    return kept[:MOST_SPOTS]


def _on_ridge(maxima: Maxima, highest: Spot) -> Spot | None:
    """A singular place by the stress beyond its radius, if that is surely above a finite peak.

    A ridge that rises to a singular edge has no summit, and a mean in a ball can be far below it.
    A lower summit would then pass for the peak of the whole part.
    """
    if not maxima.finite or (top := maxima.finite[0]).value < highest.value:
        return None
    field, samples = maxima.field, maxima.field.survey.points.samples
    least = top.value + top.local_error + maxima.errors
    rows = np.flatnonzero(maxima.values > least[samples.element])
    distance, nearest = field.singular_points.query(samples.points[rows])
    if not (beyond := distance > highest.radius).any():
        return None
    best = np.where(beyond, maxima.values[rows], -np.inf).argmax()
    element, edge = field.singular_fragments
    row, at = field.singular.nearest(edge, field.singular_points.data[nearest[best]])
    holders, error = element[edge == row], maxima.errors[samples.element[rows[best]]]
    spot = _mean_in(
        maxima, holders[maxima.heights[holders].argmax()], edge[edge == row], highest.radius
    )
    value = float(maxima.values[rows[best]])
    return replace(spot, value=value, at=at, local_error=float(error), on_ridge=True)


def _mean_in(maxima: Maxima, element: int, edges: np.ndarray, radius: float | None) -> Spot:
    """At the point of these half-edges that is nearest to the element's highest stress."""
    field, (samples, _, _) = maxima.field, maxima.field.survey.points
    mesh, own = field.space.mesh, slice(*samples.starts[element : element + 2])
    row, at = field.singular.nearest(edges, samples.points[own][maxima.values[own].argmax()])
    half_edge = field.singular.half_edges[row]
    sides = np.array([half_edge, mesh.boundary.opposite[half_edge]]) // 3
    if radius is None:
        walls = distance_through(mesh.pieces.shell.triangles, sides, mesh.grid.to_unit(at))
        thinnest = _THINNEST * mesh.boundary.wall
        radius = RADIUS_IN_WALLS * max(mesh.grid.size * float(walls.min()), thinnest)
    offsets, weights = _ball()
    unit = mesh.grid.to_unit(at + radius * offsets)
    holder = mesh.elements_holding(unit)
    inside = np.flatnonzero((holder >= 0) & (mesh.region[holder] == mesh.region[element]))
    value, error = float(maxima.heights[element]), float(maxima.errors[element])
    if len(inside):
        points, order = group_samples(mesh, holder[inside], unit[inside])
        shares = weights[inside[order]] / weights[inside].sum()
        value, smooth = (
            float(maxima.weighted(points, field.values(maxima.name, points, recovered)) @ shares)
            for recovered in (False, True)
        )
        halvings = np.log2(1 + 2 * mesh.cell_length[element] / radius)
        error = abs(value - smooth) + abs(value) * ((1 + MEAN_SHORTFALL) ** halvings - 1)
    segment = int(mesh.boundary.segment[sides[0]])
    return Spot(value, at, float(error), element, segment, radius, int(field.singular.cause[row]))


@cache
def _ball() -> tuple[Floats, Floats]:
    """Points of the unit ball and their weights: Gauss's radii, times Fibonacci's directions."""
    radii, weights = gauss(4)
    k = np.arange(96) + 0.5
    z, turn = 1 - 2 * k / len(k), np.pi * (1 + np.sqrt(5)) * k
    directions = np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]
    )
    return (radii[:, None, None] * directions).reshape(-1, 3), (weights * radii**2).repeat(len(k))
