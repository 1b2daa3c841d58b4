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
        row = np.searchsorted(marked, keys).clip(max=len(marked) - 1)
        row = np.where(marked[row] == keys, row, -1)
        shares = (heights[tail] / np.where(row >= 0, heights[tail] - heights[head], 1))[:, None]
        onward = np.roll(self.normals, -1, axis=1).reshape(-1, 3)
        normals = unit((1 - shares) * self.normals.reshape(-1, 3) + shares * onward)
        return self.split_edges(added, row, normals)[0]

    def split_edges(self, added: Floats, row: Ints, at_added: Floats) -> tuple["Pieces", Ints]:
        """Divide each half-edge at the vertex added[row], unless its row is -1.

        `at_added` is each half-edge's normal there. Also returns each piece's former triangle.
        """
        vertices, source = np.vstack([self.vertices, added]), np.arange(len(self.triangles))
        none, at_added = len(vertices), at_added.reshape(-1, 3, 3)
        middle = np.where(row >= 0, len(self.vertices) + row, none).reshape(-1, 3)
        triangles, normals = self.triangles.copy(), self.normals.copy()
        # The lowest new vertex goes first, so that both sides of an interface are divided alike.
        while len(rows := np.flatnonzero(middle.min(axis=1) < none)):
            k = middle[rows].argmin(axis=1)
            new, each, after = middle[rows, k], np.arange(len(rows)), (k + 1) % 3
            normal, middle[rows, k] = at_added[source[rows], k], none
            other, other_normals, other_middle = triangles[rows], normals[rows], middle[rows]
            triangles[rows, after], normals[rows, after], middle[rows, after] = new, normal, none
            other[each, k], other_normals[each, k] = new, normal
            other_middle[each, (k + 2) % 3] = none
            triangles, middle = np.vstack([triangles, other]), np.vstack([middle, other_middle])
            normals, source = np.vstack([normals, other_normals]), np.append(source, source[rows])
        return Pieces(vertices, triangles, normals, self.segment[source]), source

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
