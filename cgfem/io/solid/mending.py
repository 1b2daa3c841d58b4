"""Closing a surface of triangles: welding its vertices, and filling its holes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal
from cgfem.errors import InputError
from cgfem.geometry.graphs import components
from cgfem.geometry.solid.triangles import (
    distinct_rows,
    edge_keys,
    half_edges,
    has_three_vertices,
    norm,
    opposite_half_edges,
    unit,
    vector_areas,
)
from cgfem.values import shown, spot

_WELDS = 1e-10, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4  # of the diagonal, tried in turn
_UNNOTICED = 1e-6  # of the area: smaller holes are the cracks of round-off


def odd_half_edges(triangles: Ints, group: Ints | None = None) -> Ints:
    """Those on an edge where an odd number of a group's triangles meet, however they turn."""
    _, starts, run = group_equal(edge_keys(triangles, group))
    return np.flatnonzero((np.diff(starts) % 2 == 1)[run])


def welded(points: Floats, triangles: Ints, group: Ints) -> tuple[Floats, Ints, float]:
    """Vertices, the triangles on them, and the widest gap that was closed. Some may collapse.

    Equal points are one vertex. Near ones are joined only at open edges, and only if that closes
    some, so that the small details of a sound surface stay.
    """
    first, vertex = distinct_rows(points + 0.0)
    vertices, triangles, widest = points[first], vertex[triangles], 0.0
    diagonal = float(norm(np.ptp(vertices, axis=0)))

    def open_ends(triangles: Ints) -> Ints:
        kept = has_three_vertices(triangles)
        odd = odd_half_edges(triangles[kept], group[kept])
        return np.concatenate([ends[odd] for ends in half_edges(triangles[kept])])

    ends = open_ends(triangles)
    for share in _WELDS:
        if not len(ends):
            break
        from scipy.spatial import KDTree

        loose = np.unique(ends)
        a, b = loose[KDTree(vertices[loose]).query_pairs(share * diagonal, output_type="ndarray")].T
        if len(a):
            joined = components(len(vertices), a, b)[triangles]
            if len(left := open_ends(joined)) < len(ends):
                triangles, ends, widest = joined, left, float(norm(vertices[a] - vertices[b]).max())
    return vertices, triangles, widest


def rims(triangles: Ints, group: Ints) -> Iterator[Ints]:
    """The open half-edges, as closed loops in which no vertex comes twice."""
    tail, head = half_edges(triangles)
    edges = np.flatnonzero(opposite_half_edges(triangles, group) < 0)
    leaving = defaultdict(list)
    for edge, own, vertex in zip(
        edges.tolist(), group[edges // 3].tolist(), tail[edges].tolist(), strict=True
    ):
        leaving[own, vertex].append(edge)
    for own, vertex in list(leaving):
        path: list[int] = []
        place = {vertex: 0}
        while leaving[own, vertex]:
            path.append(leaving[own, vertex].pop())
            vertex = int(head[path[-1]])
            if vertex in place:
                loop, path = path[place[vertex] :], path[: place[vertex]]
                for edge in loop[1:]:
                    del place[int(tail[edge])]
                yield np.array(loop)
            else:
                place[vertex] = len(path)


def spanning(vertices: Floats, loops: list[Ints]) -> Ints:
    """Triangles that have these loops of vertices as their rim, as seen along its mean normal."""
    from manifold3d import triangulate

    every = np.concatenate(loops)
    if len(every) == 3:
        return every[None]
    rings = [vertices[loop] - vertices[every].mean(axis=0) for loop in loops]
    axes = np.linalg.eigh(np.vstack(rings).T @ np.vstack(rings))[1].T[::-1]
    normal = sum(np.cross(ring, np.roll(ring, -1, axis=0)).sum(axis=0) for ring in rings)
    axes[1] *= 1 if np.cross(axes[0], axes[1]) @ normal >= 0 else -1
    return every[triangulate([ring @ axes[:2].T for ring in rings], allow_convex=False)]


class Patches(NamedTuple):
    """The triangles that fill the holes of a surface."""

    triangles: Ints
    beside: Ints  # for each, a triangle of the surface at the rim of its hole

    @classmethod
    def of(cls, vertices: Floats, triangles: Ints, group: Ints) -> "Patches":
        filling, beside = [np.zeros((0, 3), np.int64)], [np.zeros(0, np.int64)]
        for rim in rims(triangles, group):
            filling.append(spanning(vertices, [triangles.ravel()[rim[::-1]]]))
            beside.append(np.full(len(filling[-1]), rim[0] // 3))
        return cls(np.vstack(filling), np.concatenate(beside))

    def normals(self, vertices: Floats, of_surface: Floats) -> Floats:
        """(triangles, 3, 3): each one's own, or if it has no area that of the surface beside it."""
        areas = vector_areas(vertices[self.triangles])
        is_flat = norm(areas) > 1e-12 * norm(np.ptp(vertices, axis=0)) ** 2
        own = np.where(is_flat[:, None], unit(areas), of_surface[self.beside, 0])
        return own[:, None].repeat(3, axis=1)

    def judged(self, vertices: Floats, area: float, most: float, fix: str) -> list[str]:
        """A warning if the holes matter, and an error if they pass a share `most` of the area."""
        areas = norm(vector_areas(vertices[self.triangles]))
        if areas.sum() <= _UNNOTICED * area:
            return []
        holes = np.bincount(self.beside, areas)
        at = vertices[self.triangles[self.beside == holes.argmax()]].mean(axis=(0, 1))
        count = int((holes > _UNNOTICED * area).sum())
        which = f"{count} holes, the largest" if count > 1 else "a hole"
        found = f"{which} of area {holes.max():.3g} at {shown(at)}"
        if areas.sum() > most * area:
            raise InputError(f"its surface is not closed: it has {found}. {fix}", spot(at))
        return [
            f"The surface had {found}. Flat triangles now close it, so do not rely on the stress "
            f"there. {fix}"
        ]
