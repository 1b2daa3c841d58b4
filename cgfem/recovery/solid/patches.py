"""The patch of each element: a ball around its centre, within the elements that touch it.

A point at the distance r counts with the weight (1 - r² / R²)². Elements touch if they share a
corner's function, so a patch reaches neither across a slit nor into another region.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cgfem.arrays import Floats, Ints, rows_of
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.moments import exponents
from cgfem.native.blas import T, blas
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.threads import parallel_for

RADIUS = 1.2  # in cells
_REACH = 0.85  # of the radius: how far a patch's polynomial counts in the blend
_BATCH = 64


class _Balls(NamedTuple):
    centres: Floats  # (elements, 3), in the unit cell
    radii: Floats
    starts: Ints  # each one's run of members
    members: Ints
    corner: Floats  # of each element's cell
    size: Floats


class _Points(NamedTuple):
    starts: Ints
    local: Floats  # (3, points)
    values: Floats  # (points, rows)


class _Table(NamedTuple):
    steps: Ints  # (monomials, 2): each is an earlier one times a coordinate
    coordinates: Floats  # (3, batch)
    monomials: Floats  # (monomials, batch)
    values: Floats  # (batch, rows)

    @classmethod
    def of(cls, degree: int, rows: int) -> "_Table":
        steps = _steps(degree)
        sizes = (3, _BATCH), (len(steps), _BATCH), (_BATCH, rows)
        return cls(steps, *map(np.empty, sizes))


@dataclass(frozen=True, eq=False)
class Patches:
    """Within a patch, coordinates are taken from its centre, in units of its radius."""

    space: Space

    @cached_property
    def rings(self) -> tuple[Ints, Ints]:
        """Each element's run, and in it the elements that touch it, itself among them."""
        corners, region = self.space.corners, self.space.mesh.region
        columns = corners * (region.max() + 1) + region[:, None]
        starts = np.arange(0, corners.size + 1, corners.shape[1])
        incidence = sparse.csr_array((np.ones(corners.size), columns.ravel(), starts))
        touching = incidence @ incidence.T
        return touching.indptr.astype(np.int64), touching.indices.astype(np.int64)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The same, as each element beside each that touches it."""
        return rows_of(self.rings[0]), self.rings[1]

    @cached_property
    def _balls(self) -> _Balls:
        mesh = self.space.mesh
        centres = mesh.grid.to_unit(self.space.cell_quadrature.centres)
        return _Balls(centres, RADIUS * mesh.size, *self.rings, mesh.corner, mesh.size)

    @property
    def radii(self) -> Floats:
        """In the user's units."""
        return RADIUS * self.space.mesh.cell_length

    def largest_around(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values[self.rings[1]], self.rings[0][:-1])

    def sum_around(self, values: Floats) -> Floats:
        return np.add.reduceat(values[self.rings[1]], self.rings[0][:-1])

    def moments(self, samples: Samples, values: Floats, degree: int, run: slice) -> Floats:
        """(patches, rows, monomials): Σ weight · value · monomial, for values (points, rows)."""
        points = _Points(samples.starts, np.ascontiguousarray(samples.local), values)
        out = np.zeros((run.stop - run.start, values.shape[1], len(exponents(degree))))
        _moments(run.start, self._balls, points, _Table.of(degree, values.shape[1]), out)
        return out

    def blend(
        self, polynomials: Floats, degree: int, samples: Samples, alone: bool = False
    ) -> Floats:
        """(rows, points): the weighted mean of the polynomials (elements, rows, monomials) whose
        patches hold each point. It is continuous, and trusts each most at its patch's centre.
        """
        rows, balls = polynomials.shape[1], self._balls
        if alone:
            balls = balls._replace(
                starts=np.arange(len(balls.starts)), members=np.arange(len(balls.size))
            )
        sums = np.zeros((len(samples), rows + 1))
        points = _Points(samples.starts, np.ascontiguousarray(samples.local), sums)

        def task(first: int, last: int) -> None:
            table, chosen = _Table.of(degree, rows), np.empty(_BATCH, np.int64)
            _blend(first, last, balls, polynomials, table, chosen, points)

        parallel_for(task, samples.starts * 3e-7)
        return np.divide(sums.T[:-1], sums[:, -1], order="C")


