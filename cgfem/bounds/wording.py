"""Intervals as text. They are rounded outward, so that what is printed still holds."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from math import ceil, inf, log10, sqrt
from typing import Any


def between(lower: float, upper: float) -> str:
    """An interval as "a to b", with enough digits to tell the two ends apart."""
    size, width = max(abs(lower), abs(upper)), upper - lower
    digits = min(max(ceil(log10(size / width)) + 2, 3), 15) if width > 0 else 3
    low, high = _rounded(lower, digits, ROUND_FLOOR), _rounded(upper, digits, ROUND_CEILING)
    return f"{low} to {high}"


def energy_bounds(error: dict[str, Any]) -> str | None:
    """The bounds of the relative error, from the `error` of a result's dictionary."""
    if "guaranteed" not in error or (error["relative"] == 0 and not error.get("upper")):
        return None
    energy = (
        max((error["estimate"] / error["relative"]) ** 2 - error["estimate"] ** 2, 0)
        if error["relative"]
        else inf
    )
    lower, upper = (
        100 * e / sqrt(energy + e**2 or 1) for e in (error["lower"], error.get("upper", 0))
    )
    low, high = _rounded(lower, 3, ROUND_FLOOR), _rounded(upper, 3, ROUND_CEILING)
    if "upper" not in error:
        return f"at least {low}%" if lower else None
    span = f"{low}% to {high}%" if lower else f"at most {high}%"
    return f"{span}, {'guaranteed' if error['guaranteed'] else 'asymptotic'}"


def quantity_bounds(quantity: dict[str, Any]) -> str:
    """The interval and its kind, from one of the `quantities` of a result's dictionary."""
    if quantity["lower"] is None:
        return "no interval"
    kind = "guaranteed" if quantity["kind"] == "strict" else quantity["kind"]
    return f"{between(quantity['lower'], quantity['upper'])}, {kind}"


def _rounded(value: float, digits: int, rounding: str) -> str:
    return f"{float(Context(digits, rounding).plus(Decimal(value))):.{digits}g}"
