"""Steady conduction, div (k grad T) + f = 0. With k = 1 it is Poisson's equation.

No case file states it. It is the least that an equation takes, and tests that the assembly and the
solvers assume nothing of elasticity.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.physics.physics import Physics


@dataclass(frozen=True, eq=False)
class Conduction(Physics):
    strain_operator = np.array([[[1.0, 0]], [[0, 1]]])  # the gradient
    rigid_body_modes = np.array([[[1.0, 0, 0]]])  # a uniform temperature

    @classmethod
    def of(cls, conductivity: Floats, thickness: Floats) -> "Conduction":
        """From each face's conductivity tensor (faces, 2, 2) and thickness."""
        return cls(conductivity, np.linalg.inv(conductivity), thickness)

    @staticmethod
    def traction(stress: Floats, normals: Floats) -> Floats:
        return (stress * normals.T).sum(axis=0, keepdims=True)
