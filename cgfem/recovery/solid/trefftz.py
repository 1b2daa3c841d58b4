"""The polynomials that are in equilibrium, and their normal equations from a patch's moments.

In a patch's own coordinates, a polynomial w has the flux F = (Bᵀ D B / μ) ∇w, which in elasticity
is the stress tensor. Those with div F = 0 are the null space of that operator, degree by degree.
The product of two of them is a polynomial too, so its integral is a sum of the patch's moments.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations_with_replacement

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.mesh.solid.moments import exponents
from cgfem.physics.physics import Physics

PAIRS = np.array([*combinations_with_replacement(range(3), 2)])  # of the axes, for n_k n_l


@dataclass(frozen=True, eq=False)
class TrefftzBasis:
    """Homogeneous polynomials, by rising degree. The monomials are those of `exponents`."""

    starts: Ints  # each degree's run of polynomials
    fields: Floats  # (polynomials, components + strains, monomials): w, and then its stress
    # For each two degrees, the matrix from the moments of their product to their block.
    products: dict[tuple[int, int], Floats]

    @classmethod
    def of(cls, physics: Physics, region: int, degree: int, free_degree: int) -> "TrefftzBasis":
        """Up to `free_degree` it has every polynomial, to carry a body force of any size."""
        stress = physics.stress_operator[region] / physics.least_modulus[region]
        flat = (
            tuple(each.round(12).ravel().tolist()) for each in (physics.strain_operator, stress)
        )
        return _basis(*flat, physics.components, degree, free_degree)

    def normal_matrices(self, of_values: Floats, of_fluxes: Floats) -> Floats:
        """(patches, n, n): ∫ w · w' + ∫ F n · F' n, in the lower triangle.

        The moments are (patches, monomials) for the first, and (patches, PAIRS, monomials).
        """
        count, starts = len(of_values), self.starts
        matrices, moments = np.zeros((count, starts[-1], starts[-1])), {}
        for (a, b), product in self.products.items():
            if a + b not in moments:
                fluxes = of_fluxes[:, :, _of_degree(a + b - 2)].reshape(count, -1)
                moments[a + b] = np.hstack([of_values[:, _of_degree(a + b)], fluxes])
            block = matrices[:, starts[a] : starts[a + 1], starts[b] : starts[b + 1]]
            block[:] = (moments[a + b] @ product).reshape(block.shape)
        return matrices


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
    strain: tuple[float, ...], stress: tuple[float, ...], components: int, degree: int, free: int
) -> TrefftzBasis:
    strains, stresses = (np.reshape(each, (-1, components, 3)) for each in (strain, stress))
    gradient, count = _derivatives(degree), len(exponents(degree))
    to_stress = np.einsum("sjl,lab->sajb", stresses, gradient)
    divergence = np.einsum("sik,kab,sbjc->iajc", strains, gradient, to_stress, optimize=True)
    values = []
    for n in range(degree + 1):
        own = _of_degree(n)
        rows = divergence[:, _of_degree(n - 2), :, own].reshape(
            -1, components * (own.stop - own.start)
        )
        null = np.linalg.svd(rows)[2][len(rows) :] if n > max(free, 1) else np.eye(rows.shape[1])
        values.append(np.zeros((len(null), components, count)))
        values[-1][:, :, own] = null.reshape(len(null), components, -1)
    of_stress = [np.tensordot(each, to_stress, ([1, 2], [2, 3])) for each in values]
    fluxes = [np.einsum("sik,fsm->fikm", strains, each) for each in of_stress]
    products = {}
    for b, a in combinations_with_replacement(range(degree + 1), 2):
        parts = [_products(values[a], values[b], a, b)]
        for k, m in PAIRS:
            sides = {(k, m), (m, k)}
            parts.append(
                np.sum(
                    [
                        _products(fluxes[a][:, :, i], fluxes[b][:, :, j], a - 1, b - 1)
                        for i, j in sides
                    ],
                    axis=0,
                )
            )
        products[a, b] = np.vstack(parts)
    starts = starts_of(np.array([len(each) for each in values]))
    return TrefftzBasis(starts, np.hstack([np.vstack(values), np.vstack(of_stress)]), products)


def _products(first: Floats, second: Floats, a: int, b: int) -> Floats:
    """(monomials, pairs): the dot products of vector polynomials of the degrees a and b."""
    powers = exponents(max(a, b, a + b, 0))
    left, right, both = (powers[_of_degree(n)] for n in (a, b, a + b))
    where = ((left[:, None] + right)[:, :, None] == both).all(axis=3).astype(float)
    shifted = np.tensordot(second[:, :, _of_degree(b)], where, (2, 1))
    out = np.tensordot(first[:, :, _of_degree(a)], shifted, ([1, 2], [1, 2]))
    return out.reshape(len(first) * len(second), len(both)).T
