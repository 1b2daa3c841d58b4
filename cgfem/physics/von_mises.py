"""Von Mises's criterion in any dimension.

A stress is a pressure p = tr σ / 3 and a vector s whose length is the von Mises stress:

    s = [(σxx + σyy) / 2 - σzz,  √3 (σxx - σyy) / 2,  √3 σxy,  √3 σyz,  √3 σxz]

A plane or a round part has only the first three. The strain e is what does work on s, so that
σ : ε = s · e + p tr ε, and the length of a plastic e is the equivalent plastic strain. In plane
stress σzz = 0 ties p to s, so all the work is s · e. Hooke's law is diagonal in either case.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.model.material import Material
from cgfem.physics.physics import Physics

_ROOT3 = np.sqrt(3.0)
# Rows give s from [σxx, σyy, σzz, σxy, σyz, σxz], and e from strains with doubled shears.
_TO_S = np.vstack(
    [[0.5, 0.5, -1, 0, 0, 0], [_ROOT3 / 2, -_ROOT3 / 2, 0, 0, 0, 0], _ROOT3 * np.eye(6)[3:]]
)
_TO_E = _TO_S * np.array([2 / 3, 2 / 3, 1 / 3, 1 / 3, 1 / 3])[:, None]
_NORMAL = np.array([1.0, 1, 1, 0, 0, 0])
_PLACES = {3: [0, 1, 3], 4: [0, 1, 3, 2], 6: [0, 1, 2, 3, 4, 5]}  # of a physics' strains in those


@dataclass(frozen=True, eq=False)
class VonMises:
    """The materials of a part. The tables have a row for each region."""

    physics: Physics
    materials: Sequence[Material]

    @property
    def size(self) -> int:
        """m, the length of s and e."""
        return 5 if self.physics.components == 3 else 3

    @cached_property
    def sheet(self) -> Flags:
        """Which regions are in plane stress, where the thickness takes up any change of area."""
        return np.array([each.plane == "stress" for each in self.materials])

    @cached_property
    def strengths(self) -> Floats:
        """Infinite where a material has none."""
        return np.array([each.strength or np.inf for each in self.materials])

    @cached_property
    def moduli(self) -> Floats:
        """(regions, m): s / e while elastic."""
        moduli = np.outer([3 * each.shear_modulus for each in self.materials], np.ones(self.size))
        in_sheet = [each.young / (2 - 2 * each.poisson) for each in self.materials]
        moduli[self.sheet, 0] = np.array(in_sheet)[self.sheet]
        return moduli

    @cached_property
    def bulk_moduli(self) -> Floats:
        """p / tr ε, and 0 in plane stress."""
        return np.array(
            [0 if m.plane == "stress" else m.young / (3 - 6 * m.poisson) for m in self.materials]
        )

    @cached_property
    def deviator(self) -> Floats:
        """(regions, m, components, terms): e from the derivatives of u, and u / x round an axis."""
        return np.tensordot(self._to_e, self._strains, 1)

    @cached_property
    def trace(self) -> Floats:
        """(regions, 1, components, terms): tr ε likewise, and 0 in plane stress."""
        return np.multiply.outer(~self.sheet[:, None], np.tensordot(_NORMAL, self._strains, 1))

    def whole_stress(self, region: Ints, stress: Floats) -> Floats:
        """(points, 6), from an elastic stress (points, strains) of the physics."""
        whole = np.zeros((len(stress), 6))
        whole[:, _PLACES[stress.shape[1]]] = stress
        if stress.shape[1] == 3:
            across = np.array([each.out_of_plane for each in self.materials])
            whole[:, 2] = np.vecdot(across[region], stress)
        return whole

    def split(self, stress: Floats) -> tuple[Floats, Floats]:
        """s (points, m) and p (points,) of stresses (points, 6)."""
        return stress @ _TO_S[: self.size].T, stress @ _NORMAL / 3

    def joined(self, region: Ints, s: Floats, pressure: Floats) -> Floats:
        """(points, 6): the stress. In plane stress the pressure is not read."""
        pressure = np.where(self.sheet[region], 2 * s[:, 0] / 3, pressure)
        stress = s @ _TO_E[: self.size] + pressure[:, None] * _NORMAL
        stress[self.sheet[region], 2] = 0.0
        return stress

    @cached_property
    def _to_e(self) -> Floats:
        rows = np.tile(_TO_E[: self.size], (len(self.materials), 1, 1))
        rows[self.sheet, 0] = 1, 1, 0, 0, 0, 0
        return rows

    @cached_property
    def _strains(self) -> Floats:
        """(6, components, terms): the whole strain."""
        operator = self.physics.strain_operator
        if self.physics.hoop_operator is not None:
            operator = np.dstack([operator, self.physics.hoop_operator])
        whole = np.zeros((6, *operator.shape[1:]))
        whole[_PLACES[len(operator)]] = operator
        return whole
