"""The whole gradient of a displacement as a strain, for the kernels that evaluate strains."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.physics.physics import Physics


@dataclass(frozen=True, eq=False)
class Gradient(Physics):
    """Strain d i + k is ∂u_i / ∂x_k, in d dimensions, and the stress is the same."""

    @staticmethod
    def of(physics: Physics) -> "Gradient":
        d = physics.components
        same = np.tile(np.eye(d * d), (len(physics.stiffness), 1, 1))
        return {2: _InPlane, 3: _InSpace}[d](same, same, physics.depth)

    @staticmethod
    def traction(stress: Floats, normals: Floats) -> Floats:
        return np.einsum("ikp,pk->ip", stress.reshape(normals.shape[1], *normals.T.shape), normals)


class _InPlane(Gradient):
    strain_operator = np.eye(4).reshape(4, 2, 2)


class _InSpace(Gradient):
    strain_operator = np.eye(9).reshape(9, 3, 3)
