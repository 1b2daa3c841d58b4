"""TOML text as tables, with messages for the slips that people make in it."""

import re
import tomllib
from collections.abc import Collection
from typing import Any

from cgfem.errors import InputError
from cgfem.values import brief, suggestion

MAX_DEPTH = 20  # of lists and tables within each other

_SLIPS = (
    (
        r"=\s*[-+]?[\d.]*\d,\d",
        "Write decimals with a point, not a comma, and no thousands separator.",
    ),
    ("[“”„‘’]", 'Use straight quotes (") in place of curly ones.'),
    (r'"[^"]*\\', "Write a path with / or in single quotes: a backslash starts an escape."),
    ("[\xa0\u200b\u202f]", "The line holds an invisible or non-breaking space. Type it again."),
    ("[−–]", "Use a plain hyphen for a minus sign."),
    (r"=\s*(True|TRUE|False|FALSE)\b", "Write true and false in lower case."),
    (r"(?<![\w.])\.\d|\d\.(?!\d)", "A number needs digits on both sides of its point, as in 0.5."),
    (r"^[^\"']*\{[^}]*$", "A table in { } must stay on one line."),
    (r"=\s*[\[\s]*[A-Za-z(]|=[^\"']*[*/^]", 'Put words and expressions in quotes, as in "2 * a".'),
)
# Parsing a dotted key takes time that grows with the square of its length.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")


def parse_toml(text: str) -> dict[str, Any]:
    too_deep = InputError(f"lists or tables are nested more than {MAX_DEPTH} deep.")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_explained(str(error), text)) from None
    level: list[Any] = [tables]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise too_deep
    return tables


def _explained(complaint: str, text: str) -> str:
    lines = text.split("\n")
    found = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", complaint)
    if not found:
        return "a number has too many digits."
    number = int(found[1] or len(text.rstrip().split("\n")))
    column = int(found[2] or 0)
    line = lines[number - 1][max(0, column - 100) : column + 100].strip()
    code = line.partition("#")[0]
    hint = next((hint for pattern, hint in _SLIPS if re.search(pattern, code)), "")
    cause = complaint[: found.start()][:200]
    return f"line {number} is not valid TOML ({cause}): {line!r}. {hint}".rstrip()


def table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"this must be a table of key = value, not {brief(value)}.")
    return value


def keyed(
    value: Any, known: Collection[str] | None = None, required: Collection[str] = ()
) -> dict[str, Any]:
    """A table of keywords, in lower case. Any are allowed if none are `known`."""
    lowered: dict[str, Any] = {}
    for written, item in table(value).items():
        key = written.strip().lower()
        if known is not None and key not in known:
            raise InputError(f"unknown key {brief(written)}. {suggestion(key, known)}")
        if key in lowered:
            raise InputError(f"{key} is given twice, in different letter case. Remove one.")
        lowered[key] = item
    for key in required:
        if key not in lowered:
            raise InputError(f"{key} is missing. Add it.")
    return lowered
