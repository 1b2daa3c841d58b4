"""Fewer triangles for pictures of a surface, by clustering vertices (Rossignac and Borrel)."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import has_three_vertices, unit, vector_sums
from cgfem.native.discrete import fingerprints

_FIRST_TURN, _MOST_TURN = 0.05, 0.7  # radians between the normals in a cluster
_WIDTH = 0.08  # of a cluster, in diagonals for each radian of that turn
_GROWTH, _TRIES = 1.5, 9


class Skin(NamedTuple):
    """Triangles of the outer surface. Neighbours have the same two corners on their common edge."""

    corners: Floats  # (triangles, 3, 3)
    normals: Floats  # (triangles, 3, 3)
    segment: Ints  # (triangles,)
    is_exact: bool  # they are the surface's own triangles


def outer_skin(surface: Surface, most: int) -> Skin:
    """About `most` triangles or fewer, as far as that leaves every face and every wall.

    A cluster's vertices are near each other, lie on the same segments and face the same way. So
    edges stay edges, and the two sides of a thin wall stay apart. Its first vertex stands for it.
    """
    rows = np.flatnonzero(~surface.bonded[surface.segment])
    triangles, segment, normals = (
        surface.triangles[rows],
        surface.segment[rows],
        surface.normals[rows],
    )
    if len(rows) <= most:
        return Skin(surface.vertices[triangles], normals, segment, True)
    used, triangles = np.unique(triangles, return_inverse=True)
    vertices, triangles, count = surface.vertices[used], triangles.reshape(-1, 3), len(surface.twin)
    pairs, first = np.unique(triangles * count + segment[:, None], return_index=True)
    vertex, segments = pairs // count, np.zeros(len(used), np.int64)
    np.add.at(segments, vertex, fingerprints((pairs % count)[:, None]))
    facing = unit(vector_sums(vertex, normals.reshape(-1, 3)[first]))
    place = (vertices - surface.bbox[:3]) / (_WIDTH * surface.diagonal)
    for turn in _FIRST_TURN * _GROWTH ** np.arange(_TRIES):
        bins = np.rint(np.hstack([place / turn, facing / min(turn, _MOST_TURN)])).astype(np.int64)
        keys = fingerprints(np.column_stack([bins, segments]))
        _, first, cluster = np.unique(keys, return_index=True, return_inverse=True)
        merged = first[cluster][triangles]
        if (kept := has_three_vertices(merged)).sum() <= most:
            break
    return Skin(vertices[merged[kept]], normals[kept], segment[kept], False)
