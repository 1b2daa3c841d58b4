"""Well-shaped triangles that fit the part, for the bounds alone.

Away from the boundary they divide the analysis's cells. Near it they ignore the cut cells, whose
slivers would make an equilibrated stress impossible to compute.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cgfem.arrays import Floats, Ints
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.chords import SEAM, Chords, Lines, divide
from cgfem.bounds.triangulation.delaunay import Delaunay, delaunay
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.mesh.numbering import MAX_LEVEL, z_order
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.mesh.tree import Tree, balanced_tree, refine_towards

NEXT, PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])
_CLEARANCE = 0.45  # cells between the boundary and a point of the grid
_THINNEST = 0.03  # height over longest side
_MOST_BOW = 0.3  # of a triangle's height
_ROUNDS, _SHAPING_ROUNDS = 24, 6


@dataclass(frozen=True, eq=False)
class Triangles:
    """A triangulation of the part, as half-edges.

    Edge e runs from corner e to the next, anticlockwise, and is the half-edge 3 · triangle + e.
    Arrays with the shape (outline, ...) have a row for each entry of `outline`.
    """

    mesh: PlaneMesh
    lines: Lines
    corners: Floats  # (triangles, 3, 2) in the unit square
    region: Ints  # the material region of each
    across: Ints  # each half-edge's opposite, or -1 on the boundary and on the sides of a crack
    outline: Ints  # the half-edges on the boundary, and on both sides of an interface
    segment: Ints  # of `lines.boundary`, for each of those
    span: Floats  # (outline, 2): the segment's parameter at the two ends

    def __len__(self) -> int:
        return len(self.region)

    @cached_property
    def vertex(self) -> Ints:
        """(triangles, 3): vertex numbers. Fans that only touch at a point get a vertex each."""
        inner = np.flatnonzero(self.across >= 0)
        other = self.across[inner]
        return connect(3 * len(self), inner, following(other)).reshape(-1, 3)

    @cached_property
    def jacobians(self) -> Floats:
        """(triangles, 2, 2): J = ∂x/∂ξ of the straight triangle, in the user's units."""
        return (self.corners[:, 1:] - self.corners[:, :1]).swapaxes(1, 2) * self.mesh.grid.size

    @cached_property
    def areas(self) -> Floats:
        return cross(self.jacobians[:, :, 0], self.jacobians[:, :, 1]) / 2

    @cached_property
    def sides(self) -> Floats:
        """(half-edges, 2): from start to end, in the user's units."""
        return (self.corners[:, NEXT] - self.corners).reshape(-1, 2) * self.mesh.grid.size

    @cached_property
    def normals(self) -> Floats:
        """(half-edges, 2): outward normals, each as long as its edge."""
        return self.sides[:, ::-1] * (1, -1)

    @cached_property
    def element(self) -> Ints:
        """(triangles,): an element of the leaf at each centroid, or of the last leaf before it."""
        mesh = self.mesh
        places = z_order(mesh.level, mesh.index.T)
        return np.maximum(places.searchsorted(_z_order(self.corners), side="right") - 1, 0)

    def on(self, segments: Ints) -> Ints:
        """The rows of `outline` that lie on the part's given segments."""
        return np.flatnonzero(np.isin(self.lines.parent[self.segment], segments))


def following(half_edges: Ints) -> Ints:
    """The next half-edge of the same triangle."""
    return half_edges + np.where(half_edges % 3 == 2, -2, 1)


