"""Healed pieces as named edges, the same whatever their order and direction in the file.

Loops are taken from left to right, which puts a body before its holes. Each is walked
anticlockwise from its leftmost corner, and its edges are called e1, e2 and so on.
"""

import math
from itertools import pairwise

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, rows_of, starts_of
from cgfem.geometry.plane.bezier import cross
from cgfem.geometry.plane.curves import Curve
from cgfem.io.drawing.pieces import Pieces

STRAIGHT_ON = math.radians(0.01)
KINK = math.radians(5)  # curves that meet at more than this make a corner
FACET_TURN = math.radians(31)  # a circle of twelve facets is still a circle
LONGEST_FACET = 0.15  # of the drawing's diagonal
SIDE_OVER_FACET = 4  # a line this much longer than the facets around it is a side
LEVEL = 1e-4  # of the diagonal: coordinates this close count as equal when ordering


def named_edges(pieces: Pieces) -> dict[str, Curve]:
    size = pieces.size()
    pieces, starts = in_loops(pieces)
    loop, here = rows_of(starts), np.arange(len(pieces))
    corner = _corners(pieces, loop, size)

    first = np.lexsort((*_reading_order(pieces.starts, LEVEL * size), ~corner, loop))[starts[:-1]]
    low = np.minimum.reduceat(pieces.at(np.linspace(0, 1, 33)).min(axis=1), starts[:-1])
    rank = np.argsort(np.lexsort(_reading_order(low, LEVEL * size)))
    order = np.lexsort((here, here < first[loop], rank[loop]))

    corner[first] = True
    rows = [pieces.controls[i, : pieces.degree[i] + 1] for i in order]
    edges = pairwise([*np.flatnonzero(corner[order]), len(rows)])
    return {f"e{n}": Curve(tuple(rows[a:b])) for n, (a, b) in enumerate(edges, 1)}


def in_loops(pieces: Pieces) -> tuple[Pieces, Ints]:
    """The pieces head to tail, loop after loop and anticlockwise, and where each loop starts."""
    partner = pieces.partners().tolist()
    entered: list[int] = []  # the tip at which the walk enters each piece
    seen, counts = [False] * len(pieces), []
    for piece in range(len(pieces)):
        tip, before = 2 * piece, len(entered)
        while not seen[tip // 2]:
            seen[tip // 2] = True
            entered.append(tip)
            tip = partner[tip ^ 1]
        if len(entered) > before:
            counts.append(len(entered) - before)
    starts = starts_of(np.array(counts))
    loop, here = rows_of(starts), np.arange(len(pieces))
    pieces = pieces.take(np.array(entered) // 2).flipped(np.array(entered) % 2 == 1)

    points = pieces.at(np.linspace(0, 1, 5)) - pieces.starts[starts[loop], None]
    swept = cross(points[:, :-1], points[:, 1:]).sum(axis=1)
    clockwise = (np.bincount(loop, swept) < 0)[loop]
    mirrored = starts[loop] + starts[loop + 1] - 1 - here
    return pieces.take(np.where(clockwise, mirrored, here)).flipped(clockwise), starts


def _reading_order(points: Floats, tolerance: float) -> tuple[Floats, Floats, Ints, Ints]:
    """Sort keys for left to right, then bottom to top, that round-off cannot reorder."""

    def rank(values: Floats) -> Ints:
        distinct, index = np.unique(values, return_inverse=True)
        return np.cumsum(np.diff(distinct, prepend=distinct[0]) > tolerance, dtype=np.int64)[index]

    x, y = points.T
    return y, x, rank(y), rank(x)


def _neighbours(loop: Ints) -> tuple[Ints, Ints]:
    """The item before and the item after each one, round its loop."""
    here = np.arange(len(loop))
    first, last = np.searchsorted(loop, loop), np.searchsorted(loop, loop, "right") - 1
    return np.where(here == first, last, here - 1), np.where(here == last, first, here + 1)


def _corners(pieces: Pieces, loop: Ints, size: float) -> Flags:
    """Whether an edge starts with each piece: at a corner, or at either end of a straight side."""
    before, _ = _neighbours(loop)
    inward, is_line = pieces.inward(), pieces.degree == 1
    turn = np.arccos(np.clip(-np.vecdot(inward[0::2], inward[1::2][before]), -1, 1))

    # Lines that run straight on are one stretch. Every other piece is a stretch by itself.
    starts_stretch = ~(is_line & is_line[before] & (turn < STRAIGHT_ON))
    head = np.where(starts_stretch, np.arange(len(pieces)), before)
    for _ in range(len(pieces).bit_length()):
        head = head[head]
    heads = np.flatnonzero(starts_stretch)
    length = np.bincount(head, pieces.reach, len(pieces))[heads]
    corner = np.zeros(len(pieces), bool)
    corner[heads] = _breaks(is_line[heads], length / size, turn[heads], loop[heads])
    return corner


def _breaks(is_line: Flags, length: Floats, turn: Floats, loop: Ints) -> Flags:
    """Whether an edge starts with each stretch, given the turn there."""
    before, after = _neighbours(loop)
    around = [length[before[before]], length[before], length, length[after], length[after[after]]]
    short = is_line & (length <= np.minimum(SIDE_OVER_FACET * np.median(around, 0), LONGEST_FACET))
    gentle = short & short[before] & (turn <= FACET_TURN)
    middle = gentle & gentle[after]  # of three facets in a row
    facet = middle | middle[before] | middle[after]
    side = is_line & ~facet
    return side | side[before] | (turn > np.where(facet & facet[before], FACET_TURN, KINK))
