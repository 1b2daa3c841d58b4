"""Curves with a free end: stray strokes, or an outline that fails to close."""

import math
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.graphs import components, renumbered
from cgfem.geometry.plane import search
from cgfem.geometry.plane.arrangement import Arrangement
from cgfem.geometry.plane.bezier import norm
from cgfem.geometry.plane.planar import OUTSIDE
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.repair.layout import Layout
from cgfem.io.drawing.repair.proximity import nearest_other

NEARLY_CLOSED = 0.1  # a gap under this share of the run of curves beside it was meant to be closed
UNTRIMMED = 0.7  # curves with this share of their length around one face are its outline
LETTER = 0.05  # of the diagonal, at most
MOSTLY_EMPTY = 0.3  # plain loops that fill less of the strokes around them may be only holes


def dangling(ends: Ints) -> Flags:
    """The links (n, 2) of a graph that go when those with a free end are taken off, repeatedly."""
    valence = np.bincount(ends.ravel())
    # At a vertex with one link left, the sum of the links' numbers is that link.
    total = np.bincount(ends.ravel(), np.arange(len(ends)).repeat(2)).astype(int).tolist()
    free, left, pairs = np.flatnonzero(valence == 1).tolist(), valence.tolist(), ends.tolist()
    gone = np.zeros(len(ends), bool)
    for vertex in free:
        if left[vertex] == 1:
            gone[link := total[vertex]] = True
            for end in pairs[link]:
                left[end], total[end] = left[end] - 1, total[end] - link
                if left[end] == 1:
                    free.append(end)
    return gone


def stray(pieces: Pieces, origin: Ints, arrangement: Arrangement) -> Flags:
    """The pieces of open runs, but for those that cross each other to close an outline.

    `origin` is the drawn curve that each piece is part of. A curve with a free end is open all
    along, also where it passes through vertices, unless another curve carries on from it.
    """
    _, vertex, valence = pieces.vertices()
    of_tip, count = origin.repeat(2), origin.max() + 1
    free, joined = (np.bincount(of_tip, valence[vertex] == n, count) > 0 for n in (1, 2))
    is_open = (free & ~joined)[origin]
    if not is_open.all():
        is_open[~is_open] = dangling(vertex.reshape(-1, 2)[~is_open])
    plane = arrangement.plane
    piece = np.tile(arrangement.curve, 2)
    bounding = np.tile(arrangement.faces[0] != arrangement.faces[1], 2)
    loop, piece = plane.loop[bounding], piece[bounding]
    count = plane.loop.max() + 1
    around = np.bincount(loop, np.tile(arrangement.segments.lengths, 2)[bounding], count)
    member_loop, member = np.unique([loop, piece], axis=1)
    outlines = around >= UNTRIMMED * np.bincount(member_loop, pieces.lengths[member], count)
    outlines &= np.bincount(loop, ~is_open[piece], count) == 0
    is_open[piece[outlines[loop]]] = False
    return is_open


@dataclass(frozen=True, eq=False)
class Gap:
    """The widest of some like gaps that keep loops from closing."""

    piece: int
    ends: Floats  # (2, 2)
    count: int
    closes: Flags  # the pieces that would then be in loops

    @property
    def width(self) -> float:
        return float(norm(self.ends[1] - self.ends[0]))

    @property
    def setting(self) -> float:
        """A value of `gap`, with two digits, that closes it."""
        digits = 1 - math.floor(math.log10(self.width))
        return round(self.width * 1.001 + 0.5 * 10.0**-digits, digits)


