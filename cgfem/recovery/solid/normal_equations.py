"""The patches' normal equations, formed and solved for eight patches at once, one in each lane.

They are too small for BLAS, and all of one material are made from their moments in the same way.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.native.compiler import vector_inner, vector_kernel
from cgfem.native.lane_algebra import substitute_back
from cgfem.native.lanes import LANES, lane_table, spread, vload, vstore
from cgfem.native.small import TILE, tile_products
from cgfem.native.sparse_lanes import multiply
from cgfem.recovery.solid.trefftz import TrefftzBasis

_SHIFT = 1e-13  # of the diagonal, for polynomials that all but vanish in a thin patch


class _Scratch(NamedTuple):
    # Entry (a, b) of the matrix, and then of its factor, is the lanes at [a, LANES b]. The
    # right-hand sides follow as further rows.
    table: Floats
    entries: Floats  # the same memory, as (entries, LANES)
    vector: Floats  # (n, LANES): moments on the way in, and monomials' coefficients on the way out
    amounts: Floats  # (polynomials, LANES)
    shifts: Floats  # (1, LANES)


def fit_patches(
    basis: TrefftzBasis, patches: Ints, geometry: Floats, data: Floats, out: Floats
) -> None:
    """Write the polynomials of some patches to `out`.

    `geometry` is (all patches, moments), for `TrefftzBasis.products`. `data` is (all patches,
    solutions, rows · monomials), the moments of what is fitted. `out` is (solutions, all patches,
    2, rows · monomials): the fit, and what its highest degree adds. It may lack the second.
    """
    table = lane_table(basis.size + len(out) + -len(out) % TILE, LANES * basis.size)
    vector, amounts = (
        lane_table(n, LANES) for n in (max(geometry.shape[1], data.shape[2]), basis.size)
    )
    scratch = _Scratch(table, table.reshape(-1, LANES), vector, amounts, np.empty((1, LANES)))
    padded = np.pad(patches, (0, -len(patches) % LANES), "edge") if len(patches) else patches
    _fit(basis, padded.reshape(-1, LANES), geometry, data, scratch, out)


@vector_kernel
def _fit(
    basis: TrefftzBasis, batches: Ints, geometry: Floats, data: Floats, scratch: _Scratch,
    out: Floats,
) -> None:  # fmt: skip
    table, entries, vector, amounts, shifts = scratch
    n, stride = basis.size, table.shape[1] // LANES
    for patches in batches:
        vstore(shifts, 0, 0, _SHIFT)
        is_definite = False
        while not is_definite:
            for solution in range(len(out)):
                for lane in range(LANES):
                    _into_lane(data[patches[lane], solution], vector, lane)
                multiply(basis.projection, vector, entries[(n + solution) * stride :])
            for lane in range(LANES):
                _into_lane(geometry[patches[lane]], vector, lane)
            multiply(basis.products, vector, entries)
            is_definite = _factor(table, n, basis.constants, shifts)
        for solution in range(len(out)):
            for part in range(out.shape[2]):
                # The factor's leading block is the factor of the fit of one degree less.
                for a in range(n):
                    y = vload(table, n + solution, LANES * a)
                    vstore(amounts, a, 0, y if a >= part * basis.lower else spread(0.0))
                substitute_back(table, n, amounts)
                multiply(basis.expansion, amounts, vector)
                for lane in range(LANES):
                    polynomial = out[solution, patches[lane], part]
                    for m in range(len(polynomial)):
                        polynomial[m] = vector[m, lane]


@vector_inner
def _into_lane(values: Floats, vector: Floats, lane: int) -> None:
    for m in range(len(values)):
        vector[m, lane] = values[m]


@vector_inner
def _factor(table: Floats, n: int, constants: int, shifts: Floats) -> bool:
    """Cholesky's factor in place, with its diagonal inverted, and L⁻¹ b in the rows beyond n.

    False if round-off left a pivot below zero. That lane's shift is then raised, for another try.
    """
    floor = 1e-3 * vload(table, 0, 0)
    for a in range(n):
        entry = vload(table, a, LANES * a)
        shift = vload(shifts, 0, 0) * (entry + (1.0 * (a >= constants)) * floor) + 1e-300
        vstore(table, a, LANES * a, entry + shift)
    for i in range(0, len(table), TILE):
        for j in range(0, min(i + 1, n), TILE):
            sums = tile_products(table, i, table, j, LANES * j)
            for k in range(TILE * TILE):
                row, at = i + k // TILE, LANES * (j + k % TILE)
                vstore(table, row, at, vload(table, row, at) - sums[k])
            for b in range(j, j + TILE):
                for a in range(max(i, b), i + TILE):
                    rest = vload(table, a, LANES * b)
                    for k in range(LANES * j, LANES * b, LANES):
                        rest = rest - vload(table, a, k) * vload(table, b, k)
                    if a > b:
                        vstore(table, a, LANES * b, rest * vload(table, b, LANES * b))
                        continue
                    vstore(table, b, LANES * b, rest)
                    pivots = table[b, LANES * b :]
                    for lane in range(LANES):
                        pivots[lane] = 1 / np.sqrt(pivots[lane])
    is_definite = True
    for lane in range(LANES):  # a failure spreads to the last pivot
        if not table[n - 1, LANES * (n - 1) + lane] < np.inf and shifts[0, lane] < 1:
            shifts[0, lane] *= 100
            is_definite = False
    return is_definite
