"""Numbers as an engineer writes them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from cgfem.digits import plus_minus, to_error

# Beside a value this many times larger, a number is round-off and is written as 0.
ROUND_OFF = 1e-9


def number(value: float, beside: float = 0.0, digits: int = 4) -> str:
    """`value` to a few digits, with an exponent only when it is very large or very small."""
    if abs(value) <= ROUND_OFF * beside or value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if 1e-3 <= abs(rounded) < 10 ** max(digits, 5) or not math.isfinite(rounded):
        text = f"{rounded:.12g}"
    else:
        mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
        text = f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    return text.replace("-", "\N{MINUS SIGN}")


def point(at: Iterable[float], size: float) -> str:
    """Coordinates to a ten-thousandth of the part's size, however far it is from the origin."""
    decimals = 4 - math.floor(math.log10(size))
    return f"({', '.join(number(round(value, decimals), digits=12) for value in at)})"


def with_error(value: float, error: float) -> str:
    """As 102.1 ± 0.4, with only the digits that the error supports."""
    return plus_minus(value, error).replace("-", "\N{MINUS SIGN}")


def to_its_error(value: float, error: float | None) -> str:
    """The value alone, with only the digits that the error supports."""
    return to_error(value, error).replace("-", "\N{MINUS SIGN}")


def percent(fraction: float, digits: int = 3) -> str:
    return f"{number(100 * fraction, digits=digits)}%"


def round_down(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten that is not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((step for step in (2, 5) if step * power <= value), default=1)


def estimate_text(found: Mapping[str, Any]) -> str:
    """A `value` with its `error`, which is None for a singular place's mean."""
    if found["error"] is None:
        return f"{number(found['value'], digits=3)} (singular)"
    return with_error(found["value"], found["error"])
