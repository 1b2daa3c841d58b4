"""Faces and true normals, guessed from triangles alone.

Triangles in one plane form a facet. Facets meet at hinges, and a hinge that turns by over 35° is a
sharp edge. A run of facets of like size, joined by softer hinges, stands for a curved face. Any
other facet is a flat face.

A vertex's normal is the mean of those round it, weighted by sin(angle) / (|e1| |e2|), which is
exact on a sphere and on a cylinder (N. Max, 1999). But where a long straight edge runs into a
fillet's short ones, the normal is square to the long one.
"""

from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.geometry.graphs import components, renumbered
from cgfem.geometry.solid.triangles import (
    norm,
    opposite_half_edges,
    unit,
    vector_areas,
    vector_sums,
)

SHARP = np.radians(35)
_COPLANAR = np.radians(0.25)  # the most that round-off may bend a facet by, between two triangles
_LIKE_SIZE = 3.5  # the ratio of two facets' areas
_FEW, _SAME_SIZE = 5, 1.25  # so few facets are chamfers, unless their areas are this much alike
_KINK = 3.0  # a hinge that turns so many times more than those beside it is an edge
_LEAST_KINK = np.radians(12)
_RULED = 0.01  # radians by which the normals of a cylinder may lean along its axis
_NEEDLE = 2.0  # times the coordinates' noise: a narrower triangle has no normal of its own


class _Hinges(NamedTuple):
    """Pairs of half-edges that lie on each other, or have only needles between them."""

    edges: Ints  # (hinges, 2)
    facets: Ints  # (hinges, 2)
    turn: Floats