@cache
def _steps(degree: int) -> Ints:
    powers = exponents(degree)
    axis = (powers > 0).argmax(axis=1)
    lowered = powers - np.eye(3, dtype=np.int64)[axis]
    return np.column_stack([(lowered[:, None] == powers).all(axis=2).argmax(axis=1), axis])


@vector_inner
def _tabulate(table: _Table, count: int) -> None:
    """The monomials, each times what the first row holds."""
    for m in range(1, len(table.steps)):
        row, earlier = table.monomials[m], table.monomials[table.steps[m, 0]]
        coordinate = table.coordinates[table.steps[m, 1]]
        for q in range(count):
            row[q] = earlier[q] * coordinate[q]


@vector_inner
def _add_moments(table: _Table, count: int, out: Floats) -> None:
    _tabulate(table, count)
    rows, n = out.shape
    blas(
        "dgemm",
        (T, T, n, rows, count, 1.0, table.monomials, _BATCH, table.values, rows, 1.0, out, n),
    )


@vector_kernel
def _moments(first: int, balls: _Balls, points: _Points, table: _Table, out: Floats) -> None:
    local, coordinates = points.local, table.coordinates
    for patch in range(first, first + len(out)):
        count, centre, radius = ZERO, balls.centres[patch], balls.radii[patch]
        for member in balls.members[balls.starts[patch] : balls.starts[patch + 1]]:
            corner, scale = balls.corner[member], balls.size[member] / radius
            x0, y0 = (corner[0] - centre[0]) / radius, (corner[1] - centre[1]) / radius
            z0 = (corner[2] - centre[2]) / radius
            for q in range(points.starts[member], points.starts[member + 1]):
                x, y, z = (
                    x0 + scale * local[0, q],
                    y0 + scale * local[1, q],
                    z0 + scale * local[2, q],
                )
                room = 1 - x * x - y * y - z * z
                if room > 0:
                    coordinates[0, count], coordinates[1, count], coordinates[2, count] = x, y, z
                    table.monomials[0, count] = room * room
                    for row in range(points.values.shape[1]):
                        table.values[count, row] = points.values[q, row]
                    count += 1
                    if count == _BATCH:
                        _add_moments(table, count, out[patch - first])
                        count = ZERO
        _add_moments(table, count, out[patch - first])


@vector_kernel
def _blend(
    first: int, last: int, balls: _Balls, polynomials: Floats, table: _Table, chosen: Ints,
    points: _Points,
) -> None:  # fmt: skip
    """Add each polynomial times its weight to the points' values, and the weight to the last."""
    local, (_, rows, n) = points.local, polynomials.shape
    for element in range(first, last):
        corner, stop = balls.corner[element], points.starts[element + 1]
        for patch in balls.members[balls.starts[element] : balls.starts[element + 1]]:
            count, centre, radius = ZERO, balls.centres[patch], balls.radii[patch]
            x0, y0 = (corner[0] - centre[0]) / radius, (corner[1] - centre[1]) / radius
            z0, scale = (corner[2] - centre[2]) / radius, balls.size[element] / radius
            for q in range(points.starts[element], stop):
                x, y = x0 + scale * local[0, q], y0 + scale * local[1, q]
                z = z0 + scale * local[2, q]
                room = max(1 - (x * x + y * y + z * z) / _REACH**2, 0.01 * (patch == element))
                if room > 0:
                    table.coordinates[0, count], table.coordinates[1, count] = x, y
                    table.coordinates[2, count], chosen[count] = z, q
                    table.monomials[0, count] = (room * scale) ** 4
                    count += 1
                if count == _BATCH or (count > 0 and q == stop - 1):
                    _tabulate(table, count)
                    own, out = polynomials[patch], table.values
                    blas(
                        "dgemm",
                        (
                            T,
                            T,
                            rows,
                            count,
                            n,
                            1.0,
                            own,
                            n,
                            table.monomials,
                            _BATCH,
                            0.0,
                            out,
                            rows,
                        ),
                    )
                    for k in range(count):
                        for row in range(rows):
                            points.values[chosen[k], row] += out[k, row]
                        points.values[chosen[k], rows] += table.monomials[0, k]
                    count = ZERO
