"""The polynomials that are in equilibrium, and their normal equations from a patch's moments.

In a patch's own coordinates, a polynomial w has the flux F = (Bᵀ D B / μ) ∇w, which in elasticity
is the stress tensor. Those with div F = 0 are the null space of that operator, degree by degree.
The product of two of them is a polynomial too, so its integral is a sum of the patch's moments.
"""

from functools import cache, lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, starts_of
from cgfem.geometry.graphs import components
from cgfem.mesh.solid.moments import exponents
from cgfem.native.small import TILE
from cgfem.native.sparse_lanes import SparseRows
from cgfem.physics.physics import Physics

PAIRS = np.array([*combinations_with_replacement(range(3), 2)])  # of the axes, for n_k n_l


class TrefftzBasis(NamedTuple):
    """Homogeneous polynomials, by rising degree. The monomials are those of `exponents`.

    A field is (components + strains) · monomials coefficients: those of w, and then of its stress.
    """

    size: int  # with some that are zero, up to a multiple of TILE
    constants: int
    lower: int  # how many are below the highest degree
    expansion: SparseRows  # from their amounts to a field
    projection: SparseRows  # from a field's moments to its inner product with each
    # From a patch's moments to ∫ w · w' + ∫ F n · F' n, at row a (size | 1) + b for b <= a. The
    # moments are those of dV, of twice the degree, and then for each of the PAIRS those of n_k n_l.
    products: SparseRows

    @classmethod
    def of(cls, physics: Physics, region: int, degree: int, free_degree: int) -> "TrefftzBasis":
        """Up to `free_degree` it has every polynomial, to carry a body force of any size."""
        stress = physics.stress_operator[region] / physics.least_modulus[region]
        flat = (
            tuple(each.round(12).ravel().tolist()) for each in (physics.strain_operator, stress)
        )
        return _basis(*flat, physics.components, degree, free_degree)


def _of_degree(degree: int) -> slice:
    """The monomials of exactly this degree."""
    return slice(*(max(n, 0) * (n + 1) * (n + 2) // 6 for n in (degree, degree + 1)))


@cache
def _derivatives(degree: int) -> Floats:
    """(3, monomials, monomials): from a polynomial's coefficients to those of its derivatives."""
    powers = exponents(degree)
    lowered = powers - np.eye(3, dtype=np.int64)[:, None]
    return (powers[:, None] == lowered[:, None]).all(axis=3) * powers.T[:, None].astype(float)


@lru_cache(maxsize=8)
def _basis(
    strain: tuple[float, ...], stress: tuple[float, ...], c: int, degree: int, free: int
) -> TrefftzBasis:
    strains, stresses = (np.reshape(each, (-1, c, 3)) for each in (strain, stress))
    gradient, count = _derivatives(degree), len(exponents(degree))
    to_stress = np.einsum("sjl,lab->sajb", stresses, gradient)
    divergence = np.einsum("sik,kab,sbjc->iajc", strains, gradient, to_stress, optimize=True)
    values = []
    for n in range(degree + 1):
        own = _of_degree(n)
        rows = divergence[:, _of_degree(n - 2), :, own].reshape(-1, c * (own.stop - own.start))
        null = _null_space(rows) if n > max(free, 1) else np.eye(rows.shape[1])
        values.append(np.zeros((len(null), c, count)))
        values[-1][:, :, own] = null.reshape(len(null), c, -1)
    values[-1] = np.pad(values[-1], [(0, -sum(map(len, values)) % TILE), (0, 0), (0, 0)])
    starts = starts_of(np.array([len(each) for each in values]))
    of_stress = [np.tensordot(each, to_stress, ([1, 2], [2, 3])) for each in values]
    fluxes = [np.einsum("sik,fsm->fikm", strains, each) for each in of_stress]
    of_volume, of_pair = (len(exponents(2 * n)) for n in (degree, degree - 1))
    blocks, stride = [], starts[-1] | 1
    for b, a in combinations_with_replacement(range(degree + 1), 2):
        parts = [_products(values[a], values[b], a, b)]
        columns = [np.arange(of_volume)[_of_degree(a + b)]]
        for pair, (k, m) in enumerate(PAIRS):
            terms = (
                _products(fluxes[a][:, :, i], fluxes[b][:, :, j], a - 1, b - 1)
                for i, j in {(k, m), (m, k)}
            )
            parts.append(np.sum(list(terms), axis=0))
            columns.append(of_volume + pair * of_pair + np.arange(of_pair)[_of_degree(a + b - 2)])
        row, column = np.mgrid[starts[a] : starts[a + 1], starts[b] : starts[b + 1]].reshape(2, -1)
        kept = column <= row
        entries = (row * stride + column)[kept]
        blocks.append((entries, np.concatenate(columns), np.vstack(parts).T[kept]))
    fields = np.hstack([np.vstack(values), np.vstack(of_stress)]).reshape(starts[-1], -1)
    size, constants, lower = starts[[-1, 1, -2]].tolist()
    expansion, projection = SparseRows.of_dense(fields.T), SparseRows.of_dense(fields)
    return TrefftzBasis(size, constants, lower, expansion, projection, SparseRows.of(blocks))


def _null_space(rows: Floats) -> Floats:
    """Orthonormal vectors, found apart for each set of columns that the rows tie together.

    In a material with three planes of symmetry those are the eight parities, so that three
    quarters of the products' terms vanish.
    """
    row, column = np.nonzero(abs(rows) > 1e-12)
    size = rows.shape[1]
    tied = components(size + len(rows), size + row, column)
    found = []
    for each in np.unique(tied[:size]).tolist():
        own, columns = tied[size:] == each, tied[:size] == each
        null = np.linalg.svd(rows[own][:, columns])[2][own.sum() :]
        found.append(null @ np.eye(size)[columns])
    return np.vstack(found)


def _products(first: Floats, second: Floats, a: int, b: int) -> Floats:
    """(monomials, pairs): the dot products of vector polynomials of the degrees a and b."""
    powers = exponents(max(a, b, a + b, 0))
    left, right, both = (powers[_of_degree(n)] for n in (a, b, a + b))
    where = ((left[:, None] + right)[:, :, None] == both).all(axis=3).astype(float)
    shifted = np.tensordot(second[:, :, _of_degree(b)], where, (2, 1))
    out = np.tensordot(first[:, :, _of_degree(a)], shifted, ([1, 2], [1, 2]))
    return out.reshape(len(first) * len(second), len(both)).T
