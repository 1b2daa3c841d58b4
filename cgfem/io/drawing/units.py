"""The units that a drawing states."""

from cgfem.model.units import MILLIMETRES as MILLIMETRES
from cgfem.model.units import unit_named as unit_named

UNSPECIFIED = "unspecified"
USER_UNITS = "user units"


def dxf_unit(insunits: int) -> str:
    return dict(enumerate(MILLIMETRES, 1)).get(insunits, UNSPECIFIED)
