"""The design matrix A of one patch's least squares: each field of the basis at each point.

A has a row for each field. Its columns are each component of w at the interior points, then each
boundary condition at the edge points, all times the root of the point's weight. Every such block
is padded with zeros to whole lanes.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, copy_columns, lane_table, spread, vload, vstore
from cgfem.physics.trefftz import TrefftzBasis
from cgfem.recovery.plane.partition import Partition, bilinear
from cgfem.recovery.plane.patches import Patches


class SparseBasis(NamedTuple):
    """A `TrefftzBasis` whose homogeneous fields are listed by their nonzero terms.

    Each such field has a single degree and often a symmetry, so at degree 9 only one coefficient
    in twenty is not zero. The fields are padded with zero ones to a multiple of 4, for `add_gram`.
    """

    starts: Ints  # (fields, rows + 1): the run of terms of each row of each field
    field: Ints  # (terms,)
    row: Ints
    monomial: Ints
    coefficient: Floats  # (tables, terms)
    power: Ints  # (terms,): of size / r0
    particular: Floats
    particular_power: Ints  # none in the plane
    drift: Floats  # with no monomials in the plane
    modulus: Floats

    @classmethod
    def of(cls, basis: TrefftzBasis) -> "SparseBasis":
        used = np.asarray(basis.homogeneous.any(axis=0))
        field, row, monomial = (np.ascontiguousarray(index) for index in np.nonzero(used))
        fields, rows = len(used) + -len(used) % 4, used.shape[1]
        flat = starts_of(np.bincount(field * rows + row, minlength=fields * rows))
        starts = flat[rows * np.arange(fields)[:, None] + np.arange(rows + 1)]
        coefficient = np.ascontiguousarray(basis.homogeneous[:, used])
        particular = np.ascontiguousarray(basis.particular)
        power, of_particular = np.zeros_like(field), np.zeros((0, 0, 0), np.int64)
        if basis.homogeneous_powers is not None and basis.particular_powers is not None:
            power, of_particular = basis.homogeneous_powers[used], basis.particular_powers
        drift = np.empty((*particular.shape[:2], rows, 0)) if basis.drift is None else basis.drift
        terms = starts, field, row, monomial, coefficient, power
        return cls(*terms, particular, of_particular, drift, basis.modulus)


class PatchBasis(NamedTuple):
    """The coefficients of a `SparseBasis` on one patch."""

    coefficient: Floats  # (terms,)
    dense: Floats  # (fields, rows · monomials): the same, with the zeros between them
    particular: Floats  # one table's
    ratios: Floats  # the powers of size / r0

    @classmethod
    def of(cls, basis: SparseBasis, monomials: int) -> "PatchBasis":
        most = max(basis.power.max(), basis.particular_power.max(initial=0), 1)
        dense = lane_table(len(basis.starts), basis.particular.shape[3] * monomials)
        return cls(np.empty(len(basis.power)), dense, basis.particular[0].copy(), np.ones(most + 1))


@vector_inner
def scale_basis(
    basis: SparseBasis, table: int, ratio: float, force: bool, monomials: int, out: PatchBasis
) -> None:
    """Fill `out` for a patch with this ratio of its size to its radius."""
    for k in range(1, len(out.ratios)):
        out.ratios[k] = ratio * out.ratios[k - 1]
    for k in range(len(basis.power)):
        out.coefficient[k] = basis.coefficient[table, k] * out.ratios[basis.power[k]]
        out.dense[basis.field[k], basis.row[k] * monomials + basis.monomial[k]] = out.coefficient[k]
    for k in range(len(basis.particular_power) if force else 0):
        for row in range(out.particular.shape[2]):
            for m in range(out.particular.shape[3]):
                factor = out.ratios[basis.particular_power[k, row, m]]
                for i in range(len(out.particular)):
                    out.particular[i, k, row, m] = factor * basis.particular[table, i, k, row, m]


class Rule(NamedTuple):
    """A quadrature rule, as the fit reads it."""

    starts: Ints  # each element's run of points
    local: Floats  # (2, points)
    weights: Floats  # (1, points)
    far_weight: float  # in the fit of patch a, a point counts by weight · (N_a + far_weight)


@vector_inner
def gather(patches: Patches, patch: int, starts: Ints, values: Floats, out: Floats) -> int:
    """Copy the columns of a patch's points to `out`, and pad them. Returns the padded count."""
    count = 0
    for k in range(patches.starts[patch], patches.starts[patch + 1]):
        first, last = starts[patches.members[k]], starts[patches.members[k] + 1]
        if last + LANES > values.shape[1]:
            copy_columns(values, first, out, count, last - first)
        else:  # by whole lanes, which is quicker. The next member overwrites what spills over
            for q in range(0, last - first, LANES):
                for row in range(len(values)):
                    vstore(out, row, count + q, vload(values, row, first + q))
        count += last - first
    for row in range(len(values)):
        vstore(out, row, count, 0.0)
    return count + -count % LANES


