"""Dividing a surface's triangles where they leave a box, so that it stays closed and conforming."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import distinct_rows, edge_keys, half_edges, unit


class Pieces(NamedTuple):
    """A surface's triangles, some of them divided."""

    vertices: Floats
    triangles: Ints
    normals: Floats
    segment: Ints  # (triangles,): of the surface that they came from

    @classmethod
    def of(cls, surface: Surface) -> "Pieces":
        return cls(surface.vertices, surface.triangles, surface.normals, surface.segment)

    def within(self, low: Floats, high: Floats) -> Flags:
        """The triangles that lie wholly in a box."""
        inside: Any = ((low <= self.vertices) & (self.vertices <= high)).all(axis=1)
        return inside[self.triangles].all(axis=1)

    def split_by_box(self, low: Floats, high: Floats, slack: float) -> "Pieces":
        """Each triangle then lies in the box or outside it, to within the slack."""
        pieces, flat = self, high - low <= slack
        for axis in np.flatnonzero(~flat):
            for level in low[axis], high[axis]:
                corners = pieces.vertices[pieces.triangles]
                least, most = corners.min(axis=1), corners.max(axis=1)
                inside = (least >= low - slack) & (most <= high + slack)
                reaching = inside | (~flat & (most > low + slack) & (least < high - slack))
                heights = pieces.vertices[:, axis] - level
                heights[abs(heights) <= slack] = 0
                pieces = pieces.split_at_zero(heights, reaching.all(axis=1))
        return pieces

    def split_at_zero(self, heights: Floats, among: Flags) -> "Pieces":
        """Split the chosen triangles where a height, given at the vertices, changes its sign.

        Each edge that is crossed gets a vertex, which also divides the other triangles at it.
        """
        (tail, head), keys = half_edges(self.triangles), edge_keys(self.triangles)
        crossed = np.flatnonzero((heights[tail] * heights[head] < 0) & among.repeat(3))
        if not len(crossed):
            return self
        marked, first = np.unique(keys[crossed], return_index=True)
        a, b = tail[crossed[first]], head[crossed[first]]
        share = (heights[a] / (heights[a] - heights[b]))[:, None]
        added = self.vertices[a] + share * (self.vertices[b] - self.vertices[a])
        vertices = np.vstack([self.vertices, added])
        row = np.searchsorted(marked, keys).clip(max=len(marked) - 1)
        none = len(vertices)
        middle = np.where(marked[row] == keys, len(self.vertices) + row, none).reshape(-1, 3)
        triangles, normals, segment = self.triangles.copy(), self.normals.copy(), self.segment
        # The lowest new vertex goes first, so that both sides of an interface are divided alike.
        while len(rows := np.flatnonzero(middle.min(axis=1) < none)):
            k = middle[rows].argmin(axis=1)
            new, each, after = middle[rows, k], np.arange(len(rows)), (k + 1) % 3
            ends = triangles[rows, k], triangles[rows, after]
            share = heights[ends[0], None] / (heights[ends[0]] - heights[ends[1]])[:, None]
            normal = unit((1 - share) * normals[rows, k] + share * normals[rows, after])
            middle[rows, k] = none
            other, other_normals, other_middle = triangles[rows], normals[rows], middle[rows]
            triangles[rows, after], normals[rows, after], middle[rows, after] = new, normal, none
            other[each, k], other_normals[each, k] = new, normal
            other_middle[each, (k + 2) % 3] = none
            triangles, middle = np.vstack([triangles, other]), np.vstack([middle, other_middle])
            normals, segment = (
                np.vstack([normals, other_normals]),
                np.append(segment, segment[rows]),
            )
        return Pieces(vertices, triangles, normals, segment)

    def grouped(self, source: Surface, chosen: list[Flags]) -> tuple[Surface, list[Ints]]:
        """The surface in which each choice of triangles is whole segments, and those segments."""
        piece = self.segment
        for flags in chosen:
            piece = distinct_rows((2 * piece + flags)[:, None])[1]
        surface, first = Surface.of(
            self.vertices,
            self.triangles,
            self.normals,
            source.face[self.segment],
            source.region[self.segment],
            source.face_names,
            piece,
        )
        surface = replace(surface, exact_volume=source.exact_volume)
        return surface, [np.flatnonzero(flags[first]) for flags in chosen]