def nearly_closed(pieces: Pieces, among: Flags) -> Gap | None:
    """Narrow gaps between the free ends of these pieces, whose closing would make new loops."""
    points, vertex, valence = pieces.vertices()
    ends = vertex.reshape(-1, 2)
    tips = np.flatnonzero((valence[vertex] == 1) & among.repeat(2))
    if len(tips) < 2:
        return None
    run = components(len(points), *ends[among].T)
    length = np.bincount(run[ends[among, 0]], pieces.lengths[among], len(points))[run[vertex[tips]]]
    every = np.arange(len(tips))
    other, width = nearest_other(points[vertex[tips]], every)
    narrow = width < NEARLY_CLOSED * np.maximum(length, length[other])
    rows = np.flatnonzero(narrow & (other[other] == every) & (every < other))
    links = vertex[tips[np.column_stack([rows, other[rows]])]]
    here, there = (pieces.inward()[tips[each]] for each in (rows, other[rows]))
    across = (points[links[:, 1]] - points[links[:, 0]]) / width[rows, None]
    # Two strokes side by side have no gap between them, nor have the two ends of one line.
    onward = np.vecdot(here, there) < 0.95
    onward &= np.vecdot(here - there, across) < 2 - 1e-9
    rows, links = rows[onward], links[onward]
    # Centre marks nearly meet too, and close a loop with their circle. That needs a narrower gap.
    alone = ~dangling(np.vstack([ends[among], links]))[among.sum() :]
    kept = alone | (width[rows] < NEARLY_CLOSED / 5 * np.maximum(length, length[other])[rows])
    closed = ~dangling(np.vstack([ends, links[kept]]))
    rows = rows[kept][closed[len(ends) :]]
    if not len(rows):
        return None
    usual = rows[width[rows] <= 5 * np.median(width[rows])]
    widest = usual[width[usual].argmax()]
    pair = points[np.sort(vertex[tips[[widest, other[widest]]]])]
    return Gap(int(tips[widest] // 2), pair, len(rows), closed[: len(ends)] & among)


def gap_of_run(pieces: Pieces, piece: int) -> Gap:
    """From a free end of the run that holds this piece to the nearest end of any run."""
    points, vertex, valence = pieces.vertices()
    run = components(len(points), *vertex.reshape(-1, 2).T)
    ends = np.flatnonzero(valence != 2)
    own = np.flatnonzero((run[ends] == run[vertex[2 * piece]]) & (valence[ends] == 1))
    pair = pieces.tips[2 * piece : 2 * piece + 2]
    if len(own):
        other, distance = nearest_other(points[ends], own)
        pair = points[ends[[own[distance.argmin()], other[distance.argmin()]]]]
    return Gap(piece, pair, 1, np.zeros(len(pieces), bool))


def lettering(pieces: Pieces, is_stray: Flags, layout: Layout) -> Flags:
    """The figures with several bent, open runs of about their size close by, as a D has.

    A circle or a rectangle is far more likely a hole with a label.
    """
    found = np.zeros(len(layout.host), bool)
    if not (is_stray.any() and len(found)):
        return found
    ends, strokes = pieces.vertices()[1].reshape(-1, 2)[is_stray], pieces.take(is_stray)
    run = renumbered(components(ends.max() + 1, *ends.T)[ends[:, 0]])
    boxes = np.full((run.max() + 1, 4), np.inf)
    np.minimum.at(boxes, run, strokes.boxes * (1, 1, -1, -1))
    boxes *= (1, 1, -1, -1)
    sizes = boxes[:, 2:] - boxes[:, :2]
    bent = np.bincount(run, strokes.degree) > 1
    boxes = boxes[bent & (sizes.min(axis=1) > 0.1 * sizes.max(axis=1))]
    size, own = (norm(each[:, 2:] - each[:, :2]) for each in (boxes, layout.boxes))
    small = np.flatnonzero((own < LETTER * pieces.size()) & ~layout.is_round & ~layout.is_rectangle)
    if len(small) and len(boxes):
        figure, near = search.overlapping(
            layout.boxes[small] + 2 * own[small, None] * search.GROW, boxes
        )
        ratio = size[near] / own[small[figure]]
        found[small] = np.bincount(figure, (ratio > 0.4) & (ratio < 3), len(small)) >= 2
    return found


def open_outline(pieces: Pieces, is_stray: Flags, layout: Layout) -> tuple[int, bool] | None:
    """A stray piece that seems to be of a part's outline, and whether the loops are its holes.

    Such curves lie outside every closed loop, and either surround one or outsize them all.
    """
    import shapely

    arrangement = layout.arrangement
    outside = layout.is_void[layout.region[arrangement.faces]].all(axis=0)
    rows = np.unique(arrangement.curve[outside])
    rows = rows[is_stray[rows]]
    if not len(rows):
        return None
    ends = pieces.vertices()[1].reshape(-1, 2)[rows]
    run = renumbered(components(ends.max() + 1, *ends.T)[ends[:, 0]])
    points = pieces.take(rows).at(np.linspace(0, 1, 5))
    order = np.argsort(run, kind="stable")
    hulls = shapely.convex_hull(
        shapely.multipoints(points[order].reshape(-1, 2), indices=run[order].repeat(5))
    )
    widest, body = int(shapely.area(hulls).argmax()), layout.bodies[0]
    piece, box = int(rows[(run == widest).argmax()]), shapely.box(*layout.boxes[body])
    plain = layout.children[body] == 0
    if hulls[widest].area > layout.silhouettes[body]:
        return piece, bool(plain and hulls[widest].intersects(box))
    whole = shapely.multipoints(points.reshape(-1, 2)).convex_hull
    empty = layout.silhouettes[layout.bodies].sum() < MOSTLY_EMPTY * whole.area
    enclosed = arrangement.areas[layout.region == OUTSIDE].sum() > layout.silhouettes[body]
    return (piece, True) if plain and whole.contains(box) and (empty or enclosed) else None
