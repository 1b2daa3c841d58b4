"""The force per area that a load puts on the boundary."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.fields import Field
from cgfem.model.stress import traction_of


@dataclass(frozen=True, eq=False)
class Traction:
    """The force per area of an edge load, at points with these outward normals."""

    kind: str
    field: Field
    scale: float = 1.0

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        value = self.scale * self.field(points)
        if self.kind == "pressure":
            return -value[..., None] * normals
        if self.kind == "shear":
            return value[..., None] * normals[..., ::-1] * (-1, 1)
        if self.kind == "stress":
            stress, flat = (each.reshape(-1, each.shape[-1]) for each in (value, normals))
            return traction_of(stress.T, flat).T.reshape(normals.shape)
        if self.kind == "bearing":
            return np.minimum(np.vecdot(value, normals), 0)[..., None] * normals
        return value
