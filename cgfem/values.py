"""Numbers, points and words as users give them: checked on the way in, printed on the way out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError

LARGEST = 1e30  # beyond any system of units, and its eighth power is still a finite float

Point = tuple[float, ...]
Count = int | tuple[int, int] | None  # a pair: so many in a plane part, or so many in a solid


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}", error.at) from None


def brief(value: Any) -> str:
    """A value as it may be quoted in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def spot(point: Any) -> Point:
    return tuple(float(each) + 0.0 for each in point)


def shown(point: Any) -> str:
    return "({})".format(", ".join(f"{each:.8g}" for each in spot(point)))


def suggestion(word: Any, known: Iterable[str]) -> str:
    """The sentence that follows the news that a word is unknown."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in known}
    if close := get_close_matches(str(word).lower()[:100], by_lower, n=1):
        return f"Did you mean {by_lower[close[0]]!r}?"
    names = list(by_lower.values())
    if not names:
        return "None is defined."
    return f"Choose from: {', '.join(names[:20])}{', ...' * (len(names) > 20)}."


def keyword(value: Any, name: str, known: Iterable[str]) -> str:
    """One of the known words, in any letter case."""
    word = value.strip().lower() if isinstance(value, str) else None
    if word is None or word not in known:
        raise InputError(f"{name} cannot be {brief(value)}. {suggestion(value, known)}")
    return word


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {brief(value)}.")
    return bool(value)


def number(value: Any, name: str) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{name} must be a number, not {brief(value)}.")
    if not -LARGEST <= value <= LARGEST:  # type: ignore[operator]
        raise InputError(f"{name} must be finite and within ±{LARGEST:g}, not {brief(value)}.")
    return float(value)


def positive(value: Any, name: str) -> float:
    size = number(value, name)
    if size < 1 / LARGEST:
        raise InputError(f"{name} must be greater than zero, not {size:g}.")
    return size


def items(values: Any, name: str, count: Count = None) -> list[Any]:
    """The items of a list, a tuple or an array."""
    if isinstance(values, np.ndarray):
        values = values.tolist()
    also = ""
    if isinstance(count, tuple):
        if isinstance(values, list | tuple) and len(values) in count:
            return list(values)
        also = f", or {count[1]} in a solid"
        count = count[0]
    if not isinstance(values, list | tuple):
        wanted = "a list" if count is None else f"a list of {count} numbers{also}"
        raise InputError(f"{name} must be {wanted}, not {brief(values)}.")
    if count is not None and len(values) != count:
        hint = " Write decimals with a point, not a comma." if len(values) > count else ""
        raise InputError(
            f"{name} needs {count} numbers{also}, but {brief(values)} has {len(values)}.{hint}"
        )
    return list(values)


def numbers(values: Any, name: str, count: Count = None) -> list[float]:
    return [number(value, name) for value in items(values, name, count)]


def point(value: Any, name: str, dimension: Count = 2) -> Point:
    return tuple(numbers(value, name, dimension))


def point_list(values: Any, name: str, fewest: int, dimension: int = 2) -> Floats:
    rows = [point(value, f"each of {name}", dimension) for value in items(values, name)]
    if len(rows) < fewest:
        form = ", ".join("xyz"[:dimension])
        raise InputError(f"{name} needs at least {fewest} points [{form}], but has {len(rows)}.")
    return np.array(rows)