@vector_inner
def gather_points(
    patches: Patches, patch: int, cells: Partition, rule: Rule, out: Floats, scratch: Floats
) -> int:
    """Write the rows x, y and weight of a patch's points. Returns their padded count.

    x and y are measured from the patch's vertex, in units of its size.
    """
    count, scale = 0, 1 / patches.size[patch]
    padded = gather(patches, patch, rule.starts, rule.local, scratch)
    gather(patches, patch, rule.starts, rule.weights, scratch[2:])
    for k in range(patches.starts[patch], patches.starts[patch + 1]):
        element = patches.members[k]
        code, h = cells.hanging[element], cells.size[element]
        x = cells.origin[element, 0] - cells.vertices[patch, 0]
        y = cells.origin[element, 1] - cells.vertices[patch, 1]
        c0 = c1 = c2 = c3 = rule.far_weight
        for a in range(4):
            if cells.connectivity[element, a] == patch:
                c0, c1 = c0 + cells.corner_values[code, 0, a], c1 + cells.corner_values[code, 1, a]
                c2, c3 = c2 + cells.corner_values[code, 2, a], c3 + cells.corner_values[code, 3, a]
        last = count + rule.starts[element + 1] - rule.starts[element]
        for q in range(count, last, LANES):  # the next member overwrites what spills over
            u, v = vload(scratch, 0, q), vload(scratch, 1, q)
            vstore(out, 0, q, (x + u * h) * scale)
            vstore(out, 1, q, (y + v * h) * scale)
            vstore(out, 2, q, vload(scratch, 2, q) * bilinear((c0, c1, c2, c3), u, v)[0])
        count = last
    for row in range(3):
        vstore(out, row, count, 0.0)
    return padded


@vector_inner
def _combine(
    basis: SparseBasis,
    coefficient: Floats,
    first: int,
    last: int,
    monomials: Floats,
    count: int,
    out: Floats,
    row: int,
    offset: int,
) -> None:
    """out[row, offset + q] = a run of terms at point q. It takes two terms at each pass."""
    for q in range(0, count if first == last else 0, LANES):
        vstore(out, row, offset + q, 0.0)
    for k in range(first, last, 2):
        other = min(k + 1, last - 1)
        a, b = coefficient[k], coefficient[other] * (other > k)
        m, n = basis.monomial[k], basis.monomial[other]
        for q in range(0, count, LANES):
            value = a * vload(monomials, m, q) + b * vload(monomials, n, q)
            vstore(
                out, row, offset + q, value + vload(out, row, offset + q) if k > first else value
            )


@vector_inner
def interior_columns(
    basis: SparseBasis,
    coefficient: Floats,
    components: int,
    monomials: Floats,
    count: int,
    matrix: Floats,
) -> None:
    """A[field, i · count + q] = w_i of the field at point q, from the weighted monomials there."""
    for field in range(len(matrix)):
        for i in range(components):
            first, last = basis.starts[field, i], basis.starts[field, i + 1]
            _combine(basis, coefficient, first, last, monomials, count, matrix, field, i * count)


@vector_inner
def edge_columns(
    basis: SparseBasis,
    coefficient: Floats,
    conditions: Floats,
    monomials: Floats,
    count: int,
    matrix: Floats,
    offset: int,
) -> None:
    """A[field, offset + d · count + q] = Σ_r conditions[d · rows + r, q] · row r of the field."""
    rows = basis.starts.shape[1] - 1
    directions = len(conditions) // rows
    for field in range(len(matrix)):
        for column in range(offset, offset + directions * count, LANES):
            vstore(matrix, field, column, 0.0)
        for row in range(rows):
            first, last = basis.starts[field, row], basis.starts[field, row + 1]
            for q in range(0, count if first < last else 0, LANES):
                value = spread(0.0)
                for k in range(first, last):
                    value += coefficient[k] * vload(monomials, basis.monomial[k], q)
                for d in range(directions):
                    column, term = offset + d * count + q, vload(conditions, d * rows + row, q)
                    vstore(matrix, field, column, vload(matrix, field, column) + term * value)
