"""The kernel that fits the patches, by the normal equations A Aᵀ c = A b.

A is the design matrix of `design.py`. The right side b is the data less a known part: the
particular field of the body force, and a uniform displacement. The patch's field is that known
part plus Σ c_k · field k. Congruent patches form a group, which shares A and the Cholesky factor
of A Aᵀ.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.native.blas import floats_at
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.lanes import LANES, lane_table, spread, total, vload, vstore
from cgfem.native.small import add_gram, dot_rows, factor_normal, solve_normal
from cgfem.physics.monomials import fill_weighted_monomials
from cgfem.recovery.plane.conjoint import PatchPolynomials
from cgfem.recovery.plane.design import (
    PatchBasis,
    Rule,
    SparseBasis,
    edge_columns,
    gather,
    gather_points,
    interior_columns,
    scale_basis,
)
from cgfem.recovery.plane.partition import Partition
from cgfem.recovery.plane.patches import Patches


class Geometry(NamedTuple):
    """Where the patches and their points are."""

    patches: Patches
    cells: Partition
    interior: Rule
    edges: Rule
    table: Ints  # of the basis, for each patch
    radius: Floats  # of each one's vertex, in units of its size; none in the plane
    on_axis: Flags


class Targets(NamedTuple):
    """What to fit. An edge point has a weighted condition in each of `components` directions."""

    displacement: Floats  # (components, interior points)
    body_force: Floats  # (components, interior points), or no rows
    conditions: Floats  # (directions · rows, edge points): the known combinations of a field's rows
    values: Floats  # (2 directions, edge points): their values, then 1 for each Dirichlet one


class Groups(NamedTuple):
    """Patches with equal design matrices (Nadal, 3.3.5)."""

    members: Ints  # the patches, group after group
    starts: Ints
    cholesky: Ints  # the address of each group's Cholesky factor, or 0 if it is not to be kept
    factored: Flags  # whether it is there already


class Fields(NamedTuple):
    """What the fit writes of `PatchPolynomials`, whose own type would differ for each order."""

    coefficients: Floats
    offset: Floats


class PointTables(NamedTuple):
    """Tables with a column for each interior point of a patch, or for each edge point."""

    points: Floats  # x, y, and the root of the weight
    monomials: Floats  # times that root


class Scratch(NamedTuple):
    """One thread's tables."""

    interior: PointTables
    edges: PointTables
    conditions: Floats  # at the patch's edge points
    gathered: Floats  # any other table at the patch's points
    matrix: Floats  # A
    data: Floats  # b, as one row
    terms: Floats  # one row, like those of `basis.dense`: the moments of b, and then the field
    cholesky: Floats
    force_cholesky: Floats  # of the fit to the body force
    solution: Floats  # c, as one row
    basis: PatchBasis

    @classmethod
    def of(
        cls, points: int, components: int, basis: SparseBasis, out: PatchPolynomials
    ) -> "Scratch":
        """For patches of at most so many points, interior and edge together."""
        room, fields = points + 3 * LANES, len(basis.starts)
        _, rows, monomials = out.coefficients.shape
        return cls(
            interior=PointTables(lane_table(3, room), lane_table(monomials, room)),
            edges=PointTables(lane_table(3, room), lane_table(monomials, room)),
            conditions=lane_table(components * rows, room),
            gathered=lane_table(max(3, 2 * components), room),
            matrix=lane_table(fields, components * room),
            data=lane_table(1, components * room),
            terms=lane_table(1, rows * monomials),
            cholesky=np.zeros((fields, fields)),
            force_cholesky=np.zeros((monomials, monomials)),
            solution=np.zeros((1, fields + monomials)),
            basis=PatchBasis.of(basis, monomials),
        )


@vector_inner
def _centroid(points: Floats, count: int) -> tuple[float, float, int]:
    """x and y of the weighted points' centre, and which point is the heaviest."""
    mass, heaviest = 1e-300, 0
    for q in range(count):
        mass += points[2, q]
        heaviest = q if points[2, q] > points[2, heaviest] else heaviest
    x = dot_rows(points, ZERO, points, ZERO + 2, count)
    y = dot_rows(points, ZERO + 1, points, ZERO + 2, count)
    return x / mass, y / mass, heaviest


