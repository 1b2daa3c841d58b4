"""Numbers and places as they stand in a sentence."""

from collections.abc import Iterable

import numpy as np

from cgfem.arrays import Floats

_LISTED = 3
BUCKLES, MAY_BUCKLE = "The part buckles at", "it may first buckle"
UNLOADED = "Nothing strains the part, so the stress is zero. Check the loads, and where they act."


def percent(fraction: float) -> str:
    return f"{100 * fraction:.2g}%" if fraction < 0.1 else f"{100 * fraction:.0f}%"


def bracketed(numbers: Iterable[float], scale: float = 0.0, digits: int = 6) -> str:
    """Numbers side by side, with the round-off next to the largest of them shown as 0."""
    numbers = list(numbers)
    floor = 1e-9 * max(scale, *map(abs, numbers))
    return "(" + ", ".join(f"{x if abs(x) > floor else 0:.{digits}g}" for x in numbers) + ")"


def location(at: Iterable[float], size: float) -> str:
    """A point that was searched for, to a thousandth of the part's size or better."""
    decimals = 3 - int(np.floor(np.log10(size)))
    return "(" + ", ".join(f"{round(x, decimals) + 0.0:.12g}" for x in at) + ")"


def listed_places(points: Floats, what: str, scale: float) -> str:
    listed = ", ".join(bracketed(point, scale) for point in points[:_LISTED])
    return listed if len(points) <= _LISTED else f"{len(points)} {what}s, such as {listed}"


def on_buckling(warnings: Iterable[str]) -> list[str]:
    """Those that say that the part buckles first, or may. They go wherever a safety factor does."""
    return [each for each in warnings if BUCKLES in each or MAY_BUCKLE in each]
