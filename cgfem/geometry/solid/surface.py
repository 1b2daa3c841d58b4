"""The boundary of a solid part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, rows_of


@dataclass(frozen=True, eq=False)
class Surface:
    """Flat triangles in segments. A segment is a face, or the part of one that a box selects.

    The triangles of each region form closed shells, and run anticlockwise as seen from outside it.
    Neighbours share both vertices of their common edge. An interface is there twice, as twin
    segments that list the same triangles in the same order, each with its vertices reversed.
    """

    vertices: Floats  # (vertices, 3)
    triangles: Ints  # (triangles, 3), segment after segment
    normals: Floats  # (triangles, 3, 3): the true surface's outward normal at each corner
    starts: Ints  # (segments + 1,): each segment's run of triangles
    face: Ints  # (segments,)
    region: Ints  # (segments,)
    twin: Ints  # (segments,): the other side of an interface, else -1
    face_names: tuple[str, ...]

    @property
    def dimension(self) -> int:
        return 3

    @cached_property
    def segment(self) -> Ints:
        """(triangles,)."""
        return rows_of(self.starts)

    @cached_property
    def corners(self) -> Floats:
        """(triangles, 3, 3): the coordinates of each one's three corners."""
        return self.vertices[self.triangles]

    @cached_property
    def vector_areas(self) -> Floats:
        """(triangles, 3): each one's area times its outward normal."""
        a, b, c = self.corners.transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def bbox(self) -> Floats:
        return np.concatenate([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @cached_property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.bbox[3:] - self.bbox[:3]))

    @property
    def bonded(self) -> Flags:
        return self.twin >= 0
