"""Units of length, and conversion between them."""

from cgfem.geometry.values import keyword

UNSPECIFIED = "unspecified"
USER_UNITS = "user units"
_SURVEY_FOOT = 1200e3 / 3937

# In the order of DXF's $INSUNITS, which counts from 1.
MILLIMETRES = {
    "inch": 25.4,
    "foot": 304.8,
    "mile": 1609344.0,
    "mm": 1.0,
    "cm": 10.0,
    "m": 1e3,
    "km": 1e6,
    "microinch": 25.4e-6,
    "mil": 0.0254,
    "yard": 914.4,
    "angstrom": 1e-7,
    "nm": 1e-6,
    "um": 1e-3,
    "dm": 100.0,
    "dam": 1e4,
    "hm": 1e5,
    "gigametre": 1e12,
    "astronomical unit": 1.495978707e14,
    "light year": 9.4607304725808e18,
    "parsec": 3.085677581491367e19,
    "us survey foot": _SURVEY_FOOT,
    "us survey inch": _SURVEY_FOOT / 12,
    "us survey yard": _SURVEY_FOOT * 3,
    "us survey mile": _SURVEY_FOOT * 5280,
}
_ALIASES = {"in": "inch", "inches": "inch", "ft": "foot", "feet": "foot", "yd": "yard"}
_ALIASES |= {"µm": "um", "μm": "um", "micron": "um"}
_ALIASES |= {
    prefix + ending: short + "m"
    for prefix, short in (("milli", "m"), ("centi", "c"), ("", ""))
    for ending in ("metre", "metres", "meter", "meters")
}


def dxf_unit(insunits: int) -> str:
    return dict(enumerate(MILLIMETRES, 1)).get(insunits, UNSPECIFIED)


def unit_named(word: str) -> str:
    return keyword(_ALIASES.get(str(word).strip().lower(), word), "units", MILLIMETRES)
