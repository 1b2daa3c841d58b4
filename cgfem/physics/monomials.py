"""Polynomials in x and y, as their coefficients of 1, x, y, x², xy, y², ...

The order is by degree, so a polynomial of a lower degree is the start of a longer row.
"""

from functools import cache

import numpy as np

from cgfem.arrays import Complexes, Floats, Ints
from cgfem.native.compiler import vector_inner
from cgfem.native.lanes import LANES, vload, vstore


def monomial_count(degree: int) -> int:
    """How many monomials have at most this degree."""
    return (degree + 1) * (degree + 2) // 2


def _exponents(degree: int) -> list[tuple[int, int]]:
    """(a, b) of each monomial xᵃ yᵇ."""
    return [(total - b, b) for total in range(degree + 1) for b in range(total + 1)]


@cache
def exponents_of(degree: int) -> tuple[Ints, Ints]:
    """The powers of x and of y in each monomial."""
    of_x, of_y = np.transpose(_exponents(degree))
    return of_x, of_y


def monomials_at(points: Floats, degree: int) -> Floats:
    """The Vandermonde matrix (points, monomials) of points (points, 2)."""
    x, y = (np.vander(axis, degree + 1, increasing=True) for axis in points.T)
    of_x, of_y = exponents_of(degree)
    return x[:, of_x] * y[:, of_y]


@vector_inner
def fill_weighted_monomials(points: Floats, count: int, out: Floats) -> None:
    """out[m, q] = weight · monomial m at point q. `points` has the rows x, y and weight."""
    for q in range(0, count, LANES):
        x, y = vload(points, 0, q), vload(points, 1, q)
        vstore(out, 0, q, vload(points, 2, q))
        row = degree = 1
        while row < len(out):
            for b in range(degree):
                vstore(out, row + b, q, x * vload(out, row + b - degree, q))
            vstore(out, row + degree, q, y * vload(out, row - 1, q))
            row += degree + 1
            degree += 1


@cache
def derivatives(degree: int) -> Floats:
    """∂/∂x and ∂/∂y as matrices (2, monomials, monomials) that act on a column of coefficients."""
    exponents = _exponents(degree)
    out = np.zeros((2, len(exponents), len(exponents)))
    for column, (a, b) in enumerate(exponents):
        if a:
            out[0, exponents.index((a - 1, b)), column] = a
        if b:
            out[1, exponents.index((a, b - 1)), column] = b
    out.flags.writeable = False
    return out


def product_of_lines(slopes: list[complex], degree: int) -> Complexes:
    """The coefficients (monomials,) of Π (x + slope y). With k slopes of i it is zᵏ."""
    terms = np.ones(1, complex)
    for slope in slopes:
        terms = np.convolve(terms, [1, slope])
    out = np.zeros(monomial_count(degree), complex)
    out[monomial_count(len(slopes) - 1) : monomial_count(len(slopes))] = terms
    return out
