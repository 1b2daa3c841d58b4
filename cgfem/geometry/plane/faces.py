"""The faces of an arrangement as polygons, and a point in each that is short to type."""

import math
from typing import Any

import numpy as np

from cgfem.arrays import Ints
from cgfem.geometry.plane.arrangement import Arrangement
from cgfem.values import Point, spot

_STEPS = np.linspace(0, 1, 12, endpoint=False)


def face_polygons(arrangement: Arrangement, faces: Ints) -> list[Any]:
    """Shapely polygons close to the faces. A curve that dangles in one is a slit in it."""
    import shapely

    plane = arrangement.plane
    sides = plane.order[np.isin(plane.area[plane.order], faces)]
    loops: dict[int, list[tuple[float, Any]]] = {face: [] for face in faces.tolist()}
    for loop in np.split(sides, np.flatnonzero(np.diff(plane.loop[sides])) + 1):
        points = plane.sides.evaluate(loop[:, None], _STEPS)[0]
        points = points[(plane.sides.degree[loop] > 1)[:, None] | (_STEPS == 0)]
        if len(points) > 2:
            loops[plane.area[loop[0]]].append((-arrangement.swept[loop].sum(), points))
    rings = [
        [points for _, points in sorted(each, key=lambda it: it[0])] for each in loops.values()
    ]
    return [shapely.Polygon(each[0], each[1:]) if each else shapely.Polygon() for each in rings]


def inner_points(arrangement: Arrangement, faces: Ints) -> list[Point | None]:
    """A point with few digits well inside each face; None for a sliver that has no room for one."""
    import shapely

    guesses = []
    for polygon in face_polygons(arrangement, faces):
        if not polygon.area > 0:
            guesses.append((0.0, 0.0, 0.0))
            continue
        precision = polygon.area / polygon.length / 4
        precision = max(precision, polygon.exterior.length / 20_000)
        circle = shapely.maximum_inscribed_circle(polygon, precision)
        digits = -math.floor(math.log10(max(circle.length / 2, 1e-300)))
        guesses.append((*(round(each, digits) for each in circle.coords[0]), circle.length))
    table = np.reshape(guesses, (-1, 3))
    good = (table[:, 2] > 4 * arrangement.reach) & (arrangement.face_at(table[:, :2]) == faces)
    return [spot(row[:2]) if is_good else None for row, is_good in zip(table, good, strict=True)]
