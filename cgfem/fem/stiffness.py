"""Element stiffness, integrated once for each shape (Nadal, 2.3.8).

In 2D the stiffness does not depend on the cell's size. All whole cells of a material therefore
share one matrix for each way of hanging, and so do cut cells of equal shape.
"""

from functools import cache

import numpy as np

from cgfem.arrays import Floats, Ints, group_equal
from cgfem.fem.basis import (
    BATCH,
    Basis,
    line_functions,
    line_table,
    serendipity,
    shape_function,
    tabulate,
)
from cgfem.fem.blocks import Blocks
from cgfem.fem.space import Space
from cgfem.mesh.panels import gauss
from cgfem.native.blas import N, T, blas, floats_at
from cgfem.native.compiler import ZERO, vector_kernel
from cgfem.native.content_cache import ContentCache, allocate
from cgfem.native.discrete import fingerprints
from cgfem.native.lanes import LANES, copy_columns, vload, vstore
from cgfem.native.small import add_gram
from cgfem.native.threads import parallel_for

# A sliver barely resists some motions. Adding this share of the whole cell's stiffness, just above
# the round-off in the sliver's own, keeps it definite and changes the stress by its square root.
_FILLER = 1e-13
_THINNEST = 1e-4


def element_blocks(space: Space, cache: ContentCache) -> Blocks:
    """Every element's stiffness: from the cache where it has one, else computed and put there."""
    mesh, physics, rule = space.mesh, space.physics, space.cell_quadrature
    slots = space.connectivity.shape[1]
    traits = [mesh.shape_keys, physics.keys[mesh.face], mesh.hanging + 16 * slots]
    keys = fingerprints(np.column_stack(traits))
    order, runs, kind = group_equal(keys)
    examples = order[runs[:-1]]
    addresses = cache.find(keys[examples])
    missing = np.flatnonzero(addresses == 0)
    new = examples[missing]
    chunk, addresses[missing] = allocate(np.full(len(new), 4 * slots * slots))

    moduli = (physics.stiffness * physics.thickness[:, None, None])[mesh.face[new]]
    filler = (
        _FILLER
        * np.maximum(rule.volume_fraction[new], _THINNEST)
        * moduli[:, 0, 0]
        / moduli[:, 2, 2]
    )
    arguments = (
        space.basis, rule.starts[new], rule.starts[new + 1], rule.local, rule.weights,
        1 / (mesh.size[new] * mesh.grid.size) ** 2, mesh.hanging[new], moduli,
        filler * ~mesh.whole[new], _whole_products(space.basis.order), addresses[missing],
    )  # fmt: skip

    def task(first: int, last: int) -> None:
        rows = 2 * slots + 2 * slots % 4
        work = (3, BATCH + LANES), (rows, BATCH), (rows, rows), (2, 2 * slots, 2 * slots)
        _stiffness(first, last, *arguments, line_table(), *map(np.zeros, work))

    parallel_for(task, np.arange(len(new) + 1) * (3e-8 * slots**2))
    cache.add(keys[new], addresses[missing], chunk)
    each = np.arange(len(mesh) + 1)
    functions = space.connectivity.ravel()
    return Blocks(each[:-1], slots * each, functions, keys, addresses[kind], cache.chunks)


@cache
def _whole_products(order: int) -> Floats:
    """The integrals over a whole cell of the products of all x and y derivatives."""
    at, weights = gauss(order + 1)
    local = np.array([at.repeat(len(at)), np.tile(at, len(at))])
    rates = tabulate(serendipity(order), local)[1:].reshape(-1, local.shape[1])
    return (rates * np.outer(weights, weights).ravel()) @ rates.T


@vector_kernel
def _stiffness(
    first: int, last: int, basis: Basis, starts: Ints, stops: Ints, local: Floats, weights: Floats,
    per_area: Floats, hanging: Ints, moduli: Floats, filler: Floats, whole: Floats,
    addresses: Ints, lines: Floats, points: Floats, rates: Floats, lower: Floats, work: Floats,
) -> None:  # fmt: skip
    n = len(basis.indices_1d)
    m, products, half_done = 2 * n, work[0], work[1]
    for row in range(first, last):
        for a in range(m):
            for b in range(a + 1):
                lower[a, b] = 0.0
        for start in range(starts[row], stops[row], BATCH):
            count = min(BATCH, stops[row] - start)
            copy_columns(local, start, points, ZERO, count)
            for q in range(count):
                points[2, q] = np.sqrt(weights[start + q] * per_area[row])
            vstore(points, 2, count, 0.0)
            for q in range(0, count, LANES):
                line_functions(basis.order, points, q, lines)
                for a in range(n):
                    _, dx, dy = shape_function(basis.indices_1d, a, lines)
                    vstore(rates, a, q, dx * vload(points, 2, q))
                    vstore(rates, n + a, q, dy * vload(points, 2, q))
            add_gram(rates, len(rates), count + -count % LANES, lower)
        for a in range(m):
            for b in range(a + 1):
                products[a, b] = products[b, a] = lower[a, b] + filler[row] * whole[a, b]
        if hanging[row]:
            c = basis.constraints[hanging[row]]
            blas("dgemm", (N, N, n, 2 * m, n, 1.0, c, n, products, n, 0.0, half_done, n))
            for r in (0, n):
                blas("dgemm", (N, T, m, n, n, 1.0, half_done[r], m, c, n, 0.0, products[r], m))
        out = floats_at(addresses[row], m * m)
        direct, cross, shear = moduli[row, 0, 0], moduli[row, 0, 1], moduli[row, 2, 2]
        for a in range(n):
            for b in range(n):
                xx, xy = products[a, b], products[a, n + b]
                yx, yy = products[n + a, b], products[n + a, n + b]
                at = 2 * a * m + 2 * b
                out[at], out[at + 1] = direct * xx + shear * yy, cross * xy + shear * yx
                out[at + m], out[at + m + 1] = cross * yx + shear * xy, direct * yy + shear * xx


def matrices_of(blocks: Blocks, chosen: Ints) -> Floats:
    """Copies of the matrices of blocks that have one size."""
    size = 2 * int(blocks.starts[chosen[0] + 1] - blocks.starts[chosen[0]])
    out = np.empty((len(chosen), size * size))
    _copy_from(blocks.addresses[chosen], out)
    return out.reshape(-1, size, size)


@vector_kernel
def _copy_from(addresses: Ints, out: Floats) -> None:
    for row in range(len(addresses)):
        source = floats_at(addresses[row], out.shape[1])
        for k in range(out.shape[1]):
            out[row, k] = source[k]
