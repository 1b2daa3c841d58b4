"""The kernel that fits the patches: normal equations, factored once for each type of patch."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.native.blas import floats_at
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.lanes import LANES, spread, vload, vstore
from cgfem.native.small import add_gram, dot_rows, factor_normal, solve_normal
from cgfem.recovery.design import Cells, Points, area_columns, edge_columns, gather, gather_points
from cgfem.recovery.patches import Patches
from cgfem.recovery.polynomials import Polynomials, fill_monomials


class Ansatz(NamedTuple):
    kolosov: Floats  # for each face
    shear_modulus: Floats
    loaded: Floats  # the particular fields for a body force; empty if there is none
    far_weight: (
        float  # of a point where the patch's corner function is 0, next to 1 + that at its corner
    )


class Targets(NamedTuple):
    """What to fit. Each edge point has two weighted conditions."""

    displacement: Floats  # (2, area points)
    body_force: Floats  # (2, area points), or no rows
    conditions: Floats  # (2 times 5, edge points): the combinations of components that are known
    values: Floats  # (4, edge points): their two values, and 1 for each that is a displacement


class Types(NamedTuple):
    members: Ints  # the patches, type after type
    runs: Ints
    factors: Ints  # the address of each type's factor, or 0 if it is not to be kept
    factored: Flags  # whether it is there already


class Work(NamedTuple):
    """One thread's tables. The first seven have a column for each point of a patch."""

    points: Floats  # x, y, and the root of the weight
    edge_points: Floats
    conditions: Floats
    gathered: Floats
    powers: Floats
    matrix: Floats
    data: Floats  # one row, with the matrix's columns
    factor: Floats
    gram: Floats  # of the monomials of the body force
    fitted: Floats

    @classmethod
    def of(cls, points: int, fields: int, monomials: int) -> "Work":
        room = points + 3 * LANES
        shapes = [(rows, room) for rows in (3, 3, 10, 4, monomials + 1)]
        shapes += [(fields, 2 * room), (1, 2 * room), (fields, fields), (monomials, monomials)]
        return cls(*map(np.zeros, [*shapes, (2, fields + monomials)]))


@vector_inner
def _centre(work: Work, count: int, edge_count: int, size: float) -> tuple[float, float, int]:
    """Measure from the centre of the material, and take the roots of the weights.

    Returns the centre and the heaviest point.
    """
    points, edge_points = work.points, work.edge_points
    mass, heaviest = 1e-300, 0
    for q in range(count):
        mass += points[2, q]
        heaviest = q if points[2, q] > points[2, heaviest] else heaviest
    x, y = (
        dot_rows(points, ZERO, points, ZERO + 2, count),
        dot_rows(points, ZERO + 1, points, ZERO + 2, count),
    )
    for table, columns, unit in ((points, count, size * size), (edge_points, edge_count, size)):
        for q in range(0, columns, LANES):
            vstore(table, 0, q, vload(table, 0, q) - x / mass)
            vstore(table, 1, q, vload(table, 1, q) - y / mass)
        for q in range(columns):
            table[2, q] = np.sqrt(table[2, q] / unit)
    return x / mass, y / mass, heaviest


