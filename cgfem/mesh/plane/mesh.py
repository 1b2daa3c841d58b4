"""The mesh of a plane part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal, rows_of, starts_of
from cgfem.geometry.plane.boundary import Boundary
from cgfem.mesh.grid import Grid
from cgfem.mesh.mesh import Mesh, hanging_codes, runs_of_cells
from cgfem.mesh.plane.curves import Curves, place
from cgfem.mesh.plane.cut import SEGMENT, cut_leaves
from cgfem.mesh.plane.links import Candidates, link_elements
from cgfem.mesh.plane.locate import Outlines, descend
from cgfem.mesh.plane.panels import Fragments, Panels
from cgfem.mesh.plane.pieces import find_pieces
from cgfem.mesh.plane.quadrature import boundary_quadrature, cell_quadrature
from cgfem.mesh.quadrature import BoundaryQuadrature, CellQuadrature
from cgfem.mesh.rules import gauss
from cgfem.mesh.tree import Tree
from cgfem.native.discrete import fingerprints


@dataclass(frozen=True, eq=False)
class PlaneMesh(Mesh):
    """Each cut element has its outline, as fragments, and its material, as strips between them."""

    boundary: Boundary
    curves: Curves
    fragments: Fragments
    fragment_starts: Ints  # each element's run of fragments, empty for a whole cell
    strips: Panels
    strip_starts: Ints

    def recut(self, tree: Tree) -> "PlaneMesh":  # type: ignore[override]
        return cut_mesh(self.boundary, self.grid, tree)

    def interior_rule(self, order: int) -> CellQuadrature:
        return cell_quadrature(self, order + 1)

    def boundary_rule(self, order: int) -> BoundaryQuadrature:
        return boundary_quadrature(self, *gauss(order + 4))

    def elements_at(self, unit: Floats, reach: float) -> Ints:
        element = np.empty(len(unit), np.int64)
        outlines = Outlines(
            self.curves, self.fragments, self.fragment_starts, self.strips, self.strip_starts
        )
        descend(self.tree.children, self.cell_starts, outlines, unit, reach, element)
        return element

    def twin_rows(self, edges: BoundaryQuadrature, rows: Ints) -> Ints:
        fragment = edges.fragment[rows]
        segment = self.fragments.segment[fragment]
        stretch = [
            np.minimum(segment, self.boundary.twin[segment]),
            self.cell[self.fragment_element[fragment]],
            *np.sort(self.fragments.ends[fragment, :, 2], axis=1).T,
        ]
        order, runs, _ = group_equal(fingerprints(np.column_stack(stretch)))
        first = runs[:-1][np.diff(runs) == 2]
        return np.column_stack([order[first], order[first + 1]])

    @cached_property
    def whole(self) -> Flags:
        return self.fragment_starts[1:] == self.fragment_starts[:-1]

    @cached_property
    def fragment_element(self) -> Ints:
        return rows_of(self.fragment_starts)

    @cached_property
    def shape_keys(self) -> Ints:
        """Equal for elements whose material has the same shape in its cell, at any size."""
        element, segment = self.fragment_element, self.fragments.segment
        table = self.fragments.ends.copy()
        table[:, :, :2] -= self.corner[element, None]
        table[:, :, :2] /= self.size[element, None, None]
        curved = (segment >= 0) & (self.curves.degree[np.maximum(segment, 0)] > 1)
        table[~curved, :, 2] = 0
        bend = np.zeros(len(segment), np.int64)
        bend[curved] = (
            fingerprints(self.curves.powers)[segment[curved]] + self.level[element[curved]]
        )
        return fingerprints(fingerprints(table) + bend, self.fragment_starts)


def cut_mesh(boundary: Boundary, grid: Grid, tree: Tree) -> PlaneMesh:
    """Lay a tree over a part: cut its leaves, find their pieces of material, and link those."""
    curves = place(boundary, grid)
    leaves = cut_leaves(tree, curves, boundary)
    pieces = find_pieces(leaves, curves)
    cell, region = leaves.cell[pieces.leaf], pieces.region
    owner, kept = pieces.of_fragment, np.arange(len(leaves.tags))
    while True:
        order = kept[owner[kept].argsort(kind="stable")]
        fragments = Fragments(leaves.ends.take(order, axis=0), leaves.tags[order, SEGMENT])
        fragment_starts = starts_of(np.bincount(owner[kept], minlength=len(cell)))
        cell_starts = runs_of_cells(cell, len(tree.keys))
        beside = tree.neighbours(cell)
        links, attached = link_elements(
            tree, Candidates(cell, cell_starts, region, beside, fragments, fragment_starts)
        )
        if attached.all():
            break
        # Round-off can cut off a speck where a corner just touches a grid line.
        kept = kept[attached[owner[kept]]]
        owner, cell, region = (np.cumsum(attached) - 1)[owner], cell[attached], region[attached]

    position = np.full(len(leaves.tags), -1)
    position[order] = np.arange(len(order))
    sides = position[pieces.strip_sides]
    strips = sides[:, 0].argsort(kind="stable")[np.count_nonzero(sides[:, 0] < 0) :]
    return PlaneMesh(
        boundary=boundary,
        grid=grid,
        curves=curves,
        tree=tree,
        cell=cell,
        cell_starts=cell_starts,
        region=region,
        hanging=hanging_codes(tree, cell, cell_starts),
        links=links,
        fragments=fragments,
        fragment_starts=fragment_starts,
        strips=Panels(sides[strips], pieces.strip_range[strips]),
        strip_starts=sides[strips, 0].searchsorted(fragment_starts),
    )
