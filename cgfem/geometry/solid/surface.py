"""The boundary of a solid part."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cgfem.arrays import Flags, Floats, Ints, rows_of, spans, starts_of, sums_by
from cgfem.geometry.graphs import best_of_each, components, renumbered
from cgfem.geometry.solid.triangles import (
    distinct_rows,
    enclosed_volumes,
    norm,
    opposite_half_edges,
    unit,
    vector_areas,
)

if TYPE_CHECKING:
    from cgfem.geometry.solid.search import BoxTree, Nearest

SAME_POINT = 1e-9  # of the diagonal


@dataclass(frozen=True, eq=False)
class Surface:
    """Flat triangles in segments. A segment is a face, or the part of one that a box selects.

    The triangles of each region form closed shells, and run anticlockwise as seen from outside it.
    Neighbours share both vertices of their common edge. An interface is there twice, as twin
    segments that list the same triangles in the same order, each with its vertices reversed.
    """

    vertices: Floats  # (vertices, 3)
    triangles: Ints  # (triangles, 3), segment after segment
    normals: Floats  # (triangles, 3, 3): the true surface's outward normal at each corner
    starts: Ints  # (segments + 1,): each segment's run of triangles
    face: Ints  # (segments,)
    region: Ints  # (segments,)
    twin: Ints  # (segments,): the other side of an interface, else -1
    face_names: tuple[str, ...]
    exact_volume: float | None = None  # of the true shape, where that is known

    @classmethod
    def of(
        cls,
        vertices: Floats,
        triangles: Ints,
        normals: Floats,
        face: Ints,
        region: Ints,
        face_names: tuple[str, ...],
        piece: Ints | None = None,
    ) -> tuple["Surface", Ints]:
        """From triangles in any order, and for each segment one of them that is in it.

        A segment has one face, one region and one `piece`. Two triangles with the same vertices
        are the two sides of an interface.
        """
        _, same = distinct_rows(np.sort(triangles, axis=1))
        own = np.arange(len(triangles))
        other = sums_by(same, own.astype(float)).astype(np.int64)[same] - own
        other = np.where(np.bincount(same)[same] == 2, other, -1)
        kind = distinct_rows(np.column_stack([face, region, 0 * face if piece is None else piece]))[
            1
        ]
        across = np.where(other >= 0, kind[other], -1)
        second = (other >= 0) & ((across < kind) | ((across == kind) & (other < own)))
        first, segment = distinct_rows(np.column_stack([kind, across, second]))

        triangles, normals, mirrored = triangles.copy(), normals.copy(), np.flatnonzero(second)
        wanted = triangles[other[mirrored], ::-1]
        corner = (wanted[:, :, None] == triangles[mirrored, None]).argmax(axis=2)
        triangles[mirrored], normals[mirrored] = wanted, normals[mirrored[:, None], corner]
        order = np.lexsort((np.where(second, other, own), segment))
        used = np.zeros(len(vertices), np.bool_)
        used[triangles] = True
        surface = cls(
            vertices[used],
            (np.cumsum(used) - 1)[triangles[order]],
            normals[order],
            starts_of(np.bincount(segment)),
            face[first],
            region[first],
            np.where(other[first] >= 0, segment[other[first]], -1),
            face_names,
        )
        return surface, first

    def __getstate__(self) -> dict[str, Any]:
        """What is cached is several times the size of the rest, and quick to make again."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        return f"<Surface: {len(self.face_names)} faces, {len(self.triangles)} triangles>"

    @property
    def dimension(self) -> int:
        return 3

    @cached_property
    def segment(self) -> Ints:
        """(triangles,)."""
        return rows_of(self.starts)

    @cached_property
    def corners(self) -> Floats:
        """(triangles, 3, 3): the coordinates of each one's three corners."""
        return self.vertices[self.triangles]

    @cached_property
    def vector_areas(self) -> Floats:
        """(triangles, 3): each one's area times its outward normal."""
        return vector_areas(self.corners)

    @cached_property
    def areas(self) -> Floats:
        """(triangles,)."""
        return norm(self.vector_areas)

    @cached_property
    def flat_normals(self) -> Floats:
        """(triangles, 3): each one's own outward unit normal, or the true one if it has no area."""
        flat = (self.areas > (self.tolerance / 1000) ** 2)[:, None]
        return unit(np.where(flat, self.vector_areas, self.normals.sum(axis=1)))

    @cached_property
    def sags(self) -> Floats:
        """(triangles,): about how far each is from the true surface, at most.

        An edge e, along which the normal changes by Δn, bows by Δn · e / 8.
        """
        return abs(self._bows).max(axis=1) / 6

    @property
    def _bows(self) -> Floats:
        edges, turns = (np.roll(each, -1, axis=1) - each for each in (self.corners, self.normals))
        return np.vecdot(edges, turns)

    @cached_property
    def opposite(self) -> Ints:
        """(3 triangles,): the half-edge of the same region that runs against each.

        Half-edge 3 t + k runs from corner k of triangle t to the next corner.
        """
        return opposite_half_edges(self.triangles, self.region[self.segment])

    @cached_property
    def bbox(self) -> Floats:
        return np.concatenate([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @cached_property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.bbox[3:] - self.bbox[:3]))

    @property
    def bonded(self) -> Flags:
        return self.twin >= 0

    @cached_property
    def tolerance(self) -> float:
        """Points closer than this are the same point."""
        return float(SAME_POINT * self.diagonal + 2e-15 * np.abs(self.bbox).max())

    @cached_property
    def region_volumes(self) -> Floats:
        """(regions,): what the flat triangles enclose."""
        return enclosed_volumes(self.corners, self.region[self.segment])

    @cached_property
    def bulge(self) -> float:
        """The volume between the triangles and the true surface, which the normals tell.

        Over a triangle the true surface stands at Σ λᵢ λⱼ Δn · e / 2, summed over its edges e.
        """
        return float(self.areas @ self._bows.sum(axis=1)) / 24

    @property
    def volume(self) -> float:
        """That of the true shape if it is known, and else that of the triangles."""
        return self.exact_volume or float(self.region_volumes.sum())

    @property
    def measure(self) -> float:
        return self.volume

    @cached_property
    def segment_areas(self) -> Floats:
        return sums_by(self.segment, self.areas)

    @property
    def area(self) -> float:
        """Of the outer surface, without interfaces."""
        return float(self.segment_areas[~self.bonded].sum())

    @property
    def wall(self) -> float:
        """A typical thickness: that of a plate with this volume and area."""
        return 2 * self.volume / self.area

    @cached_property
    def boxes(self) -> Floats:
        """(segments, 6): a box around each."""
        points, first = self.corners.reshape(-1, 3), 3 * self.starts[:-1]
        return np.hstack([np.minimum.reduceat(points, first), np.maximum.reduceat(points, first)])

    @cached_property
    def middles(self) -> Floats:
        """(segments, 3): the centroid of each one's largest triangle."""
        return self.corners[best_of_each(self.segment, -self.areas)].mean(axis=1)

    @cached_property
    def body_of_region(self) -> Ints:
        inner, across = self.region[self.bonded], self.region[self.twin[self.bonded]]
        return renumbered(components(self.region.max() + 1, inner, across))

    @property
    def bodies(self) -> int:
        return int(self.body_of_region.max()) + 1

    def triangles_of(self, segments: Ints) -> Ints:
        return spans(self.starts, np.asarray(segments))

    @cached_property
    def tree(self) -> "BoxTree":
        from cgfem.geometry.solid.search import BoxTree  # OpenCascade's process needs no Numba

        return BoxTree.of(self.corners)

    def region_at(self, points: ArrayLike) -> Ints:
        """The region that holds each point (n, 3), or -1. On the surface it may be either."""
        points = np.asarray(points, float).reshape(-1, 3)
        return (
            self.tree.winding(points, self.region[self.segment] + 1).clip(
                0, len(self.body_of_region)
            )
            - 1
        )

    def nearest(self, points: ArrayLike, among: Flags | None = None) -> "Nearest":
        """The triangle, point and distance nearest to each point (n, 3), `among` some segments."""
        among = np.ones(len(self.twin), np.bool_) if among is None else among
        return self.tree.nearest(np.asarray(points, float).reshape(-1, 3), among[self.segment])
