"""What every field on one mesh is searched by: its points, and the surface within each element."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cgfem.arrays import Floats, Ints, spans, sums_by
from cgfem.estimate.solid import constants
from cgfem.estimate.solid.features import Curvature
from cgfem.fem.space import Space
from cgfem.geometry.solid.triangles import norm, vector_areas
from cgfem.mesh.locate import group_samples
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.mesh.solid.subdivision import along_edges, subdivided
from cgfem.recovery.solid.patches import Patches

_EDGE_STEPS, _SURVEY_STEPS, _CLOSE_STEPS = 2.5, 6, 8  # across a cell
_ONE_SIDED = 0.3  # |∫ n dA| / ∫ dA: a patch with less holds both sides of a wall
_THINNEST_WEB = 0.02  # of the radius: thinner ones count as this, or a knife edge would never end
_NEIGHBOURS, _OPPOSITE = 12, 0.9  # a web's other side: among so many points, with this -n · n'


class Points(NamedTuple):
    samples: Samples
    segment: Ints  # of each, and -1 inside the material
    source: Ints  # of each: which of the points it was, before they were grouped by element


@dataclass(frozen=True, eq=False)
class Survey:
    patches: Patches
    curvature: Curvature

    @property
    def space(self) -> Space[SolidMesh]:
        return self.patches.space

    @cached_property
    def on_surface(self) -> Points:
        """The boundary points, and then some on the fragments' edges, thinned where they crowd."""
        mesh, edges = self.space.mesh, self.space.boundary_quadrature
        step = mesh.size[mesh.fragment_element] / _EDGE_STEPS
        unit, fragment = along_edges(mesh.pieces.shell.fragments.corners, step)
        element = mesh.fragment_element[fragment]
        segment = mesh.boundary.segment[mesh.fragment_triangle[fragment]]
        voxel = np.rint((unit - mesh.corner[element]) * (_SURVEY_STEPS / mesh.size[element, None]))
        keys = 1000 * (element * len(mesh.boundary.twin) + segment) + voxel @ [100, 10, 1]
        kept = np.unique(keys, return_index=True)[1]
        unit = np.vstack([mesh.grid.to_unit(edges.points), unit[kept]])
        samples, order = group_samples(mesh, np.append(edges.element, element[kept]), unit)
        return Points(samples, np.append(edges.segment, segment[kept])[order], order)

    @cached_property
    def points(self) -> Points:
        """Those on the surface, and then the interior points."""
        surface, interior = self.on_surface.samples, self.space.cell_quadrature
        order = np.argsort(np.append(surface.element, interior.element), kind="stable")
        local = np.hstack([surface.local, interior.local]).take(order, axis=1)
        segment = np.append(self.on_surface.segment, np.full(len(interior), -1))[order]
        return Points(
            Samples(surface.mesh, surface.starts + interior.starts, local), segment, order
        )

    def close_up(self, elements: Ints) -> Points:
        """Dense points on the surface within some elements."""
        mesh = self.space.mesh
        rows = spans(mesh.pieces.starts, elements)
        step = mesh.size[mesh.fragment_element[rows]] / _CLOSE_STEPS
        corners = mesh.pieces.shell.fragments.corners[rows]
        a, b, c = corners.transpose(1, 0, 2)
        wide = np.linalg.norm(np.cross(b - a, c - a), axis=1) > 4 * step**2
        parts, whole = subdivided(corners[wide], 2 * step[wide])
        kept = np.append(np.flatnonzero(~wide), np.flatnonzero(wide)[whole])
        unit, source = along_edges(np.concatenate([corners[~wide], parts]), step[kept])
        rows = rows[kept]
        samples, order = group_samples(mesh, mesh.fragment_element[rows[source]], unit)
        triangle = mesh.fragment_triangle[rows[source[order]]]
        return Points(samples, mesh.boundary.segment[triangle], order)

    @cached_property
    def cell_over_radius(self) -> Floats:
        """(elements,): h / r for the tightest concave surface in each, or 0."""
        mesh = self.space.mesh
        return self._largest(self.curvature.concave[mesh.fragment_triangle]) * mesh.cell_length

    @cached_property
    def cell_over_neck(self) -> Floats:
        """(elements,): h / (2 √(r w)), for a web of width w behind a concave radius r, or 0.

        That is the length of the web's narrow part, along which its stress rises and falls.
        """
        mesh, edges = self.space.mesh, self.space.boundary_quadrature
        ratio, out = self.cell_over_radius, np.zeros(len(mesh))
        free = np.flatnonzero(~mesh.boundary.bonded[edges.segment])
        notched = ratio > 2 * np.sqrt(_THINNEST_WEB)
        is_concave = np.maximum.reduceat(self.curvature.concave, mesh.boundary.starts[:-1]) > 0
        free = free[self.patches.sum_around(1.0 * notched)[edges.element[free]] > 0]
        own = free[notched[edges.element[free]] & is_concave[edges.segment[free]]]
        if not len(own):
            return out
        points, normals, element = edges.points, edges.unit_normals, edges.element[own]
        tree = KDTree(points[free], balanced_tree=False, compact_nodes=False)
        near = free[tree.query(points[own], min(_NEIGHBOURS, len(free)))[1]]
        depths = np.vecdot(points[own, None] - points[near], normals[own, None])
        behind = (np.vecdot(normals[near], normals[own, None]) < -_OPPOSITE) & (depths > 0)
        web = np.where(behind, depths, np.inf).min(axis=1) / mesh.cell_length[element]
        over_radius = np.maximum(web * ratio[element], _THINNEST_WEB)
        np.maximum.at(out, element, ratio[element] / (2 * np.sqrt(over_radius)))
        return out

    @cached_property
    def unseen(self) -> Floats:
        """(elements,): by what share a notch or neck smaller than its cell may raise the stress."""
        ratio = np.maximum(np.maximum(self.cell_over_radius, self.cell_over_neck), 1)
        most = np.maximum(constants.HOLE_FACTOR, constants.SHARP_FACTOR * np.sqrt(ratio))
        return np.minimum(ratio**constants.UNSEEN_POWER, most) - 1

    @cached_property
    def creases(self) -> tuple[Floats, Floats]:
        """For each element, the largest share by which a crease between facets changes the stress
        across it, as (3, elements): now, and once and twice halved. And that direction.

        Cells larger than the facets smooth the creases over. In smaller ones, the stress at a
        concave crease of angle δ grows as h^(-2 δ / π).
        """
        mesh, found = self.space.mesh, self.curvature
        triangle, element = mesh.fragment_triangle, mesh.fragment_element
        angle, ratio = (
            found.crease[triangle],
            found.facet[triangle] / mesh.cell_length[element, None],
        )
        shares = _of_crease(angle, ratio)
        edge, most = shares.argmax(axis=1), shares.max(axis=1)
        largest, across = self._largest(most), np.zeros((len(mesh), 3))
        rows = np.flatnonzero(most == largest[element])
        corners, each = mesh.boundary.corners[triangle[rows]], np.arange(len(rows))
        along = corners[each, (edge[rows] + 1) % 3] - corners[each, edge[rows]]
        across[element[rows]] = np.cross(mesh.boundary.flat_normals[triangle[rows]], along)
        ahead, worst = np.zeros((3, len(mesh))), (rows, edge[rows])
        ahead[:, element[rows]] = _of_crease(angle[worst], ratio[worst] * [[1], [2], [4]])
        return ahead, across / (np.linalg.norm(across, axis=1, keepdims=True) + 1e-300)

    @cached_property
    def sag_errors(self) -> Floats:
        """(elements,): the share of the stress that the facets' sag may change.

        In a thin wall, whose normals cancel, that is twice the sag over the wall's thickness.
        """
        mesh, around = self.space.mesh, self.patches.sum_around
        edges, triangle = self.space.boundary_quadrature, mesh.fragment_triangle
        turns, element = self.curvature.turn[triangle], mesh.fragment_element
        curved = norm(vector_areas(mesh.pieces.shell.fragments.corners)) * (turns > 0)
        squared_turn = sums_by(element, curved * turns**2, len(mesh))
        squared_turn /= sums_by(element, curved, len(mesh)) + 1e-300
        area = around(edges.sum_by_element(edges.weights)) + 1e-300
        net = [around(edges.sum_by_element(edges.weights * each)) for each in edges.normals.T]
        is_thin = np.linalg.norm(net, axis=0) < _ONE_SIDED * area
        wall = 2 * around(self.space.cell_quadrature.areas) / area
        sag = self.patches.largest_around(self._largest(mesh.boundary.sags[triangle]))
        return (
            constants.OF_SAG * squared_turn + self.shape_error + is_thin * 2 * sag / (wall + 1e-300)
        )

    @cached_property
    def shape_error(self) -> float:
        """The share by which any result may be off, as the triangles hold less or more material.

        A wall's stiffness in bending goes as the cube of its thickness.
        """
        surface = self.space.mesh.boundary
        added = surface.region_volumes.sum() - surface.volume  # by smoothing an STL file's facets
        return 3 * max(abs(surface.bulge), abs(float(added))) / surface.volume

    def _largest(self, of_fragments: Floats) -> Floats:
        """(elements,): the largest value among each one's fragments, or 0."""
        mesh, out = self.space.mesh, np.zeros(len(self.space.mesh))
        if len(cut := np.flatnonzero(~mesh.whole)):
            out[cut] = np.maximum.reduceat(of_fragments, mesh.pieces.starts[cut])
        return out


def _of_crease(angle: Floats, ratio: Floats) -> Floats:
    """The share of the stress that a crease changes, between facets of so many cells."""
    shares = constants.OF_FACETS * abs(angle) * np.minimum(ratio, constants.WIDE_FACETS) ** 2
    wide = np.maximum(ratio / constants.WIDE_FACETS, 1)
    return shares + 2 / np.pi * np.maximum(angle, 0) * np.log(wide)