def faces_of(
    vertices: Floats, triangles: Ints, body: Ints, noise: float
) -> tuple[Ints, Floats, tuple[str, ...]]:
    """Each triangle's face, the normals (triangles, 3, 3) at its corners, and each face's kind.

    `noise` is how far a vertex may be from where it was meant. Faces are numbered by falling area.
    """
    corners = vertices[triangles]
    areas, lengths = vector_areas(corners), norm(np.roll(corners, -1, axis=1) - corners)
    heights = 2 * norm(areas) / np.maximum(lengths.max(axis=1), 1e-300)
    opposite = opposite_half_edges(triangles, body)
    host = _hosts(heights < _NEEDLE * noise, lengths, opposite)
    edges = _past_needles(host != np.arange(len(host)), lengths, opposite)
    facet = _facets(areas, noise / np.maximum(heights, 1e-300), edges // 3, host)
    normals, sizes = unit(vector_sums(facet, areas)), sums_by(facet, norm(areas))
    sides = facet[edges // 3]
    hinges = _Hinges(edges, sides, _angles(*normals[sides.T]))
    hinges = _Hinges(*(each[hinges.turn < SHARP] for each in hinges))
    curved, smooth, face, kinds = _grouped(hinges, normals, sizes, np.bincount(facet) == 1)
    fan = _fans(triangles, hinges.edges[smooth])
    at_corners = _smoothed(corners, fan, facet, normals, curved)
    is_hinge = facet.repeat(3) != facet[opposite // 3]
    at_corners = _across_straight_edges(at_corners, corners, fan, is_hinge, curved[facet])
    # A needle takes the normal at the nearest corner of its host.
    own = np.flatnonzero(host != np.arange(len(host)))
    nearest = norm(corners[own, :, None] - corners[host[own], None]).argmin(axis=2)
    at_corners[own] = at_corners[host[own, None], nearest]
    return face[facet], at_corners, kinds


def _angles(a: Floats, b: Floats) -> Floats:
    return np.arctan2(norm(np.cross(a, b)), np.vecdot(a, b))


def _hosts(needle: Flags, lengths: Floats, opposite: Ints) -> Ints:
    """Each triangle itself, or for a needle the nearest other one, if possible at its long side."""
    host = np.where(needle, -1, np.arange(len(needle)))
    for sides in (1, 3):
        while len(rows := np.flatnonzero(host < 0)):
            beside = host[opposite[3 * rows[:, None] + np.argsort(-lengths[rows])[:, :sides]] // 3]
            if (beside < 0).all():
                break
            host[rows] = beside[np.arange(len(rows)), (beside >= 0).argmax(axis=1)]
    return np.where(host < 0, np.arange(len(needle)), host)


def _past_needles(needle: Flags, lengths: Floats, opposite: Ints) -> Ints:
    """(pairs, 2) of half-edges of proper triangles. A needle is left by its longest other side."""
    own = np.flatnonzero(~needle.repeat(3))
    other = opposite[own]
    for _ in range(8):
        rows = np.flatnonzero(needle[other // 3])
        triangle, entry = np.divmod(other[rows], 3)
        way_out = np.where(np.arange(3) == entry[:, None], -1, lengths[triangle]).argmax(axis=1)
        other[rows] = opposite[3 * triangle + way_out]
    once = (own < other) | (other != opposite[own])
    return np.column_stack([own, other])[once & ~needle[other // 3]]


def _facets(areas: Floats, doubt: Floats, pairs: Ints, host: Ints) -> Ints:
    """The facet of each triangle. `doubt` is how far noise may have turned its normal."""
    every, normals = np.arange(len(areas)), unit(areas)
    level = _angles(*normals[pairs.T]) <= np.minimum(doubt[pairs].sum(axis=1) + 1e-6, _COPLANAR)
    facet = components(len(areas), *pairs[level].T)
    # Very fine facets of a curved face pass for level, one by one.
    size = sums_by(facet, norm(areas))
    bent = norm(vector_sums(facet, areas)) < np.cos(2 * _COPLANAR) * size
    return renumbered(np.where(bent[facet], every, facet)[host])


def _grouped(
    hinges: _Hinges, normals: Floats, sizes: Floats, single: Flags
) -> tuple[Flags, Flags, Ints, tuple[str, ...]]:
    """Which facets are curved, which hinges are smooth, each facet's face, and each face's kind.

    A facet that is a `single` triangle is seldom a flat face, so its size does not count.
    """
    count, (a, b) = len(sizes), hinges.facets.T
    like: Any = np.maximum(sizes[a], sizes[b]) < _LIKE_SIZE * np.minimum(sizes[a], sizes[b])
    bridges = _bridges(hinges, sizes)
    like = (like | (single[a] & single[b]) | bridges.any(axis=1)) & (a != b)
    counted = ~np.isin(np.arange(count), hinges.facets[bridges])
    soft = ~_kinks(hinges, like, count)
    run = components(count, a[like & soft], b[like & soft])
    members, least, most = np.bincount(run, counted, count), np.full(count, np.inf), np.zeros(count)
    np.minimum.at(least, run[counted], sizes[counted])
    np.maximum.at(most, run[counted], sizes[counted])
    curved = ((members > _FEW) | ((members > 2) & (most < _SAME_SIZE * least)))[run]
    squares = sizes[:, None] * (normals[:, None] * normals[..., None]).reshape(-1, 9)
    spreads, axes = np.linalg.eigh(vector_sums(run, squares).reshape(-1, 3, 3)[run[curved]])
    axis = np.zeros((count, 3))  # of a run whose normals are all across one
    axis[curved] = axes[..., 0] * (spreads[:, :1] < _RULED**2 * spreads[:, 1:2])
    for _ in range(4):  # the odd facets among curved ones
        for own, other in (a, b), (b, a):
            joins = (
                soft & curved[other] & ~curved[own] & (single[own] | (sizes[own] < sizes[other]))
            )
            own, other = own[joins], other[joins]
            across = abs(np.vecdot(axis[other], normals[own])) < _RULED
            curved[own], axis[own] = True, axis[other] * across[:, None]

    ruled: Any = axis.any(axis=1)
    alike = ~(ruled[a] | ruled[b]) | (abs(np.vecdot(axis[a], axis[b])) > 1 - _RULED)
    joined = soft & curved[a] & curved[b] & alike
    face = renumbered(components(count, a[joined], b[joined]))
    face = np.argsort(np.argsort(-sums_by(face, sizes), kind="stable"))[face]
    kinds = np.empty(face.max() + 1, object)
    kinds[face] = np.where(ruled, "cylinder", np.where(curved, "curved", "plane"))
    return curved, (a == b) | (soft & (curved[a] | curved[b])), face, tuple(kinds.tolist())


def _bridges(hinges: _Hinges, sizes: Floats) -> Flags:
    """(hinges, 2): whether that side is a narrow facet, between the other and one like it.

    Where two polygons of one circle have been merged, wide and narrow facets take turns.
    """
    own, other = hinges.facets, hinges.facets[:, ::-1]
    wider = (sizes[other] >= _LIKE_SIZE * sizes[own]) & (hinges.turn < _LEAST_KINK)[:, None]
    pairs = np.unique(own[wider] * len(sizes) + other[wider])
    narrow, wide = np.divmod(pairs, len(sizes))
    ratio = sizes[wide[1:]] / sizes[wide[:-1]]
    between = (np.bincount(narrow)[narrow[1:]] == 2) & (np.diff(narrow) == 0)
    return wider & np.isin(own, narrow[1:][between & (np.maximum(ratio, 1 / ratio) < _LIKE_SIZE)])


def _kinks(hinges: _Hinges, like: Flags, count: int) -> Flags:
    """The hinges that turn far more than any of those in the next two facets on either side."""
    own, other = hinges.facets.T.ravel(), hinges.facets.T[::-1].ravel()
    turns, like = np.tile(hinges.turn, 2), np.tile(like, 2)
    beyond = np.zeros(len(own))  # for each side of a hinge, the most that lies past the other
    for _ in range(2):
        onward = np.maximum(turns, beyond) * like
        order = np.lexsort((onward, own))
        most, towards, second = np.zeros(count), np.full(count, -1), np.zeros(count)
        most[own[order]], towards[own[order]] = onward[order], other[order]
        np.maximum.at(second, own, onward * (other != towards[own]))
        beyond = np.where(towards[other] == own, second[other], most[other])
    beside = beyond.reshape(2, -1).max(axis=0)
    return (hinges.turn > np.maximum(_KINK * beside, _LEAST_KINK)) & (beside > 0)


def _fans(triangles: Ints, edges: Ints) -> Ints:
    """For each corner, the first of those at its vertex that these smooth hinges join it to."""
    after = edges + np.where(edges % 3 == 2, -2, 1)
    first, second = np.append(edges[:, 0], after[:, 0]), np.append(after[:, 1], edges[:, 1])
    same = triangles.ravel()[first] == triangles.ravel()[second]
    return components(triangles.size, first[same], second[same])


def _smoothed(corners: Floats, fan: Ints, facet: Ints, normals: Floats, curved: Flags) -> Floats:
    """(triangles, 3, 3). A curved face takes the normal of a flat one that it runs into."""
    own = facet.repeat(3)
    squares = norm(np.roll(corners, -1, axis=1) - corners) ** 2
    weights = norm(vector_areas(corners))[:, None] / (
        squares * np.roll(squares, 1, axis=1) + 1e-300
    )
    weights = (weights.ravel() + 1e-100) * (~curved[own] | ~np.isin(fan, fan[~curved[own]]))
    found = np.where(
        curved[own, None],
        unit(vector_sums(fan, weights[:, None] * normals[own]))[fan],
        normals[own],
    )
    # At the end of a curved face nothing lies beyond, so the last facet turns on as it began.
    lone = curved[own] & ~np.isin(fan, fan[own != own[fan]])
    rest = unit(vector_sums(own, found * ~lone[:, None]))[own]
    mirrored = 2 * np.vecdot(rest, normals[own])[:, None] * normals[own] - rest
    return np.where((lone & rest.any(axis=1))[:, None], mirrored, found).reshape(-1, 3, 3)


def _across_straight_edges(
    normals: Floats, corners: Floats, fan: Ints, is_hinge: Flags, curved: Flags
) -> Floats:
    """The normals, made square to each fan's longest hinge if that is a straight line of its face.

    It is if only far shorter edges carry it on, at both its ends. `is_hinge` is for each half-edge.
    """
    fans, every = fan.reshape(-1, 3), np.arange(len(fan))
    onward = (np.roll(corners, -1, axis=1) - corners).reshape(-1, 3)
    # Each edge as it leaves each of its two ends.
    near = np.append(fan, np.roll(fans, -1, axis=1))
    far, away = np.roll(near, len(fan)), np.vstack([onward, -onward])
    lengths = norm(away) * np.tile(is_hinge, 2)
    longest, order = np.zeros(len(fan), np.int64), np.argsort(lengths)
    longest[near[order]] = order
    tangent, behind = unit(away[longest]), np.zeros(len(fan))
    np.maximum.at(behind, near, -np.vecdot(away, tangent[near]))
    ends = _LIKE_SIZE * behind < lengths[longest]
    straight = ends & ends[far[longest]] & ~np.isin(every, fans[~curved])
    along = np.vecdot(normals, tangent[fans]) * straight[fans]
    return unit(normals - along[..., None] * tangent[fans])
