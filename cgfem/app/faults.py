"""An error's place in the case, read from the start of its message, where `located` put it."""

import re
import shlex
from pathlib import Path
from typing import Any

from cgfem.app.anchors import Anchors
from cgfem.app.values import entry_name
from cgfem.errors import InputError
from cgfem.io.editing import NAMED, Key

_TABLES = {name.replace("ies", "y").removesuffix("s"): name for name in NAMED}
_PLACE = re.compile(
    r"(?:\[(?P<table>\w+)\]|(?P<top>part|units|title)|(?P<list>[a-z]+) (?P<number>\d+)"
    rf"|(?P<kind>{'|'.join(_TABLES)}) (?P<quote>['\x22])(?P<name>.*?)(?P=quote))(?P<colon>:?) "
)
_ADVICE = "\nTry: cgfem check "


def fault_of(error: InputError, file: Path, tables: dict[str, Any]) -> dict[str, Any]:
    """`path` leads through the `tables` as far as the message tells, and may be empty."""
    message, remedy = advised(str(error).removeprefix(f"{file}: "))
    path: list[Key] = []
    rest = message
    while (found := _PLACE.match(rest)) and (place := _place(found, tables)):
        path = place
        if not found["colon"]:  # the place is the sentence's subject
            break
        rest = rest[found.end() :]
    entry: Any = tables
    for key in path:
        entry = entry[key] if isinstance(key, int) else entry.get(key, {})
    if path and isinstance(entry, dict):
        path += [word for word in re.findall(r"\w+", rest) if word in entry][:1]
    line = re.match(r"line (\d+) is not valid TOML", message)
    return {
        "message": message,
        "cause": rest,
        "path": path,
        "line": int(line[1]) if line else None,
        "at": None if message.startswith("The part is ") else error.at,  # all of it is no spot
        "remedy": remedy,
    }


def fault_of_places(anchors: Anchors, tables: dict[str, Any]) -> dict[str, Any] | None:
    """The fault of places that no longer mean their edges. `adrift` has what they say."""
    if not (places := anchors.lost or anchors.astray):
        return None
    names = list(dict.fromkeys(entry_name(path, tables) for path, _ in places))
    cause = f"the {'face' if 'solid' in tables else 'edge'} that it was on "
    cause += (
        "is no longer on the part. Place it again, or remove it." if anchors.lost else "has moved."
    )
    others = f" The same goes for {', '.join(names[1:])}." * (len(names) > 1)
    return {
        "message": f"{names[0][0].upper()}{names[0][1:]}: {cause}{others}",
        "cause": cause,
        "path": list(places[0][0][:3]),
        "line": None,
        "at": None,
        "remedy": [] if anchors.lost else anchors.moves,
        "adrift": [value for _, value in places],
    }


def _place(found: re.Match[str], tables: dict[str, Any]) -> list[Key]:
    if found["list"]:
        entries, index = tables.get(found["list"]), int(found["number"]) - 1
        return [found["list"], index] if isinstance(entries, list) and index < len(entries) else []
    if found["kind"]:
        table = _TABLES[found["kind"]]
        return [table, found["name"]] if isinstance(tables.get(table), dict) else []
    return [found["table"] or found["top"]]


def advised(message: str) -> tuple[str, list[tuple[list[Key], Any]]]:
    """A drawing's refusal or doubt without the flags that it ends on, and those flags as edits."""
    message, found, command = message.partition(_ADVICE)
    if not found:
        return message, []
    words, points = iter(shlex.split(command)[1:]), []
    options: dict[str, Any] = {}
    for flag in words:
        key = flag.removeprefix("--").replace("-", "_")
        if key == "part":
            points.append([float(each) for each in next(words).split(",")])
        elif key == "gap":
            options[key] = float(next(words))
        elif key in ("layers", "colors"):
            options[key] = next(words).split(",")
        else:
            options[key] = key == "smooth" or next(words)
    for key in "units", "fillet":  # the case's own, which may be a formula there
        options.pop(key, None)
    edits: list[tuple[list[Key], Any]] = [(["drawing", key], each) for key, each in options.items()]
    return message, [(["part"], points or None), *edits]
