"""The faces into which a case's curves divide the plane, to be clicked."""

from typing import Any

import numpy as np

from cgfem.app.sides import decimals_for
from cgfem.geometry.plane.arrangement import Arrangement
from cgfem.geometry.plane.faces import face_polygons, inner_points

MOST_FACES = 1500  # the largest are offered


class Faces:
    def __init__(self, arrangement: Arrangement) -> None:
        self.arrangement = arrangement
        largest = 1 + np.argsort(-arrangement.areas[1:], kind="stable")[:MOST_FACES]
        points = inner_points(arrangement, largest) if len(largest) else []
        self.numbers = largest[[at is not None for at in points]] if points else largest
        self.points = [at for at in points if at]

    def shapes(self) -> list[dict[str, Any]]:
        """Each face's rings, and the point that picks it."""
        if not self.points:
            return []
        decimals = decimals_for(np.ptp(self.arrangement.segments.starts, axis=0).max(), 6)
        return [
            {
                "at": at,
                "rings": [
                    np.round(ring.coords, decimals).tolist()
                    for ring in (polygon.exterior, *polygon.interiors)
                ],
            }
            for at, polygon in zip(
                self.points, face_polygons(self.arrangement, self.numbers), strict=True
            )
        ]

    def holding(self, points: Any) -> list[int]:
        """For each point, its face's place among the shapes, or -1."""
        place = {number: i for i, number in enumerate(self.numbers.tolist())}
        faces = self.arrangement.face_at(np.array(points, float))
        return [place.get(number, -1) for number in faces.tolist()]
