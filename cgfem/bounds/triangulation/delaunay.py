"""Constrained Delaunay triangulation, by insertion and flips.

Half-edge 3 t + e runs from corner e of triangle t to the next corner. Every test works on
differences of nearby points, so cells of level 29 are triangulated as soundly as the root.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.mesh.numbering import z_order
from cgfem.native.compiler import inner, kernel

# Circles are taken in slightly sheared coordinates, so that all squares get the same diagonal.
_SHEAR = 2.0**-10
_FRAME = np.array([[-8.1, -7.3], [24.7, -7.9], [-7.7, 25.3]])


class Delaunay(NamedTuple):
    origin: Ints  # each half-edge's first point
    opposite: Ints  # the half-edge that runs the other way, or -1
    of_chord: Ints  # each chord's half-edge, or -1 if another chord or a point is in its way


class _HalfEdges(NamedTuple):
    origin: Ints
    opposite: Ints
    leaving: Ints  # for each point, a half-edge that starts there
    locked: Flags  # it is a chord, and must not be flipped


def delaunay(points: Floats, chords: Ints) -> Delaunay:
    """Triangulate distinct points of the unit square, keeping the chords (n, 2) as edges.

    Three more points, numbered last, frame the square.
    """
    count = len(points)
    cells = np.clip(points * 2**20, 0, 2**20 - 1).astype(np.int64)
    # Coarse rounds first keeps the flips few, and z order within a round keeps the walks short.
    rounds = np.random.default_rng(0).geometric(0.8, count)
    order = np.lexsort((z_order(np.full(count, 20), cells.T), -rounds))
    origin, opposite = np.full((2, 6 * count + 3), -1)
    origin[:3] = count + np.arange(3)
    found = np.full(len(chords), -1)
    mesh = _HalfEdges(
        origin, opposite, np.zeros(count + 3, np.int64), np.zeros(len(origin), np.bool_)
    )
    framed = np.vstack([points, _FRAME])
    stack = np.empty(2 * len(origin), np.int64)
    _insert_points(framed, order, mesh, stack)
    _insert_chords(framed, np.ascontiguousarray(chords), mesh, stack, found)
    return Delaunay(origin, opposite, found)


@inner
def _after(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@inner
def _turn(points: Floats, a: int, b: int, c: int) -> float:
    """Positive if c is to the left of the line from a to b."""
    x, y = points[c, 0], points[c, 1]
    return (points[a, 0] - x) * (points[b, 1] - y) - (points[a, 1] - y) * (points[b, 0] - x)


@inner
def _improves(points: Floats, mesh: _HalfEdges, edge: int) -> bool:
    """Whether the edge's own triangle has its apex inside the circle of the one across."""
    origin, opposite = mesh.origin, mesh.opposite
    other = opposite[edge]
    if other < 0:
        return False
    apex = origin[_after(_after(edge))]
    total = scale = 0.0
    for _ in range(3):
        own, other = origin[other], _after(other)
        x, y = points[own, 0] - points[apex, 0], points[own, 1] - points[apex, 1]
        term = (x * x + y * y + _SHEAR * x * y) * _turn(
            points, origin[other], origin[_after(other)], apex
        )
        total, scale = total + term, scale + abs(term)
    return total > 1e-12 * scale


@inner
def _flip(mesh: _HalfEdges, edge: int) -> None:
    """Swap a diagonal. `edge` and its old opposite become the sides that face the old apex."""
    origin, opposite, leaving, locked = mesh
    other = opposite[edge]
    before, other_before = _after(_after(edge)), _after(_after(other))
    origin[edge], origin[other] = origin[other_before], origin[before]
    for new, old in ((edge, other_before), (other, before)):
        opposite[new], locked[new], locked[old] = opposite[old], locked[old], False
        if opposite[new] >= 0:
            opposite[opposite[new]] = new
    opposite[before], opposite[other_before] = other_before, before
    for each in (before, other_before, _after(edge), _after(other)):
        leaving[origin[each]] = each


