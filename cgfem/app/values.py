"""The values in a case's tables, each with its path, and which are places or expressions."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from cgfem.io.editing import NAMED, Key, is_name
from cgfem.io.tables import parse_toml

Place = tuple[Key, ...]  # the keys and indices that lead to a value
Edit = tuple[Place, Any]  # None removes the value

LISTS = "support", "load", "region", "heat", "contact", "mass"
SELECTORS = "side", "near", "loop"
_POINTS = (
    *SELECTORS, "face", "box", "at", "center", "through", "region", "inside", "points", "part",
    "probes", "sections",
)  # fmt: skip
# The keys whose text is no expression. In [drawing] and [analysis], few keys hold one.
_WORDS = (
    "name", "plane", "type", "mean", "max", "min", "reaction", "on", "between", "title", "ranges",
)  # fmt: skip
_NUMERIC = {
    "drawing": ("gap", "fillet"),
    "analysis": ("tolerance", "order", "grid", "level", "max_dofs", "modes", "buckling"),
    "solid": ("extrude", "revolve"),
    "units": (),
    "report": (),
}
# A number, or a name that is not a function's.
_WORD = re.compile(r"[\d.]+(?:[eE][-+]?\d+)?|[^\W\d²³][^\W²³]*+(?!\s*\()|[^\W²³]+\s*\(")


def tables_of(text: str) -> dict[str, Any]:
    """As JSON can hold them, with keywords in lower case, and a lone [load] as a list of one."""

    def plain(value: Any, path: Place) -> Any:
        if isinstance(value, dict):
            keys = {key: key if is_name(path) else key.strip().lower() for key in value}
            return {key: plain(value[written], (*path, key)) for written, key in keys.items()}
        if isinstance(value, list):
            return [plain(each, (*path, i)) for i, each in enumerate(value)]
        is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        return value if is_number else str(value)

    return {
        name: [value] if name in LISTS and not isinstance(value, list) else value
        for name, value in plain(parse_toml(text), ()).items()
    }


def walk(value: Any, path: Place = ()) -> Iterator[Edit]:
    """Every table, list and single value, with what holds it first."""
    if path:
        yield path, value
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from walk(each, (*path, key))


def keyword_of(path: Place) -> str:
    """The last key that is neither an index nor a name of the user's."""
    return next(
        key
        for i, key in reversed(list(enumerate(path)))
        if isinstance(key, str) and not is_name(path[:i])
    )


def is_vector(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(is_scalar, value))


def is_scalar(value: Any) -> bool:
    return type(value) in (int, float, str)


def is_point(path: Place, value: Any) -> bool:
    """Whether it is a list of coordinates. A box has those of two corners."""
    return is_vector(value) and keyword_of(path) in _POINTS


def is_expression(path: Place, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    keyword = keyword_of(path)
    return keyword in _NUMERIC[str(path[0])] if path[0] in _NUMERIC else keyword not in _WORDS


def substituted(expression: str, texts: Mapping[str, str]) -> str:
    """With each of these names replaced by its text."""
    return _WORD.sub(lambda word: texts.get(word[0], word[0]), expression)


def bracketed(expression: str) -> str:
    """So that it can stand for a name in any expression."""
    return expression if re.fullmatch(r"[\w.]+", expression) else f"({expression})"


def tidy(value: float, slack: float) -> float:
    """The number with the fewest digits within `slack` of the value."""
    shorter = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(each for each in (0.0, *shorter) if abs(each - value) <= slack)


def entry_name(path: Place, tables: Mapping[str, Any]) -> str:
    """What the page calls the entry that holds this place: "load 2", or "probe tip"."""
    table, key = str(path[0]), path[1]
    if table in NAMED:
        return f"{table.replace('ies', 'y').removesuffix('s')} {key}"
    entry = tables[table][key]
    return f"{table} {entry.get('name', int(key) + 1)}" if table in LISTS else table
