"""Blend the patches' polynomials P_a into one continuous field, Σ N_a P_a.

This is the conjoint polynomial enhancement (Nadal, eqs. 3.48 and 3.53). N_a is the vertex function
of patch a, so four patches meet in each element.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import BATCH
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.lanes import LANES, Lanes, copy_columns, spread, vload, vstore
from cgfem.native.threads import parallel_for
from cgfem.recovery.plane.partition import Partition, bilinear

_SECONDS_A_COEFFICIENT = 1.5e-10  # at each point
# Where each quantity's four rows start in `_Scratch.vertex`, one row for each vertex of an element.
_X, _Y, _N, _DN_DX, _DN_DY = 0, 4, 8, 12, 16


class PatchPolynomials(NamedTuple):
    """A polynomial field for each patch, in (point - vertex - offset) / size on the unit square."""

    coefficients: Floats  # (patches, rows, monomials)
    powers: tuple[int, ...]  # 0 to the degree: the compiler unrolls loops of its length
    offset: Floats  # (patches, 2)
    size: Floats  # (patches,)


class _BlendPoints(NamedTuple):
    starts: Ints  # each element's run of points
    local: Floats  # (2, points)
    field: Floats  # to be written: the blended rows, then any of the divergence


class _Scratch(NamedTuple):
    local: Floats  # (2, BATCH): one batch of points
    field: Floats  # at that batch
    vertex: Floats  # (20, LANES): each patch's coordinates, N and ∇N at one lane of points


def blend(
    space: Space, polynomials: PatchPolynomials, samples: Samples, rows: int | None = None
) -> Floats:
    """Σ N_a P_a, as (rows, points): all the rows, or as many of the first as are asked for."""
    rows = rows or polynomials.coefficients.shape[1]
    return _run(space, polynomials, samples, rows, np.empty((0, 0, 2)))


def blend_with_divergence(
    space: Space, polynomials: PatchPolynomials, samples: Samples
) -> tuple[Floats, Floats]:
    """Σ N_a P_a (rows, points) for fields that end in a stress, and Σ σ_a · ∇N_a.

    The second, (components, points), is what the blending adds to div σ (Nadal, eq. 3.54).
    """
    rows, physics = polynomials.coefficients.shape[1], space.physics
    both = _run(space, polynomials, samples, rows + physics.components, physics.strain_operator)
    return both[:rows], both[rows:]


def _run(
    space: Space, polynomials: PatchPolynomials, samples: Samples, rows: int, operator: Floats
) -> Floats:
    """The blended rows, then those of the divergence. `operator` is B, or empty for none."""
    partition = Partition.of(space)
    points = _BlendPoints(samples.starts, samples.local, np.empty((rows, len(samples))))

    def task(first: int, last: int) -> None:
        scratch = _Scratch(np.zeros((2, BATCH)), np.zeros((rows, BATCH)), np.empty((20, LANES)))
        _blend(first, last, partition, polynomials, operator, points, scratch)

    seconds = _SECONDS_A_COEFFICIENT * polynomials.coefficients[0].size + 5e-9
    parallel_for(task, samples.starts * seconds)
    return points.field


@vector_inner
def _horner(
    table: Floats, patch: int, row: int, powers: tuple[int, ...], vertex: Floats, a: int
) -> Lanes:
    """The polynomial table[patch, row] at the coordinates of vertex a's patch.

    It is Horner's rule in x inside Horner's rule in y. The compiler knows the degree from the
    length of `powers` and unrolls both loops, without which the blending takes a third longer.
    """
    x, y, degree = vload(vertex, _X + a, 0), vload(vertex, _Y + a, 0), len(powers) - 1
    value = spread(0.0)
    for steps in range(degree + 1):
        b = degree - steps  # the power of y
        in_x = spread(table[patch, row, (degree * (degree + 1) >> 1) + b])
        for step in range(degree):  # a fixed count, so that it unrolls
            if step < steps:
                total = degree - 1 - step
                in_x = in_x * x + table[patch, row, (total * (total + 1) >> 1) + b]
        value = value * y + in_x
    return value


@vector_inner
def _weighted_sum(vertex: Floats, first: int, values: tuple[Lanes, ...]) -> Lanes:
    """Σ vertex[first + a] values[a] over the four vertices."""
    total = vload(vertex, first, 0) * values[0] + vload(vertex, first + 1, 0) * values[1]
    return total + vload(vertex, first + 2, 0) * values[2] + vload(vertex, first + 3, 0) * values[3]


@vector_inner
def _tabulate_vertices(
    cells: Partition, polynomials: PatchPolynomials, element: int, u: Lanes, v: Lanes, out: Floats
) -> None:
    """Fill `_Scratch.vertex` for the points (u, v) of an element's cell."""
    code, h, table = cells.hanging[element], cells.size[element], cells.corner_values
    per_length = 1 / (h * cells.root_size)
    for a in range(4):
        patch = cells.connectivity[element, a]
        x = cells.origin[element, 0] - cells.vertices[patch, 0] - polynomials.offset[patch, 0]
        y = cells.origin[element, 1] - cells.vertices[patch, 1] - polynomials.offset[patch, 1]
        scale = 1 / polynomials.size[patch]
        vstore(out, _X + a, 0, (x + u * h) * scale)
        vstore(out, _Y + a, 0, (y + v * h) * scale)
        corners = table[code, 0, a], table[code, 1, a], table[code, 2, a], table[code, 3, a]
        value, d_du, d_dv = bilinear(corners, u, v)
        vstore(out, _N + a, 0, value)
        vstore(out, _DN_DX + a, 0, d_du * per_length)
        vstore(out, _DN_DY + a, 0, d_dv * per_length)


@vector_kernel
def _blend(
    first: int,
    last: int,
    cells: Partition,
    polynomials: PatchPolynomials,
    operator: Floats,
    points: _BlendPoints,
    scratch: _Scratch,
) -> None:
    """Fill the field at the points of a range of elements, as `_run` returns it."""
    local, field, vertex = scratch
    starts, rows = points.starts, len(field) - operator.shape[1]
    table, powers = polynomials.coefficients, polynomials.powers
    for element in range(first, last):
        own = cells.connectivity[element]
        for start in range(starts[element], starts[element + 1], BATCH):
            count = min(BATCH, starts[element + 1] - start)
            copy_columns(points.local, start, local, ZERO, count)
            for q in range(0, count, LANES):
                u, v = vload(local, 0, q), vload(local, 1, q)
                _tabulate_vertices(cells, polynomials, element, u, v, vertex)
                for row in range(rows, len(field)):
                    vstore(field, row, q, 0.0)
                for row in range(rows):
                    values = (
                        _horner(table, own[0], row, powers, vertex, ZERO),
                        _horner(table, own[1], row, powers, vertex, ZERO + 1),
                        _horner(table, own[2], row, powers, vertex, ZERO + 2),
                        _horner(table, own[3], row, powers, vertex, ZERO + 3),
                    )
                    vstore(field, row, q, _weighted_sum(vertex, ZERO + _N, values))
                    s = row - (rows - len(operator))  # which stress it is
                    if s >= 0:
                        along_x = _weighted_sum(vertex, ZERO + _DN_DX, values)
                        along_y = _weighted_sum(vertex, ZERO + _DN_DY, values)
                        for i in range(operator.shape[1]):
                            term = operator[s, i, 0] * along_x + operator[s, i, 1] * along_y
                            vstore(field, rows + i, q, vload(field, rows + i, q) + term)
            copy_columns(field, ZERO, points.field, start, count)
