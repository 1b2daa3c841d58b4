"""The integrals of Legendre polynomials over the surface and the material of cut cells.

With L_abc = L_a(x) L_b(y) L_c(z) on the cell from 0 to 1, and I_a the integral of L_a from 0,

    ∫ L_abc dV = ∮ I_a(x) L_b(y) L_c(z) n_x dA,      I_a = (L_(a+1) - L_(a-1)) / (4 a + 2)

I_a vanishes on both sides of the cell if a > 0, so only the fragments count. With a = 0, y or z
serves in place of x. The volume alone also needs the material's area on the side x = 1.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from cgfem.arrays import Floats, Ints
from cgfem.mesh.rules import gauss
from cgfem.native.compiler import vector_inner, vector_kernel
from cgfem.native.threads import parallel_for

AREA = 3  # as the weight of a moment. 0, 1 and 2 are the components of n dA
_BATCH = 128


class Sheets(NamedTuple):
    """Groups of fragments, each within one cell."""

    corners: Floats  # (fragments, 3, 3), in the unit cell
    ranges: Ints  # (groups, 2): the first fragment, and the one after the last
    low: Floats  # (groups, 3): the cell's corner
    size: Floats

    def at(self, rows: Ints) -> "Sheets":
        return Sheets(self.corners, self.ranges[rows], self.low[rows], self.size[rows])

    def seconds(self, each: float) -> Floats:
        return np.append(0, np.cumsum(np.diff(self.ranges) + 2)) * each


@cache
def exponents(degree: int, along: int | None = None) -> Ints:
    """(n, 3): the a, b and c of a total degree at most, lowest first. None is above `along`."""
    every = product(range(min(degree, degree if along is None else along) + 1), repeat=3)
    return np.array(sorted((each for each in every if sum(each) <= degree), key=sum))


def surface_moments(sheets: Sheets, wanted: Ints) -> Floats:
    """(groups, n): ∫ L_abc w dA in the cell's coordinates, for rows (a, b, c, w) of `wanted`."""
    rule = _triangle_rule(int(wanted[:, :3].sum(axis=1).max()))
    out, highest = np.zeros((len(sheets.size), len(wanted))), wanted[:, :3].max() + 1

    def task(first: int, last: int) -> None:
        room = _BATCH + len(rule)
        tables = np.empty((3, max(highest, 2), room)), np.empty((4, room))
        _integrate(first, last, sheets, wanted, rule, *tables, out)

    parallel_for(task, sheets.seconds(2e-10 * len(wanted) * len(rule)))
    return out


def volume_moments(sheets: Sheets, degree: int, along: int) -> Floats:
    """(groups, n): ∫ L_abc dV for `exponents`. The first, the volume, lacks the side x = 1."""
    wanted, combination = _from_surface(degree, along)
    return surface_moments(sheets, wanted) @ combination


@cache
def _from_surface(degree: int, along: int) -> tuple[Ints, Floats]:
    """The surface moments that those of the volume need, and the matrix that combines them."""
    terms = [(0, (1, 0, 0, 0), 0.5), (0, (0, 0, 0, 0), 0.5)]  # x = (L_1 + L_0) / 2
    for column, powers in enumerate(exponents(degree, along)[1:], 1):
        axis = int(np.flatnonzero(powers)[0])
        for step in (1, -1):
            moved = (powers + step * (np.arange(3) == axis)).tolist()
            terms.append((column, (*moved, axis), step / (4 * powers[axis] + 2)))  # type: ignore[arg-type]
    columns, needed, factors = map(np.array, zip(*terms, strict=True))
    wanted, rows = np.unique(needed, axis=0, return_inverse=True)
    combination = np.zeros((len(wanted), columns.max() + 1))
    combination[rows.ravel(), columns] = factors
    return wanted, combination


@cache
def _triangle_rule(degree: int) -> Floats:
    """(points, 3): two barycentric coordinates, and weights that sum to 1: Stroud's product."""
    count = degree // 2 + 1
    (s, across), (t, along) = roots_jacobi(count, 1, 0), gauss(count)
    s = (s[:, None] + 1) / 2
    columns = np.broadcast_arrays(s, (1 - s) * t, np.outer(across / across.sum(), along))
    return np.stack(columns, axis=-1).reshape(-1, 3)


@vector_kernel
def _integrate(
    first: int, last: int, sheets: Sheets, wanted: Ints, rule: Floats,
    legendre: Floats, weights: Floats, out: Floats,
) -> None:  # fmt: skip
    for group in range(first, last):
        count, scale, stop = 0, 1 / sheets.size[group], sheets.ranges[group, 1]
        for row in range(sheets.ranges[group, 0], stop):
            c = sheets.corners[row]
            for axis in range(3):
                j, k = (axis + 1) % 3, (axis + 2) % 3
                area = (c[1, j] - c[0, j]) * (c[2, k] - c[0, k])
                area -= (c[1, k] - c[0, k]) * (c[2, j] - c[0, j])
                start = (c[0, axis] - sheets.low[group, axis]) * scale
                u, v = (c[1, axis] - c[0, axis]) * scale, (c[2, axis] - c[0, axis]) * scale
                for q in range(len(rule)):
                    legendre[axis, 1, count + q] = 2 * (start + rule[q, 0] * u + rule[q, 1] * v) - 1
                    weights[axis, count + q] = area * (scale * scale / 2) * rule[q, 2]
            count += len(rule)
            if count >= _BATCH or row == stop - 1:
                _add_batch(wanted, legendre, weights, count, out[group])
                count = 0


@vector_inner
def _add_batch(wanted: Ints, legendre: Floats, weights: Floats, count: int, out: Floats) -> None:
    legendre_table(legendre, count)
    for q in range(count):
        weights[AREA, q] = np.sqrt(weights[0, q] ** 2 + weights[1, q] ** 2 + weights[2, q] ** 2)
    for k in range(len(wanted)):
        x, y, z = legendre[0, wanted[k, 0]], legendre[1, wanted[k, 1]], legendre[2, wanted[k, 2]]
        weight, total = weights[wanted[k, 3]], 0.0
        for q in range(count):
            total += x[q] * y[q] * z[q] * weight[q]
        out[k] += total


@vector_inner
def legendre_table(table: Floats, count: int) -> None:
    """Fill (3, degrees, points) with L_k on each axis, given L_1 = 2 x - 1."""
    for axis in range(3):
        for q in range(count):
            table[axis, 0, q] = 1.0
        for k in range(2, table.shape[1]):
            s, before, last = table[axis, 1], table[axis, k - 2], table[axis, k - 1]
            for q in range(count):
                table[axis, k, q] = (2 - 1 / k) * s[q] * last[q] - (1 - 1 / k) * before[q]


def fitted_weights(moments: Floats, degree: int, along: int) -> Floats:
    """(groups, (along + 1)³): the weights at the cell's Gauss points that give these moments."""
    count, line = along + 1, gauss(along + 1)
    table = np.polynomial.legendre.legvander(2 * line.points - 1, along).T
    x, y, z = (table * line.weights * (2 * np.arange(count)[:, None] + 1))[
        exponents(degree, along).T
    ]
    return moments @ np.einsum("mi,mj,mk->mijk", x, y, z).reshape(len(x), -1)
