"""Units of length and force. They label the results, and only drawings are converted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cgfem.errors import InputError
from cgfem.model.material import Material
from cgfem.values import brief, keyword, located, suggestion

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

_POUND = 4.4482216152605
NEWTONS = {
    "N": 1.0, "kN": 1e3, "MN": 1e6, "mN": 1e-3, "uN": 1e-6, "daN": 10.0, "kgf": 9.80665,
    "lbf": _POUND, "kip": 1e3 * _POUND,
}  # fmt: skip
_PSI = _POUND / 0.0254**2
_PASCALS = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": _PSI, "ksi": 1e3 * _PSI}
_KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "slug": _POUND / 0.3048}
_WATTS = {"mW": 1e-3, "W": 1.0, "kW": 1e3, "MW": 1e6}
_POUND_MASS, _GRAVITY = 0.45359237, 9806.65  # in kg, and in mm/s²
# From soft rubber and light foam to diamond and osmium, in Pa and in kg/m³.
_MODULI, _DENSITIES = (5e5, 1.3e12), (10.0, 2.3e4)


def unit_named(word: str) -> str:
    return keyword(_ALIASES.get(str(word).strip().lower(), word), "units", MILLIMETRES)


class Units(str):
    """The unit of length, which also knows the unit of force. Time is in seconds."""

    force = ""

    @classmethod
    def of(cls, given: Any) -> "Units":
        """From a unit of length, or from a table of `length` and `force`."""
        if isinstance(given, str):
            return given if isinstance(given, Units) else cls(given)
        with located("units"):
            if not isinstance(given, Mapping) or "length" not in given:
                raise InputError(f'write {{ length = "mm", force = "N" }}, not {brief(given)}.')
            for key in given.keys() - {"length", "force"}:
                raise InputError(
                    f"unknown key {brief(key)}. {suggestion(key, ('length', 'force'))}"
                )
            units = cls(unit_named(given["length"]))
            if "force" in given:
                units.force = _force_named(given["force"])
        return units

    @property
    def labels(self) -> dict[str, str]:
        """The unit of each kind of result that has a known one."""
        if self not in MILLIMETRES:
            return {}
        length, force = str(self), self.force
        labels = {"length": length, "area": f"{length}²", "volume": f"{length}³"}
        if force:
            metres, newtons = MILLIMETRES[self] / 1e3, NEWTONS[force]
            labels |= {"force": force, "moment": f"{force} {length}", "energy": f"{force} {length}"}
            labels["stress"] = _named(newtons / metres**2, _PASCALS) or f"{force}/{length}²"
            labels["mass"] = _named(newtons / metres, _KILOGRAMS) or f"{force} s²/{length}"
            labels["density"] = f"{labels['mass']}/{length}³"
            power = labels["power"] = _named(newtons * metres, _WATTS) or f"{length}·{force}/s"
            labels["flux"] = f"{power} per {length}²"
            labels["conductivity"] = f"{power} per {length} per degree"
            labels["gravity"], labels["spin"] = f"{length}/s²", "rad/s"
            labels["body"] = f"{force}/{length}³"
            labels["intensity"] = f"{labels['stress']} √{length}"
        return labels

    @property
    def with_powers(self) -> dict[str, str]:
        """The labels, and the higher powers of length that a beam's cross-section has."""
        powers = {"second_moment": f"{self}⁴", "warping_constant": f"{self}⁶"}
        return self.labels | powers if self in MILLIMETRES else {}

    def weighed(self, mass: float) -> str:
        """A mass as an engineer reads it: in kg or g, whatever unit the equations need."""
        if not self.force:
            return f"{mass:.5g}"
        kilograms = mass * NEWTONS[self.force] / (MILLIMETRES[self] / 1e3)
        text = f"{kilograms:.5g} kg" if kilograms >= 1 else f"{1e3 * kilograms:.5g} g"
        return text + f" ({kilograms / _POUND_MASS:.5g} lb)" * (self.force in ("lbf", "kip"))

    def gravity_doubts(self, loads: Sequence[Any]) -> Iterator[str]:
        """A warning for each gravity that is the earth's in another unit, or is next to nothing."""
        for number, load in enumerate(loads if self in MILLIMETRES else (), 1):
            if not isinstance(load.gravity, tuple) or any(map(callable, load.gravity)):
                continue
            size, own = math.hypot(*load.gravity), _GRAVITY / MILLIMETRES[self]
            others = [unit for unit in ("m", "cm", "mm", "foot", "inch") if unit != self]
            alike = [u for u in others if abs(size * MILLIMETRES[u] / _GRAVITY - 1) < 0.005]
            if 0 < size < 0.01 * own or (alike and not 0.2 * own < size < 500 * own):
                reads_as = f", which is the earth's in {alike[0]}/s²" if alike else ""
                yield (
                    f"Load {number}: gravity is {size:g}{reads_as}. With lengths in {self}, the "
                    f"earth's is {own:.4g}."
                )

    def after(self, kind: str) -> str:
        """What follows a number of this kind: a space and its unit, if that is known."""
        labels = self.with_powers
        return f" {labels[kind]}" if kind in labels else ""

    def doubts(self, materials: Sequence[Material]) -> Iterator[str]:
        """A warning for each modulus or density that no real solid has in these units."""
        if not self.force:
            return
        metres, newtons = MILLIMETRES[self] / 1e3, NEWTONS[self.force]
        pascals, kilograms = newtons / metres**2, newtons / metres**4
        for each in materials:
            for key, value, unit, label, (low, high), steel in (
                ("young", max(each.moduli), pascals, self.labels["stress"], _MODULI, 210e9),
                (
                    "density",
                    each.density,
                    kilograms,
                    self.labels["density"],
                    _DENSITIES,
                    7850,
                ),
            ):
                if value and not low <= value * unit <= high:
                    yield (
                        f"{key} = {value:g} {label} is implausible for a solid. With lengths in "
                        f"{self} and forces in {self.force}, steel has {key} = {steel / unit:.3g}."
                    )


def _force_named(word: Any) -> str:
    """Letter case tells mN from MN, and matters for no other."""
    text = str(word).strip().replace("µ", "u").replace("μ", "u")
    if text in NEWTONS:
        return text
    alike = [name for name in NEWTONS if name.lower() == text.lower()]
    if len(alike) != 1:
        raise InputError(f"force cannot be {brief(word)}. Choose from: {', '.join(NEWTONS)}.")
    return alike[0]


def _named(size: float, known: Mapping[str, float]) -> str | None:
    return next((name for name, each in known.items() if abs(size / each - 1) < 1e-9), None)
