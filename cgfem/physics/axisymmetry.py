"""Linear elasticity round the y axis. With r = x, the hoop direction z, and dV = 2 π r dA:

    εzz = ux / r
    ∂σxx/∂x + ∂σxy/∂y + (σxx - σzz) / r + fx = 0
    ∂σxy/∂x + ∂σyy/∂y + σxy / r + fy = 0

The axis needs no condition. It has no area, so the weak form has no term there, and the hoop
strain's own energy keeps ux near 0.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.physics.elasticity import Elasticity
from cgfem.physics.plane_elasticity import PlaneElasticity


@dataclass(frozen=True, eq=False)
class Axisymmetry(Elasticity):
    strain_operator = np.concatenate([PlaneElasticity.strain_operator, np.zeros((1, 2, 2))])
    hoop_operator = np.array([[0.0, 0], [0, 0], [0, 0], [1, 0]])
    rigid_body_modes = np.array([[[0.0, 0, 0], [1, 0, 0]]])  # a slide along the axis

    def from_plane(self, region: Ints, points: Floats, field: Floats) -> Floats:
        """The stress in plane strain, with σzz = ν (σxx + σyy), plus that of the hoop strain."""
        poisson = -self.compliance[region, 3, 0] / self.compliance[region, 3, 3]
        field = np.vstack([field, poisson * (field[2] + field[3])])
        field[2:] += self.stiffness[region, 3].T * field[0] / points[:, 0]
        return field
