"""The connected pieces of material in each leaf, and which pieces of neighbouring leaves meet.

A sheet is a connected set of one leaf's fragments. It parts the leaf in two. Sheets bound the same
piece if no other sheet lies between them.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal, rows_of, spans, starts_of, sums_by
from cgfem.geometry.graphs import best_of_each, renumbered
from cgfem.mesh.grid import NOWHERE_ROUND
from cgfem.mesh.numbering import z_order
from cgfem.mesh.solid.clip import EDGES, LEAF, SIDES, TRIANGLE, clip
from cgfem.mesh.solid.moments import Sheets, volume_moments
from cgfem.mesh.solid.placing import Triangles
from cgfem.mesh.solid.sides import Shell
from cgfem.mesh.tree import Tree
from cgfem.native.compiler import kernel
from cgfem.native.discrete import find, fingerprints, unite

LOW_DEGREE = 4  # of the moments that every piece gets. They tell shapes apart
_CLEAR = 1e-11  # a volume this far from 0 and 1 needs no test of which it is


class Pieces(NamedTuple):
    """Sorted by leaf. A piece that fills its leaf has no fragments."""

    tree: Tree
    shell: Shell
    starts: Ints  # each one's run of fragments
    leaf: Ints
    region: Ints

    @property
    def sheets(self) -> Sheets:
        size = np.ldexp(1.0, -self.tree.level[self.leaf])
        ranges = np.column_stack([self.starts[:-1], self.starts[1:]])
        low = np.ascontiguousarray((self.tree.index[:, self.leaf] * size).T, float)
        return Sheets(self.shell.fragments.corners, ranges, low, size)

    def hold(self, piece: Ints, points: Floats) -> np.ndarray:
        """Whether each piece holds its point, which is in the piece's leaf."""
        first, last = self.starts[piece], self.starts[piece + 1]
        held, cut = np.ones(len(piece), np.bool_), first < last
        held[cut] = self.shell.region_at(points[cut], first[cut], last[cut]) >= 0
        return held

    def holding(self, runs: Ints, points: Floats) -> Ints:
        """Which of the pieces in its run (points, 2) holds each point, or -1."""
        starts = starts_of(runs[:, 1] - runs[:, 0])
        point = rows_of(starts)
        piece = runs[point, 0] + np.arange(len(point)) - starts[point]
        found, held = np.full(len(points), -1), self.hold(piece, points[point])
        found[point[held]] = piece[held]
        return found

    def at(self, rows: Ints) -> "Pieces":
        shell = self.shell._replace(fragments=self.shell.fragments.at(spans(self.starts, rows)))
        starts = starts_of(np.diff(self.starts)[rows])
        return Pieces(self.tree, shell, starts, self.leaf[rows], self.region[rows])


def find_pieces(triangles: Triangles, tree: Tree) -> Pieces:
    fragments = clip(triangles, tree)
    paths = z_order(tree.level, tree.index)
    fragments = fragments.at(np.argsort(paths[fragments.tags[:, LEAF]], kind="stable"))
    whole, of_whole = _whole_leaves(Shell(triangles, fragments), tree, paths)
    piece = _piece_of_fragment(Shell(triangles, fragments))
    examples = fragments.tags[best_of_each(piece, piece)]
    leaf = np.append(examples[:, LEAF], whole)
    region = np.append(triangles.region[examples[:, TRIANGLE]], of_whole)
    order = np.argsort(leaf, kind="stable")
    piece = np.argsort(order)[piece]
    shell = Shell(triangles, fragments.at(np.argsort(piece, kind="stable")))
    starts = starts_of(np.bincount(piece, minlength=len(leaf)))
    return Pieces(tree, shell, starts, leaf[order], region[order])


def _whole_leaves(shell: Shell, tree: Tree, paths: Ints) -> tuple[Ints, Ints]:
    """The leaves that material fills, and their regions. The fragments are in z order."""
    along = paths[shell.fragments.tags[:, LEAF]]
    first = along.searchsorted(paths)
    last = along.searchsorted(paths + (1 << 3 * (20 - tree.level)))
    split, parent = np.flatnonzero(tree.children[:, 0] >= 0), np.zeros(len(paths), np.int64)
    parent[tree.children[split]] = split[:, None]
    empty, region = first == last, np.full(len(paths), -1)
    tested = np.flatnonzero(empty & ~empty[parent])
    points = np.ldexp(tree.index[:, tested].T + NOWHERE_ROUND, -tree.level[tested, None])
    region[tested] = shell.region_at(points, first[parent[tested]], last[parent[tested]])
    for level in range(2, tree.level[-1] + 1):
        heirs = np.flatnonzero((tree.level == level) & empty[parent])
        region[heirs] = region[parent[heirs]]
    whole = np.flatnonzero((region >= 0) & (tree.children[:, 0] < 0))
    return whole, region[whole]


