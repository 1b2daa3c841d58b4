"""All that the finite element code knows about an equation.

Each is a linear elliptic problem for a field u of some components, with the weak form

    ∫ (B v)ᵀ D (B u) dV = ∫ v · f dV + ∫ v · t dA      for all v

B u is a combination of the derivatives of u, plus the hoop strain H u / x round an axis.
The words are those of elasticity: B u is the strain, D B u the stress, and t the traction. In heat
conduction they are the temperature's gradient, the flux reversed, and the inward flux.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from cgfem.arrays import Floats, Ints, counts_of
from cgfem.mesh.quadrature import CellQuadrature, Samples
from cgfem.model.depth import Depth
from cgfem.native.discrete import fingerprints
from cgfem.physics.energy import energy_products
from cgfem.physics.series import series_basis
from cgfem.physics.trefftz import TrefftzBasis


@dataclass(frozen=True, eq=False)
class Physics(ABC):
    """An equation with its materials. The tables have a row for each region of the part."""

    # B, as (strains, components, 2): strain s = Σ B[s, i, k] ∂u_i / ∂x_k.
    strain_operator: ClassVar[Floats]
    hoop_operator: ClassVar[Floats | None] = None  # H, as (strains, components)
    # The fields without strain, as (modes, components, 3) coefficients of 1, x and y. They are
    # orthonormal in the mean over a body, with x and y from its centre, in its radius of gyration.
    rigid_body_modes: ClassVar[Floats]

    stiffness: Floats  # D, as (regions, strains, strains)
    compliance: Floats  # its inverse
    depth: Depth

    @staticmethod
    @abstractmethod
    def traction(stress: Floats, normals: Floats) -> Floats:
        """σ · n, as (components, points), from σ (strains, points) and normals (points, 2)."""

    def trefftz_basis(self, degree: int, force_degree: int) -> TrefftzBasis:
        """The polynomial solutions up to a degree, and one for each monomial of a body force."""
        return series_basis(self, degree, force_degree)

    @property
    def thickness(self) -> Floats:
        """(regions,): for the methods that need a uniform depth."""
        return self.depth.constants

    @property
    def components(self) -> int:
        return self.strain_operator.shape[1]

    @property
    def strains(self) -> int:
        return self.strain_operator.shape[0]

    def stress(self, region: Ints, strain: Floats) -> Floats:
        """Hooke's law, σ = D ε, for strains (strains, points) in the regions (points,)."""
        if len(self.stiffness) == 1:
            return self.stiffness[0] @ strain
        return np.einsum("pij,jp->ip", self.stiffness[region], strain)

    def hoop_strain(self, samples: Samples, u: Floats, radial_strain: Floats) -> Floats:
        """H u / x, as (strains, points). On the axis, ux / x is `radial_strain`, ∂ux/∂x."""
        assert self.hoop_operator is not None
        x = samples.points[:, 0]
        on_axis = x <= samples.mesh.boundary.tolerance
        return self.hoop_operator @ np.where(on_axis, radial_strain, u / np.where(on_axis, 1, x))

    def measure(self, samples: Samples) -> Floats:
        """(points,): dV / dA, which is also the boundary's area for a unit of its length."""
        if self.depth.revolved:
            return self.depth.circumference(samples.points)
        return self.thickness_at(samples)

    def thickness_at(self, samples: Samples) -> Floats:
        """(points,): the measure less its circumference, so 1 round an axis."""
        if self.depth.tapered:
            return self.depth.thickness(samples.points, samples.mesh.region[samples.element])
        return self.thickness[samples.mesh.region].repeat(counts_of(samples.starts))

    def energy(self, rule: CellQuadrature, stress: Floats, other: Floats | None = None) -> Floats:
        """(elements,): ∫ σᵀ D⁻¹ τ dV for two stresses (strains, points), or for one with itself."""
        volumes = rule.weights * self.measure(rule)
        return energy_products(self.compliance, rule, volumes, stress, other)

    @cached_property
    def material_keys(self) -> Ints:
        """(regions,): equal for equal materials."""
        rows = self.stiffness.reshape(len(self.stiffness), -1)
        return fingerprints(np.column_stack([rows, self.thickness]))

    @cached_property
    def stress_operator(self) -> Floats:
        """D B, as (regions, strains, components, 2): the stress from the gradient of u."""
        return np.einsum("fst,tik->fsik", self.stiffness, self.strain_operator, order="C")

    @cached_property
    def tangent(self) -> Floats:
        """Bᵀ D B, as (regions, components, 2, components, 2): the energy from two gradients.

        With a hoop strain, u / x counts as a third derivative.
        """
        operator = self.strain_operator
        if self.hoop_operator is not None:
            operator = np.dstack([operator, self.hoop_operator])
        return np.einsum("sik,fst,tjl->fikjl", operator, self.stiffness, operator, order="C")

    @cached_property
    def slenderness(self) -> Floats:
        """(regions,): the largest β of `lekhnitskii.py`, which is 1 if isotropic."""
        return np.ones(len(self.stiffness))

    @cached_property
    def least_modulus(self) -> Floats:
        """(regions,): the least of the diagonal of D. If isotropic, the shear modulus μ."""
        return self.stiffness.diagonal(axis1=1, axis2=2).min(axis=1)

    @cached_property
    def largest_modulus(self) -> Floats:
        """(regions,): the largest of the diagonal of D. For an isotropic solid, λ + 2 μ."""
        return self.stiffness.diagonal(axis1=1, axis2=2).max(axis=1)
