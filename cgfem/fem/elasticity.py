"""The materials as arrays, one row for each face."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.quadrature import CellQuadrature
from cgfem.model.material import Material
from cgfem.native.compiler import vector_kernel
from cgfem.native.discrete import fingerprints


class Elasticity(NamedTuple):
    stiffness: Floats  # (faces, 3, 3), for the strain [exx, eyy, 2 exy]
    compliance: Floats
    thickness: Floats
    keys: Ints  # equal for equal materials
    szz_ratio: Floats  # σzz over σxx + σyy

    @classmethod
    def of(cls, materials: Sequence[Material]) -> "Elasticity":
        stiffness = np.array([material.stiffness for material in materials])
        compliance = np.array([material.compliance for material in materials])
        thickness = np.array([material.thickness for material in materials], float)
        keys = fingerprints(np.column_stack([stiffness.reshape(-1, 9), thickness]))
        szz_ratio = np.array([each.szz_ratio for each in materials], float)
        return cls(stiffness, compliance, thickness, keys, szz_ratio)

    @property
    def shear_modulus(self) -> Floats:
        return self.stiffness[:, 2, 2]

    @property
    def kolosov(self) -> Floats:
        return 8 * self.shear_modulus * self.compliance[:, 0, 0] - 1

    def energy(self, rule: CellQuadrature, stress: Floats, other: Floats | None = None) -> Floats:
        """Each element's energy product of two stresses (3, points), or of one with itself."""
        stress = np.ascontiguousarray(stress)
        other = stress if other is None else np.ascontiguousarray(other)
        out = np.empty(len(rule.mesh))
        _energy(self.compliance, rule.mesh.face, rule.starts, rule.weights, stress, other, out)
        return out * self.thickness[rule.mesh.face]


def traction_of(stress: Floats, normals: Floats) -> Floats:
    """(3, points) and (points, 2) -> (points, 2)."""
    return stress[:2].T * normals + stress[2, :, None] * normals[:, ::-1]


@vector_kernel
def _energy(
    compliance: Floats, face: Ints, starts: Ints, weights: Floats, a: Floats, b: Floats, out: Floats
) -> None:
    for element in range(len(out)):
        c, total = compliance[face[element]], 0.0
        for q in range(starts[element], starts[element + 1]):
            total += weights[q] * (
                a[0, q] * (c[0, 0] * b[0, q] + c[0, 1] * b[1, q])
                + a[1, q] * (c[1, 0] * b[0, q] + c[1, 1] * b[1, q])
                + a[2, q] * c[2, 2] * b[2, q]
            )
        out[element] = total
