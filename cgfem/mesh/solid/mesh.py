"""The mesh of a solid."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal, rows_of, spans, starts_of, sums_by
from cgfem.geometry.solid.surface import Surface
from cgfem.mesh.grid import Grid
from cgfem.mesh.mesh import Mesh, hanging_codes, runs_of_cells
from cgfem.mesh.quadrature import BoundaryQuadrature, CellQuadrature
from cgfem.mesh.rules import gauss_product
from cgfem.mesh.solid.boundary import boundary_rule
from cgfem.mesh.solid.clip import TRIANGLE
from cgfem.mesh.solid.interior import interior_points
from cgfem.mesh.solid.moments import exponents, fitted_weights, volume_moments
from cgfem.mesh.solid.ordering import bisection_paths
from cgfem.mesh.solid.pieces import Pieces, find_pieces, link_pieces, low_moments
from cgfem.mesh.solid.placing import Triangles
from cgfem.mesh.tree import Tree
from cgfem.native.discrete import fingerprints

_SPECK = 1e-7  # a piece with less volume and less surface than this, in its cell, is left out
_SAME_SHAPE = 2.0**-36  # of the moments
# By degree: the keys of some shapes, in rising order, and their moments.
_Known = dict[tuple[int, int], tuple[Ints, Floats]]


@dataclass(frozen=True, eq=False)
class SolidMesh(Mesh):
    """Each cut element has its fragments of the surface, and the moments of its material."""

    boundary: Surface
    pieces: Pieces  # in the order of the elements
    moments: Floats  # see `low_moments`
    paths: Ints
    acted_on: Flags  # (segments,): by a support, a load or another region
    known: _Known = field(default_factory=dict)  # which finer meshes share

    def recut(self, tree: Tree) -> "SolidMesh":  # type: ignore[override]
        triangles = self.pieces.shell.triangles
        return cut_mesh(self.boundary, self.grid, triangles, tree, self.acted_on, self.known)

    @cached_property
    def whole(self) -> Flags:
        return np.diff(self.pieces.starts) == 0

    @cached_property
    def places(self) -> Ints:
        return self.paths

    @cached_property
    def shape_keys(self) -> Ints:
        return fingerprints(np.rint(self.moments / _SAME_SHAPE).astype(np.int64)) + self.whole

    @cached_property
    def fragment_element(self) -> Ints:
        return rows_of(self.pieces.starts)

    @property
    def fragment_triangle(self) -> Ints:
        return self.pieces.shell.fragments.tags[:, TRIANGLE]

    def interior_rule(self, order: int) -> CellQuadrature:
        """Exact in whole cells, and up to the second degree in cut ones."""
        cut = np.flatnonzero(~self.whole)
        starts, local, weights = interior_points(self.pieces, cut, self.moments, order + 1)
        return self._rule(
            np.flatnonzero(self.whole), order + 1, cut, np.diff(starts), local, weights
        )

    def exact_rule(self, elements: Ints, degree: int, along: int) -> CellQuadrature:
        cut = elements[~self.whole[elements]]
        weights = fitted_weights(self._moments(cut, degree, along), degree, along)
        order = np.argsort(weights >= 0, axis=1, kind="stable")
        local = gauss_product(along + 1, 3)[0][:, order.ravel()]
        return self._rule(
            elements[self.whole[elements]],
            along // 2 + 1,
            cut,
            weights.shape[1],
            local,
            np.take_along_axis(weights, order, axis=1).ravel(),
        )

    def boundary_rule(self, order: int) -> BoundaryQuadrature:
        return boundary_rule(self, order)

    def twin_rows(self, edges: BoundaryQuadrature, rows: Ints) -> Ints:
        return np.argsort(edges.fragment[rows], kind="stable").reshape(-1, 2)

    def elements_holding(self, unit: Floats) -> Ints:
        """The element that each point is strictly within, or -1."""
        element, inner = np.full(len(unit), -1), np.flatnonzero((abs(unit - 0.5) < 0.5).all(axis=1))
        runs = self.cell_starts[self.tree.leaves_at(unit[inner])]
        element[inner] = self.pieces.holding(runs, unit[inner])
        return element

    def elements_at(self, unit: Floats, reach: float) -> Ints:
        """A point of the true surface may be outside the flat triangles, and is found too."""
        element, near = self.elements_holding(unit), (abs(unit - 0.5) < 0.51 + reach).all(axis=1)
        if len(missed := np.flatnonzero(near & (element < 0))):
            triangle, _, distance = self.boundary.nearest(self.grid.from_unit(unit[missed]))
            close = distance <= reach * self.grid.size + 2 * self.boundary.sags[triangle]
            element[missed[close]] = self._nearest_with(triangle[close], unit[missed[close]])
        return element

    def true_normals(self, triangle: Ints, unit: Floats) -> Floats:
        """(points, 3): the true surface's unit normal, at points on these triangles."""
        to_corners = self.pieces.shell.triangles.corners[triangle] - unit[:, None]
        areas = np.cross(np.roll(to_corners, 1, axis=1), np.roll(to_corners, 2, axis=1))
        shares = np.sqrt(np.einsum("pck,pck->pc", areas, areas)) + 1e-100
        normals = np.einsum("pc,pck->pk", shares, self.boundary.normals[triangle])
        return normals / np.linalg.norm(normals, axis=1, keepdims=True)

    def _nearest_with(self, triangle: Ints, unit: Floats) -> Ints:
        """Of the elements that hold a part of each triangle, the one nearest to its point."""
        pairs = np.unique(self.fragment_triangle * len(self) + self.fragment_element)
        starts = pairs.searchsorted(np.arange(len(self.boundary.triangles) + 1) * len(self))
        point = rows_of(starts_of(np.diff(starts)[triangle]))
        element = pairs[spans(starts, triangle)] % len(self)
        half = self.size[element, None] / 2
        outside = (abs(unit[point] - self.corner[element] - half) - half).max(axis=1)
        found, nearest_last = np.full(len(unit), -1), np.argsort(-outside)
        found[point[nearest_last]] = element[nearest_last]
        return found

    def _moments(self, cut: Ints, degree: int, along: int) -> Floats:
        """Those of each shape are integrated once, for this mesh and the finer ones."""
        none = np.empty(0, np.int64), np.empty((0, len(exponents(degree, along))))
        keys, table = self.known.get((degree, along), none)
        wanted, first = np.unique(self.shape_keys[cut], return_index=True)
        if len(new := cut[first[~np.isin(wanted, keys)]]):
            moments = volume_moments(self.pieces.sheets.at(new), degree, along)
            moments[:, 0] = self.moments[new, 0]
            order = np.argsort(keys := np.append(keys, self.shape_keys[new]))
            keys, table = self.known[degree, along] = (
                keys[order],
                np.vstack([table, moments])[order],
            )
        return table[keys.searchsorted(self.shape_keys[cut])]

    def _rule(
        self, whole: Ints, count: int, cut: Ints, counts: Ints | int, local: Floats, weights: Floats
    ) -> CellQuadrature:
        """Gauss's `count` points a side in the `whole` elements, and the given in the `cut`."""
        points, product = gauss_product(count, 3)
        sizes = np.zeros(len(self), np.int64)
        sizes[whole], sizes[cut] = count**3, counts
        starts = starts_of(sizes)
        table, is_cut = np.empty((4, starts[-1])), ~self.whole.repeat(sizes)
        for row, given, usual in zip(table, [*local, weights], [*points, product], strict=True):
            row[is_cut], row[~is_cut] = given, np.tile(usual, len(whole))
        return CellQuadrature(
            self, starts, table[:3], table[3] * (self.cell_length**3).repeat(sizes)
        )