@inner
def _between(mesh: _HalfEdges, a: int, b: int) -> int:
    """The half-edge from a to b, or -1. Of the two, `a` is not a point of the frame."""
    origin, opposite, leaving, _ = mesh
    edge = leaving[a]
    while origin[_after(edge)] != b:
        edge = opposite[_after(_after(edge))]
        if edge == leaving[a]:
            return -1
    return edge


@inner
def _enforce(points: Floats, mesh: _HalfEdges, queue: Ints, a: int, b: int) -> None:
    """Flip away the edges that cross the line from a to b (Sloan, 1993), unless one is locked."""
    origin, opposite, leaving, locked = mesh
    edge = leaving[a]
    while not (
        _turn(points, a, b, origin[_after(edge)])
        < 0
        < _turn(points, a, b, origin[_after(_after(edge))])
    ):
        edge = opposite[_after(_after(edge))]
        if edge == leaving[a]:
            return
    edge = _after(edge)
    head = tail = 0
    while True:
        if locked[edge] or opposite[edge] < 0:
            return
        ends = origin[edge], origin[_after(edge)]
        queue[tail], queue[tail + 1], tail = min(ends), max(ends), tail + 2
        edge = _after(opposite[edge])
        apex = origin[_after(edge)]
        if apex == b:
            break
        if _turn(points, a, b, apex) < 0:
            edge = _after(edge)
    while head < tail < len(queue) - 2:
        u, v, head = queue[head], queue[head + 1], head + 2
        edge = _between(mesh, u, v)
        p, q = origin[_after(_after(edge))], origin[_after(_after(opposite[edge]))]
        if _turn(points, p, q, u) * _turn(points, p, q, v) < 0:
            _flip(mesh, edge)
            if _turn(points, a, b, p) * _turn(points, a, b, q) >= 0:
                continue
            u, v = min(p, q), max(p, q)
        queue[tail], queue[tail + 1], tail = u, v, tail + 2


@kernel
def _insert_points(points: Floats, order: Ints, mesh: _HalfEdges, stack: Ints) -> None:
    """Split the triangle that holds each point in three, and flip until it is Delaunay again."""
    origin, opposite, leaving, _ = mesh
    edge, used = leaving[0], 3  # not a literal, for which Numba would compile anew
    for point in order:
        passed = 0
        while passed < 3:  # walk to the triangle that holds the point
            edge = _after(edge)
            passed += 1
            if _turn(points, origin[edge], origin[_after(edge)], point) < 0:
                edge, passed = opposite[edge], 1
        base = edge - edge % 3
        for k in (1, 2):
            new = used + 3 * (k - 1)
            origin[new], origin[new + 1] = origin[base + k], origin[_after(base + k)]
            opposite[new] = opposite[base + k]
            if opposite[new] >= 0:
                opposite[opposite[new]] = new
        around = base, used, used + 3, base
        for k in range(3):
            own, following = around[k], around[k + 1]
            origin[own + 2], stack[k] = point, own
            opposite[own + 1], opposite[following + 2] = following + 2, own + 1
            leaving[origin[own]] = own
        leaving[point] = base + 2
        used += 6
        depth = 3
        while depth > 0:
            depth -= 1
            edge = stack[depth]
            if _improves(points, mesh, edge):
                stack[depth + 1], depth = _after(opposite[edge]), depth + 2
                _flip(mesh, edge)


@kernel
def _insert_chords(
    points: Floats, chords: Ints, mesh: _HalfEdges, stack: Ints, found: Ints
) -> None:
    """Make each chord an edge, flip the others back to Delaunay, and fill `found`."""
    _, opposite, _, locked = mesh
    disturbed = False
    for k in range(len(chords)):
        a, b = chords[k, 0], chords[k, 1]
        if _between(mesh, a, b) < 0:
            _enforce(points, mesh, stack, a, b)
            disturbed = True
        edge = _between(mesh, a, b)
        if edge >= 0:
            locked[edge] = locked[opposite[edge]] = True
    for _ in range(100 if disturbed else 0):
        disturbed = False
        for edge in range(len(opposite)):
            if not locked[edge] and _improves(points, mesh, edge):
                _flip(mesh, edge)
                disturbed = True
        if not disturbed:
            break
    for k in range(len(chords)):
        found[k] = _between(mesh, chords[k, 0], chords[k, 1])
