"""The element matrices K_e = ∫ Bᵀ D B dV, integrated once for each shape (Nadal, 2.3.8).

With a uniform depth the stiffness does not depend on the cell's size. All whole cells of a
material then share one matrix for each way of hanging, and so do cut cells of equal shape.

The integrals of the gradients, G_kl[a, b] = ∫ ∂_k N_a ∂_l N_b dV, come first. The matrix is then

    K_e[a i, b j] = Σ_kl (Bᵀ D B)[i k, j l] G_kl[a, b]

Round an axis, N / x is a third derivative, which gives the hoop strain.
"""

from functools import cache
from typing import NamedTuple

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
from cgfem.fem.space import Elements, Space
from cgfem.mesh.panels import gauss
from cgfem.native.blas import N, T, blas, floats_at
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.content_cache import ContentCache, allocate
from cgfem.native.discrete import fingerprints
from cgfem.native.lanes import LANES, copy_columns, vload, vstore
from cgfem.native.small import add_gram
from cgfem.native.threads import parallel_for
from cgfem.solvers.blocks import Blocks

# The α of fictitious domain methods. A sliver barely resists some motions. Adding this share of the
# whole cell's stiffness, just above the round-off in the sliver's own, keeps it definite and
# changes the stress by its square root.
_FICTITIOUS = 1e-13
_LEAST_FRACTION = 1e-4


class _Wanted(NamedTuple):
    """The matrices to compute."""

    element: Ints
    fictitious: Floats  # the weight of the whole cell's integrals
    addresses: Ints  # where each goes


class _Quadrature(NamedTuple):
    starts: Ints
    local: Floats
    volumes: Floats
    radii: Floats  # x at each point, if there is a hoop strain
    derivatives: tuple[int, ...]  # one entry for each: the compiler unrolls loops of its length
    whole_cell: Floats  # G of a whole cell, with a unit measure


class _Scratch(NamedTuple):
    lines: Floats
    points: Floats  # one batch: x, y, the root of the weight, and that times size / radius
    gradients: Floats  # (derivatives · n, BATCH), of the n shape functions, times that root
    lower: Floats  # the lower triangle of G
    integrals: Floats  # G
    product: Floats

    @classmethod
    def of(cls, size: int) -> "_Scratch":
        padded = size + -size % 4
        sizes = (4, BATCH + LANES), (padded, BATCH), (padded, padded), (size, size), (size, size)
        return cls(line_table(), *map(np.zeros, sizes))


def element_blocks(space: Space, cache: ContentCache) -> Blocks:
    """Every element's K_e: from the cache where it has one, else computed and put there."""
    mesh, physics, shapes = space.mesh, space.physics, space.connectivity.shape[1]
    traits = [mesh.shape_keys, space.element_keys, mesh.hanging + 16 * shapes]
    keys = fingerprints(np.column_stack(traits))
    order, runs, kind = group_equal(keys)
    examples = order[runs[:-1]]
    addresses = cache.find(keys[examples])
    missing = np.flatnonzero(addresses == 0)
    new = examples[missing]
    chunk, addresses[missing] = allocate(np.full(len(new), (physics.components * shapes) ** 2))
    _compute(space, new, addresses[missing])
    cache.add(keys[new], addresses[missing], chunk)
    return Blocks(
        place=mesh.z_order,
        starts=shapes * np.arange(len(mesh) + 1),
        connectivity=space.connectivity.ravel(),
        keys=keys,
        addresses=addresses[kind],
        memory=cache.chunks,
        function_count=space.function_count,
        components=physics.components,
    )


def _compute(space: Space, element: Ints, addresses: Ints) -> None:
    mesh, physics, interior = space.mesh, space.physics, space.cell_quadrature
    spread = (physics.largest_modulus / physics.least_modulus)[mesh.face[element]]
    fraction = np.maximum(interior.volume_fraction[element], _LEAST_FRACTION)
    fictitious = _FICTITIOUS * fraction * spread * space.mean_measure[element]
    wanted = _Wanted(element, fictitious * ~mesh.whole[element], addresses)
    elements, tangent, shapes = space.elements, physics.tangent, space.connectivity.shape[1]
    derivatives = tuple(range(tangent.shape[2]))
    radii = interior.points[:, 0].copy() if physics.hoop_operator is not None else np.empty(0)
    size = len(derivatives) * shapes
    whole_cell = _whole_cell(space.basis.order, len(derivatives))
    quadrature = _Quadrature(
        interior.starts, interior.local, space.volumes, radii, derivatives, whole_cell
    )

    def task(first: int, last: int) -> None:
        _stiffness(first, last, wanted, elements, quadrature, tangent, _Scratch.of(size))

    parallel_for(task, np.arange(len(element) + 1) * (3e-8 * shapes**2))