@vector_inner
def _fit_body_force(work: Work, count: int, size: float, loaded: Floats, field: Floats) -> None:
    """Fit the gathered body force, and write its particular field."""
    monomials, terms, powers = field.shape[1], len(loaded) // 2, work.powers
    fill_monomials(work.points, count, monomials, powers)
    for q in range(0, count, LANES):
        for m in range(monomials):
            vstore(powers, m, q, vload(powers, m, q) * vload(work.points, 2, q))
        for axis in range(2):
            vstore(
                work.gathered,
                axis,
                q,
                size * vload(work.gathered, axis, q) * vload(work.points, 2, q),
            )
    for a in range(terms):
        for b in range(a + 1):
            work.gram[a, b] = dot_rows(powers, a, powers, b, count)
    factor_normal(work.gram, terms)
    for axis in range(2):
        for a in range(terms):
            work.fitted[axis, a] = dot_rows(powers, a, work.gathered, axis, count)
        solve_normal(work.gram, terms, work.fitted, axis)
    for c in range(5):
        for m in range(monomials):
            field[c, m] = 0.0
            for k in range(2 * terms):
                field[c, m] += work.fitted[k // terms, k % terms] * loaded[k, c * monomials + m]


@vector_inner
def _edge_data(
    work: Work, count: int, at: int, scale: float, wx: float, wy: float, field: Floats
) -> None:
    """The conditions' gathered values, less those of the translation and the particular field."""
    fill_monomials(work.edge_points, count, field.shape[1], work.powers)
    for q in range(0, count, LANES):
        for d in range(2):
            value = vload(work.gathered, d, q) * (1 + (scale - 1) * vload(work.gathered, 2 + d, q))
            for c in range(5):
                known = spread(wx if c == 0 else wy if c == 1 else 0.0)
                for m in range(field.shape[1]):
                    known += field[c, m] * vload(work.powers, m, q)
                value = value - vload(work.conditions, 5 * d + c, q) * known
            vstore(work.data, 0, at + d * count + q, value * vload(work.edge_points, 2, q))


@vector_kernel
def fit_types(
    first: int, last: int, patches: Patches, types: Types, cells: Cells, areas: Points,
    edges: Points, ansatz: Ansatz, targets: Targets, out: Polynomials, work: Work,
) -> None:  # fmt: skip
    members, runs, factors, factored = types
    displacement, body_force, conditions, values = targets
    matrix, data, gathered, fields = work.matrix, work.data, work.gathered, len(work.matrix)
    for kind in range(first, last):
        # All patches of a type share the matrix and its factor.
        patch = members[runs[kind]]
        face = patches.face[patch]
        count = gather_points(patches, patch, cells, areas, work.points, gathered)
        edge_count = gather_points(patches, patch, cells, edges, work.edge_points, gathered)
        x, y, heaviest = _centre(work, count, edge_count, patches.size[patch] * cells.root_size)
        gather(patches, patch, edges.starts, conditions, work.conditions, ZERO)
        area_columns(work.points, count, ansatz.kolosov[face], matrix)
        edge_columns(
            work.edge_points, edge_count, work.conditions, ansatz.kolosov[face], matrix, 2 * count
        )
        columns, address = 2 * (count + edge_count), factors[kind]
        factor = floats_at(address, (fields, fields)) if address else work.factor
        if not factored[kind]:
            for a in range(fields):
                for b in range(fields):
                    factor[a, b] = 0.0
            add_gram(matrix, fields, columns, factor)
            factor_normal(factor, fields)

        for patch in members[runs[kind] : runs[kind + 1]]:
            size, field = patches.size[patch] * cells.root_size, out.monomials[patch]
            if len(body_force):
                gather(patches, patch, areas.starts, body_force, gathered, ZERO)
                _fit_body_force(work, count, size, ansatz.loaded[face], field)
            gather(patches, patch, areas.starts, displacement, gathered, ZERO)
            # The translation may dwarf the rest, so it stays out of the normal equations.
            scale = 2 * ansatz.shear_modulus[face] / size
            ux, uy = gathered[0, heaviest], gathered[1, heaviest]
            for axis in range(2):
                for q in range(0, count, LANES):
                    value = (
                        (vload(gathered, axis, q) - (uy if axis else ux))
                        * scale
                        * vload(work.points, 2, q)
                    )
                    for m in range(field.shape[1]):
                        value = value - field[axis, m] * vload(work.powers, m, q)
                    vstore(data, 0, axis * count + q, value)
            if edge_count:
                gather(patches, patch, edges.starts, values, gathered, ZERO)
                _edge_data(work, edge_count, 2 * count, scale, scale * ux, scale * uy, field)
            for a in range(fields):
                work.fitted[0, a] = dot_rows(matrix, a, data, ZERO, columns)
            solve_normal(factor, fields, work.fitted, ZERO)
            work.fitted[0, 2] += scale * ux
            work.fitted[0, 3] += scale * uy
            for a in range(fields):
                out.potentials[patch, a // 4, a % 4] = work.fitted[0, a]
            out.offset[patch, 0], out.offset[patch, 1] = (
                x * patches.size[patch],
                y * patches.size[patch],
            )
