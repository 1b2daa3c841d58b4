"""What plane and axisymmetric elasticity share: a displacement (ux, uy), and a stress tensor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.model.depth import Depth
from cgfem.model.material import Material
from cgfem.model.stress import traction_of
from cgfem.physics.physics import Physics

# The rows of a field: ux and uy, then σxx, σyy and σxy, and round an axis σzz.
DISPLACEMENT, STRESS = slice(0, 2), slice(2, None)


@dataclass(frozen=True, eq=False)
class Elasticity(Physics):
    out_of_plane: Floats  # (regions, strains): the row that gives σzz from the stress

    @classmethod
    def of(cls, materials: Sequence[Material]) -> Self:
        stiffness, compliance, out_of_plane = (
            np.array([getattr(each, name) for each in materials])
            for name in ("stiffness", "compliance", "out_of_plane")
        )
        return cls(stiffness, compliance, Depth.of(materials), out_of_plane)

    @staticmethod
    def traction(stress: Floats, normals: Floats) -> Floats:
        return traction_of(stress, normals)

    def from_plane(self, region: Ints, points: Floats, field: Floats) -> Floats:
        """This physics' field, from (5, points) of a displacement and its stress in the plane."""
        return field

    @cached_property
    def von_mises_form(self) -> Floats:
        """(regions, strains, strains): M, such that σᵀ M σ is the squared von Mises stress."""
        xx, yy, xy = np.eye(self.strains)[:3, None] + 0 * self.out_of_plane
        rows = np.array([xx - yy, yy - self.out_of_plane, self.out_of_plane - xx, np.sqrt(6) * xy])
        return np.einsum("kfi,kfj->fij", rows, rows) / 2


def as_elastic(physics: Physics) -> Elasticity:
    """The physics of a method that is written for elasticity alone."""
    if not isinstance(physics, Elasticity):
        raise TypeError(f"This method is for elasticity, not {type(physics).__name__}.")
    return physics
