"""Isotropic hardening: the yield stress against the equivalent plastic strain."""

from itertools import pairwise
from typing import Any

import numpy as np

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError

Hardening = float | tuple[tuple[float, float], ...]
_SAME = 1e-9


def checked_hardening(given: Any, strength: float | None) -> Hardening:
    """A slope, or points (plastic strain, stress) that start at the strength and never fall."""
    if not isinstance(given, list | tuple | np.ndarray):
        if (slope := values.number(given, "hardening")) < 0:
            raise InputError(
                f"hardening must be 0 or more, not {slope:g}. A material that softens has no "
                "answer that a finer mesh comes closer to."
            )
        if slope == 0 or strength is not None:
            return slope
    if strength is None:
        raise InputError("hardening needs a strength, the stress at which yield starts. Add it.")
    points = tuple(
        (strain, stress)
        for row in values.items(given, "hardening")
        for strain, stress in [values.numbers(row, "each [plastic strain, stress] of hardening", 2)]
    )
    if not points:
        raise InputError("hardening has no points. Write [[plastic strain, stress], ...].")
    strain, stress = points[0]
    if strain == 0 and abs(stress - strength) > _SAME * strength:
        raise InputError(
            f"hardening starts at a stress of {stress:g}, but strength is {strength:g}. Make them "
            "equal. The first of each pair is the plastic strain, without the elastic one."
        )
    for (a, low), (b, high) in pairwise(_from_yield(points, strength)):
        if b <= a or high < low:
            raise InputError(
                f"hardening goes from [{a:g}, {low:g}] to [{b:g}, {high:g}]. List "
                "[plastic strain, stress] with rising strains, and with true stresses, which "
                "never fall."
            )
    return points


def hardening_curve(hardening: Hardening, strength: float | None) -> Floats:
    """(pieces, 3): the plastic strain where each straight piece starts, its stress, its slope."""
    if strength is None or not isinstance(hardening, tuple):
        return np.array([[0.0, strength or np.inf, hardening]])
    strains, stresses = np.transpose(_from_yield(hardening, strength))
    return np.column_stack([strains, stresses, np.append(np.diff(stresses) / np.diff(strains), 0)])


def _from_yield(
    points: tuple[tuple[float, float], ...], strength: float
) -> list[tuple[float, float]]:
    return [(0.0, strength), *points[points[0][0] == 0 :]]
