"""The selectors of an `on`, as users write them."""

from collections.abc import Mapping
from typing import Any

from cgfem import values
from cgfem.errors import InputError
from cgfem.values import brief

Selector = str | Mapping[str, Any]
Selection = Selector | list[Selector] | tuple[Selector, ...]

# Each of these is a share of the part's diagonal.
ON_BOUNDARY = 1e-3  # how far off a point typed with few digits may be
PROBE_REACH = 1e-5  # a probe this near the boundary is moved onto it
DEFAULT_WIDTH = 0.01  # of a support or a force at a point
FAR = 0.1  # a selector's point that is farther from what it selects gets a warning

_SIZES: dict[str, values.Count] = {"side": 2, "near": 2, "loop": 2, "face": 3, "box": (4, 6)}


def selection(on: Any) -> tuple[Selector, ...]:
    """The selectors of an `on`, checked."""
    return tuple(_selector(each) for each in (on if isinstance(on, list | tuple) else [on]))


def _selector(given: Any) -> Selector:
    if isinstance(given, str):
        return given
    if not isinstance(given, Mapping) or len(given) != 1:
        raise InputError(
            "on must be a curve's name, { side = [x, y] }, { near = [x, y] }, { loop = [x, y] }, "
            "{ box = [x0, y0, x1, y1] }, { all = true }, in a solid { face = [x, y, z] }, or a "
            f"list of these, not {brief(given)}."
        )
    ((key, value),) = given.items()
    key = values.keyword(key, "the key of a selector", (*_SIZES, "all"))
    if key != "all":
        return {key: tuple(values.numbers(value, key, _SIZES[key]))}
    if not values.flag(value, key):
        raise InputError("all = false selects nothing. Write all = true, or choose some boundary.")
    return {key: True}


def check_selectors(selectors: tuple[Selector, ...], dimension: int) -> None:
    """Refuse those that are for the other kind of part."""
    for selector in selectors:
        for key, value in () if isinstance(selector, str) else selector.items():
            if key == "box":
                values.items(list(value), key, 2 * dimension)
            elif key != "all" and len(value) != dimension:
                raise InputError(
                    "face is for a solid. In a plane part, write { side = [x, y] }."
                    if dimension == 2
                    else f"{key} is for a plane part. In a solid, write {{ face = [x, y, z] }}."
                )
