"""A solid's outer faces as a user sees them, each with a point that selects it."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, group_equal
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.triangles import norm, opposite_half_edges
from cgfem.values import Point, spot

_CANDIDATES, _MOST_EDGES = 100, 400
_TO_MIDDLE = 0.1  # how much nearness to the face's centroid counts, against room from its edges


class Face(NamedTuple):
    name: str
    kind: str
    area: float
    at: Point  # on it, and away from its edges
    number: int  # in the surface's `face`


def listed_faces(solid: Solid) -> list[Face]:
    """Those with any area that is not bonded to another body."""
    surface = solid.surface
    outer = np.flatnonzero(~surface.bonded[surface.segment])
    face = surface.face[surface.segment[outer]]
    is_rim = (opposite_half_edges(surface.triangles[outer], face) < 0).reshape(-1, 3)
    order, starts, _ = group_equal(face)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), _CANDIDATES)
    decimals, faces = 7 - int(np.log10(surface.diagonal).round()), []
    for rows in np.split(order, starts[1:-1]):
        corners, areas, index = (
            surface.corners[outer[rows]],
            surface.areas[outer[rows]],
            face[rows[0]],
        )
        if area := float(areas.sum()):
            shares = (np.arange(_CANDIDATES) + 0.5) / _CANDIDATES
            own = corners[np.searchsorted(np.cumsum(areas), shares * area)]
            points, centroid = (weights[:, None] @ own)[:, 0], areas @ corners.mean(axis=1) / area
            if _holds(corners, surface.vector_areas[outer[rows]], centroid, surface.tolerance):
                points[0] = centroid
            ends = corners[is_rim[rows]], np.roll(corners, -1, axis=1)[is_rim[rows]]
            at = points[(_room(points, *ends) - _TO_MIDDLE * norm(points - centroid)).argmax()]
            name, kind = surface.face_names[index], solid.kinds[index]
            faces.append(Face(name, kind, area, spot(at.round(decimals)), int(index)))
    return faces


def _holds(corners: Floats, areas: Floats, point: Floats, reach: float) -> bool:
    """Whether the point lies on one of the triangles."""
    near = abs(np.vecdot(corners[:, 0] - point, areas)) < reach * norm(areas)
    offsets, areas = corners[near] - point, areas[near, None]
    sides = np.vecdot(np.cross(offsets, np.roll(offsets, -1, axis=1)), areas)
    return bool((sides >= -1e-9 * np.vecdot(areas, areas)).all(axis=1).any())


def _room(points: Floats, tails: Floats, heads: Floats) -> Floats:
    """The distance from each point to the nearest edge. Of very many, some stand for all."""
    edges = heads - tails
    if not len(edges):
        return np.zeros(len(points))
    if len(edges) > _MOST_EDGES:
        along = np.cumsum(norm(edges))
        rows = np.unique(np.searchsorted(along, np.linspace(0, along[-1], _MOST_EDGES)))
        tails, edges = tails[rows], edges[rows]
    reach = points[:, None] - tails
    share = (np.vecdot(reach, edges) / np.maximum(np.vecdot(edges, edges), 1e-300)).clip(0, 1)
    return norm(reach - share[..., None] * edges).min(axis=1)