@vector_inner
def _tabulate(tables: PointTables, count: int, x: float, y: float, unit: float) -> None:
    """Measure the points from (x, y), turn weights into √(weight / unit), and fill monomials."""
    points = tables.points
    for q in range(0, count, LANES):
        vstore(points, 0, q, vload(points, 0, q) - x)
        vstore(points, 1, q, vload(points, 1, q) - y)
    for q in range(count):
        points[2, q] = np.sqrt(points[2, q] / unit)
    fill_weighted_monomials(points, count, tables.monomials)


@vector_inner
def _factor_gram(matrix: Floats, rows: int, columns: int, out: Floats) -> None:
    """Cholesky's factor of M Mᵀ, where M is the first rows of `matrix`: a multiple of 4."""
    for a in range(rows):
        for b in range(rows):
            out[a, b] = 0.0
    add_gram(matrix, rows, columns, out)
    factor_normal(out, rows)


@vector_inner
def _factor_force_fit(monomials: Floats, terms: int, count: int, out: Floats) -> None:
    """Cholesky's factor of the Gram matrix of the first weighted monomials."""
    for a in range(terms):
        for b in range(a + 1):
            out[a, b] = dot_rows(monomials, a, monomials, b, count)
    factor_normal(out, terms)


@vector_inner
def _add_particular(
    scratch: Scratch, count: int, size: float, particular: Floats, field: Floats
) -> None:
    """Fit monomials to size · the gathered body force, and add their particular fields."""
    points, monomials = scratch.interior
    force, solution = scratch.gathered, scratch.solution
    components, terms, rows, length = particular.shape
    for i in range(components):
        for q in range(0, count, LANES):
            vstore(force, i, q, size * vload(force, i, q) * vload(points, 2, q))
        for k in range(terms):
            solution[0, k] = dot_rows(monomials, k, force, i, count)
        solve_normal(scratch.force_cholesky, terms, solution, ZERO)
        for k in range(terms):
            amount = solution[0, k]
            for row in range(rows):
                for m in range(length):
                    field[row, m] += amount * particular[i, k, row, m]


@vector_inner
def _edge_data(
    scratch: Scratch, count: int, offset: int, scale: float, known: Floats, length: int
) -> None:
    """b at the edge points: the gathered values, less those of the known field.

    `known` has `length` monomials, and `scale` turns a displacement into w.
    """
    points, monomials = scratch.edges
    values, conditions, rows = scratch.gathered, scratch.conditions, len(known)
    directions = len(conditions) // rows
    for d in range(directions):
        for q in range(0, count, LANES):
            unit = 1 + (scale - 1) * vload(values, directions + d, q)
            rest = vload(values, d, q) * unit * vload(points, 2, q)
            for row in range(rows):
                value = spread(0.0)
                for m in range(length):
                    value += known[row, m] * vload(monomials, m, q)
                rest = rest - vload(conditions, d * rows + row, q) * value
            vstore(scratch.data, 0, offset + d * count + q, rest)


@vector_inner
def _add_moments(monomials: Floats, data: Floats, first: int, count: int, out: Floats) -> None:
    """out[m] += Σ_q monomials[m, q] data[0, first + q], four at a time so that no sum waits."""
    last = len(monomials) - 1
    for m in range(0, last + 1, 4):
        m1, m2, m3 = min(m + 1, last), min(m + 2, last), min(m + 3, last)
        s0 = s1 = s2 = s3 = spread(0.0)
        for q in range(0, count, LANES):
            b = vload(data, 0, first + q)
            s0, s1 = s0 + b * vload(monomials, m, q), s1 + b * vload(monomials, m1, q)
            s2, s3 = s2 + b * vload(monomials, m2, q), s3 + b * vload(monomials, m3, q)
        out[m] += total(s0)
        out[m1] += total(s1) * (m1 > m)
        out[m2] += total(s2) * (m2 > m1)
        out[m3] += total(s3) * (m3 > m2)


