"""Steady conduction, div (k grad T) + f = 0. With k = 1 it is Poisson's equation."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.depth import Depth
from cgfem.physics.monomials import derivatives, monomial_count, product_of_lines
from cgfem.physics.physics import Physics
from cgfem.physics.trefftz import TrefftzBasis


@dataclass(frozen=True, eq=False)
class Conduction(Physics):
    strain_operator = np.array([[[1.0, 0]], [[0, 1]]])  # the gradient
    rigid_body_modes = np.array([[[1.0, 0, 0]]])  # a uniform temperature

    @classmethod
    def of(cls, conductivity: Floats, depth: Depth) -> "Conduction":
        """From each region's conductivity tensor (regions, 2, 2)."""
        return cls(conductivity, np.linalg.inv(conductivity), depth)

    @staticmethod
    def traction(stress: Floats, normals: Floats) -> Floats:
        return (stress * normals.T).sum(axis=0, keepdims=True)

    def trefftz_basis(self, degree: int, force_degree: int) -> TrefftzBasis:
        """The harmonic polynomials, in the coordinates where the conductivity is isotropic."""
        if self.depth.revolved:
            return super().trefftz_basis(degree, force_degree)
        relative = self.stiffness / self.least_modulus[:, None, None]
        return TrefftzBasis(
            homogeneous=np.array([_harmonic_fields(k, degree) for k in relative]),
            particular=np.array([_particular_fields(k, force_degree) for k in relative]),
            modulus=self.least_modulus,
        )


def _harmonic_fields(k: Floats, degree: int) -> Floats:
    """(2 degree + 1, 3, monomials): 1, and Re and Im of (x + μ y)ⁿ.

    μ is a root of k_xx + 2 k_xy μ + k_yy μ² = 0, which is i if k is isotropic.
    """
    root = complex(-k[0, 1], np.sqrt(np.linalg.det(k))) / k[1, 1]
    powers = [product_of_lines([root] * n, degree) for n in range(degree + 1)]
    parts = [part for power in powers[1:] for part in (power.real, power.imag)]
    return _with_flux(k, np.array([powers[0].real, *parts]), degree)


def _particular_fields(k: Floats, force_degree: int) -> Floats:
    """(1, force monomials, 3, monomials): the least T with div (k grad T) = -monomial."""
    gradient = derivatives(force_degree + 2)
    operator = np.einsum("ij,iab,jbc->ac", k, gradient, gradient)
    temperatures = -np.linalg.pinv(operator[: monomial_count(force_degree)]).T
    return _with_flux(k, temperatures, force_degree + 2)[None]


def _with_flux(k: Floats, temperatures: Floats, degree: int) -> Floats:
    """(fields, 3, monomials): T and k grad T, from T as (fields, monomials)."""
    flux = np.einsum("ij,jab,fb->fia", k, derivatives(degree), temperatures)
    return np.concatenate([temperatures[:, None], flux], axis=1)
