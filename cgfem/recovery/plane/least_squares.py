"""The kernel that fits the patches by their normal equations, eight at a time, one in each lane.

The data are u_h and the boundary conditions, less a known field: the particular field of the body
force, and a uniform displacement. The patch's field is that known one plus Σ c_k · field k.

The interior's share of the equations comes from moments, which patches of one arrangement share
(Nadal, 3.3.5). The edges' share is summed point by point.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.lane_algebra import add_lane_gram, factor_lanes, substitute_lanes
from cgfem.native.lanes import LANES, lane_tables, spread, vload, vstore
from cgfem.native.small import TILE
from cgfem.physics.monomials import fill_weighted_monomials, monomial_count
from cgfem.recovery.plane.design import (
    EDGE_COLUMNS,
    SparseBasis,
    add_field,
    edge_columns,
    field_moments,
    in_tiles,
    project,
)
from cgfem.recovery.plane.moments import (
    Rule,
    centroid,
    fill_powers,
    gather,
    gather_points,
    write_moments,
)
from cgfem.recovery.plane.partition import Partition
from cgfem.recovery.plane.patches import Patches


class Geometry(NamedTuple):
    """Where the patches and their points are."""

    patches: Patches
    cells: Partition
    interior: Rule
    edges: Rule
    edge_counts: Ints  # of each patch's edge points
    table: Ints  # of the basis, for each patch
    radius: Floats  # of each one's vertex, in units of its size; none in the plane
    on_axis: Flags


class Targets(NamedTuple):
    """What to fit. An edge point has a weighted condition in each of `components` directions."""

    displacement: Floats  # (components, interior points)
    body_force: Floats  # (components, interior points), or no rows
    conditions: Floats  # (directions · rows, edge points): the known combinations of a field's rows
    values: Floats  # (2 directions, edge points): their values, then 1 for each Dirichlet one


class Fields(NamedTuple):
    """What the fit writes of `PatchPolynomials`, whose own type would differ for each order."""

    coefficients: Floats
    offset: Floats


class OnePatch(NamedTuple):
    """Tables with a column for each point of a patch."""

    points: Floats  # x, y and the weight
    of_x: Floats  # the powers of x
    of_y: Floats  # those of y, times the weight
    weighted: Floats  # the powers of x, times one row of the data
    gathered: Floats

    @classmethod
    def of(cls, points: int, basis: SparseBasis, targets: Targets) -> "OnePatch":
        rows = 3, basis.stride, basis.stride, in_tiles(basis.degree + 1), _edge_rows(targets)
        return cls(*lane_tables(*((count, points + 3 * LANES) for count in rows)))


class Batch(NamedTuple):
    """Tables with a patch in each lane."""

    unscaled: Floats  # the coefficient of each of the basis' terms
    terms: Floats  # the same, at the patch's radius
    ratios: Floats  # the powers of size / r0
    translation: Floats  # (components,): the uniform w that is known
    area: Floats  # the moments of the weight
    data: Floats  # those of each component of w, and then of the body force
    moments: Floats  # those of one field, by slot
    field: Floats  # by slot
    amounts: Floats  # c
    normal: Floats  # the lower triangle of the normal equations, and below it the right sides
    edges: Floats  # for each four edge points: x, y, √weight, the conditions and their values
    monomials: Floats  # at four edge points, times √weight
    matrix: Floats  # the conditions' left sides there, for each field, and then the data

    @classmethod
    def of(cls, edge_points: int, basis: SparseBasis, targets: Targets) -> "Batch":
        components, slots = len(targets.displacement), basis.starts.shape[1] * len(basis.moment)
        size = in_tiles(max(len(basis.reach) + 1, monomial_count(basis.force_degree) + components))
        terms, moments = len(basis.power), basis.stride**2
        columns = terms, terms, basis.power.max() + 2, components, moments, 2 * components * moments
        return cls(
            *lane_tables(
                *((count, LANES) for count in (*columns, slots, slots, size)),
                (size, size * LANES),
                ((edge_points // TILE + 1) * _edge_rows(targets), EDGE_COLUMNS),
                (monomial_count(basis.degree), EDGE_COLUMNS),
                (size, components * EDGE_COLUMNS),
            )
        )


def _edge_rows(targets: Targets) -> int:
    return 3 + len(targets.conditions) + len(targets.displacement)


@vector_inner
def _data_moments(
    one: OnePatch, count: int, row: int, less: float, factor: float, degree: int, out: Floats,
    lane: int,
) -> None:  # fmt: skip
    """The moments of factor · (a gathered row - less)."""
    for q in range(0, count, LANES):
        value = (vload(one.gathered, row, q) - less) * factor
        for a in range(degree + 1):
            vstore(one.weighted, a, q, value * vload(one.of_x, a, q))
    write_moments(one.weighted, one.of_y, count, degree, out, lane)


@vector_inner
def _load_interior(
    geometry: Geometry, patch: int, basis: SparseBasis, targets: Targets, heaviest: int,
    one: OnePatch, batch: Batch, lane: int,
) -> None:  # fmt: skip
    """Put the moments of a patch's data in a lane. `one` has the powers at its points."""
    patches, starts = geometry.patches, geometry.interior.starts
    size, components = patches.size[patch] * geometry.cells.root_size, len(targets.displacement)
    scale = basis.modulus[geometry.table[patch]] / size
    count = gather(patches, patch, starts, targets.displacement, one.gathered)
    for i in range(components):
        # The translation may dwarf the rest, so it stays out of the normal equations.
        translation, out = one.gathered[i, heaviest], batch.data[i * len(batch.area) :]
        batch.translation[i, lane] = scale * translation
        _data_moments(one, count, i, translation, scale, basis.degree, out, lane)
    if len(targets.body_force):
        gather(patches, patch, starts, targets.body_force, one.gathered)
    for i in range(len(targets.body_force)):
        out = batch.data[(components + i) * len(batch.area) :]
        _data_moments(one, count, i, 0.0, size, basis.force_degree, out, lane)


