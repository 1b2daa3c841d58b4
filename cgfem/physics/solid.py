"""Linear elasticity and steady conduction in three dimensions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.depth import Depth
from cgfem.model.material import Material
from cgfem.physics.conduction import Conduction
from cgfem.physics.physics import Physics

_AXES = np.eye(3)
# Of [xx, yy, zz, xy, yz, xz]: the shear strains are twice the tensor's.
_STRAINS = np.array(
    [
        np.maximum(np.outer(_AXES[i], _AXES[k]), np.outer(_AXES[k], _AXES[i]))
        for i, k in ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))
    ]
)
_SLIDES = np.dstack([_AXES, np.zeros((3, 3, 3))])
_TURNS = np.dstack([np.zeros((3, 3)), np.cross(_AXES[:, None], _AXES).swapaxes(1, 2)])


@dataclass(frozen=True, eq=False)
class SolidElasticity(Physics):
    strain_operator = _STRAINS
    rigid_body_modes = np.vstack([_SLIDES, _TURNS])  # along x, y and z, and then about them

    @classmethod
    def of(cls, materials: Sequence[Material]) -> Self:
        stiffness = np.array([each.stiffness for each in materials])
        return cls(stiffness, np.linalg.inv(stiffness), Depth.of(materials))

    @staticmethod
    def traction(stress: Floats, normals: Floats) -> Floats:
        (xx, yy, zz, xy, yz, xz), (x, y, z) = stress, normals.T
        return np.array(
            [xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z]
        )

    @cached_property
    def von_mises_form(self) -> Floats:
        """(regions, 6, 6): M, such that σᵀ M σ is the squared von Mises stress."""
        form = np.diag([1.5, 1.5, 1.5, 3, 3, 3])
        form[:3, :3] -= 0.5
        return np.tile(form, (len(self.stiffness), 1, 1))


@dataclass(frozen=True, eq=False)
class SolidConduction(Conduction):
    strain_operator = _AXES[:, None].copy()  # the gradient
    rigid_body_modes = np.array([[[1.0, 0, 0, 0]]])
