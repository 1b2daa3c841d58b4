"""The selectors of an `on`, as users write them."""

from collections.abc import Mapping
from typing import Any

from cgfem import values
from cgfem.errors import InputError
from cgfem.values import brief

Selector = str | Mapping[str, Any]
Selection = Selector | list[Selector] | tuple[Selector, ...]


def selection(on: Any) -> tuple[Selector, ...]:
    """The selectors of an `on`, checked."""
    return tuple(_selector(each) for each in (on if isinstance(on, list | tuple) else [on]))


def _selector(given: Any) -> Selector:
    if isinstance(given, str):
        return given
    if not isinstance(given, Mapping) or len(given) != 1:
        raise InputError(
            "on must be a curve's name, { side = [x, y] }, { near = [x, y] }, { loop = [x, y] }, "
            f"{{ box = [x0, y0, x1, y1] }} or a list of these, not {brief(given)}."
        )
    ((key, value),) = given.items()
    key = values.keyword(key, "the key of a selector", ("side", "near", "loop", "box"))
    return {key: tuple(values.numbers(value, key, 4 if key == "box" else 2))}
