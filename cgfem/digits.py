"""Numbers written with no more digits than their errors support."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, Decimal
from math import floor, isfinite, log10

MOST_DIGITS = 9


def rounded(value: float, error: float) -> tuple[str, str]:
    """A value, and its error rounded up to one or two digits. The value ends at the same digit.

    The error takes in the value's rounding, so the printed interval still holds the true one.

    >>> rounded(2924.873, 11.62), rounded(0.00710666, 4.2e-7)
    (('2925', '12'), ('0.0071067', '0.0000005'))
    """
    error = max(error, abs(value) * 10.0**-MOST_DIGITS)
    if not (error > 0 and isfinite(error) and isfinite(value)):
        return f"{value:.6g}", f"{error:.2g}"
    last = floor(log10(error / 3))
    step = Decimal(1).scaleb(last)
    shown = Decimal(value).quantize(step)
    shown = shown or abs(shown)  # no -0
    width = (Decimal(error) + abs(shown - Decimal(value))).quantize(step, ROUND_CEILING)
    size = floor(log10(max(abs(value), error)))
    if -7 <= size < 7:
        return f"{shown:f}", f"{width:f}"
    return f"{shown.scaleb(-size):f}e{size}" if shown else "0", f"{width.scaleb(-size):f}e{size}"


def plus_minus(value: float, error: float) -> str:
    return " ± ".join(rounded(value, error))


def to_error(value: float, error: float | None) -> str:
    """The value alone, to the digits that its error supports."""
    return f"{value:.4g}" if error is None else rounded(value, error)[0]


def widest_error(values: Iterable[float], error: float) -> str:
    """The one ± that is printed after several values with the same error."""
    return max((rounded(value, error)[1] for value in values), key=float)
