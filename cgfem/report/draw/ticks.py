"""Round values to mark on an axis."""

import math

import numpy as np

from cgfem.arrays import Floats


def round_ticks(low: float, high: float, most: int, whole_numbers: bool = False) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten: one at least, with at most `most` steps."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    ticks: Floats = np.empty(0)
    for factor in 1, 2, 5, 10:
        step = max(factor * power, whole_numbers)
        found = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        ticks = found if len(found) else ticks
        if high - low <= most * step:
            break
    return ticks


def logarithmic_ticks(low: float, high: float, most: int) -> Floats:
    """1, 2 and 5 times each power of ten if there is room, and else powers alone."""
    exponents = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    fine, powers = (
        each[(each >= low) & (each <= high)]
        for each in (np.outer(10.0**exponents, [1, 2, 5]).ravel(), 10.0**exponents)
    )
    if len(fine) <= most + 1 or len(powers) < 2:
        return fine
    return powers[:: math.ceil(len(powers) / (most + 1))]
