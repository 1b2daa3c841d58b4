"""Dense algebra for matrices so small that BLAS spends longer packing them than multiplying."""

from cgfem.arrays import Floats
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, WIDE_REGISTERS, Lanes, spread, total, vload

TILE = 4


@vector_inner
def tile_products(a: Floats, i: int, b: Floats, j: int, columns: int) -> tuple[Lanes, ...]:
    """The sum 4 k + m is Σ a[i + k] b[j + m], lane by lane, over a multiple of LANES columns."""
    if WIDE_REGISTERS:
        return _by_fours(a, i, b, j, columns)
    e0, e1, f0, f1 = _by_twos(a, i, b, j, columns)
    e2, e3, f2, f3 = _by_twos(a, i, b, j + 2, columns)
    g0, g1, h0, h1 = _by_twos(a, i + 2, b, j, columns)
    g2, g3, h2, h3 = _by_twos(a, i + 2, b, j + 2, columns)
    return e0, e1, e2, e3, f0, f1, f2, f3, g0, g1, g2, g3, h0, h1, h2, h3


@vector_inner
def _by_twos(a: Floats, i: int, b: Floats, j: int, columns: int) -> tuple[Lanes, ...]:
    """Four sums at a time, which is all that fits where a register holds half of the lanes."""
    e0 = e1 = f0 = f1 = spread(0.0)
    for q in range(0, columns, LANES):
        p, r, e, f = vload(b, j, q), vload(b, j + 1, q), vload(a, i, q), vload(a, i + 1, q)
        e0, e1, f0, f1 = e0 + e * p, e1 + e * r, f0 + f * p, f1 + f * r
    return e0, e1, f0, f1


@vector_inner
def _by_fours(a: Floats, i: int, b: Floats, j: int, columns: int) -> tuple[Lanes, ...]:
    """Sixteen sums at a time, for the 32 registers of AVX-512."""
    e0 = e1 = e2 = e3 = f0 = f1 = f2 = f3 = g0 = g1 = g2 = g3 = h0 = h1 = h2 = h3 = spread(0.0)
    for q in range(0, columns, LANES):
        p, r, s, t = vload(b, j, q), vload(b, j + 1, q), vload(b, j + 2, q), vload(b, j + 3, q)
        e, f, g, h = vload(a, i, q), vload(a, i + 1, q), vload(a, i + 2, q), vload(a, i + 3, q)
        e0, e1, e2, e3 = e0 + e * p, e1 + e * r, e2 + e * s, e3 + e * t
        f0, f1, f2, f3 = f0 + f * p, f1 + f * r, f2 + f * s, f3 + f * t
        g0, g1, g2, g3 = g0 + g * p, g1 + g * r, g2 + g * s, g3 + g * t
        h0, h1, h2, h3 = h0 + h * p, h1 + h * r, h2 + h * s, h3 + h * t
    return e0, e1, e2, e3, f0, f1, f2, f3, g0, g1, g2, g3, h0, h1, h2, h3


@vector_inner
def add_tile(a: Floats, i: int, b: Floats, j: int, columns: int, out: Floats) -> None:
    """Add the inner products of four rows of `a` with four of `b` to out[i : i + 4, j : j + 4]."""
    sums = tile_products(a, i, b, j, columns)
    for k in range(TILE * TILE):
        out[i + k // TILE, j + k % TILE] += total(sums[k])


@vector_inner
def add_gram(rows: Floats, count: int, columns: int, out: Floats) -> None:
    """Add the rows' inner products to the lower triangle of `out`, and a little beyond it.

    `count` is a multiple of TILE, and `columns` of LANES.
    """
    for i in range(0, count, TILE):
        for j in range(0, i + 1, TILE):
            add_tile(rows, i, rows, j, columns, out)


@vector_inner
def dot_rows(a: Floats, i: int, b: Floats, j: int, columns: int) -> float:
    """The inner product of a[i] and b[j], over a multiple of LANES columns."""
    products = spread(0.0)
    for q in range(0, columns, LANES):
        products += vload(a, i, q) * vload(b, j, q)
    return total(products)
