"""Linear elasticity in plane stress or plane strain: div σ + f = 0, with σ = D ε(u)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.material import Material
from cgfem.model.stress import traction_of
from cgfem.physics.muskhelishvili import homogeneous_fields, particular_fields
from cgfem.physics.physics import Physics
from cgfem.physics.trefftz import TrefftzBasis

# The rows of a field: ux and uy, then σxx, σyy and σxy.
DISPLACEMENT, STRESS = slice(0, 2), slice(2, 5)


@dataclass(frozen=True, eq=False)
class PlaneElasticity(Physics):
    # εxx = ∂ux/∂x, εyy = ∂uy/∂y, and 2 εxy = ∂ux/∂y + ∂uy/∂x
    strain_operator = np.array([[[1.0, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]])
    # (1, 0), (0, 1) and (-y, x)
    rigid_body_modes = np.array(
        [[[1.0, 0, 0], [0, 0, 0]], [[0, 0, 0], [1, 0, 0]], [[0, 0, -1], [0, 1, 0]]]
    )

    szz_ratio: Floats  # the stress out of the plane, over σxx + σyy

    @classmethod
    def of(cls, materials: Sequence[Material]) -> "PlaneElasticity":
        names = "stiffness", "compliance", "thickness", "szz_ratio"
        return cls(*(np.array([getattr(each, name) for each in materials]) for name in names))

    @staticmethod
    def traction(stress: Floats, normals: Floats) -> Floats:
        return traction_of(stress, normals)

    def trefftz_basis(self, degree: int, force_degree: int) -> TrefftzBasis:
        """Muskhelishvili's polynomials, with w = 2 μ u. They hold for isotropic materials."""
        return TrefftzBasis(
            homogeneous=homogeneous_fields(degree, self.kolosov),
            particular=particular_fields(force_degree, self.kolosov),
            modulus=2 * self.least_modulus,
        )

    @cached_property
    def kolosov(self) -> Floats:
        """(faces,): κ = 3 - 4 ν in plane strain and (3 - ν) / (1 + ν) in plane stress."""
        return 8 * self.least_modulus * self.compliance[:, 0, 0] - 1


def as_plane(physics: Physics) -> PlaneElasticity:
    """The physics of a method that is written for plane elasticity alone."""
    if not isinstance(physics, PlaneElasticity):
        raise TypeError(f"This method is for plane elasticity, not {type(physics).__name__}.")
    return physics