def connect(count: int, first: Ints, second: Ints) -> Ints:
    """A label for each item, equal where a chain of pairs joins two items."""
    graph = coo_array((np.ones(len(first), np.int8), (first, second)), (count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def triangulate(mesh: PlaneMesh, lines: Lines, tree: Tree, centres: bool = False) -> Triangles:
    """A constrained Delaunay triangulation of the lines' chords and the corners of a tree's leaves.

    `tree` is the mesh's own or a finer one. It is refined where a triangle comes out thin, or a
    curve bulges far into one. With `centres`, a cell gets four triangles in place of two.
    """
    sound, best_shape = None, 0.0
    for attempt in range(_ROUNDS):
        chords = divide(lines, mesh.grid, tree)
        ends = np.ascontiguousarray(chords.stations[:, ::4]).view(complex).ravel()
        ends, pairs = np.unique(ends, return_inverse=True)
        points = np.vstack(
            [ends.view(float).reshape(-1, 2), _grid_points(mesh, tree, chords, centres)]
        )
        whole = delaunay(points, pairs.reshape(-1, 2))
        if (whole.of_chord >= 0).all():
            triangles, bow = _inside(mesh, lines, chords, points, whole)
            bulging, shape = _quality(triangles, bow)
            if sound and shape.min() < 0.7 * best_shape:  # a cusp is thinner the closer one looks
                return sound
            if len(bulging) == 0:
                sound, best_shape = triangles, shape.min()
            thin = shape < (_THINNEST if attempt < _SHAPING_ROUNDS else 1e-14)
            # The tip of a sharp wedge is thin at any size.
            thin[np.bincount(triangles.outline // 3, minlength=len(thin)) > 1] = False
            chosen = triangles.corners[np.append(bulging, np.flatnonzero(thin))]
            if len(chosen) == 0:
                return triangles
            trouble = np.vstack([chosen.reshape(-1, 2), chosen.mean(axis=1)])
        else:
            trouble = chords.stations[whole.of_chord < 0, 2]
        levels = tree.level[tree.leaves_at(trouble)] + 1
        tree = balanced_tree(np.append(tree.split, refine_towards(trouble, levels)), 2)
    x, y = mesh.grid.from_unit(trouble[0])
    raise NotApplicable(f"the part is too thin near ({x:g}, {y:g}) to be divided into triangles")


def _grid_points(mesh: PlaneMesh, tree: Tree, chords: Chords, centres: bool) -> Floats:
    """The corners of the leaves that hold material, except those near a line."""
    leaves = np.flatnonzero(tree.children[:, 0] < 0)
    level, index = tree.level[leaves], tree.index.T[leaves]
    if tree is mesh.tree:
        filled = mesh.cell_starts[leaves, 1] > 0
    else:
        middles = np.ldexp(index + 0.5, -level[:, None])
        filled = mesh.cell_starts[mesh.tree.leaves_at(middles), 1] > 0
    level, index = level[filled][::-1], index[filled][::-1]  # the smallest first
    steps = np.array([[0, 0], [2, 0], [0, 2], [2, 2], [1, 1]])[: 4 + centres]
    places = ((2 * index[:, None] + steps) << (MAX_LEVEL - level)[:, None, None]).reshape(-1, 2)
    first = np.unique(places[:, 0] << 32 | places[:, 1], return_index=True)[1]
    points = places[first] / (2 << MAX_LEVEL)
    size = np.ldexp(1.0, -level[first // len(steps)])
    search = KDTree(chords.stations.reshape(-1, 2), balanced_tree=False)
    clear = np.empty(len(points), np.bool_)
    for each in np.unique(size):  # a limit to the search makes it quick far from the boundary
        clear[size == each] = np.isinf(
            search.query(points[size == each], distance_upper_bound=_CLEARANCE * each)[0]
        )
    return points[clear]


def _inside(
    mesh: PlaneMesh, lines: Lines, chords: Chords, points: Floats, whole: Delaunay
) -> tuple[Triangles, Floats]:
    """The triangles to the left of the boundary, and the bow of each edge of their outline."""
    origin, opposite, found = whole
    boundary = lines.boundary
    own = np.flatnonzero(chords.segment != SEAM)
    twins = own[boundary.twin[chords.segment[own]] >= 0]
    outline = np.append(found[own], opposite[found[twins]])
    segment = np.append(chords.segment[own], boundary.twin[chords.segment[twins]])
    span = np.vstack([chords.span[own], 1 - chords.span[twins, ::-1]])

    passable = opposite >= 0
    passable[outline] = passable[opposite[outline]] = False
    component = connect(len(origin) // 3, np.flatnonzero(passable) // 3, opposite[passable] // 3)
    region_of_component = np.full(component.max() + 1, -1)
    region_of_component[component[outline // 3]] = boundary.region[segment]
    region = region_of_component[component]
    corners = origin.reshape(-1, 3)[region >= 0]
    if corners.max() >= len(points):
        raise NotApplicable("the part's outline could not be closed with straight chords")
    # In z order, and each from its lowest corner: equal cells then give equal arrays.
    lowest = points.view(complex)[corners, 0].argmin(axis=1)
    kept = 3 * np.flatnonzero(region >= 0)[:, None] + (lowest[:, None] + np.arange(3)) % 3
    kept = kept[np.argsort(_z_order(points[corners]))].ravel()
    number = np.full(len(origin), -1)
    number[kept] = np.arange(len(kept))
    passable[outline] = boundary.bonded[segment]
    triangles = Triangles(
        mesh,
        lines,
        corners=points[origin[kept]].reshape(-1, 3, 2),
        region=region[kept[::3] // 3],
        across=np.where(passable, number[opposite], -1)[kept],
        outline=number[outline],
        segment=segment,
        span=span,
    )
    return triangles, np.append(chords.bow[own], chords.bow[twins])


def _z_order(corners: Floats) -> Ints:
    """The place of each triangle's centroid along the tree's z curve."""
    index = np.clip(corners.mean(axis=1) * 2**MAX_LEVEL, 0, 2**MAX_LEVEL - 1).astype(np.int64)
    return z_order(np.full(len(index), MAX_LEVEL), index.T)


def _quality(triangles: Triangles, bow: Floats) -> tuple[Ints, Floats]:
    """The triangles that a curve bulges far into, and each one's height over its longest side."""
    lengths, edge = norm(triangles.sides), triangles.outline
    heights = 2 * triangles.areas.repeat(3) / lengths
    bulging = edge[bow * triangles.mesh.grid.size > _MOST_BOW * heights[edge]] // 3
    return bulging, (heights / lengths).reshape(-1, 3).min(axis=1)
