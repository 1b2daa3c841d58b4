"""Points that may come to hold a solid's maximum or minimum, and that move with its surface.

Each face is divided by a coarse lattice, and each part is sampled where it is highest. In a close
neighbour, a point goes to the nearest point of the same face, and one on an edge or a vertex stays
on it. That needs no likeness between the two designs' triangles, which CAD makes anew each time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cgfem.arrays import Floats, Ints, sums_by
from cgfem.geometry.graphs import best_of_each
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import distinct_rows
from cgfem.mesh.locate import locate_nearest
from cgfem.optimization.solid.responses import Extreme
from cgfem.studies.solid.analysis import Analysis

_LATTICE = 24  # steps along the part's diagonal
_MOST_POINTS, _MOST_ON_A_FACE = 600, 60
_RIVAL = 1 / 3  # of a positive maximum: a lower place is no threat within a step
_PROJECTIONS = 6  # onto each of the faces that meet at a point, in turn
# Shares of the part's size.
_ON_FACE = 1e-7
_DEPTH = 1e-7  # enough to tell the two sides of an interface apart


@dataclass(frozen=True, eq=False)
class SamplePoints:
    """The sample points of one response. The last is the extreme itself."""

    component: str
    weight: Floats | float  # on the component, in each region
    response: Callable[[float], float]  # of the weighted component
    surface: Surface
    points: Floats  # (points, 3)
    segment: Ints  # that each is on, or -1 inside the material, where it stays put
    touching: dict[int, Ints]  # by segment, the points that are on it or on its rim

    @classmethod
    def of(cls, extreme: Extreme) -> "SamplePoints":
        """Slopes that only rise to a singular edge get none, as they never hold the maximum."""
        maxima, spot = extreme.spots.maxima, extreme.spot
        surveyed, values = maxima.field.survey.points, maxima.values
        samples, segment = surveyed.samples, surveyed.segment
        surface = maxima.field.space.mesh.boundary
        least = _RIVAL * spot.value if spot.value > 0 else -np.inf
        rows = np.flatnonzero(
            np.isin(samples.element, maxima.demands.element)
            & (segment >= 0)
            & (values > least)
            & (values <= spot.value)
        )
        if len(rows):
            place = (samples.points[rows] - surface.bbox[:3]) * (_LATTICE / surface.diagonal)
            part = distinct_rows(np.column_stack([segment[rows], place.astype(np.int64)]))[1]
            rows = rows[best_of_each(part, -values[rows])]
            rows = rows[np.lexsort((-values[rows], segment[rows]))]
            rank = np.arange(len(rows)) - segment[rows].searchsorted(segment[rows])
            rows = rows[
                np.argsort(rank, kind="stable")[: min(_MOST_POINTS, (rank < _MOST_ON_A_FACE).sum())]
            ]
        points = np.vstack([samples.points[rows], spot.at])
        segment = np.append(segment[rows], spot.segment)
        touching = _touching(surface, points, segment)
        return cls(maxima.name, maxima.weight, extreme.response, surface, points, segment, touching)

    def values(self, analysis: Analysis) -> Floats:
        """(points,): the response that each would give, in the same design or a close neighbour."""
        maxima = analysis.spots_of(self.component, self.weight).maxima
        samples, order = locate_nearest(analysis.space.mesh, self.moved_to(analysis.job.surface))
        heights = np.empty(len(order))
        heights[order] = maxima.weighted(samples, maxima.field.values(self.component, samples))
        return np.array([self.response(each) for each in heights.tolist()])

    def moved_to(self, surface: Surface) -> Floats:
        """(points, 3): their places on a close neighbour's surface, a hair within it."""
        points, every = self.points.copy(), np.arange(len(surface.twin))
        same = KDTree(_signatures(surface)).query(_signatures(self.surface))[1]
        for _ in range(_PROJECTIONS):
            for segment, rows in self.touching.items():
                points[rows] = surface.nearest(points[rows], every == same[segment]).point
        for segment in np.unique(self.segment[self.segment >= 0]):
            own = self.segment == segment
            triangle, on_it, _ = surface.nearest(points[own], every == same[segment])
            inward = surface.corners[triangle].mean(axis=1) - on_it
            inward /= np.linalg.norm(inward, axis=1, keepdims=True) + surface.tolerance
            inward = 4 * inward - surface.flat_normals[triangle]
            points[own] = on_it + _DEPTH * surface.diagonal * inward
        return points


def _touching(surface: Surface, points: Floats, segment: Ints) -> dict[int, Ints]:
    reach, found = _ON_FACE * surface.diagonal, {}
    for each, box in enumerate(surface.boxes):
        near = ((box[:3] - reach <= points) & (points <= box[3:] + reach)).all(axis=1)
        rows = np.flatnonzero(near & (segment >= 0))
        distance = surface.nearest(points[rows], np.arange(len(surface.twin)) == each).distance
        if len(rows := rows[distance <= reach]):
            found[each] = rows
    return found


def _signatures(surface: Surface) -> Floats:
    """(segments, 11): what each is known by, since CAD may number a neighbour's faces otherwise.

    They are its centroid, its box, the root of its area, and its region.
    """
    moments = surface.areas * surface.corners.mean(axis=1).T
    centroids = [
        sums_by(surface.segment, each) / (surface.segment_areas + 1e-300) for each in moments
    ]
    return np.column_stack(
        [
            *centroids,
            surface.boxes,
            np.sqrt(surface.segment_areas),
            0.01 * surface.diagonal * surface.region,
        ]
    )
