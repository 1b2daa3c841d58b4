"""Mending a heap of pieces, so that ends that are meant to meet do so bit for bit.

Nothing here depends on the order or the direction of the pieces.
"""

from collections import defaultdict

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import norm
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.repair.proximity import clusters, contacts, nearest_other
from cgfem.values import Point, shown, spot

# As shares of the drawing's diagonal.
DEFAULT_GAP = 2e-4  # loose ends this close are joined
TOUCHING = 1e-6  # any two points this close are one: files round to about six digits
ROUND_OFF = 1e-9  # and this close, not worth a warning

_ROUNDS = 8  # closing a gap may reveal a duplicate, and dropping that, a gap

_GAPS = "Closed gaps", "the widest, {size:.3g},"
_SHORT = "Dropped pieces of no or almost no length", "the longest, {size:.3g},"
_DUPLICATES = "Dropped duplicate or overlapping pieces", "the longest"


def heal(pieces: Pieces, gap: float | None) -> tuple[Pieces, list[str]]:
    """The healed pieces, and one warning for each kind of repair."""
    size = pieces.size()
    if size < 1e-30:
        raise InputError("its curves have no length. Check that the part was exported.")
    gap = DEFAULT_GAP * size if gap is None else gap
    noise = ROUND_OFF * size + 1e-14 * np.abs(pieces.starts[pieces.reach > 0]).max()
    healer = _Healer(pieces.straightened(), max(gap, noise), TOUCHING * size, noise)
    healer.weld()
    healer.drop_duplicates()
    healer.drop_loose_copies()
    healer.split_overlaps()
    for _ in range(_ROUNDS):
        if not healer.close_gaps():
            break
        healer.drop_duplicates()
    if (healer.pieces.vertices()[2] == 2).all():
        healer.drop_backtracks(min(gap, DEFAULT_GAP * size))
    return healer.pieces, healer.warnings()


