"""Cholesky's factor of a front so small that BLAS spends longer packing it than multiplying.

Each row of a table is a column of the matrix, and only the lower triangle means anything. The
columns end anywhere, so the last lanes are masked. That is free only with AVX-512.
"""

import numpy as np

from cgfem.arrays import Floats
from cgfem.native.compiler import ZERO, vector_inner
from cgfem.native.lanes import LANES, spread, vload_first, vstore_first
from cgfem.native.small import TILE


@vector_inner
def _update_tile(factor: Floats, depth: int, j: int, out: Floats, shift: int) -> None:
    """Take Σ L[i, k] L[j, k], over k < depth, from the four columns from j on.

    `out` holds the matrix from row and column `shift` on.
    """
    height, last = factor.shape[1], shift + len(out) - 1
    j0, j1 = np.uint64(j), np.uint64(min(j + 1, last))
    j2, j3 = np.uint64(min(j + 2, last)), np.uint64(min(j + 3, last))
    for i in range(j, height, 2 * LANES):
        a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = spread(0.0)
        left = height - i
        for k in range(np.uint64(depth)):
            a, b = vload_first(factor, k, i, left), vload_first(factor, k, i + LANES, left - LANES)
            p, q, r, s = factor[k, j0], factor[k, j1], factor[k, j2], factor[k, j3]
            a0, a1, a2, a3 = a0 + a * p, a1 + a * q, a2 + a * r, a3 + a * s
            b0, b1, b2, b3 = b0 + b * p, b1 + b * q, b2 + b * r, b3 + b * s
        sums = a0, b0, a1, b1, a2, b2, a3, b3
        for k in range(2 * TILE):
            column, down = j + k // 2, LANES * (k % 2)
            if column <= last:
                rest = vload_first(out, column - shift, i + down - shift, left - down) - sums[k]
                vstore_first(out, column - shift, i + down - shift, left - down, rest)


@vector_inner
def factor_columns(factor: Floats) -> bool:
    """Turn [A; B] into [L; B L⁻ᵀ], with A = L Lᵀ. False if A is not positive definite."""
    width, height = factor.shape
    for j in range(0, width, TILE):
        if j:
            _update_tile(factor, j, j, factor, ZERO)
        for b in range(j, min(j + TILE, width)):
            pivot = factor[b, b]
            for k in range(j, b):
                pivot -= factor[k, b] * factor[k, b]
            if not pivot > 0:
                return False
            inverse = 1 / np.sqrt(pivot)
            for i in range(j, height, LANES):
                rest = vload_first(factor, b, i, height - i)
                for k in range(j, b):
                    rest = rest - factor[k, b] * vload_first(factor, k, i, height - i)
                vstore_first(factor, b, i, height - i, rest * inverse)
            factor[b, b] = pivot * inverse
    return True


@vector_inner
def update_complement(factor: Floats, schur: Floats) -> None:
    """C -= (B L⁻ᵀ)(B L⁻ᵀ)ᵀ"""
    width, height = factor.shape
    for j in range(width, height, TILE):
        _update_tile(factor, width, j, schur, width)
