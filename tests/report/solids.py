"""A solid whose stress is known everywhere, solved once for all the tests of its pictures."""

from functools import cache

import cgfem
from cgfem import Load, Material, Model

SHAFT_RADIUS, SHAFT_LENGTH = 5.0, 30.0


@cache
def shaft():
    return cgfem.extrude({"rim": cgfem.circle([0, 0], SHAFT_RADIUS)}, SHAFT_LENGTH)


@cache
def bent_shaft():
    """In pure bending: σzz = 100 y / radius."""
    bending = Load(
        on=["start", "end"], stress=lambda x, y, z: [0, 0, 100 * y / SHAFT_RADIUS, 0, 0, 0]
    )
    return cgfem.solve(Model(shaft(), Material(young=210e3, poisson=0.3), loads=[bending]), order=2)
