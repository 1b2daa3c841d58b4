"""The elements' matrices of a form, integrated once for each shape (Nadal, 2.3.8).

Elements with equal shapes and equal keys share one matrix for each way of hanging. The integrals
of the terms, G_kl[a, b] = ∫ d_k N_a d_l N_b dV, come first. The matrix is then

    K_e[a i, b j] = Σ_kl C[i, k, j, l] G_kl[a, b]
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
from cgfem.fem.forms import Form, PointwiseForm, stiffness_form
from cgfem.fem.space import Elements, Space
from cgfem.mesh.rules import gauss_product
from cgfem.native.blas import N, T, blas, floats_at
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.content_cache import ContentCache, allocate
from cgfem.native.discrete import fingerprints
from cgfem.native.lanes import LANES, copy_columns, vload, vstore
from cgfem.native.small import add_gram
from cgfem.native.threads import parallel_for
from cgfem.solvers.blocks import Blocks

_CHUNK = 4_000_000  # floats


class _Wanted(NamedTuple):
    """The matrices to compute."""

    element: Ints
    fictitious: Floats  # the weight of the whole cell's integrals
    addresses: Ints  # where each goes


class _Quadrature(NamedTuple):
    starts: Ints
    local: Floats
    volumes: Floats  # within an element, any that are negative come first
    radii: Floats  # x at each point, if the value's term is over the radius
    terms: tuple[int, ...]  # one entry for each: the compiler unrolls loops of its length
    whole_cell: Floats  # G of the unit cell, with no term for the value


class _Scratch(NamedTuple):
    lines: Floats
    points: Floats  # one batch: three coordinates, the root of the weight, and the value's factor
    gradients: Floats  # (terms · n, BATCH), of the n shape functions, times that root
    lower: Floats  # the lower triangle of G
    integrals: Floats  # G
    product: Floats

    @classmethod
    def of(cls, size: int) -> "_Scratch":
        padded = size + -size % 4
        sizes = (5, BATCH + LANES), (padded, BATCH), (padded, padded), (size, size), (size, size)
        return cls(line_table(), *map(np.zeros, sizes))


def element_blocks(space: Space, cache: ContentCache, form: Form | None = None) -> Blocks:
    """Every element's matrix: from the cache where it has one, else computed and put there.

    The form is the stiffness, unless another is given.
    """
    mesh, components, shapes = space.mesh, space.physics.components, space.connectivity.shape[1]
    form = form or stiffness_form(space)
    kind_of_cell = mesh.hanging + len(space.basis.constraints) * (
        shapes + 1000 * form.tensor.shape[2]
    )
    keys = fingerprints(np.column_stack([mesh.shape_keys, form.keys, kind_of_cell]))
    order, runs, kind = group_equal(keys)
    examples = order[runs[:-1]]
    addresses = cache.find(keys[examples])
    missing = (addresses == 0).nonzero()[0]
    missing = missing[examples[missing].argsort()]
    new = examples[missing]
    chunk, addresses[missing] = allocate(np.full(len(new), (components * shapes) ** 2))
    _compute(space, form, new, addresses[missing])
    cache.add(keys[new], addresses[missing], chunk)
    return Blocks(
        place=mesh.places,
        starts=shapes * np.arange(len(mesh) + 1),
        connectivity=space.connectivity.ravel(),
        keys=keys,
        addresses=addresses[kind],
        memory=cache.chunks,
        function_count=space.function_count,
        components=components,
        planar=mesh.dimension == 2,
    )


def pointwise_blocks(space: Space, form: PointwiseForm, elements: Ints | None = None) -> Blocks:
    """The matrices of some elements, in rising order, or of all. They share nothing."""
    mesh, n = space.mesh, space.connectivity.shape[1]
    interior, volumes = form.rule or (space.cell_quadrature, space.volumes)
    elements = np.arange(len(mesh)) if elements is None else elements
    c, terms = form.tensor.shape[1:3]
    matrices, counts = np.empty((len(elements), n, c, n, c)), np.diff(interior.starts)[elements]
    for count in np.unique(counts).tolist():
        alike = np.flatnonzero(counts == count)
        for rows in np.array_split(alike, len(alike) * count * n * terms * c * c // _CHUNK + 1):
            own = elements[rows]
            points = interior.starts[own, None] + np.arange(count)
            table = tabulate(space.basis, interior.local[:, points.ravel()])
            table = (
                np.roll(table, -1, axis=0)[:terms]
                .reshape(terms, n, *points.shape)
                .transpose(2, 3, 0, 1)
            )
            table[:, :, : mesh.dimension] /= mesh.cell_length[own, None, None, None]
            if form.over_radius:
                table[:, :, -1] /= interior.points[points, :1]
            table = table @ space.basis.constraints[mesh.hanging[own], None]
            weighted = form.tensor[points] * volumes[points][..., None, None, None, None]
            right = weighted.swapaxes(2, 3).reshape(*points.shape, terms * c * c, terms) @ table
            products = table.reshape(len(own), -1, n).swapaxes(1, 2) @ right.reshape(
                len(own), count * terms, c * c * n
            )
            matrices[rows] = products.reshape(-1, n, c, c, n).swapaxes(3, 4)
    square = matrices.reshape(len(elements), c * n, c * n)
    return Blocks.of(
        mesh.places[elements], space.connectivity[elements], square, space.function_count
    )


def _compute(space: Space, form: Form, element: Ints, addresses: Ints) -> None:
    mesh, basis, shapes = space.mesh, space.basis, space.connectivity.shape[1]
    wanted = _Wanted(element, (form.fictitious * ~mesh.whole)[element], addresses)
    elements, terms = space.elements, tuple(range(form.tensor.shape[2]))
    exact = space.exact_rule(element, len(terms) > mesh.dimension)
    rule, volumes = (
        (space.cell_quadrature, space.volumes) if exact is None else (exact, exact.weights)
    )
    radii = rule.points[:, 0].copy() if form.over_radius else np.empty(0)
    whole_cell = _whole_cell(basis.order, mesh.dimension, len(terms))
    quadrature = _Quadrature(rule.starts, rule.local, volumes, radii, terms, whole_cell)

    def task(first: int, last: int) -> None:
        scratch = _Scratch.of(len(terms) * shapes)
        _matrices(first, last, wanted, elements, quadrature, form.tensor, scratch)

    parallel_for(task, np.arange(len(element) + 1) * (3e-8 * shapes**2))


@cache
def _whole_cell(order: int, dimension: int, terms: int) -> Floats:
    local, weights = gauss_product(order + 1, dimension)
    gradients = tabulate(serendipity(order, dimension), local)[1:].reshape(-1, local.shape[1])
    integrals = (gradients * weights) @ gradients.T
    return np.pad(integrals, (0, (terms - dimension) * len(integrals) // dimension))


@vector_kernel
def _matrices(
    first: int,
    last: int,
    wanted: _Wanted,
    elements: Elements,
    quadrature: _Quadrature,
    tensor: Floats,
    scratch: _Scratch,
) -> None:
    """Write K_e for a range of the wanted elements. `tensor` is C."""
    n, c, g = elements.connectivity.shape[1], len(elements.components), scratch.integrals
    for row in range(first, last):
        element, alpha = wanted.element[row], wanted.fictitious[row]
        _integrate_gradients(elements.basis, quadrature, element, elements.size[element], scratch)
        for a in range(len(quadrature.whole_cell)):
            for b in range(a + 1):
                g[a, b] = g[b, a] = scratch.lower[a, b] + alpha * quadrature.whole_cell[a, b]
        if elements.hanging[element]:
            _constrain(elements.basis.constraints[elements.hanging[element]], g, scratch.product)
        out, d = floats_at(wanted.addresses[row], (c * n, c * n)), tensor[elements.region[element]]
        for a in range(n):
            for b in range(n):
                for i in range(c):
                    for j in range(c):
                        entry = 0.0
                        for k in range(len(quadrature.terms)):
                            for m in range(len(quadrature.terms)):
                                entry += d[i, k, j, m] * g[k * n + a, m * n + b]
                        out[c * a + i, c * b + j] = entry


@vector_inner
def _integrate_gradients(
    basis: Basis, quadrature: _Quadrature, element: int, size: float, scratch: _Scratch
) -> None:
    """The lower triangle of G, as the Gram matrix of the weighted terms."""
    lines, points, gradients, lower, _, _ = scratch
    n, d, stop = len(basis.indices_1d), len(basis.axes), quadrature.starts[element + 1]
    start = positive = quadrature.starts[element]
    while positive < stop and quadrature.volumes[positive] < 0:
        positive += 1
    for a in range(len(quadrature.whole_cell)):
        for b in range(a + 1):
            lower[a, b] = 0.0
    while start < stop:
        count = min(BATCH, (positive if start < positive else stop) - start)
        copy_columns(quadrature.local, start, points, ZERO, count)
        for q in range(count):
            points[3, q] = np.sqrt(abs(quadrature.volumes[start + q])) / size
            if len(quadrature.terms) > d:
                radius = quadrature.radii[start + q] if len(quadrature.radii) else 1.0
                points[4, q] = points[3, q] * size / radius
        vstore(points, 3, count, 0.0)
        vstore(points, 4, count, 0.0)
        for q in range(0, count, LANES):
            line_functions(basis, points, q, lines)
            for a in range(n):
                value, dx, dy, dz = shape_function(basis, a, lines)
                vstore(gradients, a, q, dx * vload(points, 3, q))
                vstore(gradients, n + a, q, dy * vload(points, 3, q))
                if d > 2:
                    vstore(gradients, 2 * n + a, q, dz * vload(points, 3, q))
                if len(quadrature.terms) > d:
                    vstore(gradients, d * n + a, q, value * vload(points, 4, q))
        add_gram(gradients, len(gradients), count + -count % LANES, lower)
        start += count
        if start == positive:  # all so far had negative weights
            for a in range(len(quadrature.whole_cell)):
                for b in range(a + 1):
                    lower[a, b] = -lower[a, b]


@vector_inner
def _constrain(c: Floats, integrals: Floats, product: Floats) -> None:
    """G_kl becomes Cᵀ G_kl C, for the constraint C of a cell with a hanging side."""
    n, m = len(c), len(integrals)
    blas("dgemm", (N, N, n, m * m // n, n, 1.0, c, n, integrals, n, 0.0, product, n))
    for row in range(0, m, n):
        blas("dgemm", (N, T, m, n, n, 1.0, product[row], m, c, n, 0.0, integrals[row], m))