class _Healer:
    def __init__(self, pieces: Pieces, gap: float, touching: float, noise: float) -> None:
        self.pieces, self.gap, self.noise = pieces, gap, noise
        self.touching = max(min(touching, gap), noise)
        self.repairs: dict[tuple[str, str], list[tuple[float, Point]]] = defaultdict(list)

    def note(self, kind: tuple[str, str], sizes: Floats, places: Floats) -> None:
        self.repairs[kind] += zip(sizes.tolist(), map(spot, places), strict=True)

    def warnings(self) -> list[str]:
        return [
            f"{what} ({len(found)}), {worst.format(size=max(found)[0])} at {shown(max(found)[1])}."
            for what, worst in (_GAPS, _SHORT, _DUPLICATES)
            if (found := self.repairs[what, worst])
        ]

    def drop(self, kind: tuple[str, str], which: Flags, sizes: Floats) -> None:
        self.note(kind, sizes[which], self.pieces.evaluate(np.flatnonzero(which), 0.5)[0])
        self.pieces = self.pieces.take(~which)
        if not len(self.pieces):
            raise InputError(f"nothing of it is longer than gap = {self.gap:.3g}. Lower gap.")

    def weld(self) -> None:
        vertices, vertex, _ = self.pieces.vertices()
        self.join(clusters(vertices, self.touching)[vertex], self.touching)

    def join(self, cluster: Ints, reach: float, pinned: Flags | bool = False) -> None:
        """Move the tips of each cluster to one point, and drop the pieces that this swallows."""
        pieces, tips = self.pieces, self.pieces.tips
        swallowed = (cluster[0::2] == cluster[1::2]) & (pieces.reach <= 3 * reach)
        width = norm(_most(tips, cluster) + _most(-tips, cluster))
        if width.max() > 3 * self.gap:
            at = spot(tips[width.argmax()])
            raise InputError(f"the curves at {shown(at)} are finer than gap. Lower gap.", at)

        # Who gives way: a slanted line before a curve, which would lose its shape, and a curve
        # before an upright or level line, which supports and box selections rely on.
        ranks = [swallowed[:, None], pieces.degree[:, None] > 1, pieces.starts == pieces.ends]
        say = np.repeat(np.select(ranks, [-1, 1, 2]), 2, axis=0) + 4 * np.reshape(pinned, (-1, 1))
        counted = say == _most(say, cluster)
        high, low = (_most(np.where(counted, s * tips, -np.inf), cluster) for s in (1, -1))
        joined = (high - low) / 2

        is_gap = (width > self.noise) & ~np.isin(cluster, cluster[0::2][swallowed])
        _, first = np.unique(cluster[is_gap], return_index=True)
        self.note(_GAPS, width[is_gap][first], joined[is_gap][first])
        self.pieces = pieces.with_tips(joined)
        self.drop(_SHORT, swallowed, pieces.reach)

    def drop_duplicates(self) -> None:
        copies = _copies(self.pieces, self.pieces.vertices()[1], self.touching, self.gap)
        self.drop(_DUPLICATES, copies, self.pieces.reach)

    def drop_loose_copies(self) -> None:
        """A copy may be off by up to a gap. It has a loose end then, which a thin wall has not."""
        vertices, vertex, valence = self.pieces.vertices()
        loose = (valence[vertex] == 1).reshape(-1, 2).sum(axis=1)
        if loose.any():
            near = clusters(vertices, self.gap)[vertex]
            copies = _copies(self.pieces, near, self.touching, self.gap, loose)
            self.drop(_DUPLICATES, copies & (loose > 0), self.pieces.reach)

    def split_overlaps(self) -> None:
        """Cut each piece where another one ends on it. What overlapped is then a duplicate."""
        piece, t, tip = contacts(self.pieces, self.touching)
        if not len(piece):
            return
        parts, parent, low = self.pieces.cut(piece, t)
        tips = self.pieces.take(parent).tips
        cut = np.flatnonzero(low > 0)
        tips[2 * cut] = tips[2 * cut - 1] = tip[np.lexsort((t, piece))]
        self.pieces = Pieces(parts.controls, parts.degree, self.pieces.pen[parent])
        self.pieces = self.pieces.with_tips(tips).straightened()
        self.drop_duplicates()

    def close_gaps(self) -> bool:
        """Join loose ends that are each other's nearest, or else tie them to a sound corner."""
        vertices, vertex, valence = self.pieces.vertices()
        loose = np.flatnonzero(valence == 1)
        if not len(loose):
            return False
        label, every = np.arange(len(vertices)), np.arange(len(loose))
        other, distance = nearest_other(vertices[loose], every)
        near = (distance <= self.gap) & (other[other] == every) & (other < every)
        other = loose[other]
        if not near.any():
            other, distance = nearest_other(vertices, loose)
            near = (distance <= self.gap) & (valence[other] > 1)
        label[loose[near]] = other[near]
        self.join(label[vertex], self.gap, pinned=valence[vertex] > 1)
        return bool(near.any())

    def drop_backtracks(self, longest: float) -> None:
        """A path that overshoots its start closes with a tiny step back, and crosses itself."""
        pieces, partner = self.pieces, self.pieces.partners()
        inward, reach = pieces.inward(), np.repeat(pieces.reach, 2)
        sharp = np.vecdot(inward, inward[partner]) > 0.01
        back = sharp & (reach <= longest) & (10 * reach < reach[partner])
        back = back[0::2] & back[1::2]
        if back.any():
            vertices, vertex, _ = pieces.vertices()
            label = np.arange(len(vertices))
            label[vertex[0::2][back]] = vertex[1::2][back]
            self.join(label[vertex], longest)


def _copies(
    pieces: Pieces, vertex: Ints, least: float, most: float, flaws: Ints | int = 0
) -> Flags:
    """Among pieces with the same two vertices and the same course, all but the best."""
    low, high = np.sort(vertex.reshape(-1, 2)).T
    key = low * 2 * len(pieces) + high
    ranks = np.broadcast_arrays(
        *(pieces.starts + pieces.ends).T, pieces.reach, pieces.degree, flaws
    )
    waiting = np.lexsort((*ranks, key))
    tolerance = np.clip(pieces.reach / 20, least, most)
    copies = np.zeros(len(pieces), bool)
    for _ in range(2):  # three courses between two points are refused anyway
        _, first, group = np.unique(key[waiting], return_index=True, return_inverse=True)
        best = waiting[first][group]
        waiting, best = waiting[waiting != best], best[waiting != best]
        same = np.ones(len(waiting), bool)
        for t in (0.1, 0.5, 0.9):
            _, away = pieces.closest(best[same], pieces.evaluate(waiting[same], t)[0])
            same[np.flatnonzero(same)] = away <= tolerance[waiting[same]]
        copies[waiting[same]] = True
        waiting = waiting[~same]
    return copies


def _most(values: Floats, cluster: Ints) -> Floats:
    """For each member, the largest x and the largest y in its cluster."""
    most = np.full((cluster.max() + 1, 2), -np.inf)
    np.maximum.at(most, cluster, values.astype(float))
    return most[cluster]
