"""An S-N line, and the ranges of stress between load cases that it is applied to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cgfem import values
from cgfem.errors import InputError
from cgfem.values import brief, located, suggestion

_KEYS = "range", "cycles", "slope"
_LONGEST_LIFE = 30  # decades


@dataclass(frozen=True)
class SNLine:
    """Basquin's law: a stress range Δσ is endured for N = cycles (range / Δσ)^slope cycles."""

    range: float
    cycles: float
    slope: float

    @classmethod
    def of(cls, given: Any) -> "SNLine":
        if isinstance(given, SNLine):
            return given
        if not isinstance(given, Mapping) or set(given) != set(_KEYS):
            raise InputError(
                "fatigue is a point of the S-N line and its slope. Write it as "
                f"{{ range = 160, cycles = 2e6, slope = 3 }}, not {brief(given)}."
            )
        line = cls(*(values.positive(given[key], f"fatigue: {key}") for key in _KEYS))
        if not 1 <= line.slope <= 100:
            raise InputError(
                f"fatigue: slope is the m of N = C / range^m, from 1 to 100, not {line.slope:g}. "
                "From Basquin's exponent b it is -1 / b."
            )
        return line

    def life(self, stress_range: float) -> float:
        """N, up to 1e30."""
        least = self.range * (self.cycles / 10.0**_LONGEST_LIFE) ** (1 / self.slope)
        return float(self.cycles * (self.range / max(stress_range, least)) ** self.slope)


def checked_ranges(ranges: Mapping[str, Any], cases: Mapping[str, Any]) -> dict[str, Any]:
    """Each range's two load cases, as a tuple of their names."""
    checked = {}
    for name, pair in ranges.items():
        with located(f"range {brief(name)}"):
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise InputError(f'name two load cases, as ["A", "B"], not {brief(pair)}.')
            for case in pair:
                if not isinstance(case, str) or case not in cases:
                    hint = suggestion(case, cases) if cases else "Add it to [cases]."
                    raise InputError(
                        f"there is no load case {brief(case)}. {hint} For a load that comes and "
                        "goes, add the case off = {}."
                    )
            if pair[0] == pair[1]:
                raise InputError("it names one case twice, so nothing changes. Name two cases.")
            checked[name] = tuple(pair)
    return checked
