"""Finer triangles for curved faces, from their normals, so that their facets are not notches.

An edge e, along which the normal changes by Δn, is halved, and its middle moves out by Δn · e / 8
onto the cubic that has those normals at its ends. That restores a cylinder, a cone or a sphere from
its polygons. A sharp edge moves along both its faces. No given vertex moves, and a flat face stays
flat.
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal
from cgfem.geometry.graphs import components
from cgfem.geometry.solid import faceting
from cgfem.geometry.solid.splitting import Pieces
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import edge_keys, norm, unit, vector_areas, vector_sums
from cgfem.io.solid.mending import rims, spanning

_TURNS = faceting.SMOOTHED_TURN * np.array([8, 4, 4, 2, 2, 1, 1])  # edges that turn more are halved
_CONVEX = 2.0  # times as much, once there are many triangles: a peak is seldom on a convex face
_MANY = faceting.TRIANGLES // 8
_FLAT_WEIGHT, _DAMPING = 1e8, 1e-3  # the second holds still an edge whose faces are nearly tangent
# By how much a piece may stray more than its triangle, in each try. An edge that is left whole can
# spoil the next triangle, so the later tries allow more, and the last leave whole faces alone.
_SLACKS, _BY_FACES = np.radians([2, 4, 8, 12, 12, 20, 30, 45, 60, 60, 60, 60, 60]), 10
_LOOSE, _TIGHTENINGS = 1.3, 3  # times the sag that was asked for, and rounds of halving
_NARROW = 3.0  # sags
_ALIKE = 0.7  # an edge that turns this share of the limit is halved with its triangle's others


def smoothed(surface: Surface, is_flat: Flags, noise: float) -> Surface:
    """The surface with its curved edges halved, until they turn by about `SMOOTHED_TURN`.

    `is_flat` is (faces,). The volume stays that of the given triangles.
    """
    pieces, flat = Pieces.of(surface), is_flat[surface.face]
    for turn in _TURNS:
        if len(pieces.triangles) < 2 * _MANY:
            pieces = _halved(pieces, flat, turn, noise)
    if len(pieces.triangles) == len(surface.triangles):
        return surface
    return replace(pieces.grouped(surface, [])[0], exact_volume=surface.volume)


def tightened(surface: Surface, is_flat: Flags) -> Surface:
    """With its edges halved where they sag by well over what was asked for.

    OpenCascade's triangles on a spline can sag ten times as much.
    """
    pieces, sag = Pieces.of(surface), _LOOSE * faceting.SAG * surface.wall
    for _ in range(_TIGHTENINGS if surface.sags.max() > sag and not surface.bonded.any() else 0):
        if len(pieces.triangles) < 3 * _MANY:
            pieces = _halved(pieces, is_flat[surface.face], np.inf, surface.tolerance, sag)
    if len(pieces.triangles) == len(surface.triangles):
        return surface
    return replace(pieces.grouped(surface, [])[0], exact_volume=surface.exact_volume)


def _halved(pieces: Pieces, flat: Flags, turn: float, noise: float, sag: float = np.inf) -> Pieces:
    """The pieces with each edge halved that turns by more than `turn`, or sags more than `sag`.

    An edge is left whole if its pieces would stray more from their normals than it does.
    """
    corners, normals = pieces.vertices[pieces.triangles], pieces.normals
    along = (np.roll(corners, -1, axis=1) - corners).reshape(-1, 3)
    onward = np.roll(normals, -1, axis=1)
    change, mean = (onward - normals).reshape(-1, 3), unit(onward + normals).reshape(-1, 3)
    bows, (order, starts, edge) = np.vecdot(change, along), group_equal(edge_keys(pieces.triangles))
    turns = norm(change) / np.where((bows > 0) & (len(corners) > _MANY), _CONVEX, 1)
    excess = np.maximum(turns / turn, np.sqrt(abs(bows) / 8 / sag))
    excess = np.maximum.reduceat((excess * (norm(along) > 20 * noise))[order], starts[:-1])
    sides, marked = edge.reshape(-1, 3), excess > 1
    for _ in range(3):
        marked[sides[marked[sides].any(axis=1)]] = True
        marked &= excess > _ALIKE
    if not len(chosen := np.argsort(-excess * marked, kind="stable")[: marked.sum()]):
        return pieces

    tangent, is_flat = unit(along), flat[pieces.segment]
    weights = np.where(is_flat, _FLAT_WEIGHT, 1.0).repeat(3)[:, None]
    squares = (weights * mean)[:, None] * mean[..., None] + tangent[:, None] * tangent[..., None]
    moves, alike = np.zeros((len(excess), 3)), _moving_alike(sides, marked, along, bows)
    matrices = vector_sums(alike[edge], squares.reshape(-1, 9)).reshape(-1, 3, 3)
    wanted = vector_sums(alike[edge], weights * mean * bows[:, None] / 8)[alike[chosen], :, None]
    moves[chosen] = np.linalg.solve(matrices[alike[chosen]] + _DAMPING * np.eye(3), wanted)[..., 0]
    middles = (corners.reshape(-1, 3) + along / 2)[order[starts[:-1]]] + moves
    at_middles = unit(mean - 1.5 * np.vecdot(mean, tangent)[:, None] * tangent)
    at_middles[is_flat.repeat(3)] = mean[is_flat.repeat(3)]
    allowed = np.where(is_flat, np.pi / 2, _straying(pieces, noise))
    for tried, slack in enumerate(_SLACKS):
        row = np.full(len(excess), -1)
        row[chosen] = np.arange(len(chosen))
        finer, source = pieces.split_edges(middles[chosen], row[edge], at_middles)
        worse = _straying(finer, noise) > allowed[source] + slack
        worse &= np.bincount(source)[source] > 1
        overturned = np.unique(finer.segment[worse & is_flat[source]]).tolist()
        filled = {k: own for k in overturned if (own := _refilled(finer, k)) is not None}
        worse &= ~np.isin(finer.segment, list(filled))
        if not worse.any():
            return _with_faces(finer, filled)
        spoilt = (
            source[worse] if tried < _BY_FACES else np.isin(pieces.segment, finer.segment[worse])
        )
        chosen = chosen[~np.isin(chosen, sides[spoilt])]
    return pieces


def _moving_alike(sides: Ints, marked: Flags, along: Floats, bows: Floats) -> Ints:
    """A number for each edge. The long sides of a triangle hardly wider than their sag share it."""
    lengths, each = norm(along).reshape(-1, 3), np.arange(len(sides))
    short = lengths.argmin(axis=1)
    a, b = sides[each, short - 1], sides[each, short - 2]
    narrow = lengths[each, short] < _NARROW * abs(bows).reshape(-1, 3).max(axis=1) / 8
    narrow &= marked[a] & marked[b]
    return components(len(marked), a[narrow], b[narrow])


def _straying(pieces: Pieces, noise: float) -> Floats:
    """(triangles,): the largest angle from each one's own normal to those at its corners."""
    corners = pieces.vertices[pieces.triangles]
    areas, longest = vector_areas(corners), norm(np.roll(corners, 1, axis=1) - corners).max(axis=1)
    cosines = np.vecdot(pieces.normals, unit(areas)[:, None]).min(axis=1)
    return np.arccos(cosines.clip(-1, 1)) * (2 * norm(areas) > noise * longest)


def _refilled(pieces: Pieces, segment: int) -> Ints | None:
    """New triangles for a flat face whose rim has moved over its own. None if it crosses."""
    own = pieces.triangles[pieces.segment == segment]
    loops = [own.ravel()[rim] for rim in rims(own, np.zeros(len(own), np.int64))]
    filling = spanning(pieces.vertices, loops)
    areas = vector_areas(pieces.vertices[filling])
    return filling if norm(areas).sum() <= (1 + 1e-7) * norm(areas.sum(axis=0)) else None


def _with_faces(pieces: Pieces, triangles_of: dict[int, Ints]) -> Pieces:
    """The same, with other triangles on some flat segments."""
    kept = ~np.isin(pieces.segment, list(triangles_of))
    parts = [[each[kept] for each in pieces[1:]]]
    for segment, triangles in triangles_of.items():
        normal = pieces.normals[(pieces.segment == segment).argmax()]
        count = len(triangles)
        parts.append([triangles, np.tile(normal, (count, 1, 1)), np.full(count, segment)])
    return Pieces(pieces.vertices, *map(np.concatenate, zip(*parts, strict=True)))
