"""Eight small systems of normal equations at once, one in each vector lane.

Entry (a, b) of the matrices is table[a, LANES b : LANES (b + 1)]. Only the lower triangle is used,
and each right side is one more row below it. A table has a multiple of TILE rows and columns.
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, vload, vstore
from cgfem.native.small import TILE, tile_products


@vector_inner
def _add_tile(rows: Floats, i: int, j: int, columns: int, sign: float, out: Floats) -> None:
    sums = tile_products(rows, i, rows, j, columns)
    for k in range(TILE * TILE):
        row, at = i + k // TILE, LANES * (j + k % TILE)
        vstore(out, row, at, vload(out, row, at) + sign * sums[k])


@vector_inner
def add_lane_gram(rows: Floats, count: int, columns: int, out: Floats) -> None:
    """Add the inner products of the first `count` rows, lane by lane."""
    for i in range(0, count, TILE):
        for j in range(0, i + 1, TILE):
            _add_tile(rows, i, j, columns, 1.0, out)


@vector_inner
def factor_lanes(table: Floats, n: int, rows: int, diagonal: Floats) -> None:
    """Cholesky's factor in place, with its diagonal inverted, and L⁻¹ b in the rows beyond n.

    An unknown that round-off cannot tell from those before it gets a 0 there, and so the value 0.
    `diagonal` is room for n rows of lanes.
    """
    for a in range(n):
        vstore(diagonal, a, 0, vload(table, a, LANES * a))
    for j in range(0, n, TILE):
        for i in range(j, rows if j else 0, TILE):
            _add_tile(table, i, j, LANES * j, -1.0, table)
        for b in range(j, min(j + TILE, n)):
            for a in range(b, rows):
                rest = vload(table, a, LANES * b)
                for k in range(LANES * j, LANES * b, LANES):
                    rest = rest - vload(table, a, k) * vload(table, b, k)
                vstore(table, a, LANES * b, rest * vload(table, b, LANES * b) if a > b else rest)
                pivots = table[b, LANES * b :]
                for lane in range(LANES if a == b else 0):
                    is_clear = pivots[lane] > 1e-13 * diagonal[b, lane] > 0
                    pivots[lane] = 1 / np.sqrt(pivots[lane]) if is_clear else 0.0


@vector_inner
def substitute_lanes(table: Floats, n: int, row: int, x: Floats) -> None:
    """x = the solution for the right side in that row of a factored table."""
    for a in range(n):
        vstore(x, a, 0, vload(table, row, LANES * a))
    substitute_back(table, n, x)


@vector_inner
def substitute_back(table: Floats, n: int, x: Floats) -> None:
    """Solve Lᵀ y = x in place, for x (n, LANES) and a factor whose diagonal is inverted."""
    for a in range(n - 1, -1, -1):
        value = vload(x, a, 0) * vload(table, a, LANES * a)
        vstore(x, a, 0, value)
        for k in range(a):
            vstore(x, k, 0, vload(x, k, 0) - vload(table, a, LANES * k) * value)