@vector_inner
def _right_side(basis: SparseBasis, count: int, edge_count: int, scratch: Scratch) -> None:
    """solution[0] = A b, from the moments of b on the monomials. So it needs no A."""
    terms, data, conditions = scratch.terms, scratch.data, scratch.conditions
    rows, length = basis.starts.shape[1] - 1, len(scratch.interior.monomials)
    components = len(conditions) // rows
    for q in range(0, terms.shape[1], LANES):
        vstore(terms, 0, q, 0.0)
    for row in range(rows):
        moments = terms[0, row * length :]
        if row < components:
            _add_moments(scratch.interior.monomials, data, row * count, count, moments)
        size = spread(0.0)
        for q in range(0, edge_count, LANES):
            b = spread(0.0)
            for d in range(components):
                column = components * count + d * edge_count + q
                b += vload(conditions, d * rows + row, q) * vload(data, 0, column)
            vstore(scratch.gathered, 0, q, b)
            size += b * b
        if total(size) != 0:
            _add_moments(scratch.edges.monomials, scratch.gathered, ZERO, edge_count, moments)
    for field in range(len(basis.starts)):
        scratch.solution[0, field] = dot_rows(
            scratch.basis.dense, field, terms, ZERO, terms.shape[1]
        )


@vector_inner
def _add_fields(dense: Floats, amounts: Floats, terms: Floats, out: Floats) -> None:
    """out (rows, monomials) += Σ_k amounts[0, k] · field k."""
    for q in range(0, terms.shape[1], LANES):
        even = odd = spread(0.0)
        for k in range(0, len(dense), 2):
            even += amounts[0, k] * vload(dense, k, q)
            odd += amounts[0, k + 1] * vload(dense, k + 1, q)
        vstore(terms, 0, q, even + odd)
    for row in range(len(out)):
        for m in range(out.shape[1]):
            out[row, m] += terms[0, np.uint64(row * out.shape[1] + m)]


class _Design(NamedTuple):
    """What the patches of a group share, besides the tables in `Scratch`."""

    interior_count: int  # of points, padded
    edge_count: int
    x: float  # the polynomials' origin, from the vertex, in units of the patch's size
    y: float
    heaviest: int  # the interior point of most weight


@vector_inner
def _build_design(
    geometry: Geometry,
    patch: int,
    basis: SparseBasis,
    targets: Targets,
    last_table: int,
    scratch: Scratch,
) -> _Design:
    """Fill the weighted monomials, the conditions, and the factor of the fit to the body force."""
    patches, cells, interior, edges = geometry[:4]
    size, inside, outside = patches.size[patch] * cells.root_size, scratch.interior, scratch.edges
    count = gather_points(patches, patch, cells, interior, inside.points, scratch.gathered)
    edge_count = gather_points(patches, patch, cells, edges, outside.points, scratch.gathered)
    x, y, heaviest = _centroid(inside.points, count)
    ratio = 1.0
    if geometry.on_axis[patch]:
        x = -geometry.radius[patch]
    elif len(geometry.radius):
        ratio = 1 / (geometry.radius[patch] + x)
    table, forced = geometry.table[patch], len(targets.body_force) > 0
    if table != last_table or len(geometry.radius):
        scale_basis(basis, table, ratio, forced, len(inside.monomials), scratch.basis)
    _tabulate(inside, count, x, y, size * size)
    if edge_count:
        _tabulate(outside, edge_count, x, y, size)
        gather(patches, patch, edges.starts, targets.conditions, scratch.conditions)
    if len(targets.body_force):
        terms = basis.particular.shape[2]
        _factor_force_fit(inside.monomials, terms, count, scratch.force_cholesky)
    return _Design(count, edge_count, x, y, heaviest)


