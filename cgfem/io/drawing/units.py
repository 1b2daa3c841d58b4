"""The units that a drawing states, and whether to believe them."""

from cgfem.model.units import MILLIMETRES as MILLIMETRES
from cgfem.model.units import unit_named as unit_named

UNSPECIFIED = "unspecified"
USER_UNITS = "user units"

# In millimetres. A part of 4 inches that is stated in mm is smaller than the first, and one of
# 100 mm that is stated in inches is larger than the second.
_USUAL_SIZES = 5.0, 2500.0
_LARGEST_IN_MM = 50e3  # nothing is drawn in a finer unit and stated in mm, so more is believed


def dxf_unit(insunits: int) -> str:
    return dict(enumerate(MILLIMETRES, 1)).get(insunits, UNSPECIFIED)


def insunits_of(unit: str) -> int:
    return {name: code for code, name in enumerate(MILLIMETRES, 1)}.get(unit, 0)


def size_doubted(size: float, units: str, stated: str) -> list[str]:
    """A warning if a part this long, in `units`, suggests that its file states the wrong unit."""
    if stated not in MILLIMETRES:
        return []
    least, most = _USUAL_SIZES
    length = size * MILLIMETRES[units]
    if least <= length <= (_LARGEST_IN_MM if stated == "mm" else most):
        return []
    number = length / MILLIMETRES[stated]
    likely = [unit for unit in ("mm", "inch", "m") if least <= number * MILLIMETRES[unit] <= most]
    setting = f'drawn_in, such as "{likely[0]}"' if likely else "drawn_in"
    return [
        f"The file states its unit as {stated}, so the part is {number:.4g} {stated} long, which "
        f"is unusually {'small' if length < least else 'large'}. To correct or confirm the unit, "
        f"give {setting} (--drawn-in on the command line)."
    ]