@vector_inner
def _load_edges(
    geometry: Geometry, patch: int, basis: SparseBasis, targets: Targets, x: float, y: float,
    table: Floats, out: Floats, lane: int,
) -> None:  # fmt: skip
    """Put a patch's edge points in a lane of `Batch.edges`, measured from (x, y)."""
    patches, rule, count = geometry.patches, geometry.edges, geometry.edge_counts[patch]
    size, directions = patches.size[patch] * geometry.cells.root_size, len(targets.displacement)
    scale, values = basis.modulus[geometry.table[patch]] / size, 3 + len(targets.conditions)
    gather_points(patches, patch, geometry.cells, rule, table, table[3:])
    gather(patches, patch, rule.starts, targets.values, table[3:])
    for q in range(count):
        root = np.sqrt(table[2, q] / size)
        table[0, q], table[1, q], table[2, q] = table[0, q] - x, table[1, q] - y, root
        for d in range(directions):  # a prescribed displacement becomes w
            unit = 1 + (scale - 1) * table[3 + directions + d, q]
            table[values + d, q] = table[3 + d, q] * unit * root
    gather(patches, patch, rule.starts, targets.conditions, table[3:])
    for q in range(np.uint64(count)):
        own, column = out[q // TILE * len(table) :], np.uint64(q % TILE * LANES + lane)
        for row in range(len(table)):
            own[row, column] = table[row, q]


@vector_inner
def _scale_terms(basis: SparseBasis, batch: Batch) -> None:
    """Round an axis, each coefficient goes with a power of the patch's size over its radius."""
    ratios = batch.ratios
    vstore(ratios, 0, 0, 1.0)
    for k in range(2, len(ratios)):
        vstore(ratios, k, 0, vload(ratios, k - 1, 0) * vload(ratios, 1, 0))
    for k in range(len(basis.power)):
        vstore(batch.terms, k, 0, vload(batch.unscaled, k, 0) * vload(ratios, basis.power[k], 0))


@vector_inner
def _add_particular(basis: SparseBasis, terms: Floats, components: int, batch: Batch) -> None:
    """Fit monomials to the body force, and add their particular fields."""
    normal, at, first = batch.normal, basis.moment, len(basis.reach) + components
    count = (len(basis.starts) - first) // components
    for b in range(count):
        for a in range(b, count):
            vstore(normal, a, LANES * b, vload(batch.area, at[a] + at[b], 0))
        for i in range(components):
            moment = vload(batch.data, (components + i) * len(batch.area) + at[b], 0)
            vstore(normal, count + i, LANES * b, moment)
    factor_lanes(normal, count, count + components, batch.amounts)
    for i in range(components):
        substitute_lanes(normal, count, count + i, batch.amounts)
        for k in range(count):
            add_field(basis, terms, first + i * count + k, vload(batch.amounts, k, 0), batch.field)


@vector_inner
def _interior_equations(
    basis: SparseBasis, terms: Floats, components: int, known: int, batch: Batch
) -> None:
    """Begin the normal equations. The field that is known so far has `known` monomials."""
    at, fields = basis.moment, len(basis.reach)
    for field in range(fields):
        field_moments(basis, terms, components, field, batch.area, batch.moments)
        project(basis, terms, components, batch.moments, batch.normal, field)
    for i in range(components):
        for n in range(basis.reach[-1]):
            rest = vload(batch.data, i * len(batch.area) + at[n], 0)
            for m in range(known):
                moment = vload(batch.area, at[m] + at[n], 0)
                rest = rest - vload(batch.field, i * len(at) + m, 0) * moment
            vstore(batch.moments, i * len(at) + n, 0, rest)
    project(basis, terms, components, batch.moments, batch.normal, fields)


@vector_inner
def _add_edges(
    basis: SparseBasis, terms: Floats, directions: int, known: int, edges: Floats, batch: Batch
) -> None:
    """Add the conditions at four edge points to the normal equations."""
    monomials, matrix, fields = batch.monomials, batch.matrix, len(basis.reach)
    rows, conditions = basis.starts.shape[1] - 1, edges[3:-directions]
    fill_weighted_monomials(edges, ZERO + EDGE_COLUMNS, monomials)
    edge_columns(basis, terms, conditions, monomials, matrix)
    for q in range(0, EDGE_COLUMNS, LANES):
        for d in range(directions):
            vstore(matrix, fields, d * EDGE_COLUMNS + q, vload(edges, 3 + len(conditions) + d, q))
        for row in range(rows):
            value = spread(0.0)
            for m in range(known):
                value += vload(batch.field, row * len(basis.moment) + m, 0) * vload(monomials, m, q)
            for d in range(directions):
                at, term = d * EDGE_COLUMNS + q, vload(conditions, d * rows + row, q) * value
                vstore(matrix, fields, at, vload(matrix, fields, at) - term)
    add_lane_gram(matrix, fields + 1, directions * EDGE_COLUMNS, batch.normal)


@vector_inner
def _solve(
    basis: SparseBasis, targets: Targets, revolved: bool, edge_rows: int, height: int, batch: Batch
) -> None:
    """Fill `Batch.field`. So many rows of `Batch.edges` are in use, `height` for four points."""
    components, fields, field = len(targets.displacement), len(basis.reach), batch.field
    terms, known = batch.unscaled, ZERO + 1
    for slot in range(len(field)):
        vstore(field, slot, 0, 0.0)
    if revolved:
        _scale_terms(basis, batch)
        terms, known = batch.terms, ZERO + 3
    for i in range(components):
        add_field(basis, terms, fields + i, vload(batch.translation, i, 0), field)
    if len(targets.body_force):
        _add_particular(basis, terms, components, batch)
        known = (basis.force_degree + 3) * (basis.force_degree + 4) // 2
    _interior_equations(basis, terms, components, known, batch)
    for i in range(components):
        slot = i * len(basis.moment)
        vstore(field, slot, 0, vload(field, slot, 0) + vload(batch.translation, i, 0))
    for row in range(0, edge_rows, height):
        _add_edges(basis, terms, components, known, batch.edges[row : row + height], batch)
    factor_lanes(batch.normal, fields, fields + 1, batch.amounts)
    substitute_lanes(batch.normal, fields, fields, batch.amounts)
    for k in range(fields):
        add_field(basis, terms, k, vload(batch.amounts, k, 0), field)


@vector_kernel
def fit_patches(
    chosen: Ints, geometry: Geometry, basis: SparseBasis, targets: Targets, out: Fields,
    one: OnePatch, batch: Batch,
) -> None:  # fmt: skip
    """Write the chosen patches' fields. They come in rising order of their edge points' count."""
    patches, cells, revolved = geometry.patches, geometry.cells, len(geometry.radius) > 0
    height, x, y, heaviest = len(one.gathered), 0.0, 0.0, ZERO
    for first in range(0, len(chosen), LANES):
        own = chosen[first : first + LANES]
        edge_rows = (geometry.edge_counts[own[-1]] + TILE - 1) // TILE * height
        for row in range(edge_rows):
            for q in range(0, EDGE_COLUMNS, LANES):
                vstore(batch.edges, row, q, 0.0)
        for lane in range(len(own)):
            patch, table = own[lane], geometry.table[own[lane]]
            if first + lane and patches.keys[patch] == patches.keys[chosen[first + lane - 1]]:
                for k in range(len(batch.area)):
                    batch.area[k, lane] = batch.area[k, (lane + LANES - 1) % LANES]
            else:
                rule, size = geometry.interior, patches.size[patch] * cells.root_size
                count = gather_points(patches, patch, cells, rule, one.points, one.gathered)
                x, y, heaviest = centroid(one.points, count)
                x = -geometry.radius[patch] if geometry.on_axis[patch] else x
                fill_powers(one.points, count, x, y, size * size, one.of_x, one.of_y)
                write_moments(one.of_x, one.of_y, count, 2 * basis.degree, batch.area, lane)
            if revolved:
                ratio = 1.0 if geometry.on_axis[patch] else 1 / (geometry.radius[patch] + x)
                batch.ratios[1, lane] = ratio
            if first == 0 or table != geometry.table[chosen[first + lane - LANES]]:
                for k in range(len(basis.power)):
                    batch.unscaled[k, lane] = basis.coefficient[table, k]
            _load_interior(geometry, patch, basis, targets, heaviest, one, batch, lane)
            if geometry.edge_counts[patch]:
                _load_edges(geometry, patch, basis, targets, x, y, one.gathered, batch.edges, lane)
            out.offset[patch, 0] = x * patches.size[patch]
            out.offset[patch, 1] = y * patches.size[patch]

        _solve(basis, targets, revolved, edge_rows, height, batch)
        for lane in range(len(own)):
            patch, field = own[lane], out.coefficients[own[lane]]
            to_displacement = (
                patches.size[patch] * cells.root_size / basis.modulus[geometry.table[patch]]
            )
            for row in range(len(field)):
                unit = to_displacement if row < len(targets.displacement) else 1.0
                slots = batch.field[row * len(basis.moment) :]
                for m in range(field.shape[1]):
                    field[row, m] = unit * slots[m, lane]
