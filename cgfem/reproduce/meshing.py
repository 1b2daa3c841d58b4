"""Triangles like a mesh generator's on any polygon, and their refinement into nested meshes."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.geometry.plane.boundary import Boundary

_CLEARANCE = 0.6  # of an edge's length, between the boundary and a point inside
_SMOOTHINGS = 4
# A triangle's nodes are its corners 0 to 2, then the middles 3 to 5 of the edges that those start.
_QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


class Triangulation(NamedTuple):
    points: Floats  # (n, 2)
    vertices: Ints  # (triangles, 3), anticlockwise

    @property
    def corners(self) -> Floats:
        return self.points[self.vertices]


Nested = tuple[Triangulation, Ints]  # with the coarser triangle that holds each new one


def generated(boundary: Boundary, size: float) -> Triangulation:
    """Nearly equilateral triangles with edges of about this size, on a part with straight sides."""
    sides = np.stack([boundary.starts, boundary.ends], axis=1)
    sides = sides[boundary.twin < np.arange(len(sides))]  # one of a crack's two faces
    counts = np.maximum(np.rint(norm(sides[:, 1] - sides[:, 0]) / size), 1).astype(int)
    rim = np.vstack([np.linspace(a, b, n + 1) for (a, b), n in zip(sides, counts, strict=True)])
    rim = rim[np.unique((rim / size).round(6), axis=0, return_index=True)[1]]
    outline = shapely.multilinestrings(sides)

    def clear(points: Floats) -> Flags:
        far = shapely.distance(outline, shapely.points(points)) > _CLEARANCE * size
        return far & (boundary.region_at(points) >= 0)

    low, high = boundary.bbox.reshape(2, 2)
    steps = size * np.array([1, np.sqrt(0.75)])
    column, row = np.indices(((high - low) / steps).astype(int) + 1).reshape(2, -1)
    inner = low + np.column_stack([column + row % 2 / 2, row]) * steps
    points = np.vstack([rim, inner[clear(inner)]])
    for _ in range(_SMOOTHINGS):
        vertices = _delaunay(points, boundary)
        sums = np.zeros_like(points)
        np.add.at(sums, vertices, points[vertices].mean(axis=1)[:, None])
        means = (sums / np.bincount(vertices.ravel())[:, None])[len(rim) :]
        points[len(rim) :] = np.where(clear(means)[:, None], means, points[len(rim) :])
    return Triangulation(points, _delaunay(points, boundary))


def quartered(mesh: Triangulation) -> Nested:
    """Each triangle in four like itself."""
    ends, edge = _edges(mesh.vertices)
    nodes = np.hstack([mesh.vertices, len(mesh.points) + edge])
    points = np.vstack([mesh.points, mesh.points[ends].mean(axis=1)])
    return Triangulation(points, nodes[:, _QUARTERS].reshape(-1, 3)), np.arange(len(edge)).repeat(4)


def bisected(mesh: Triangulation, marked: Flags) -> Nested:
    """The marked triangles in four, and others in two or three so that no vertex hangs.

    The longest edge is always halved first (Rivara), which keeps the angles from closing.
    """
    corners, every = mesh.corners, np.arange(len(mesh.vertices))
    longest = norm(np.roll(corners, -1, axis=1) - corners).argmax(axis=1)
    vertices = mesh.vertices[every[:, None], (longest[:, None] + np.arange(3)) % 3]
    ends, edge = _edges(vertices)
    halved = np.isin(np.arange(len(ends)), edge[marked])
    while len(forced := edge[halved[edge].any(axis=1) & ~halved[edge[:, 0]], 0]):
        halved[forced] = True
    nodes = np.hstack([vertices, len(mesh.points) + (np.cumsum(halved) - 1)[edge]])
    first, second, third = halved[edge].T
    children = [
        ([0, 1, 2], ~first),
        ([3, 1, 2], first & ~second), ([3, 1, 4], second), ([3, 4, 2], second),
        ([0, 3, 2], first & ~third), ([0, 3, 5], third), ([5, 3, 2], third),
    ]  # fmt: skip
    points = np.vstack([mesh.points, mesh.points[ends[halved]].mean(axis=1)])
    finer = Triangulation(points, np.vstack([nodes[where][:, own] for own, where in children]))
    return finer, np.concatenate([every[where] for _, where in children])


def graded(mesh: Triangulation, towards: Floats, levels: int) -> Nested:
    """The mesh, with the triangles at some of its vertices halved in size so many times."""
    parent = np.arange(len(mesh.vertices))
    at = norm(mesh.points[:, None] - towards).argmin(axis=0)
    for _ in range(levels * (len(at) > 0)):
        mesh, own = bisected(mesh, np.isin(mesh.vertices, at).sum(axis=1) > 0)
        parent = parent[own]
    return mesh, parent


def _edges(vertices: Ints) -> tuple[Ints, Ints]:
    """(edges, 2): the ends of each. (triangles, 3): the edge that each corner starts."""
    pairs = np.sort(np.stack([vertices, np.roll(vertices, -1, axis=1)], axis=2), axis=2)
    count = vertices.max() + 1
    keys, edge = np.unique((pairs @ (count, 1)).ravel(), return_inverse=True)
    return np.column_stack(np.divmod(keys, count)), edge.reshape(-1, 3)


def _delaunay(points: Floats, boundary: Boundary) -> Ints:
    """Those of Delaunay's triangles that lie in the part, but for flat ones along its sides."""
    vertices = Delaunay(points).simplices.astype(np.int64)
    corners = points[vertices]
    areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return vertices[(areas > 1e-9 * areas.max()) & (boundary.region_at(corners.mean(axis=1)) >= 0)]