def cut_mesh(
    surface: Surface,
    grid: Grid,
    triangles: Triangles,
    tree: Tree,
    acted_on: Flags,
    known: _Known | None = None,
) -> SolidMesh:
    """Lay a tree over a solid: clip its surface, find the pieces of material, and link those."""
    pieces = find_pieces(triangles, tree)
    moments, sheets = low_moments(pieces), pieces.sheets
    links = link_pieces(pieces, runs_of_cells(pieces.leaf, len(tree.keys)))
    small = np.flatnonzero(moments[:, 0] < _SPECK)
    a, b, c = sheets.corners[spans(pieces.starts, small)].transpose(1, 0, 2)
    owner = rows_of(starts_of(np.diff(pieces.starts)[small]))
    areas = sums_by(owner, np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2, len(small))
    kept = np.ones(len(moments), np.bool_)
    kept[small] = areas > _SPECK * sheets.size[small] ** 2
    links, kept_pieces = links[kept[links].all(axis=1)], np.flatnonzero(kept)

    order, runs, cell = group_equal(pieces.leaf[kept_pieces])
    first, of_piece = kept_pieces[order[runs[:-1]]], np.zeros(len(kept), np.int64)
    of_piece[kept_pieces] = cell
    centres = sheets.low[first] + sheets.size[first, None] / 2
    paths = bisection_paths(centres, sheets.size[first], of_piece[links])[cell]
    order = kept_pieces[np.argsort(paths, kind="stable")]
    of_piece[order] = np.arange(len(order))
    pieces = pieces.at(order)
    cell_starts = runs_of_cells(pieces.leaf, len(tree.keys))
    return SolidMesh(
        boundary=surface,
        grid=grid,
        tree=tree,
        cell=pieces.leaf,
        cell_starts=cell_starts,
        region=pieces.region,
        hanging=hanging_codes(tree, pieces.leaf, cell_starts),
        links=of_piece[links],
        pieces=pieces,
        moments=moments[order],
        paths=np.sort(paths),
        acted_on=acted_on | surface.bonded,
        known={} if known is None else known,
    )
