"""The reference cell of any dimension, with its hierarchical serendipity basis.

Each shape function is a product of one-dimensional ones: 1 - t, t, then integrated Legendre
polynomials, whose degrees add up to the order at most. So in the plane order 1 spans Q4, and
order 2 spans Q8. A function belongs to a node: a corner, an edge, a face or the interior, along
whose axes it has a degree of 2 or more. The corners' come first, with x running fastest.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.native.compiler import vector_inner, vector_kernel
from cgfem.native.lanes import LANES, Lanes, spread, vload, vstore

MAX_ORDER = 5
BATCH = 128  # points that kernels work on at a time, so that their tables stay in the cache
ALONG = 2  # a node's place on an axis that it runs along. Else it is at the end 0 or 1


class Basis(NamedTuple):
    order: int
    axes: tuple[int, ...]  # one entry for each: the compiler unrolls loops of its length
    indices_1d: Ints  # (shape functions, dimension): the one-dimensional function on each axis
    # (hanging codes, n, n): a cell's own coefficients from those of the functions that it lists.
    # Where a side or an edge hangs, it lists the functions of its parent's.
    constraints: Floats


class Nodes(NamedTuple):
    """The nodes that neighbours can share: all that have a function, but for the interior."""

    places: Ints  # (nodes, dimension): 0, 1 or ALONG
    starts: Ints  # each one's run of shape functions
    kind_starts: Ints  # the run of the corners among the nodes, then of the edges, and the faces


@cache
def serendipity(order: int, dimension: int) -> Basis:
    """The basis of an order, with the constraint for each way that a cell can hang."""

    def position(indices: tuple[int, ...]) -> tuple[object, ...]:
        along = [k >= ALONG for k in indices]
        ends = [k for k in indices[::-1] if k < ALONG]
        return sum(along), along, ends, indices

    every = product(range(order + 1), repeat=dimension)
    table = np.array(
        sorted((k for k in every if sum(n for n in k if n >= ALONG) <= order), key=position)
    )
    return Basis(order, tuple(range(dimension)), table, _constraints(order, table))


@cache
def shared_nodes(order: int, dimension: int) -> Nodes:
    places = np.minimum(serendipity(order, dimension).indices_1d, ALONG)
    places = places[(places < ALONG).any(axis=1)]
    starts = np.flatnonzero(np.diff(places, axis=0, prepend=-1, append=-1).any(axis=1))
    kinds = (places[starts[:-1]] == ALONG).sum(axis=1)
    return Nodes(places[starts[:-1]], starts, kinds.searchsorted(np.arange(dimension + 1)))


def _constraints(order: int, table: Ints) -> Floats:
    """(codes, n, n): the matrix C for each code of `hanging_codes`, in `mesh/mesh.py`.

    C is the identity, except in the rows of functions on a hanging side or edge. Those rows give
    the parent cell's functions, restricted to this child's half of that side.
    """
    (count, dimension), halves = table.shape, _restrictions_to_halves(order)
    codes = np.arange(2 ** (dimension + 2**dimension - 2))
    constraints = np.tile(np.eye(count), (len(codes), 1, 1))
    for child in range(2**dimension):
        upper = child >> np.arange(dimension) & 1
        outer = table == upper  # the axes across which a function's node is on the parent's side
        restricted = np.ones((count, count))
        for axis, own in enumerate(table.T):
            along = halves[upper[axis]][own[:, None], own]
            restricted *= np.where(outer[:, axis, None], own[:, None] == own, along)
        across = outer @ (1 << np.arange(dimension))
        hangs = (codes[:, None] >> (dimension + across - 1) & 1 == 1) & (across > 0)
        code, row = np.nonzero(hangs & (codes % 2**dimension == child)[:, None])
        constraints[code, row] = restricted[row]
    return constraints


def _restrictions_to_halves(order: int) -> Floats:
    """For each half of [0, 1]: a function's coefficients there, from those on the whole."""
    t = np.linspace(0, 1, order + 1)
    own, *halves = (_line_values(order, at) for at in (t, t / 2, (t + 1) / 2))
    restrictions = np.linalg.solve(own, np.array(halves))
    return np.where(abs(restrictions) < 1e-13, 0, restrictions)


def _line_values(order: int, t: Floats) -> Floats:
    """(points, order + 1): the one-dimensional functions."""
    legendre, k = np.polynomial.legendre.legvander(2 * t - 1, order), np.arange(2, order + 1)
    return np.column_stack([1 - t, t, (legendre[:, 2:] - legendre[:, :-2]) / (4 * k - 2)])


@vector_inner
def line_functions(basis: Basis, points: Floats, q: int, lines: Floats) -> None:
    """The one-dimensional functions at one lane of points, which have a row for each axis.

    Function k gets six rows from 6 k on: its value on each of three axes, then its derivatives.
    """
    for axis in range(len(basis.axes)):
        t = vload(points, axis, q)
        s, bubble = 2 * t - 1, t * (1 - t)
        vstore(lines, axis, 0, 1 - t)
        vstore(lines, 3 + axis, 0, -1.0)
        vstore(lines, 6 + axis, 0, t)
        vstore(lines, 9 + axis, 0, 1.0)
        # The derivative is the Legendre polynomial P(k - 1). The value is written as a product with
        # its slope, so it keeps its digits in a sliver along a side.
        legendre, before, slope = spread(1.0), spread(0.0), spread(0.0)
        for k in range(2, basis.order + 1):
            slope = s * slope + (k - 1) * legendre
            legendre, before = (
                (2 * k - 3) / (k - 1) * s * legendre - (k - 2) / (k - 1) * before,
                legendre,
            )
            vstore(lines, 6 * k + axis, 0, -2 / (k * (k - 1)) * bubble * slope)
            vstore(lines, 6 * k + 3 + axis, 0, legendre)


@vector_inner
def shape_function(basis: Basis, shape: int, lines: Floats) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """One function's value, d/dx, d/dy and d/dz, from the table of `line_functions`."""
    i, j = 6 * basis.indices_1d[shape, 0], 6 * basis.indices_1d[shape, 1]
    in_x, in_y = vload(lines, i, 0), vload(lines, j + 1, 0)
    value, dx, dy = in_x * in_y, vload(lines, i + 3, 0) * in_y, in_x * vload(lines, j + 4, 0)
    if len(basis.axes) == 2:
        return value, dx, dy, spread(0.0)
    k = 6 * basis.indices_1d[shape, 2]
    in_z = vload(lines, k + 2, 0)
    return value * in_z, dx * in_z, dy * in_z, value * vload(lines, k + 5, 0)


def line_table() -> Floats:
    """Work space for `line_functions`."""
    return np.empty((6 * MAX_ORDER + 6, LANES))


def tabulate(basis: Basis, local: Floats) -> Floats:
    """(1 + dimension, shape functions, points): the cell's own functions, and their derivatives."""
    dimension, count = local.shape
    points = np.zeros((dimension, count + -count % LANES))
    points[:, :count] = local
    out = np.empty(((1 + dimension) * len(basis.indices_1d), points.shape[1]))
    _shapes(basis, points, line_table(), out)
    return out.reshape(1 + dimension, len(basis.indices_1d), -1)[:, :, :count]


@vector_kernel
def _shapes(basis: Basis, points: Floats, lines: Floats, out: Floats) -> None:
    count = len(basis.indices_1d)
    for q in range(0, points.shape[1], LANES):
        line_functions(basis, points, q, lines)
        for shape in range(count):
            parts = shape_function(basis, shape, lines)
            for part in range(1 + len(basis.axes)):
                vstore(out, part * count + shape, q, parts[part])
