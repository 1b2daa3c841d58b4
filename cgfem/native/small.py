"""Dense algebra for matrices so small that BLAS spends longer packing them than multiplying."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, WIDE_REGISTERS, spread, total, vload


@vector_inner
def add_gram(rows: Floats, count: int, columns: int, out: Floats) -> None:
    """Add the rows' inner products to the lower triangle of `out`, and a little beyond it.

    `count` is a multiple of 4, and `columns` of LANES.
    """
    if WIDE_REGISTERS:
        _gram_by_fours(rows, count, columns, out)
    else:
        _gram_by_twos(rows, count, columns, out)


@vector_inner
def _gram_by_twos(rows: Floats, count: int, columns: int, out: Floats) -> None:
    """Four sums at a time, which is all that fits where a register holds half of the lanes."""
    for i in range(0, count, 2):
        for j in range(0, i + 1, 2):
            a0 = a1 = b0 = b1 = spread(0.0)
            for q in range(0, columns, LANES):
                p, r = vload(rows, j, q), vload(rows, j + 1, q)
                a, b = vload(rows, i, q), vload(rows, i + 1, q)
                a0, a1, b0, b1 = a0 + a * p, a1 + a * r, b0 + b * p, b1 + b * r
            out[i, j] += total(a0)
            out[i, j + 1] += total(a1)
            out[i + 1, j] += total(b0)
            out[i + 1, j + 1] += total(b1)


@vector_inner
def _gram_by_fours(rows: Floats, count: int, columns: int, out: Floats) -> None:
    """Sixteen sums at a time, for the 32 registers of AVX-512."""
    zero = spread(0.0)
    for i in range(0, count, 4):
        for j in range(0, i + 1, 4):
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = d0 = d1 = d2 = d3 = zero
            for q in range(0, columns, LANES):
                p, r = vload(rows, j, q), vload(rows, j + 1, q)
                s, t = vload(rows, j + 2, q), vload(rows, j + 3, q)
                a, b = vload(rows, i, q), vload(rows, i + 1, q)
                c, d = vload(rows, i + 2, q), vload(rows, i + 3, q)
                a0, a1, a2, a3 = a0 + a * p, a1 + a * r, a2 + a * s, a3 + a * t
                b0, b1, b2, b3 = b0 + b * p, b1 + b * r, b2 + b * s, b3 + b * t
                c0, c1, c2, c3 = c0 + c * p, c1 + c * r, c2 + c * s, c3 + c * t
                d0, d1, d2, d3 = d0 + d * p, d1 + d * r, d2 + d * s, d3 + d * t
            sums = a0, a1, a2, a3, b0, b1, b2, b3, c0, c1, c2, c3, d0, d1, d2, d3
            for k in range(16):
                out[i + k // 4, j + k % 4] += total(sums[k])


@vector_inner
def dot_rows(a: Floats, i: int, b: Floats, j: int, columns: int) -> float:
    """The inner product of a[i] and b[j], over a multiple of LANES columns."""
    products = spread(0.0)
    for q in range(0, columns, LANES):
        products += vload(a, i, q) * vload(b, j, q)
    return total(products)


@vector_inner
def factor_normal(matrix: Floats, count: int) -> None:
    """Cholesky's factor of normal equations, in place in the lower triangle, diagonal inverted.

    An unknown that round-off cannot tell from those before it gets a 0 there, and so the value 0.
    """
    for b in range(count):  # by columns, whose sums do not wait for each other
        for a in range(b, count):
            rest = matrix[a, b]
            for k in range(b):
                rest -= matrix[a, k] * matrix[b, k]
            if b < a:
                matrix[a, b] = rest * matrix[b, b]
            else:
                matrix[a, a] = 1 / np.sqrt(rest) if rest > 1e-13 * matrix[a, a] > 0 else 0.0


@vector_inner
def solve_normal(factor: Floats, count: int, values: Floats, row: int) -> None:
    """Solve for values[row], in place."""
    for a in range(count):
        rest = values[row, a]
        for k in range(a):
            rest -= factor[a, k] * values[row, k]
        values[row, a] = rest * factor[a, a]
    for a in range(count - 1, -1, -1):
        value = values[row, a] = values[row, a] * factor[a, a]
        for k in range(a):
            values[row, k] -= factor[a, k] * value
