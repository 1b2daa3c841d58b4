"""The hierarchical serendipity basis on the unit cell. Order 1 spans Q4, and order 2 spans Q8.

Each function is a product of two one-dimensional ones: 1 - t, t, then integrated Legendre
polynomials. An element's shape functions are those of its four corners (x first), then order - 1
for each of the left, right, bottom and top sides, then those of the interior.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.mesh import HANGING_CODES, HANGS_IN_X, HANGS_IN_Y, RIGHT_CHILD, UPPER_CHILD
from cgfem.native.compiler import vector_inner, vector_kernel
from cgfem.native.lanes import LANES, Lanes, spread, vload, vstore

MAX_ORDER = 5
BATCH = 128  # points that kernels work on at a time, so that their tables stay in the cache


class Basis(NamedTuple):
    order: int
    indices_1d: Ints  # (shape functions, 2): the one-dimensional function in x and in y
    # (hanging codes, n, n): a cell's own coefficients from those of the functions that it lists.
    # Where a side hangs, it lists the functions of the larger neighbour's side and corners.
    constraints: Floats


@cache
def serendipity(order: int) -> Basis:
    """The basis of an order, with the constraint for each way that a cell can hang."""
    higher = range(2, order + 1)
    indices = [(0, 0), (1, 0), (0, 1), (1, 1)]
    indices += [(end, k) for end in (0, 1) for k in higher]
    indices += [(k, end) for end in (0, 1) for k in higher]
    indices += [(a, b) for a in higher for b in higher if a + b <= order]
    table, halves = np.array(indices), _restrictions_to_halves(order)
    constraints = np.tile(np.eye(len(table)), (HANGING_CODES, 1, 1))
    for code, constraint in enumerate(constraints):
        child = int(bool(code & RIGHT_CHILD)), int(bool(code & UPPER_CHILD))
        for axis, hangs in enumerate((HANGS_IN_X, HANGS_IN_Y)):
            if code & hangs:
                side = np.flatnonzero(table[:, axis] == child[axis])
                constraint[side[:, None], side] = halves[child[1 - axis]]
    return Basis(order, table, constraints)


def _restrictions_to_halves(order: int) -> Floats:
    """For each half of [0, 1]: a function's coefficients there, from those on the whole."""
    t = np.linspace(0, 1, order + 1)
    indices = np.column_stack([np.arange(order + 1), np.zeros(order + 1, np.int64)])
    line = Basis(order, indices, np.empty((0, 0, 0)))
    own, *halves = (tabulate(line, np.array([at, 0 * t]))[0].T for at in (t, t / 2, (t + 1) / 2))
    restrictions = np.linalg.solve(own, np.array(halves))
    return np.where(abs(restrictions) < 1e-13, 0, restrictions)


@vector_inner
def line_functions(order: int, points: Floats, q: int, lines: Floats) -> None:
    """The one-dimensional functions at one lane of points, which have rows x and y.

    Function k gets four rows from 4 k on: its values in x and in y, then its derivatives.
    """
    for axis in range(2):
        t = vload(points, axis, q)
        s, bubble = 2 * t - 1, t * (1 - t)
        vstore(lines, axis, 0, 1 - t)
        vstore(lines, 2 + axis, 0, -1.0)
        vstore(lines, 4 + axis, 0, t)
        vstore(lines, 6 + axis, 0, 1.0)
        # The derivative is the Legendre polynomial P(k - 1). The value is written as a product with
        # its slope, so it keeps its digits in a sliver along a side.
        legendre, before, slope = spread(1.0), spread(0.0), spread(0.0)
        for k in range(2, order + 1):
            slope = s * slope + (k - 1) * legendre
            legendre, before = (
                (2 * k - 3) / (k - 1) * s * legendre - (k - 2) / (k - 1) * before,
                legendre,
            )
            vstore(lines, 4 * k + axis, 0, -2 / (k * (k - 1)) * bubble * slope)
            vstore(lines, 4 * k + 2 + axis, 0, legendre)


@vector_inner
def shape_function(indices: Ints, shape: int, lines: Floats) -> tuple[Lanes, Lanes, Lanes]:
    """One function's value, d/dx and d/dy, from the table of `line_functions`."""
    i, j = 4 * indices[shape, 0], 4 * indices[shape, 1]
    in_x, in_y = vload(lines, i, 0), vload(lines, j + 1, 0)
    return in_x * in_y, vload(lines, i + 2, 0) * in_y, in_x * vload(lines, j + 3, 0)


def line_table() -> Floats:
    """Work space for `line_functions`."""
    return np.empty((4 * MAX_ORDER + 4, LANES))


def tabulate(basis: Basis, local: Floats) -> Floats:
    """(3, shape functions, points): the cell's own functions, and their two derivatives."""
    count = local.shape[1]
    points = np.zeros((2, count + -count % LANES))
    points[:, :count] = local
    out = np.empty((3 * len(basis.indices_1d), points.shape[1]))
    _shapes(basis, points, line_table(), out)
    return out.reshape(3, len(basis.indices_1d), -1)[:, :, :count]


@vector_kernel
def _shapes(basis: Basis, points: Floats, lines: Floats, out: Floats) -> None:
    count = len(basis.indices_1d)
    for q in range(0, points.shape[1], LANES):
        line_functions(basis.order, points, q, lines)
        for shape in range(count):
            for part, value in enumerate(shape_function(basis.indices_1d, shape, lines)):
                vstore(out, part * count + shape, q, value)
