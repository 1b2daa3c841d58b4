"""Finding what lies near what, in time that grows about linearly with the number of things."""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.graphs import best_of_each, components
from cgfem.geometry.plane.bezier import Beziers, norm

COMPARE_ALL_UP_TO = 1_000_000  # pairs; a tree pays for itself and its import only beyond this
GROW = np.array([-1.0, -1.0, 1.0, 1.0])


def around(points: Floats, reach: float) -> Floats:
    """A square box around each point."""
    return np.concatenate([points, points], axis=1) + reach * GROW


def overlapping(a: Floats, b: Floats) -> tuple[Ints, Ints]:
    """All pairs of a box of `a` and a box of `b` that meet."""
    first, second = map(np.concatenate, zip(*overlapping_in_batches(a, b), strict=True))
    return first, second


def overlapping_in_batches(a: Floats, b: Floats) -> Iterator[tuple[Ints, Ints]]:
    """The same pairs a batch at a time, for a tangle in which nearly all boxes meet."""
    if len(a) * len(b) <= COMPARE_ALL_UP_TO:
        (ax0, ay0, ax1, ay1), (bx0, by0, bx1, by1) = a.T[..., None], b.T.copy()
        meet = (ax0 <= bx1) & (bx0 <= ax1) & (ay0 <= by1) & (by0 <= ay1)
        yield np.divmod(np.flatnonzero(meet), len(b))
        return
    import shapely

    tree, start, size = shapely.STRtree(shapely.box(*b.T)), 0, 16
    while start < len(a):
        first, second = tree.query(shapely.box(*a[start : start + size].T))
        yield start + first, second
        start, size = start + size, min(2 * size, 1024) if len(first) < 50_000 else 16


def clusters(points: Floats, reach: float) -> Ints:
    """For each point, the first point that steps no longer than `reach` connect it to."""
    along = points @ (0.8191725133961644, 0.5735471500296473)  # no drawing lines up with this
    order = np.argsort(along, kind="stable")
    along, points = along[order], points[order]
    # Equal points are linked once and then left out, so that a heap of them costs nothing.
    fresh = np.append(True, (points[1:] != points[:-1]).any(axis=1))
    repeats = np.flatnonzero(~fresh)
    a, b = [order[repeats]], [order[repeats - 1]]
    along, points, order = along[fresh], points[fresh], order[fresh]
    rows = np.arange(len(order))
    for step in range(1, len(order)):
        rows = rows[rows + step < len(order)]
        rows = rows[along[rows + step] - along[rows] <= reach]
        if not len(rows):
            break
        close = rows[norm(points[rows + step] - points[rows]) <= reach]
        a.append(order[close])
        b.append(order[close + step])
    return components(len(fresh), np.concatenate(a), np.concatenate(b))


def approaches(beziers: Beziers, points: Floats, reach: float) -> tuple[Ints, Ints, Floats, Floats]:
    """Point, segment, t and distance for every segment that passes within reach of a point."""
    point, segment = overlapping(around(points, reach), beziers.boxes)
    if not len(point):
        return point, segment, np.zeros(0), np.zeros(0)
    t, distance = beziers.closest(segment, points[point])
    close = distance <= reach
    return point[close], segment[close], t[close], distance[close]


def first_to_the_left(monotone: Beziers, points: Floats, tolerance: float) -> Ints:
    """The segment that a ray from each point towards -x meets first, or -1.

    The ray passes just above the point, which settles every tie at a segment's end. Of two
    segments on top of each other it meets the falling one, whose left side faces the point.
    """
    low, high = (
        np.minimum(monotone.starts, monotone.ends),
        np.maximum(monotone.starts, monotone.ends),
    )
    boxes = np.concatenate([low, high], axis=1)
    hits, waiting = np.full(len(points), -1), np.arange(len(points))
    leftmost = low[:, 0].min()
    # Among many segments most rays end soon, and short rays meet few boxes.
    reach = np.inf
    if len(points) * len(boxes) > COMPARE_ALL_UP_TO:
        reach = 4 * np.ptp(boxes.reshape(-1, 2), axis=0).max() / len(boxes) ** 0.75
    while len(waiting):
        rays = around(points[waiting], 0)
        rays[:, 0] = np.maximum(rays[:, 0] - reach, leftmost - tolerance)
        ray, segment = overlapping(rays, boxes)
        spanning = rays[ray, 1] < high[segment, 1]
        ray, segment = ray[spanning], segment[spanning]
        x = _x_at(monotone, segment, rays[ray, 1])
        on_ray = (rays[ray, 0] <= x) & (x < rays[ray, 2])
        ray, segment, x = ray[on_ray], segment[on_ray], x[on_ray]
        best = _rightmost(monotone, boxes, ray, segment, x, tolerance)
        hits[waiting[ray[best]]] = segment[best]
        waiting = waiting[(hits[waiting] < 0) & (rays[:, 0] > leftmost - tolerance)]
        reach *= 4
    return hits


def _x_at(monotone: Beziers, segments: Ints, y: Floats) -> Floats:
    return monotone.evaluate(segments, monotone.crossing(segments, 1, y))[0][:, 0]


def _rightmost(
    monotone: Beziers, boxes: Floats, ray: Ints, segment: Ints, x: Floats, tolerance: float
) -> Ints:
    """For each ray, the position of its nearest hit."""
    best = best_of_each(ray, -x)
    group = np.searchsorted(ray[best], ray)
    tied = np.flatnonzero(x >= x[best][group] - tolerance)
    if len(tied) == len(best):
        return best
    # Segments that part from one vertex never cross, so compare them midway along.
    group, segment = group[tied], segment[tied]
    bottom, top = np.full(len(best), -np.inf), np.full(len(best), np.inf)
    np.maximum.at(bottom, group, boxes[segment, 1])
    np.minimum.at(top, group, boxes[segment, 3])
    falling = monotone.ends[segment, 1] < monotone.starts[segment, 1]
    x = _x_at(monotone, segment, (bottom + top)[group] / 2) + tolerance / 4 * falling
    return tied[best_of_each(group, -x)]
