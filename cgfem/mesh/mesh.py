"""The analysis mesh. An element is one connected piece of one material in one leaf."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, rows_of, starts_of
from cgfem.geometry.boundary import Boundary
from cgfem.mesh.cut import SEGMENT, cut_leaves
from cgfem.mesh.grid import Curves, Grid, place
from cgfem.mesh.links import Candidates, link_elements
from cgfem.mesh.numbering import z_order
from cgfem.mesh.panels import Fragments, Panels
from cgfem.mesh.pieces import find_pieces
from cgfem.mesh.tree import Tree
from cgfem.native.discrete import fingerprints

# An element's `hanging` code is the sum of these, or 0 if neither of its outer sides hangs.
RIGHT_CHILD, UPPER_CHILD, HANGS_IN_X, HANGS_IN_Y = 1, 2, 4, 8
HANGING_CODES = 16


@dataclass(frozen=True, eq=False)
class Mesh:
    """Elements are in z order. Lengths and coordinates are those of the unit square."""

    boundary: Boundary
    grid: Grid
    curves: Curves
    tree: Tree
    cell: Ints  # each element's leaf
    cell_starts: Ints  # (tree cells, 2): each cell's first element and the one after its last
    face: Ints
    hanging: Ints
    links: Ints  # (pairs, 2): elements whose material meets across a side
    fragments: Fragments
    fragment_starts: Ints  # each element's run of fragments, empty for a whole cell
    strips: Panels
    strip_starts: Ints

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def level(self) -> Ints:
        return self.tree.level[self.cell]

    @cached_property
    def index(self) -> Ints:
        """(elements, 2): the column and row of each element's cell."""
        return np.column_stack([self.tree.i[self.cell], self.tree.j[self.cell]])

    @cached_property
    def size(self) -> Floats:
        return np.ldexp(1.0, -self.level)

    @cached_property
    def corner(self) -> Floats:
        return self.index * self.size[:, None]

    @cached_property
    def z_order(self) -> Ints:
        """Each element's place on the tree's space-filling curve."""
        return z_order(self.level, self.index[:, 0], self.index[:, 1])

    @cached_property
    def body(self) -> Ints:
        return self.boundary.body_of_face[self.face]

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


def cut_mesh(boundary: Boundary, grid: Grid, tree: Tree) -> Mesh:
    """Lay a tree over a part: cut its leaves, find their pieces of material, and link those."""
    curves = place(boundary, grid)
    leaves = cut_leaves(tree, curves, boundary)
    pieces = find_pieces(leaves, curves)
    cell, face = leaves.cell[pieces.leaf], pieces.face
    owner, kept = pieces.of_fragment, np.arange(len(leaves.tags))
    while True:
        order = kept[np.argsort(owner[kept], kind="stable")]
        fragments = Fragments(leaves.ends[order], leaves.tags[order, SEGMENT])
        fragment_starts = starts_of(np.bincount(owner[kept], minlength=len(cell)))
        cell_starts = _runs(cell, len(tree.keys))
        beside = tree.neighbours(cell)
        links, attached = link_elements(
            tree, Candidates(cell, cell_starts, face, beside, fragments, fragment_starts)
        )
        if attached.all():
            break
        # Round-off can cut off a speck where a corner just touches a grid line.
        kept = kept[attached[owner[kept]]]
        owner, cell, face = (np.cumsum(attached) - 1)[owner], cell[attached], face[attached]

    position = np.full(len(leaves.tags), -1)
    position[order] = np.arange(len(order))
    sides = position[pieces.strip_sides]
    strips = np.argsort(sides[:, 0], kind="stable")[np.count_nonzero(sides[:, 0] < 0) :]
    return Mesh(
        boundary=boundary,
        grid=grid,
        curves=curves,
        tree=tree,
        cell=cell,
        cell_starts=cell_starts,
        face=face,
        hanging=_hanging_codes(tree, cell, cell_starts, beside),
        links=links,
        fragments=fragments,
        fragment_starts=fragment_starts,
        strips=Panels(sides[strips], pieces.strip_range[strips]),
        strip_starts=sides[strips, 0].searchsorted(fragment_starts),
    )


def _runs(cell: Ints, cell_count: int) -> Ints:
    bounds = np.flatnonzero(np.concatenate([[True], cell[1:] != cell[:-1], [True]]))
    runs = np.zeros((cell_count, 2), np.int64)
    runs[cell[bounds[:-1]]] = np.column_stack([bounds[:-1], bounds[1:]])
    return runs


def _hanging_codes(tree: Tree, cell: Ints, cell_starts: Ints, beside: Ints) -> Ints:
    """A side hangs where the leaf across it is larger and holds material."""
    hangs = (beside >= 0) & (tree.level[beside] < tree.level[cell, None])
    hangs &= cell_starts[beside, 1] > 0
    code = HANGS_IN_X * (hangs[:, 0] | hangs[:, 1]) + HANGS_IN_Y * (hangs[:, 2] | hangs[:, 3])
    place_in_parent = RIGHT_CHILD * (tree.i[cell] & 1) + UPPER_CHILD * (tree.j[cell] & 1)
    return np.where(code > 0, code + place_in_parent, 0)
