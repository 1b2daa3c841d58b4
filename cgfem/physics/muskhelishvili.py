"""The Trefftz basis of isotropic plane elasticity.

With z = x + i y and w = 2 μ (ux + i uy), the fields without body force are Muskhelishvili's,

    w = κ φ(z) - z conj(φ'(z)) + χ(conj z)
    σxx + σyy = 4 Re φ'(z),      σxx - σyy + 2 i σxy = 2 ∂w/∂(conj z)

for polynomials φ and χ. They are in equilibrium and compatible by construction, so a fit needs no
multipliers for either (compare Nadal, eq. 3.46), and there are only four for each degree.

Every table is linear in Kolosov's constant κ, so it is kept as a pair: fixed + κ · varying.
"""

from functools import cache

import numpy as np

from cgfem.arrays import Complexes, Floats
from cgfem.physics.monomials import derivatives, monomial_count, product_of_lines


def homogeneous_fields(degree: int, kolosov: Floats) -> Floats:
    """(regions, 4 degree + 2, 5, monomials): φ and then χ as zᵏ and i zᵏ, for k ≤ degree."""
    fixed, varying = _homogeneous(degree)
    return fixed + np.multiply.outer(kolosov, varying)


def particular_fields(force_degree: int, kolosov: Floats) -> Floats:
    """(regions, 2, force monomials, 5, monomials): a field for each monomial of fx and of fy."""
    fixed, varying = _particular(force_degree)
    share = 1 / (kolosov + 1)
    return np.multiply.outer(share, fixed) + np.multiply.outer(kolosov * share, varying)


@cache
def _homogeneous(degree: int) -> tuple[Floats, Floats]:
    d_dz, d_dconj = _complex_derivatives(degree)
    zero = np.zeros(monomial_count(degree), complex)
    fields = []  # the fixed part of w, the part that κ multiplies, and φ'
    for k in range(degree + 1):
        power = product_of_lines([1j] * k, degree)
        if k:  # a constant in φ would repeat the one in χ
            mixed = k * product_of_lines([1j] + [-1j] * (k - 1), degree)  # z conj((zᵏ)')
            fields += [(-np.conj(c) * mixed, c * power, c * power @ d_dz) for c in (1, 1j)]
        fields += [(c * power.conj(), zero, zero) for c in (1, 1j)]
    fixed, varying, slope = np.array(fields).swapaxes(0, 1)
    return _rows(fixed, 4 * slope.real, d_dconj), _rows(varying, 0 * slope.real, d_dconj)


@cache
def _particular(force_degree: int) -> tuple[Floats, Floats]:
    """From Galerkin's vector p. With subscripts for ∂/∂z and ∂/∂z̄, and p_zzz̄z̄ = -(fx + i fy) / 2:

    (κ + 1) w = κ p_zz̄ - conj(p)_z̄z̄,      (κ + 1) (σxx + σyy) = 4 Re p_zzz̄
    """
    d_dz, d_dconj = _complex_derivatives(force_degree + 4)
    bilaplacian = (d_dz @ d_dz @ d_dconj @ d_dconj).real
    inverse = np.linalg.pinv(bilaplacian)[: monomial_count(force_degree)]
    p = -np.array([inverse, 1j * inverse]) / 2
    trace = 4 * (p @ d_dz @ d_dz @ d_dconj).real
    fixed = _rows(-p.conj() @ d_dconj @ d_dconj, trace, d_dconj)
    varying = _rows(p @ d_dz @ d_dconj, 0 * trace, d_dconj)
    kept = monomial_count(force_degree + 2)
    return fixed[..., :kept].copy(), varying[..., :kept].copy()


def _complex_derivatives(degree: int) -> tuple[Complexes, Complexes]:
    """∂/∂z and ∂/∂(conj z), as matrices that a row of coefficients is multiplied by."""
    dx, dy = derivatives(degree)
    return (dx - 1j * dy).T / 2, (dx + 1j * dy).T / 2


def _rows(w: Complexes, trace: Floats, d_dconj: Complexes) -> Floats:
    """(..., 5, monomials): wx, wy, σxx, σyy and σxy, from w and σxx + σyy."""
    half_deviator = w @ d_dconj
    stress = trace / 2 + half_deviator.real, trace / 2 - half_deviator.real, half_deviator.imag
    return np.stack([w.real, w.imag, *stress], axis=-2)
