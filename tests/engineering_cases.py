"""Small parts with closed forms, for the tests of loads, springs, sections and load cases."""

import cgfem
from cgfem import Material, Model, Support

E, NU = 200e3, 0.25
LEFT, RIGHT = {"side": [0, 5]}, {"side": [100, 5]}
CLAMP = [Support(on=LEFT, ux=0, uy=0)]
ROLLERS = [Support(on=LEFT, ux=0), Support(at=[0, 5], uy=0)]


def bar(supports, loads, material=None, curves=None, **keywords):
    """100 by 10, and 2 thick."""
    outline = {"edge": cgfem.polygon([[0, 0], [100, 0], [100, 10], [0, 10]])}
    given = {"young": E, "poisson": NU, "plane": "stress", "thickness": 2} | (material or {})
    return Model(outline | (curves or {}), Material(**given), supports, loads, **keywords)


def ring(supports, loads, material=None, **keywords):
    """Radii 1 and 2."""
    curves = {"bore": cgfem.circle([0, 0], 1), "rim": cgfem.circle([0, 0], 2)}
    given = {"young": E, "poisson": NU, "plane": "stress"} | (material or {})
    return Model(curves, Material(**given), supports, loads, **keywords)
