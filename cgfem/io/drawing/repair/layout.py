"""What lies inside what on a sheet, and from that a guess at which faces are the part.

The guess is only ever offered as advice, so its thresholds decide no reading.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.geometry import search
from cgfem.geometry.arrangement import Arrangement
from cgfem.geometry.bezier import cross
from cgfem.geometry.planar import OUTSIDE

_PAPER = np.array([(210, 297), (297, 420), (420, 594), (594, 841), (841, 1189)], float)
_PAPER = np.vstack([_PAPER, 25.4 * np.array([(8.5, 11), (11, 17), (17, 22), (22, 34), (34, 44)])])
_WORTH_A_FRAME = 0.02  # of the frame's area: a part fills at least this much
_NEST = 6  # bodies on one sheet; fewer may be views of one part
_SLIVER = 0.01  # of the part's area


def is_paper(size: Floats) -> bool:
    """Whether a width and a height are those of a standard sheet, in millimetres or inches."""
    return any(
        (np.abs(_PAPER - scale * np.sort(size)).max(axis=1) < 1).any() for scale in (1, 25.4)
    )


class Layout:
    """A region is a set of faces that only ignored curves divide. A figure is a connected set of
    the other curves; it lies in its host region, and owns the regions that it encloses.
    """

    def __init__(self, arrangement: Arrangement, ignored: Flags) -> None:
        self.arrangement = arrangement
        faces, vertex = arrangement.faces, arrangement.vertex
        self.region = search.renumbered(search.components(faces.max() + 1, *faces[:, ignored]))
        self.areas = np.bincount(self.region, arrangement.areas)
        self.is_edge = self.region[faces[0]] != self.region[faces[1]]
        self.edges = arrangement.segments.take(self.is_edge)
        self.ends = vertex[self.is_edge]
        self.sides = self.region[faces[:, self.is_edge]]  # (2, edges): the left and the right one
        self.figure = search.renumbered(
            search.components(vertex.max() + 1, *self.ends.T)[self.ends[:, 0]]
        )
        self.depth = _steps_from_outside(len(self.areas), self.sides)
        figure, region = np.tile(self.figure, 2), self.sides.ravel()
        self.host = region[search.best_of_each(figure, self.depth[region])]
        self.owner = np.full(len(self.areas), -1)
        self.owner[region[region != self.host[figure]]] = figure[region != self.host[figure]]
        self.parent = self.owner[self.host]  # the figure around each figure, or -1

    @cached_property
    def junctions(self) -> Ints:
        """The vertices at which more than two edges meet."""
        return np.flatnonzero(np.bincount(self.ends.ravel()) > 2)

    @cached_property
    def silhouettes(self) -> Floats:
        """The area within the outer rim of each figure."""
        edges = self.edges
        origin = edges.starts[np.unique(self.figure, return_index=True)[1]][self.figure]
        swept = cross(edges.starts - origin, edges.ends - origin) / 2 + edges.bulges()
        left, right = self.sides == self.host[self.figure]
        return sums_by(self.figure, swept * (right.astype(int) - left))

    @cached_property
    def boxes(self) -> Floats:
        boxes = np.full((len(self.host), 4), np.inf)
        for points in (self.edges.starts, self.edges.ends):
            np.minimum.at(boxes, self.figure, np.hstack([points, -points]))
        return boxes * (1, 1, -1, -1)

    @cached_property
    def is_round(self) -> Flags:
        """Circles, also faceted ones: no other shape has as much area for its length."""
        lengths = np.bincount(self.figure, self.edges.lengths)
        return 4 * np.pi * self.silhouettes > 0.97 * lengths**2

    @cached_property
    def children(self) -> Ints:
        """How many figures lie directly in each."""
        return np.bincount(self.parent + 1, minlength=len(self.host) + 1)[1:]

    @cached_property
    def frames(self) -> Flags:
        """The upright rectangles that seem to be the border of a sheet."""
        sizes = self.boxes[:, 2:] - self.boxes[:, :2]
        candidates = self.is_rectangle & (self.children > 0)
        candidates &= self.silhouettes > 0.1 * self.silhouettes.max()
        frames = np.zeros(len(self.host), bool)
        for figure in sorted(
            np.flatnonzero(candidates).tolist(), key=lambda f: -self.silhouettes[f]
        ):
            if self.parent[figure] < 0 or frames[self.parent[figure]]:
                frames[figure] = self._frames_something(figure, sizes[figure])
        return frames

    def _frames_something(self, figure: int, size: Floats) -> bool:
        """A plate has plain round holes. A frame has a title block, or holds a shape with holes."""
        inside = np.flatnonzero(self.parent == figure)
        largest = inside[self.silhouettes[inside].argmax()]
        share = self.silhouettes[largest] / self.silhouettes[figure]
        own = np.sort(self.areas[self.owner == figure])
        has_holes = self.children[largest] > 0 and not (self._bores(largest) and share < 0.15)
        if has_holes and len(own) > 2 and own[-1] > own[:-1].sum():
            return True
        drilled = self.is_round[inside] & (self.children[inside] == 0)
        stamps = self.children[largest] > 2  # a sheet around a real part may bear one round mark
        if drilled.sum() > max(len(inside) / 4, stamps) or share < _WORTH_A_FRAME:
            return False
        spans = (self.boxes[largest, 2:] - self.boxes[largest, :2]).prod() > size.prod() / 4
        alone = len(inside) == 1 and (self.owner == largest).sum() == 1
        return has_holes or is_paper(size) or (alone and spans and self._is_concave(largest))

    def _is_concave(self, figure: int) -> bool:
        import shapely

        rows = np.flatnonzero(self.figure == figure)
        points = self.edges.evaluate(rows[:, None], np.linspace(0, 1, 5))[0].reshape(-1, 2)
        return self.silhouettes[figure] < 0.95 * shapely.multipoints(points).convex_hull.area

    def _bores(self, figure: int) -> list[int]:
        """The circle inside this circle and about the same centre, if it holds nothing else."""
        if not self.is_round[figure] or self.children[figure] != 1:
            return []
        inner = int((self.parent == figure).argmax())
        shift = np.abs((self.boxes[figure] - self.boxes[inner]).reshape(2, 2).sum(axis=0)).max()
        centred = shift < 0.1 * np.sqrt(self.silhouettes[inner])
        return [inner] if self.is_round[inner] and centred else []

    @cached_property
    def is_void(self) -> Flags:
        """The regions around the parts: the outside, and the inside of frames."""
        return np.append(self.frames, True)[self.owner]

    @cached_property
    def bodies(self) -> Ints:
        """The figures that lie in the void, the largest first."""
        found = np.flatnonzero(self.is_void[self.host] & ~self.frames)
        return found[np.argsort(-self.silhouettes[found], kind="stable")]

    @cached_property
    def side_views(self) -> bool:
        """Whether all bodies but the largest are slim rectangles of its width or its height."""
        sizes = self.boxes[self.bodies, 2:] - self.boxes[self.bodies, :2]
        main, sizes, others = sizes[0], sizes[1:], self.bodies[1:]
        in_line = ((np.abs(sizes - main) < 1e-3 * main) & (sizes < main / 4)[:, ::-1]).any(axis=1)
        return bool((in_line & self.is_rectangle[others] & (self.children[others] == 0)).all())

    @cached_property
    def _pockets(self) -> Flags:
        """The figures that hold nothing but round holes, which may have counterbores."""
        count = len(self.host)
        is_hole = self.is_round & (self.children == 0)
        for figure in np.flatnonzero(self.is_round & (self.children == 1)).tolist():
            is_hole[figure] = bool(self._bores(figure))
        return (self.children > 0) & (np.bincount(self.parent + 1, ~is_hole, count + 1)[1:] == 0)

    @cached_property
    def _floor(self) -> Ints:
        """A region of each figure."""
        floor = np.zeros(len(self.host), int)
        floor[self.owner[self.owner >= 0]] = np.flatnonzero(self.owner >= 0)
        return floor

    @cached_property
    def is_rectangle(self) -> Flags:
        """Upright ones, with sharp corners."""
        return self.silhouettes > 0.9999 * (self.boxes[:, 2:] - self.boxes[:, :2]).prod(axis=1)

    @property
    def _tables(self) -> Flags:
        """Grids of three or more cells without round holes, such as a title block."""
        chords = np.abs(self.edges.ends - self.edges.starts)
        oblique = (self.edges.degree > 1) | (chords.min(axis=1) > 1e-3 * chords.max(axis=1))
        cells = np.bincount(self.owner + 1, minlength=len(self.host) + 1)[1:]
        drilled = np.bincount(self.parent + 1, self.is_round, len(self.host) + 1)[1:] > 0
        return (np.bincount(self.figure, oblique) == 0) & (cells > 2) & ~drilled

    def guess(self, drawn_twice: Callable[[Floats], Flags]) -> Flags:
        """The faces of the likeliest part: the largest body, without its holes."""
        outer = np.zeros(len(self.areas), bool)
        outer[self.sides[::-1][self.is_void[self.sides]]] = True
        # Shapes that overlap make a large silhouette, but no large face.
        largest = np.zeros(len(self.host))
        np.maximum.at(largest, self.owner[outer & ~self.is_void], self.areas[outer & ~self.is_void])
        largest[self._tables | (self.is_rectangle & (self.children == 0))] *= 1e-6
        outer &= self.owner == self.bodies[(largest * self.silhouettes)[self.bodies].argmax()]
        # A line across a part is a fold or a mark. Parts that share a side each have it, but for
        # those of a nest, which share cuts.
        folds = np.flatnonzero(outer[self.sides].all(axis=0))
        if self.is_nest:
            folds = folds[:0]
        if len(folds):
            folds = folds[~drawn_twice(self.edges.evaluate(folds, 0.5)[0])]
        united = search.components(len(outer), *self.sides[:, folds])
        chosen = united == np.bincount(united, outer * self.areas).argmax()
        # Holes are drilled in material: a counterbore or a pocket around them is not cut through.
        while (filled := self._pockets & chosen[self.host] & ~chosen[self._floor]).any():
            chosen |= np.append(filled, False)[self.owner]
        return self._unpinched(chosen)[self.region]

    @property
    def is_nest(self) -> bool:
        """Whether there are so many bodies that they are parts laid out for cutting."""
        return len(self.bodies) >= _NEST

    def _unpinched(self, chosen: Flags) -> Flags:
        """With the slivers filled in that would make the outline touch itself."""
        small = (self.areas < _SLIVER * self.areas[chosen].sum()) & ~self.is_void
        while True:
            rim = chosen[self.sides[0]] != chosen[self.sides[1]]
            edge, end = np.nonzero(np.bincount(self.ends[rim].ravel())[self.ends[rim]] > 2)
            beside = np.where(chosen[self.sides[0]], *self.sides[::-1])[rim][edge]
            smallest = beside[search.best_of_each(self.ends[rim][edge, end], self.areas[beside])]
            if not small[smallest].any():
                return chosen
            chosen[smallest[small[smallest]]] = True


def _steps_from_outside(count: int, sides: Ints) -> Ints:
    """The fewest edges to cross to reach each region."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for a, b in np.unique(sides, axis=1).T.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    steps, queue = {OUTSIDE: 0}, [OUTSIDE]
    for region in queue:
        for other in neighbours[region]:
            if other not in steps:
                steps[other] = steps[region] + 1
                queue.append(other)
    return np.array([steps.get(region, count) for region in range(count)])