@vector_inner
def _factor_design(
    basis: SparseBasis, design: _Design, components: int, scratch: Scratch, out: Floats
) -> None:
    """Fill A, and factor A Aᵀ."""
    coefficient, matrix = scratch.basis.coefficient, scratch.matrix
    count, edge_count = design.interior_count, design.edge_count
    interior_columns(basis, coefficient, components, scratch.interior.monomials, count, matrix)
    if edge_count:
        monomials, offset = scratch.edges.monomials, components * count
        edge_columns(basis, coefficient, scratch.conditions, monomials, edge_count, matrix, offset)
    _factor_gram(matrix, len(matrix), components * (count + edge_count), out)


@vector_inner
def _fit_members(
    geometry: Geometry,
    members: Ints,
    basis: SparseBasis,
    targets: Targets,
    design: _Design,
    cholesky: Floats,
    out: Fields,
    scratch: Scratch,
) -> None:
    """For each patch of a group: form b, solve for c, and write the field's coefficients."""
    patches, cells, interior, edges = geometry[:4]
    points, monomials = scratch.interior
    gathered, solution = scratch.gathered, scratch.solution
    count = design.interior_count
    components, fields = len(targets.displacement), len(scratch.matrix)
    forced, table = len(targets.body_force) > 0, geometry.table[members[0]]
    length = basis.particular.shape[4] if forced else basis.drift.shape[3]
    particular = scratch.basis.particular if len(geometry.radius) else basis.particular[table]
    for patch in members:
        size = patches.size[patch] * cells.root_size
        field, scale = out.coefficients[patch], basis.modulus[table] / size
        if forced:
            gather(patches, patch, interior.starts, targets.body_force, gathered)
            _add_particular(scratch, count, size, particular, field)

        gather(patches, patch, interior.starts, targets.displacement, gathered)
        for i in range(components):
            # The translation may dwarf the rest, so it stays out of the normal equations.
            translation = gathered[i, design.heaviest]
            for m in range(basis.drift.shape[3]):
                amount = scale * translation * scratch.basis.ratios[1]
                for row in range(len(field)):
                    field[row, m] += amount * basis.drift[table, i, row, m]
            for q in range(0, count, LANES):
                rest = (vload(gathered, i, q) - translation) * scale * vload(points, 2, q)
                for m in range(length):
                    rest = rest - field[i, m] * vload(monomials, m, q)
                vstore(scratch.data, 0, i * count + q, rest)
            field[i, 0] += scale * translation
        if design.edge_count:
            gather(patches, patch, edges.starts, targets.values, gathered)
            _edge_data(scratch, design.edge_count, components * count, scale, field, max(length, 1))

        _right_side(basis, count, design.edge_count, scratch)
        solve_normal(cholesky, fields, solution, ZERO)

        _add_fields(scratch.basis.dense, solution, scratch.terms, field)
        to_displacement = 1 / scale
        for i in range(components):
            for m in range(field.shape[1]):
                field[i, m] *= to_displacement
        out.offset[patch, 0] = design.x * patches.size[patch]
        out.offset[patch, 1] = design.y * patches.size[patch]


@vector_kernel
def fit_groups(
    first: int,
    last: int,
    groups: Groups,
    geometry: Geometry,
    basis: SparseBasis,
    targets: Targets,
    out: Fields,
    scratch: Scratch,
) -> None:
    """Fit the patches of a range of groups. Their coefficients in `out` must start as zero."""
    fields, table = len(scratch.matrix), ZERO - 1
    for group in range(first, last):
        members = groups.members[groups.starts[group] : groups.starts[group + 1]]
        design = _build_design(geometry, members[0], basis, targets, table, scratch)
        address, table = groups.cholesky[group], geometry.table[members[0]]
        cholesky = floats_at(address, (fields, fields)) if address else scratch.cholesky
        if not groups.factored[group]:
            _factor_design(basis, design, len(targets.displacement), scratch, cholesky)
        _fit_members(geometry, members, basis, targets, design, cholesky, out, scratch)
