"""Linear elasticity in plane stress or plane strain: div σ + f = 0, with σ = D ε(u)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.physics.elasticity import Elasticity
from cgfem.physics.lekhnitskii import wakes
from cgfem.physics.muskhelishvili import homogeneous_fields, particular_fields
from cgfem.physics.physics import Physics
from cgfem.physics.trefftz import TrefftzBasis


@dataclass(frozen=True, eq=False)
class PlaneElasticity(Elasticity):
    # εxx = ∂ux/∂x, εyy = ∂uy/∂y, and 2 εxy = ∂ux/∂y + ∂uy/∂x
    strain_operator = np.array([[[1.0, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]])
    # (1, 0), (0, 1) and (-y, x)
    rigid_body_modes = np.array(
        [[[1.0, 0, 0], [0, 0, 0]], [[0, 0, 0], [1, 0, 0]], [[0, 0, -1], [0, 1, 0]]]
    )

    def trefftz_basis(self, degree: int, force_degree: int) -> TrefftzBasis:
        """Muskhelishvili's polynomials, with w = 2 μ u, if the materials are isotropic."""
        if not self.isotropic.all():
            return super().trefftz_basis(degree, force_degree)
        return TrefftzBasis(
            homogeneous=homogeneous_fields(degree, self.kolosov),
            particular=particular_fields(force_degree, self.kolosov),
            modulus=2 * self.least_modulus,
        )

    @cached_property
    def isotropic(self) -> Flags:
        """(regions,)"""
        (xx, xy, xs), (_, yy, ys), (_, _, shear) = self.compliance.transpose(1, 2, 0)
        return abs(np.array([xx - yy, xs, ys, 2 * (xx - xy) - shear])).max(axis=0) < 1e-12 * shear

    @cached_property
    def least_modulus(self) -> Floats:
        """(regions,): μ, or if anisotropic half the least eigenvalue of D as a tensor."""
        if self.isotropic.all():
            return self.stiffness[:, 2, 2].copy()
        scale = np.sqrt([1, 1, 2])
        softest = np.linalg.eigvalsh(self.stiffness * np.outer(scale, scale))[:, 0] / 2
        return np.where(self.isotropic, self.stiffness[:, 2, 2], softest)

    @cached_property
    def slenderness(self) -> Floats:
        pairs = zip(self.compliance, self.isotropic, strict=True)
        return np.array([1.0 if same else max(beta for _, beta in wakes(s)) for s, same in pairs])

    @cached_property
    def kolosov(self) -> Floats:
        """(regions,): κ = 3 - 4 ν in plane strain and (3 - ν) / (1 + ν) in plane stress."""
        return 8 * self.least_modulus * self.compliance[:, 0, 0] - 1


def as_plane(physics: Physics) -> PlaneElasticity:
    """The physics of a method that is written for plane elasticity alone."""
    if not isinstance(physics, PlaneElasticity):
        raise TypeError(f"This method is for plane elasticity, not {type(physics).__name__}.")
    return physics
