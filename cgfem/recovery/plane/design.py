"""The Trefftz basis as lists of terms, and what the fit forms from it for eight patches at once.

Every table here has one patch in each vector lane. A polynomial field is a table with a row for
each slot: the coefficient of monomial m in its row r stands in slot r · width + m.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, Lanes, spread, vload, vstore
from cgfem.native.small import TILE
from cgfem.physics.monomials import exponents_of
from cgfem.physics.trefftz import TrefftzBasis

EDGE_COLUMNS = TILE * LANES  # the edge points are taken four at a time


class SparseBasis(NamedTuple):
    """A `TrefftzBasis` listed by its nonzero terms, which at degree 9 are one in twenty.

    The homogeneous fields come first, then each component's drift, then the particular fields.
    """

    starts: Ints  # (fields, rows + 1): the run of terms of each row of each field
    monomial: Ints  # (terms,)
    slot: Ints
    power: Ints  # of size / r0
    coefficient: Floats  # (tables, terms)
    modulus: Floats
    reach: Ints  # for each homogeneous field, how many monomials it and those before it use
    moment: Ints  # (width,): where each monomial's moment stands. That of a product is the sum
    degree: int
    force_degree: int
    stride: int  # the moment of xᵃ yᵇ stands at a · stride + b

    @classmethod
    def of(cls, basis: TrefftzBasis) -> "SparseBasis":
        tables, free, rows, length = basis.homogeneous.shape
        components, forces, _, shorter = basis.particular.shape[1:]
        fields = np.zeros((tables, free + components * (1 + forces), rows, length))
        powers, loaded = np.zeros(fields.shape[1:], np.int64), free + components
        fields[:, :free] = basis.homogeneous
        fields[:, loaded:, :, :shorter] = basis.particular.reshape(tables, -1, rows, shorter)
        if basis.drift is not None:
            fields[:, free:loaded, :, : basis.drift.shape[3]], powers[free:loaded] = basis.drift, 1
        if basis.homogeneous_powers is not None and basis.particular_powers is not None:
            powers[:free] = basis.homogeneous_powers
            powers[loaded:, :, :shorter] = np.tile(basis.particular_powers, (components, 1, 1))

        used = np.asarray(fields.any(axis=0))
        field, row, monomial = (np.ascontiguousarray(index) for index in np.nonzero(used))
        flat = starts_of(np.bincount(field * rows + row, minlength=len(used) * rows))
        degree, force_degree = (isqrt(2 * count) - 1 for count in (length, forces))
        (of_x, of_y), stride = exponents_of(degree), in_tiles(2 * degree + 1)
        last = (used[:free, :components] * np.arange(length)).max(axis=(1, 2))
        return cls(
            starts=flat[rows * np.arange(len(used))[:, None] + np.arange(rows + 1)],
            monomial=monomial,
            slot=row * in_tiles(length) + monomial,
            power=powers[used],
            coefficient=np.ascontiguousarray(fields[:, used]),
            modulus=basis.modulus,
            reach=np.maximum.accumulate(last) + 1,
            moment=np.pad(stride * of_x + of_y, (0, -length % TILE)),
            degree=degree,
            force_degree=force_degree,
            stride=stride,
        )


def in_tiles(count: int) -> int:
    return count + -count % TILE


@vector_inner
def add_field(basis: SparseBasis, terms: Floats, field: int, amount: Lanes, out: Floats) -> None:
    """out += amount · the field. `terms` has the coefficients of the basis on each patch."""
    for k in range(np.uint64(basis.starts[field, 0]), np.uint64(basis.starts[field, -1])):
        vstore(out, basis.slot[k], 0, vload(out, basis.slot[k], 0) + amount * vload(terms, k, 0))


@vector_inner
def project(
    basis: SparseBasis, terms: Floats, components: int, moments: Floats, out: Floats, row: int
) -> None:
    """out[row, g] = ∫ v · w of field g, up to the diagonal, from the moments of v in each slot."""
    for g in range(min(row + 1, len(basis.reach))):
        product = spread(0.0)
        for k in range(np.uint64(basis.starts[g, 0]), np.uint64(basis.starts[g, components])):
            product += vload(terms, k, 0) * vload(moments, basis.slot[k], 0)
        vstore(out, row, LANES * g, product)


@vector_inner
def field_moments(
    basis: SparseBasis, terms: Floats, components: int, field: int, area: Floats, out: Floats
) -> None:
    """The moments of a homogeneous field's w in each slot, from those of the weight, `area`."""
    at = basis.moment
    for i in range(components):
        first, last = np.uint64(basis.starts[field, i]), np.uint64(basis.starts[field, i + 1])
        for n in range(0, basis.reach[field], TILE):
            a = b = c = d = spread(0.0)
            e, f, g, h = at[n], at[n + 1], at[n + 2], at[n + 3]
            for k in range(first, last):
                term, own = vload(terms, k, 0), at[np.uint64(basis.monomial[k])]
                a, b = a + term * vload(area, own + e, 0), b + term * vload(area, own + f, 0)
                c, d = c + term * vload(area, own + g, 0), d + term * vload(area, own + h, 0)
            sums = a, b, c, d
            for j in range(TILE):
                vstore(out, i * len(at) + n + j, 0, sums[j])


@vector_inner
def edge_columns(
    basis: SparseBasis, terms: Floats, conditions: Floats, monomials: Floats, matrix: Floats
) -> None:
    """matrix[field, d] = Σ_r conditions[d · rows + r] · row r of the field, at four points."""
    rows = basis.starts.shape[1] - 1
    directions = len(conditions) // rows
    for field in range(len(basis.reach)):
        for q in range(0, directions * EDGE_COLUMNS, LANES):
            vstore(matrix, field, q, 0.0)
        for row in range(rows):
            a = b = c = d = spread(0.0)
            for k in range(
                np.uint64(basis.starts[field, row]), np.uint64(basis.starts[field, row + 1])
            ):
                term, m = vload(terms, k, 0), basis.monomial[k]
                a, b = a + term * vload(monomials, m, 0), b + term * vload(monomials, m, LANES)
                c += term * vload(monomials, m, 2 * LANES)
                d += term * vload(monomials, m, 3 * LANES)
            values = a, b, c, d
            for i in range(directions):
                for j in range(TILE):
                    q, factor = (
                        i * EDGE_COLUMNS + LANES * j,
                        vload(conditions, i * rows + row, LANES * j),
                    )
                    vstore(matrix, field, q, vload(matrix, field, q) + factor * values[j])