@cache
def _whole_cell(order: int, derivatives: int) -> Floats:
    """G of the unit cell, with no hoop strain."""
    at, weights = gauss(order + 1)
    local = np.array([at.repeat(len(at)), np.tile(at, len(at))])
    gradients = tabulate(serendipity(order), local)[1:].reshape(-1, local.shape[1])
    integrals = (gradients * np.outer(weights, weights).ravel()) @ gradients.T
    return np.pad(integrals, (0, (derivatives - 2) * len(integrals) // 2))


@vector_kernel
def _stiffness(
    first: int,
    last: int,
    wanted: _Wanted,
    elements: Elements,
    quadrature: _Quadrature,
    tangent: Floats,
    scratch: _Scratch,
) -> None:
    """Write K_e for a range of the wanted elements. `tangent` is Bᵀ D B."""
    n, c, g = elements.connectivity.shape[1], len(elements.components), scratch.integrals
    for row in range(first, last):
        element, alpha = wanted.element[row], wanted.fictitious[row]
        _integrate_gradients(elements.basis, quadrature, element, elements.size[element], scratch)
        for a in range(len(quadrature.whole_cell)):
            for b in range(a + 1):
                g[a, b] = g[b, a] = scratch.lower[a, b] + alpha * quadrature.whole_cell[a, b]
        if elements.hanging[element]:
            _constrain(elements.basis.constraints[elements.hanging[element]], g, scratch.product)
        out, d = floats_at(wanted.addresses[row], (c * n, c * n)), tangent[elements.face[element]]
        for a in range(n):
            for b in range(n):
                for i in range(c):
                    for j in range(c):
                        entry = 0.0
                        for k in range(len(quadrature.derivatives)):
                            for m in range(len(quadrature.derivatives)):
                                entry += d[i, k, j, m] * g[k * n + a, m * n + b]
                        out[c * a + i, c * b + j] = entry


@vector_inner
def _integrate_gradients(
    basis: Basis, quadrature: _Quadrature, element: int, size: float, scratch: _Scratch
) -> None:
    """The lower triangle of G, as the Gram matrix of the weighted gradients."""
    lines, points, gradients, lower, _, _ = scratch
    n, stop = len(basis.indices_1d), quadrature.starts[element + 1]
    for a in range(len(quadrature.whole_cell)):
        for b in range(a + 1):
            lower[a, b] = 0.0
    for start in range(quadrature.starts[element], stop, BATCH):
        count = min(BATCH, stop - start)
        copy_columns(quadrature.local, start, points, ZERO, count)
        for q in range(count):
            points[2, q] = np.sqrt(quadrature.volumes[start + q] / (size * size))
            if len(quadrature.derivatives) > 2:
                points[3, q] = points[2, q] * size / quadrature.radii[start + q]
        vstore(points, 2, count, 0.0)
        vstore(points, 3, count, 0.0)
        for q in range(0, count, LANES):
            line_functions(basis.order, points, q, lines)
            for a in range(n):
                value, dx, dy = shape_function(basis.indices_1d, a, lines)
                vstore(gradients, a, q, dx * vload(points, 2, q))
                vstore(gradients, n + a, q, dy * vload(points, 2, q))
                if len(quadrature.derivatives) > 2:
                    vstore(gradients, 2 * n + a, q, value * vload(points, 3, q))
        add_gram(gradients, len(gradients), count + -count % LANES, lower)


@vector_inner
def _constrain(c: Floats, integrals: Floats, product: Floats) -> None:
    """G_kl becomes Cᵀ G_kl C, for the constraint C of a cell with a hanging side."""
    n, m = len(c), len(integrals)
    blas("dgemm", (N, N, n, m * m // n, n, 1.0, c, n, integrals, n, 0.0, product, n))
    for row in range(0, m, n):
        blas("dgemm", (N, T, m, n, n, 1.0, product[row], m, c, n, 0.0, integrals[row], m))