def _piece_of_fragment(shell: Shell) -> Ints:
    """The fragments of one leaf stand together."""
    triangles, fragments = shell
    sheet = np.arange(len(fragments.rim))
    _join(fragments.tags, triangles.neighbours, np.full(len(triangles.region), -1), sheet)
    sheet = renumbered(sheet)
    order = np.argsort(sheet, kind="stable")
    starts = starts_of(np.bincount(sheet))
    tags = fragments.tags[order[starts[:-1]]]
    of_leaf = tags[:, LEAF] * (triangles.region.max() + 1) + triangles.region[tags[:, TRIANGLE]]
    members, runs, run = group_equal(of_leaf)
    if len(crowded := np.flatnonzero(np.diff(runs)[run] > 1)) == 0:
        return sheet
    # Each of them is tested against every sheet of its leaf, and equal answers mean one piece.
    tests = starts_of(np.diff(runs)[run[crowded]])
    own, other = crowded[rows_of(tests)], members[spans(runs, run[crowded])]
    in_order = Shell(triangles, fragments.at(order))
    a, b, c = in_order.fragments.corners.transpose(1, 0, 2)
    largest = best_of_each(sheet[order], -np.linalg.norm(np.cross(b - a, c - a), axis=1))
    inside = in_order.region_at(in_order.points_on(largest[own]), starts[other], starts[other + 1])
    keys = np.arange(len(run))
    keys[crowded] = fingerprints((2 * other + ((inside >= 0) | (own == other)))[:, None], tests)
    return group_equal(keys)[2][sheet]


@kernel
def _join(tags: Ints, neighbours: Ints, latest: Ints, parent: Ints) -> None:
    """Unite the fragments of one polygon, and those of polygons that share a triangle's edge."""
    for row in range(len(tags)):
        triangle = tags[row, TRIANGLE]
        for edge in range(4):
            if edge == 3 or tags[row, EDGES] >> edge & 1:
                other = latest[triangle if edge == 3 else neighbours[triangle, edge]]
                if other >= 0 and tags[other, LEAF] == tags[row, LEAF]:
                    unite(parent, row, other)
        latest[triangle] = row
    for row in range(len(tags)):
        parent[row] = find(parent, row)


def low_moments(pieces: Pieces) -> Floats:
    """(pieces, n): ∫ L_abc dV in each one's cell, up to LOW_DEGREE. The first is the volume."""
    sheets = pieces.sheets
    moments = volume_moments(sheets, LOW_DEGREE, LOW_DEGREE)
    rims = sums_by(rows_of(pieces.starts), pieces.shell.fragments.rim, len(moments))
    volume = (moments[:, 0] + rims) % 1
    unclear = np.flatnonzero(np.minimum(volume, 1 - volume) < _CLEAR)
    inner = sheets.low[unclear] + NOWHERE_ROUND * sheets.size[unclear, None]
    volume[unclear] += pieces.hold(unclear, inner) - volume[unclear].round()
    moments[:, 0] = volume.clip(0, 1)
    return moments


def link_pieces(pieces: Pieces, runs: Ints) -> Ints:
    """(pairs, 2): the pieces whose material meets across a side. `runs` has each leaf's pieces.

    They do if a triangle passes from one to the other. A piece with no fragment at a side has all
    of that side or none, which one point tells.
    """
    tree, tags, count = pieces.tree, pieces.shell.fragments.tags, len(pieces.leaf)
    beside, piece = tree.neighbours(pieces.leaf), rows_of(pieces.starts)
    at_sides = np.flatnonzero(tags[:, SIDES])
    row, side = np.nonzero(tags[at_sides, SIDES, None] >> np.arange(6) & 1)
    own = piece[at_sides[row]]
    across = fragment_in(tags[at_sides], beside[own, side], tags[at_sides[row], TRIANGLE])
    by_triangles = own[across >= 0], piece[at_sides[across[across >= 0]]]

    beside[own, side] = -1
    own, side = np.nonzero((beside >= 0) & (runs[beside, 1] > 0))
    local = np.where(np.arange(3) == side[:, None] // 2, side[:, None] % 2, NOWHERE_ROUND)
    leaf = pieces.leaf[own]
    points = np.ldexp(tree.index[:, leaf].T + local, -tree.level[leaf, None])
    held = pieces.hold(own, points)
    own, other = own[held], pieces.holding(runs[beside[own, side][held]], points[held])
    pairs = np.hstack([by_triangles, [own[other >= 0], other[other >= 0]]])
    pairs = np.sort(pairs[:, pieces.region[pairs[0]] == pieces.region[pairs[1]]], axis=0)
    return np.column_stack(np.divmod(np.unique(pairs[0] * count + pairs[1]), count))


def fragment_in(tags: Ints, leaf: Ints, triangle: Ints) -> Ints:
    """A fragment of each triangle in its leaf, or -1."""
    if len(tags) == 0:
        return np.full(len(leaf), -1)
    keys, wanted = (tags[:, LEAF] << 32) + tags[:, TRIANGLE], (leaf << 32) + triangle
    order = np.argsort(keys, kind="stable")
    found = order[np.minimum(keys[order].searchsorted(wanted), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)
