"""The mean von Mises stress around each singular place. It converges, though the peak does not."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, sums_by
from cgfem.estimate.constants import CELLS_IN_RADIUS, LOCAL_BY_ORDER, LOGARITHMIC_POWER
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.fem.fields import evaluate
from cgfem.mesh.locate import locate


@dataclass(frozen=True, eq=False)
class SingularMeans:
    """The first six have a row for each place, and the rest for each point of the places' rules."""

    values: Floats
    errors: Floats  # local errors
    largest: Floats  # the highest value in the mean, which grows without limit
    cell: Floats  # the size of the cell at the place
    inner_point: Floats  # (places, 2): the point that adds the most to the mean
    inner_element: Ints
    point_place: Ints
    point_element: Ints
    point_error: Floats  # times 2 r / radius, for the little area that the inner points stand for


def singular_means(pointwise: PointwiseField) -> SingularMeans:
    """With s the von Mises stress: mean = ∫ s* dA / A, and error = ∫ |s* - s_h| dA / A.

    Where the cell at a place is too large for its radius, the error is at least what the stress
    could still grow by within that cell, as r^(exponent - 1).
    """
    places, mesh = pointwise.places, pointwise.space.mesh
    samples, found = locate(mesh, places.rule_points)
    place, count = rows_of(places.rule_starts)[found], len(places)
    weights = pointwise.mean_weights(samples, place, places.rule_weights[found])
    weights = weights / np.bincount(place, weights, count)[place]
    field = evaluate(pointwise.space, pointwise.solution.coefficients, samples)
    recovered = pointwise.values(pointwise.ranked, samples)
    misses = abs(recovered - pointwise.component_of(pointwise.ranked, samples, field))
    misses *= LOCAL_BY_ORDER[pointwise.space.basis.order]
    values, errors = (sums_by(place, weights * each, count) for each in (recovered, misses))

    largest, inner = np.zeros(count), np.zeros(count, np.int64)
    np.maximum.at(largest, place, recovered)
    heaviest_last = np.argsort(weights * recovered)
    inner[place[heaviest_last]] = heaviest_last
    leaves = mesh.tree.leaves_at(mesh.grid.to_unit(places.points))
    cell = np.ldexp(mesh.grid.size, -mesh.tree.level[leaves])
    coarseness = CELLS_IN_RADIUS * cell / places.radius
    growth = (2 * coarseness) ** np.maximum(1 - places.exponent, LOGARITHMIC_POWER) - 1
    unseen = np.maximum(growth * values, pointwise.errors.around[samples.element[inner]])
    errors = np.where(coarseness > 1, np.maximum(errors, unseen), errors)
    distance = np.hypot(*(samples.points - places.points[place]).T) / places.radius[place]
    return SingularMeans(
        values, errors, largest, cell, samples.points[inner], samples.element[inner],
        place, samples.element, 2 * misses * distance,
    )  # fmt: skip
