"""The polynomial fields that a patch is fitted with.

With z = x + i y in a patch of size s, the displacement is written as w = 2 mu (ux + i uy) / s. All
polynomial fields without body force are then, after Muskhelishvili,

    w = kolosov phi(z) - z conj(phi'(z)) + chi(conj(z))
    sxx + syy = 4 Re phi',      sxx - syy + 2 i sxy = 2 (chi' - z conj(phi''))

They are in equilibrium and compatible by construction, so the fit needs no multipliers for either
(compare Nadal, eq. 3.46), and their number grows only linearly with the degree. A body force adds
one particular field, which is kept as plain monomials.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, vload, vstore


class Polynomials(NamedTuple):
    """Each patch's field, in z = (point - vertex - offset) / size on the unit square."""

    potentials: Floats  # (patches, degree + 1, 4): real and imaginary coefficient of phi, then chi
    monomials: Floats  # (patches, 5, monomials): wx, wy, sxx, syy, sxy in 1, x, y, x², xy, ...
    offset: Floats  # (patches, 2): the centre of the patch's material
    size: Floats


def monomial_count(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


@vector_inner
def fill_monomials(points: Floats, count: int, rows: int, table: Floats) -> None:
    """1, x, y, x², xy, y², ... in the first rows of a table, for points with rows x and y."""
    for q in range(0, count, LANES):
        x, y = vload(points, 0, q), vload(points, 1, q)
        vstore(table, 0, q, 1.0)
        row = degree = 1
        while row < rows:
            for k in range(degree):
                vstore(table, row + k, q, x * vload(table, row + k - degree, q))
            vstore(table, row + degree, q, y * vload(table, row - 1, q))
            row += degree + 1
            degree += 1


def loaded_fields(degree: int, kolosov: float) -> Floats:
    """(2 force monomials, 5 monomials): a field for each monomial of s times the body force, in x
    and then in y, up to degree - 2."""
    fixed, varying = _loaded_fields(degree)
    return (fixed + kolosov * varying) / (kolosov + 1)


@cache
def _loaded_fields(degree: int) -> tuple[Floats, Floats]:
    """From Galerkin's vector p, whose bilaplacian is the body force."""
    powers = [(total - k, k) for total in range(degree + 3) for k in range(total + 1)]
    dx, dy = np.zeros((2, len(powers), len(powers)))
    for row, (a, b) in enumerate(powers):
        if a:
            dx[row, powers.index((a - 1, b))] = a
        if b:
            dy[row, powers.index((a, b - 1))] = b
    dz, dz_bar = (dx - 1j * dy) / 2, (dx + 1j * dy) / 2

    def components(w: Floats, trace: Floats) -> Floats:
        deviator = 2 * w @ dz_bar
        stress = [trace + deviator.real, trace - deviator.real, deviator.imag]
        parts = [w.real, w.imag, *(part / 2 for part in stress)]
        return np.hstack([part[:, : monomial_count(degree)] for part in parts])

    p = np.linalg.pinv((dz @ dz @ dz_bar @ dz_bar).real)[: monomial_count(degree - 2)]
    p = -np.vstack([p, 1j * p]) / 2
    trace = 4 * (p @ dz @ dz @ dz_bar).real
    return components(-p.conj() @ dz_bar @ dz_bar, trace), components(p @ dz @ dz_bar, 0 * trace)
