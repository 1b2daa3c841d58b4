"""The triangles on which a solid's surface is pictured: small where the cells are small."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cgfem.arrays import Floats, Ints
from cgfem.geometry.solid.coarsening import outer_skin
from cgfem.geometry.solid.triangles import has_three_vertices, norm, unit, vector_areas
from cgfem.mesh.locate import group_samples, locate_nearest
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.native.discrete import fingerprints

_DIVISIONS = 0.5 * 1.43 ** np.arange(8)  # of a cell, from 0.5 to 6, as far as there is room
_PEAK_DIVISIONS, _PEAK_GRADING = 12, 0.4  # an edge is at most this share of its way to a peak
_LARGEST_CELL = 1 / 32  # of the diagonal: larger ones are drawn as finely, or a neutral axis blurs
_SKIN_SHARE = 0.2  # of the triangles, for the shape alone
_ASIDE, _BELOW = 1e-3, 1e-8  # of a triangle and of the root cell: tells a point's own element

Longest = Callable[[Floats], Floats]  # points -> how long an edge from each may be


class Lattice(NamedTuple):
    """It has no gaps. Segments share no points, so their edges stay sharp."""

    samples: Samples
    triangles: Ints  # (m, 3), anticlockwise from outside
    segment: Ints  # (m,)
    normals: Floats  # (points, 3), of the true surface


def surface_lattice(mesh: SolidMesh, triangles: int, peaks: Floats) -> Lattice:
    """At most about so many triangles, with fine ones round the `peaks` (k, 3) in any case."""
    surface = mesh.boundary
    skin = outer_skin(surface, int(_SKIN_SHARE * triangles))
    corners, segment = np.concatenate([skin.corners, skin.normals], axis=2), skin.segment

    def cell_length(points: Floats) -> Floats:
        leaves = mesh.tree.leaves_at(mesh.grid.to_unit(points).clip(0, 1 - 1e-12))
        return np.ldexp(mesh.grid.size, -mesh.tree.level[leaves])

    def drawn_length(points: Floats) -> Floats:
        return np.minimum(cell_length(points), _LARGEST_CELL * surface.diagonal)

    for divisions in _DIVISIONS:
        finer, source = _halved(corners, lambda at, n=divisions: drawn_length(at) / n)  # type: ignore[misc]
        if len(finer) > triangles:
            break
        corners, segment = finer, segment[source]
        if len(corners) > 0.6 * triangles:
            break
    if len(peaks):
        tree, least = KDTree(peaks), cell_length(peaks) / _PEAK_DIVISIONS

        def near_peaks(points: Floats) -> Floats:
            distance, peak = tree.query(points)
            return np.maximum(_PEAK_GRADING * distance, least[peak])

        corners, source = _halved(corners, near_peaks)
        segment = segment[source]

    points, normals = corners.reshape(-1, 6)[:, :3], corners.reshape(-1, 6)[:, 3:]
    keys = np.column_stack([(points + 0.0).view(np.int64), segment.repeat(3)])
    _, first, point = np.unique(fingerprints(keys), return_index=True, return_inverse=True)
    points, normals, point = points[first], unit(normals[first]), point.reshape(-1, 3)
    aside = points + _ASIDE * (corners[first // 3, :, :3].mean(axis=1) - points)
    if not skin.is_exact:
        points, aside = (surface.nearest(each, ~surface.bonded)[1] for each in (points, aside))
    found, order = locate_nearest(mesh, aside - _BELOW * mesh.grid.size * normals)
    samples, _ = group_samples(mesh, found.element, mesh.grid.to_unit(points[order]))
    # Clustering turns some slivers over.
    turned = np.vecdot(vector_areas(points[point]), normals[point].sum(axis=1)) < 0
    point[turned] = point[turned, ::-1]
    kept = has_three_vertices(point)
    return Lattice(samples, np.argsort(order)[point[kept]], segment[kept], normals[order])


def _halved(corners: Floats, longest: Longest) -> tuple[Floats, Ints]:
    """Halve edges that are too long, the longest first. Gives the triangle that each is part of.

    A corner is its position and then any values. An edge may be as long as either end allows. That
    depends on the edge alone, so its two triangles agree; and no point between the ends has a say,
    which could set ever thinner slivers against an edge that is never halved.
    """
    source, done = np.arange(len(corners)), []
    limits = longest(corners[..., :3].reshape(-1, 3)).reshape(-1, 3, 1)
    corners = np.concatenate([corners, limits], axis=2)
    while len(corners):
        following = corners[:, [1, 2, 0]]
        lengths = norm(following[..., :3] - corners[..., :3])
        lengths *= lengths > np.maximum(corners[..., -1], following[..., -1])
        long = lengths.any(axis=1)
        done.append((corners[~long, :, :-1], source[~long]))
        rows = np.flatnonzero(long)
        a, b, c = corners[rows, (lengths[rows].argmax(axis=1) + np.arange(3)[:, None]) % 3]
        middle = (a + b) / 2
        middle[:, -1] = longest(middle[:, :3])
        corners = np.concatenate([np.stack([a, middle, c], 1), np.stack([middle, b, c], 1)])
        source = np.tile(source[rows], 2)
    parts, sources = zip(*done, strict=True)
    return np.concatenate(parts), np.concatenate(sources)
