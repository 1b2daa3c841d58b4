"""The patch of each element: a ball around its centre, within the elements that touch it.

A point at the distance r counts with the weight (1 - r² / R²)². Elements touch if they share a
corner's function, so a patch reaches neither across a slit nor into another region.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cgfem.arrays import Flags, Floats, Ints, counts_of, rows_of, starts_of
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.mesh.solid.moments import exponents
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.lanes import LANES, lane_table, spread, vload, vstore
from cgfem.native.small import TILE, add_tile
from cgfem.native.threads import parallel_for

RADIUS = 1.2  # in cells
_REACH = 0.85  # of the radius: how far a patch's polynomial counts in the blend
_BATCH, _BLENDED = 32 * LANES, 3 * LANES  # points at a time, for moments and for the blend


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
    weights: Floats
    values: Floats  # (rows, points) for the moments; (points, rows + 1) for the blend


class _Near(NamedTuple):
    """The points within one patch."""

    chosen: Ints
    table: Floats  # (4, points): their coordinates, and 1 - r² / R²

    @classmethod
    def with_room(cls, count: int) -> "_Near":
        return cls(np.zeros(count + _BLENDED, np.int64), lane_table(4, count + _BLENDED))


class _Factors(NamedTuple):
    """A moment is the inner product of a value times z^c, and the weight times x^a y^b."""

    steps: Ints  # of the x^a y^b. See `_steps`
    tiles: Ints  # (n, 2): the first rows of the two tables, for the products that are needed
    wanted: Ints  # (monomials, 2): c, and which of the x^a y^b
    along: Floats  # (values · powers, _BATCH)
    across: Floats
    sums: Floats

    @classmethod
    def of(cls, degree: int, rows: int) -> "_Factors":
        steps, tiles, wanted = _factored(degree, rows)
        counts = tiles.max(axis=0) + TILE
        along, across = (lane_table(n, _BATCH) for n in counts)
        return cls(steps, tiles, wanted, along, across, np.empty(counts))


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

    def sum_around(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[self.rings[1]], self.rings[0][:-1])

    def moments(self, samples: Samples, weights: Floats, values: Floats, degree: int) -> Floats:
        """(patches, rows, monomials): Σ (1 - r² / R²)² weight value monomial.

        `values` is (rows, points).
        """
        local, values = np.ascontiguousarray(samples.local), np.ascontiguousarray(values)
        points, balls = _Points(samples.starts, local, weights, values), self._balls
        out = np.empty((len(balls.size), len(values), len(exponents(degree))))
        counts = self.sum_around(counts_of(samples.starts))

        def task(first: int, last: int) -> None:
            near, factors = _Near.with_room(counts.max()), _Factors.of(degree, len(values))
            _moments(first, last, balls, points, near, factors, out)

        parallel_for(task, starts_of(counts) * (2e-9 + 1e-11 * out[0].size))
        return out

    def blend(
        self, polynomials: Floats, rows: int, degree: int, samples: Samples, alone: bool = False
    ) -> Floats:
        """(rows, points): the weighted mean of the polynomials (elements, rows or more, monomials)
        whose patches hold each point. It is continuous, and trusts each most at its patch's centre.
        """
        balls, steps, counts = self._balls, _steps(degree, 3), counts_of(samples.starts)
        if alone:
            balls = balls._replace(
                starts=np.arange(len(balls.starts)), members=np.arange(len(balls.size))
            )
        sums = np.zeros((len(samples), rows + 1))
        points = _Points(
            samples.starts, np.ascontiguousarray(samples.local), sums[:0, 0].copy(), sums
        )
        most = min(len(samples), counts.max() * counts_of(balls.starts).max())

        def task(first: int, last: int) -> None:
            tables = lane_table(len(steps), _BLENDED), lane_table(rows + 2, _BLENDED)
            near, reaching = _Near.with_room(most), np.zeros(len(counts), np.bool_)
            _blend(first, last, balls, polynomials, steps, points, reaching, near, *tables)

        parallel_for(task, samples.starts * 1e-7)
        return np.divide(sums.T[:-1], sums[:, -1], order="C")


def _powers(degree: int, axes: int) -> Ints:
    powers = exponents(degree)
    return powers[~powers[:, axes:].any(axis=1)]


@cache
def _steps(degree: int, axes: int) -> Ints:
    """(monomials, 2): each is an earlier one times a coordinate, among the first `axes`."""
    powers = _powers(degree, axes)
    axis = (powers > 0).argmax(axis=1)
    lowered = powers - np.eye(3, dtype=np.int64)[axis]
    return np.column_stack([(lowered[:, None] == powers).all(axis=2).argmax(axis=1), axis])


@cache
def _factored(degree: int, rows: int) -> tuple[Ints, Ints, Ints]:
    powers = exponents(degree)
    across = (powers[:, None, :2] == _powers(degree, 2)[:, :2]).all(axis=2).argmax(axis=1)
    needed = np.broadcast_arrays(powers[:, 2:] * rows + np.arange(rows), across[:, None])
    tiles = np.unique(np.stack(needed, axis=-1).reshape(-1, 2) // TILE, axis=0) * TILE
    return _steps(degree, 2), tiles, np.column_stack([powers[:, 2], across])


@vector_inner
def _gather(
    balls: _Balls, patch: int, first: int, last: int, points: _Points, blends: bool, near: _Near
) -> int:
    """Collect a patch's points in a range of elements, and count them.

    In the blend a small patch counts more, and every point counts in its own element's patch.
    """
    count, centre, radius = ZERO, balls.centres[patch], balls.radii[patch]
    local, table, narrowing = points.local, near.table, 1 / _REACH**2 if blends else 1.0
    for member in balls.members[balls.starts[patch] : balls.starts[patch + 1]]:
        corner, scale = balls.corner[member], balls.size[member] / radius
        x0, y0 = (corner[0] - centre[0]) / radius, (corner[1] - centre[1]) / radius
        z0, least = (corner[2] - centre[2]) / radius, 0.01 * (blends and member == patch)
        gap = max(x0, -x0 - scale, 0) ** 2 + max(y0, -y0 - scale, 0) ** 2
        if not first <= member < last or narrowing * (gap + max(z0, -z0 - scale, 0) ** 2) >= 1:
            continue
        factor = scale if blends else 1.0
        for q in range(np.uint64(points.starts[member]), np.uint64(points.starts[member + 1])):
            x, y, z = x0 + scale * local[0, q], y0 + scale * local[1, q], z0 + scale * local[2, q]
            room, k = max(1 - narrowing * (x * x + y * y + z * z), least), np.uint64(count)
            table[0, k], table[1, k], table[2, k], table[3, k] = x, y, z, room * factor
            near.chosen[k] = q
            count += room > 0
    for m in range(count, count + _BLENDED - 1):  # the last lanes must add nothing
        table[0, m] = table[1, m] = table[2, m] = table[3, m] = 0.0
        near.chosen[m] = 0
    return count


@vector_inner
def _tabulate(steps: Ints, coordinates: Floats, start: int, count: int, out: Floats) -> None:
    """The monomials, each times what the first row holds."""
    for m in range(1, len(steps)):
        earlier, axis = steps[m, 0], steps[m, 1]
        for q in range(0, count, LANES):
            vstore(out, m, q, vload(out, earlier, q) * vload(coordinates, axis, start + q))


@vector_kernel
def _moments(
    first: int, last: int, balls: _Balls, points: _Points, near: _Near, factors: _Factors,
    out: Floats,
) -> None:  # fmt: skip
    steps, tiles, wanted, along, across, sums = factors
    rows, flat = len(points.values), sums.reshape(-1)
    for patch in range(first, last):
        found = _gather(balls, patch, ZERO, len(out), points, False, near)
        for k in range(len(flat)):
            flat[k] = 0.0
        for start in range(0, found, _BATCH):
            count = min(_BATCH, found - start + -found % LANES)
            chosen, room = near.chosen[start:], near.table[3, start:]
            for k in range(count):
                across[0, k] = room[k] * room[k] * points.weights[np.uint64(chosen[k])]
            for row in range(rows):
                for k in range(count):
                    along[row, k] = points.values[row, np.uint64(chosen[k])]
            _tabulate(steps, near.table, start, count, across)
            for row in range(rows, len(along)):
                for q in range(0, count, LANES):
                    z = vload(near.table, 2, start + q)
                    vstore(along, row, q, vload(along, row - rows, q) * z)
            for tile in range(len(tiles)):
                add_tile(along, tiles[tile, 0], across, tiles[tile, 1], count, sums)
        for row in range(rows):
            for m in range(len(wanted)):
                out[patch, row, m] = sums[wanted[m, 0] * rows + row, wanted[m, 1]]


@vector_kernel
def _blend(
    first: int, last: int, balls: _Balls, polynomials: Floats, steps: Ints, points: _Points,
    reaching: Flags, near: _Near, monomials: Floats, values: Floats,
) -> None:  # fmt: skip
    """Add each polynomial times its weight to the points' values, and the weight to the last."""
    sums, rows = points.values, points.values.shape[1] - 1
    for element in range(first, last):
        if points.starts[element] < points.starts[element + 1]:
            for patch in balls.members[balls.starts[element] : balls.starts[element + 1]]:
                reaching[patch] = True
    for patch in range(len(reaching)):
        found = _gather(balls, patch, first, last, points, True, near) if reaching[patch] else 0
        for start in range(0, found, _BLENDED):
            for q in range(0, _BLENDED, LANES):
                room = vload(near.table, 3, start + q)
                vstore(monomials, 0, q, (room * room) * (room * room))
            _tabulate(steps, near.table, start, ZERO + _BLENDED, monomials)
            for row in range(0, rows, 3):
                _three_rows(polynomials[patch], row, monomials, values)
            for k in range(min(_BLENDED, found - start)):
                point = sums[np.uint64(near.chosen[start + k])]
                for row in range(rows):
                    point[row] += values[row, k]
                point[rows] += monomials[0, k]


@vector_inner
def _three_rows(polynomials: Floats, row: int, monomials: Floats, out: Floats) -> None:
    """Three polynomials from this one on, at three lanes of points."""
    last = len(polynomials) - 1
    f, g, h = polynomials[row], polynomials[min(row + 1, last)], polynomials[min(row + 2, last)]
    f0 = f1 = f2 = g0 = g1 = g2 = h0 = h1 = h2 = spread(0.0)
    for m in range(len(f)):
        p, r, s = vload(monomials, m, 0), vload(monomials, m, LANES), vload(monomials, m, 2 * LANES)
        f0, f1, f2 = f0 + f[m] * p, f1 + f[m] * r, f2 + f[m] * s
        g0, g1, g2 = g0 + g[m] * p, g1 + g[m] * r, g2 + g[m] * s
        h0, h1, h2 = h0 + h[m] * p, h1 + h[m] * r, h2 + h[m] * s
    sums = f0, f1, f2, g0, g1, g2, h0, h1, h2
    for k in range(9):
        vstore(out, row + k // 3, LANES * (k % 3), sums[k])
