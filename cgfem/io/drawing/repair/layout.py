"""What lies inside what on a sheet, and which rectangles are its frame.

A frame is only ever doubted, so the thresholds here decide no reading.
"""

from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, sums_by
from cgfem.geometry.graphs import best_of_each, components, renumbered
from cgfem.geometry.plane.arrangement import Arrangement
from cgfem.geometry.plane.bezier import cross
from cgfem.geometry.plane.planar import OUTSIDE

_PAPER = np.array([(210, 297), (297, 420), (420, 594), (594, 841), (841, 1189)], float)
_PAPER = np.vstack([_PAPER, 25.4 * np.array([(8.5, 11), (11, 17), (17, 22), (22, 34), (34, 44)])])
_WORTH_A_FRAME = 0.02  # of the frame's area: a part fills at least this much
_NEST = 6  # bodies on one sheet; fewer may be views of one part
_TITLE_BLOCK = 6  # cells that border each other, at least
_TICK = 0.06  # of a frame's longer side, at most
_NEAR = 1e-4  # of that side: so far off a line is on it
_BORDER = 0.7  # of the outer border's area: the inner one of a double border has at least this
_RIM = 0.15  # of a shape's area: a chamfer that runs all round it takes at most this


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
        self.region = renumbered(components(faces.max() + 1, *faces[:, ignored]))
        self.areas = np.bincount(self.region, arrangement.areas)
        self.is_edge = self.region[faces[0]] != self.region[faces[1]]
        self.edges = arrangement.segments.take(self.is_edge)
        self.ends = vertex[self.is_edge]
        self.sides = self.region[faces[:, self.is_edge]]  # (2, edges): the left and the right one
        self.figure = renumbered(components(vertex.max() + 1, *self.ends.T)[self.ends[:, 0]])
        self.depth = _steps_from_outside(len(self.areas), self.sides)
        figure, region = np.tile(self.figure, 2), self.sides.ravel()
        self.host = region[best_of_each(figure, self.depth[region])]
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
    def cells(self) -> Ints:
        """How many regions each figure owns."""
        return np.bincount(self.owner + 1, minlength=len(self.host) + 1)[1:]

    @cached_property
    def _has_table(self) -> Flags:
        """The figures with many cells that border each other, beside their largest."""
        minor = self.owner >= 0
        minor[best_of_each(self.owner + 1, -self.areas)] = False
        table = components(len(minor), *self.sides[:, minor[self.sides].all(axis=0)])
        cells = np.flatnonzero(np.bincount(table)[table] >= _TITLE_BLOCK)
        return np.isin(np.arange(len(self.host)), self.owner[cells])

    @cached_property
    def is_upright(self) -> Flags:
        """The edges that are level or upright lines."""
        chords = np.abs(self.edges.ends - self.edges.starts)
        return (self.edges.degree == 1) & (chords.min(axis=1) <= 1e-3 * chords.max(axis=1))

    @property
    def _upright(self) -> Floats:
        """Their share of each figure's length."""
        lengths = self.edges.lengths
        return sums_by(self.figure, lengths * self.is_upright) / sums_by(self.figure, lengths)

    @cached_property
    def frames(self) -> Flags:
        """The upright rectangles that seem to be the border of a sheet."""
        # With a title block, a frame may have round corners, or cells outside its border.
        filled = self.silhouettes / (self.boxes[:, 2:] - self.boxes[:, :2]).prod(axis=1)
        tabled = (filled > 0.9) & self._has_table & (self._upright > 0.8)
        tabled[self.owner[self.chamfers[0]]] = False
        candidates = (self.is_rectangle | tabled) & (self.children > 0)
        candidates &= self.silhouettes > 0.1 * self.silhouettes.max()
        frames = np.zeros(len(self.host), bool)
        for figure in sorted(
            np.flatnonzero(candidates).tolist(), key=lambda f: -self.silhouettes[f]
        ):
            if self.parent[figure] < 0 or frames[self.parent[figure]]:
                frames[figure] = self._frames_something(figure)
        return frames

    def _frames_something(self, figure: int) -> bool:
        """A plate has plain round holes. A frame has a sheet's marks, or holds a holed shape."""
        inside = np.flatnonzero(self.parent == figure)
        inside = inside[np.argsort(-self.silhouettes[inside], kind="stable")]
        largest = inside[0]
        if self.is_rimmed[figure] and self.is_rectangle[largest]:
            return self._frames_something(largest)  # a double border, or else a chamfered plate
        if self._is_inner_border(largest) and self._marks_of_sheet(largest) > 1:
            return True
        size, share = self._size(figure), self.silhouettes[largest] / self.silhouettes[figure]
        has_holes = self.children[largest] > 0 and not (self.bores(largest) and share < 0.15)
        holds_part = has_holes or any(not self.bores(f) for f in inside[self.children[inside] > 0])
        drilled = self.is_round[inside] & (self.children[inside] == 0)
        stamps = self.children[largest] > 2  # a sheet around a real part may bear one round mark
        is_drilled = drilled.sum() > max(len(inside) / 4, stamps)
        marks = self._marks_of_sheet(figure)
        bordered = marks + self._is_inner_border(figure) > 1
        if holds_part and self._has_cells(figure):
            return True
        if bordered and (holds_part or (not is_drilled and any(map(self._is_concave, inside[:3])))):
            return True
        if is_drilled or self._is_mitred(figure):
            return False
        if marks > 1 or (marks and holds_part):
            return True
        spans = self._size(largest).prod() > size.prod() / 4
        alone = len(inside) == 1 and (self.owner == largest).sum() == 1
        return share >= _WORTH_A_FRAME and (
            has_holes or is_paper(size) or (alone and spans and self._is_concave(largest))
        )

    def _size(self, figure: int) -> Floats:
        return self.boxes[figure, 2:] - self.boxes[figure, :2]

    def _marks_of_sheet(self, figure: int) -> int:
        """How many it has of a paper's size, ticks, cells, and cells that form a table."""
        celled = self._has_cells(figure)
        titled = celled and self._has_table[figure]
        return sum(
            map(bool, (is_paper(self._size(figure)), self._ticks(figure) > 2, celled, titled))
        )

    def _is_inner_border(self, figure: int) -> int:
        """0 unless it runs close inside a rectangle. Then that one's marks count for it too."""
        outer = self.parent[figure]
        if outer < 0 or self.silhouettes[figure] < _BORDER * self.silhouettes[outer]:
            return 0
        return 1 + self._marks_of_sheet(outer) + self._is_inner_border(outer)

    def _ticks(self, figure: int) -> int:
        """How many short lines stand square on the sides of this rectangle, inward or outward."""
        segments, reach = self.arrangement.segments, _NEAR * self._size(figure).max()
        chords = np.abs(segments.ends - segments.starts)
        short = (segments.degree == 1) & (chords.max(axis=1) < _TICK * self._size(figure).max())
        low, high = self.boxes[figure].reshape(2, 2)
        ticks = np.zeros(len(chords), bool)
        for end in (segments.starts, segments.ends):
            on_side = np.minimum(np.abs(end - low), np.abs(end - high)) < reach
            between = (end > low + reach) & (end < high - reach)
            ticks |= (on_side & (between & (chords < reach))[:, ::-1] & (chords > reach)).any(
                axis=1
            )
        return int((ticks & short).sum())

    def _has_cells(self, figure: int) -> bool:
        own = np.sort(self.areas[self.owner == figure])
        return len(own) > 2 and own[-1] > own[:-1].sum() and not self._is_mitred(figure)

    def _is_mitred(self, figure: int) -> bool:
        """Whether lines run inward from the corners of this rectangle, as a chamfer's do."""
        rows, end = np.nonzero(
            np.isin(self.ends, self.junctions) & (self.figure == figure)[:, None]
        )
        points = np.unique(self.edges.controls[rows, -end, :2], axis=0)
        away = np.abs(points[:, None] - self.boxes[figure].reshape(2, 2)).min(axis=1).max(axis=1)
        return (away < _NEAR * self._size(figure).max()).sum() == 4

    @cached_property
    def chamfers(self) -> tuple[Flags, Flags]:
        """The regions that line the whole rim of a figure as narrow strips, and those within them.

        That is how a chamfer or a rounded edge looks from above. No strip has a hole in it.
        """
        owned, count = np.flatnonzero(self.owner >= 0), len(self.host)
        figure, areas = self.owner[owned], self.areas[owned]
        depth = self.depth[owned] - self.depth[self.host[figure]]
        on_rim = depth == 1

        def most(values: Floats | Ints) -> Floats:
            found = np.zeros(count)
            np.maximum.at(found, figure, values)
            return found[figure]

        def total(values: Floats | Flags) -> Floats:
            return np.bincount(figure, values, count)[figure]

        wide = areas > most(on_rim * areas)
        within = ~on_rim & (wide | (depth < most(wide * depth)))
        chamfered = (total(on_rim) > 2) & (total(within * areas) > total(on_rim * areas))
        chamfered &= total(on_rim & np.isin(owned, self.host)) == 0
        strips, cores = np.zeros((2, len(self.areas)), bool)
        strips[owned], cores[owned] = chamfered & on_rim, chamfered & within
        return strips, cores

    @cached_property
    def is_rimmed(self) -> Flags:
        """The figures in which one loop runs close to the rim all round, and holds other loops."""
        lone = np.flatnonzero((self.parent >= 0) & (self.children[self.parent] == 1))
        close = self.silhouettes[lone] > (1 - _RIM) * self.silhouettes[self.parent[lone]]
        rimmed = np.zeros(len(self.host), bool)
        rimmed[self.parent[lone[close & (self.children[lone] > 0)]]] = True
        return rimmed & (self.cells == 1)

    def _is_concave(self, figure: int) -> bool:
        import shapely

        rows = np.flatnonzero(self.figure == figure)
        points = self.edges.evaluate(rows[:, None], np.linspace(0, 1, 5))[0].reshape(-1, 2)
        return self.silhouettes[figure] < 0.95 * shapely.multipoints(points).convex_hull.area

    def bores(self, figure: int) -> list[int]:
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
    def is_rectangle(self) -> Flags:
        """Upright ones, with sharp corners."""
        return self.silhouettes > 0.9999 * (self.boxes[:, 2:] - self.boxes[:, :2]).prod(axis=1)

    @property
    def is_nest(self) -> bool:
        """Whether the bodies are parts laid out for cutting: many, and on no draughting sheet."""
        return len(self.bodies) >= _NEST and not self.is_draughted

    @cached_property
    def is_draughted(self) -> bool:
        """Whether a frame has several marks of a draughting sheet."""
        return any(self._marks_of_sheet(f) > 1 for f in np.flatnonzero(self.frames).tolist())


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
