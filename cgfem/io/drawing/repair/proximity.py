"""Which points lie near which, without comparing all pairs even in a pile of curves."""

from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import norm, offset_from_chord
from cgfem.io.drawing.limits import MAX_CURVES
from cgfem.io.drawing.pieces import Pieces

_BATCH = 256  # pieces; a pile of overlapping ones is refused before its pairs fill the memory


def _tree(points: Floats) -> Any:
    import shapely

    return shapely.STRtree(shapely.points(points))


def clusters(points: Floats, reach: float) -> Ints:
    """A label for each point, shared by those that steps of about `reach` connect."""
    # One point stands for each small cell, so that a crowd of points does not make n² pairs.
    cells = np.round((points - points[0]) * (4 / reach)) @ (1, 1j)
    _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
    return search.clusters(points[first], reach)[cell]


def nearest_other(points: Floats, which: Ints) -> tuple[Ints, Floats]:
    """For the chosen ones among distinct points, the closest other one and its distance."""
    tree = _tree(points)
    asked, found = tree.query_nearest(tree.geometries[which], exclusive=True, all_matches=False)
    other = which.copy()
    other[asked] = found
    return other, np.where(other == which, np.inf, norm(points[other] - points[which]))


def contacts(pieces: Pieces, reach: float) -> tuple[Ints, Floats, Floats]:
    """Where a tip lies on the inside of a piece: that piece, its parameter there, and the tip."""
    import shapely

    points, vertex, _ = pieces.vertices()
    samples = pieces.at(np.linspace(0, 1, 17))
    sag = norm(offset_from_chord(samples[:, 1::2], samples[:, :-2:2], samples[:, 2::2])).max(axis=1)
    tree, lines = _tree(points), shapely.linestrings(samples)
    found, count = [], 0
    for start in range(0, len(pieces), _BATCH):
        batch = slice(start, start + _BATCH)
        piece, point = tree.query(lines[batch], "dwithin", reach + sag[batch])
        piece += start
        foreign = (point != vertex[2 * piece]) & (point != vertex[2 * piece + 1])
        found.append((piece[foreign], point[foreign]))
        if (count := count + foreign.sum()) > MAX_CURVES:
            raise InputError("too many of its curves lie on top of each other. Delete the copies.")
    piece, point = np.concatenate(found, axis=1)
    t, distance = pieces.closest(piece, points[point])
    on = (distance <= reach) & (t > 0) & (t < 1)
    return piece[on], t[on], points[point[on]]
