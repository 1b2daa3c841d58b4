"""What the pages of a study call a result, in words and with its unit."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from cgfem.io.readings import Reading
from cgfem.model.model import Model
from cgfem.model.units import MILLIMETRES, NEWTONS
from cgfem.report.numbers import number, with_error


class _Entry(NamedTuple):
    words: str
    kind: str = ""  # of its unit, in `Units.labels`
    unit: str = ""  # if it is the same in every case file


_ACROSS = {
    "equivalent": _Entry("Equivalent stress across {}", "stress"),
    "normal": _Entry("Normal force across {}", "force"),
    "shear": _Entry("Shear force across {}", "force"),
    "force": _Entry("Force across {}", "force"),
    "moment": _Entry("Moment across {}", "moment"),
    "torque": _Entry("Torque across {}", "moment"),
    "membrane": _Entry("Membrane stress across {}", "stress"),
    "bending": _Entry("Bending stress across {}", "stress"),
}
# By its name in [optimize] or in sweep.csv, where {} stands for a name or a number. The pages show
# the results that are here, in this order.
_RESULTS = {
    "max_von_mises": _Entry("Peak von Mises stress", "stress"),
    "finite_von_mises": _Entry("Highest finite von Mises stress", "stress"),
    "safety_factor": _Entry("Safety factor"),
    "limit_factor": _Entry("Limit load factor"),
    "max_plastic_strain": _Entry("Peak plastic strain"),
    "permanent_set": _Entry("Permanent set", "length"),
    "buckling_{}": _Entry("Buckling factor {}"),
    "frequency_{}": _Entry("Natural frequency {}", unit="Hz"),
    "max_displacement": _Entry("Largest displacement", "length"),
    "mass": _Entry("Mass", "mass"),
    "max_temperature": _Entry("Highest temperature"),
    "min_temperature": _Entry("Lowest temperature"),
    "{}_range": _Entry("Stress range {}", "stress"),
    "{}_cycles": _Entry("Life in range {}", unit="cycles"),
    "quantity {}": _Entry("{}"),
    "max_pressure": _Entry("Peak contact pressure", "stress"),
    "contact {} resultant": _Entry("Force on contact {}", "force"),
    "contact {} max_pressure": _Entry("Peak pressure on contact {}", "stress"),
    "contact {} length": _Entry("Length that touches, contact {}", "length"),
    "support {} max_pressure": _Entry("Peak pressure on support {}", "stress"),
    "support {} length": _Entry("Length that touches, support {}", "length"),
    **{f"{{}}_{key}": entry for key, entry in _ACROSS.items()},
    **{f"section {{}} {key}": entry for key, entry in _ACROSS.items()},
    "probe {} von_mises": _Entry("Von Mises stress at {}", "stress"),
    "probe {} displacement": _Entry("Displacement at {}", "length"),
    "probe {} temperature": _Entry("Temperature at {}"),
    "heat {} flow": _Entry("Heat flow of heat {}", "power"),
    "area": _Entry("Area", "area"),
    "ixx": _Entry("Second moment ixx", "second_moment"),
    "iyy": _Entry("Second moment iyy", "second_moment"),
    "torsion_constant": _Entry("Torsion constant", "second_moment"),
    "warping_constant": _Entry("Warping constant", "warping_constant"),
    "elastic_modulus_{}": _Entry("Elastic modulus about {}", "volume"),
    "plastic_modulus_{}": _Entry("Plastic modulus about {}", "volume"),
    "shear_area_{}": _Entry("Shear area along {}", "area"),
    "shear_center_{}": _Entry("Shear centre, {}", "length"),
    "centroid_{}": _Entry("Centroid, {}", "length"),
    "i2": _Entry("Least second moment", "second_moment"),
    "volume": _Entry("Volume", "volume"),
    "strain_energy": _Entry("Strain energy", "energy"),
}
_PATTERNS = {key: re.compile(key.replace("{}", "(.+)"), re.DOTALL) for key in _RESULTS}


@dataclass(frozen=True)
class Heading:
    words: str
    unit: str = ""
    scale: float = 1.0  # from the case's unit to `unit`
    rank: int | None = None  # its place on a page; None for a result that the pages leave out

    def __str__(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit else self.words

    def cell(self, reading: Reading) -> str:
        """The value in `unit`, with its ± or else with the mark of a singular place."""
        value = self.scale * reading.value
        if reading.singular:
            return f"{number(value, digits=3)} (singular)"
        if reading.error is None:
            return number(value, digits=5)
        return with_error(value, self.scale * reading.error)

    def text(self, reading: Reading) -> str:
        return f"{self.cell(reading)} {self.unit}".rstrip()


def heading_of(name: str, model: Model) -> Heading:
    """For a column of a sweep, or a name that a response has. Any other name stays as it is."""
    # A quantity may have any name, such as one that ends like another result's.
    keys = ["quantity {}"] * (name in (f"quantity {each}" for each in model.quantities))
    for key in (*keys, *_RESULTS):
        if found := _PATTERNS[key].fullmatch(name):
            words, kind, unit = _RESULTS[key]
            if key in keys:
                kind = model.quantities[found[1]].dimension
            unit, scale = _unit(kind, model) if kind else (unit, 1.0)
            return Heading(words.format(*found.groups()), unit, scale, list(_RESULTS).index(key))
    return Heading(name)


def heading_of_expression(text: str, model: Model) -> Heading:
    """For an objective, or a side of a constraint. A parameter or a formula stays as it is."""
    if text in model.quantities:
        return heading_of(f"quantity {text}", model)
    is_response = text.isidentifier() and text not in model.parameters
    return heading_of(text, model) if is_response else Heading(text)


def _unit(kind: str, model: Model) -> tuple[str, float]:
    """A mass is in kg, whatever unit the equations need."""
    units = model.units
    if kind == "mass" and kind in units.labels:
        return "kg", 1e3 * NEWTONS[units.force] / MILLIMETRES[units]
    return units.with_powers.get(kind, ""), 1.0
