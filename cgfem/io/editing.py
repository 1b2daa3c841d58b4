"""Changing one value in a case's text, and keeping its comments, order and layout.

tomlkit edits only the table concerned. Given a whole file, it would gather each kind of [[table]]
in one place, and take the comment above a table for the end of the one before.
"""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from cgfem.errors import InputError
from cgfem.io.tables import parse_toml

Key = str | int
# The tables whose keys are the user's own names, in which letter case matters.
NAMED = "parameters", "fields", "curves", "probes", "quantities", "cases", "ranges", "sections"
# Where a new table goes: after the last that precedes it here.
_ORDER = (
    "", "parameters", "fields", "drawing", "solid", "material", "curves", "region", "support",
    "contact", "load", "mass", "heat", "cases", "ranges", "probes", "sections", "quantities",
    "analysis",
)  # fmt: skip
_KEY = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_HEADER = re.compile(rf"^[ \t]*\[\[?[ \t]*{_KEY}(?:[ \t]*\.[ \t]*{_KEY})*[ \t]*\].*$", re.MULTILINE)


class _Block:
    """A table with its subtables, or one entry of a list of tables, or all before the first."""

    def __init__(self, name: str, body: str, tail: str = "\n") -> None:
        self.name = name
        self.tail = tail  # blank lines, and the comments that lead up to the next block
        self._content: str | tomlkit.TOMLDocument = body

    @property
    def body(self) -> str:
        return self._content if isinstance(self._content, str) else self._content.as_string()

    @body.setter
    def body(self, text: str) -> None:
        self._content = text

    def document(self) -> tomlkit.TOMLDocument:
        """To be changed in place. It is parsed once, however many edits follow."""
        if isinstance(self._content, str):
            if not self._content and not self.tail.startswith("\n"):
                self.tail = "\n" + self.tail
            self._content = tomlkit.parse(self._content)
        return self._content


def edited(text: str, path: Sequence[Key], value: Any) -> str:
    """The text with `value` at `path`. None removes it, and an index past a list's end appends.

    >>> print(edited("[[load]]\\nforce = [0, -5]  # N\\n", ["load", 0, "force", 1], -8.0), end="")
    [[load]]
    force = [0, -8]  # N
    """
    return with_values(text, [(path, value)])


def with_values(text: str, edits: Iterable[tuple[Sequence[Key], Any]]) -> str:
    """As `edited` for each path and value in turn."""
    tables, has_changed = parse_toml(text), False
    blocks = _blocks(text if text.endswith("\n") or not text else text + "\n")
    path: Sequence[Key] = ()
    try:
        for path, value in edits:
            if value is not None:
                value = tomllib.loads(f"value = {literal(value)}")["value"]  # as it will be read
            if path[1:] and isinstance(path[1], int):
                _make_list(blocks, tables, _as_written(tables, path[:1])[0])
            path = _as_written(tables, path)
            is_new = path[0] not in tables
            if _assign(tables, path, value):
                _edit(blocks, tables, path, value, is_new)
                has_changed = True
        if not has_changed:
            return text
        changed = "".join(block.body + block.tail for block in blocks).strip("\n") + "\n"
        if _same(tomllib.loads(changed), tables):
            changed.encode()  # half a surrogate pair could not be saved
            return changed
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError, TOMLKitError):
        pass
    raise InputError(
        f"{'.'.join(map(str, path))} cannot be changed in the way that the case is written. "
        "Change it in the case's text."
    )


def renamed(text: str, path: Sequence[Key], name: str) -> str:
    """The text with another name for the last key of `path`, in the same place if it can be.

    >>> print(renamed("[parameters]\\nr = 1  # mm\\n", ["parameters", "r"], "radius"), end="")
    [parameters]
    radius = 1  # mm
    """
    tables = table = parse_toml(text)
    *parents, old = _as_written(tables, path)
    for key in parents:
        table = table[key] if _has(table, key) else {}  # type: ignore[index]
    if not _has(table, old):
        raise InputError(f"{'.'.join(map(str, path))} is no longer in the case.")
    table[name] = value = table.pop(str(old))
    spellings = "|".join(map(re.escape, {str(old), literal(old), f"'{old}'"}))
    for found in re.finditer(rf"(?<![\w-])(?:{spellings})(?=[ \t]*[=.\]])", text):
        changed = text[: found.start()] + _key(name) + text[found.end() :]
        with suppress(ValueError):
            if _same(tomllib.loads(changed), tables):
                changed.encode()
                return changed
    return edited(edited(text, [*parents, name], value), path, None)


def is_name(table: Sequence[Key]) -> bool:
    """Whether the keys of the table at this path are the user's own names."""
    match [str(key).strip().lower() for key in table]:
        case [name]:
            return name in NAMED
        case ["cases", _] | ["optimize", "variables"]:
            return True
    return False


def literal(value: Any) -> str:
    """A value as TOML on one line, with numbers as an engineer types them."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }" if value else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(literal, value)) + "]"
    if isinstance(value, bool | str):
        # JSON's strings are TOML's too, but for one control character.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    number = Decimal(repr(float(value) + 0.0)).normalize()
    plain = f"{number:f}"
    if isinstance(value, int) and abs(value) < 1e9:
        return plain
    power = 3 * (number.adjusted() // 3)
    short = f"{number.scaleb(-power):f}e{power}"
    return short if len(short) + 1 < len(plain) or power > 15 else plain


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {literal(value)}" for key, value in table.items()]


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else literal(key)


def _blocks(text: str) -> list[_Block]:
    blocks, start = [_Block("", "")], 0
    for header in _HEADER.finditer(text):
        # Within a list or a string of several lines, what precedes it is unfinished.
        with suppress(tomllib.TOMLDecodeError):
            tomllib.loads(text[start : header.start()])
            ((name, content),) = tomllib.loads(header[0]).items()
            blocks[-1].body += text[start : header.start()]
            start = header.start()
            if name != blocks[-1].name or isinstance(content, list):
                blocks.append(_Block(name, ""))
    blocks[-1].body += text[start:]
    for block in blocks:
        lines = block.body.splitlines(keepends=True)
        end = len(lines)
        while end and lines[end - 1].lstrip()[:1] in ("", "#"):
            end -= 1
        at_the_end = len(lines) if block is blocks[-1] else end
        end = next((i for i in range(end, len(lines)) if not lines[i].strip()), at_the_end)
        block.body, block.tail = "".join(lines[:end]), "".join(lines[end:])
    return blocks


def _make_list(blocks: list[_Block], tables: dict[str, Any], name: Any) -> None:
    """A lone [support] becomes the first [[support]]."""
    if isinstance(tables.get(name), dict):
        tables[name] = [tables[name]]
        if block := next((each for each in blocks if each.name == name), None):
            block.body = re.sub(r"\[.*?\]", r"[\g<0>]", block.body, count=1)
        else:
            _edit_block(blocks[0], [name], tables[name])


def _as_written(tables: Any, path: Sequence[Key]) -> list[Key]:
    """The path with each keyword in the letter case that the file has."""
    found: list[Key] = []
    for key in path:
        if isinstance(tables, dict) and not is_name(found):
            key = next((each for each in tables if each.strip().lower() == key), key)
        found.append(key)
        tables = tables[key] if _has(tables, key) else None
    return found


def _has(parent: Any, key: Key) -> bool:
    if isinstance(parent, list):
        return isinstance(key, int) and 0 <= key < len(parent)
    return isinstance(parent, dict) and key in parent


def _assign(parent: Any, path: Sequence[Key], value: Any, write: Any = lambda it: it) -> bool:
    """Sets or removes a value in nested tables, and tells whether that changes them."""
    key, *rest = path
    if _has(parent, key):
        if rest:
            return _assign(parent[key], rest, value, write)
        if value is None:
            del parent[key]
        elif parent[key] == value and isinstance(parent[key], bool) == isinstance(value, bool):
            return False
        else:
            parent[key] = write(value)
        return True
    if value is None:
        return False
    for inner in reversed(rest):
        value = [value] if isinstance(inner, int) else {inner: value}
    if isinstance(key, int):
        parent.append(write(value))
    else:
        parent[key] = write(value)
    return True


def _edit(
    blocks: list[_Block], tables: dict[str, Any], path: list[Key], value: Any, is_new: bool
) -> None:
    """Makes the blocks say what `tables`, which are already changed, do."""
    name = str(path[0])
    own = [block for block in blocks if block.name == name]
    if is_new and path[1:]:
        earlier = _ORDER[: _ORDER.index(name)] if name in _ORDER else None
        before = [each for each in blocks if earlier is None or each.name.lower() in earlier]
        _insert(blocks, before[-1], name, tables[name])
    elif not own:
        _edit_block(blocks[0], path, value)
    elif not path[1:] and value is None:
        for block in own:
            _remove(blocks, block)
    elif not isinstance(index := path[1], int):
        holders = [each for each in own if _has(each.document()[name], index)]
        _edit_block(block := (holders or own)[0], path, value)
        if value is None and block.body.strip() == f"[{name}]":
            _remove(blocks, block)
            if not tables[name]:
                del tables[name]
    elif index >= len(own):
        _insert(blocks, own[-1], name, tables[name][-1:])
    elif value is None and not path[2:]:
        _remove(blocks, own[index])
        if not tables[name]:
            del tables[name]
    else:
        _edit_block(own[index], [name, 0, *path[2:]], value)


def _edit_block(block: _Block, path: list[Key], value: Any) -> None:
    document = block.document()
    table: Any = document
    for key in path[:-1]:
        table = table[key] if _has(table, key) else None
    if isinstance(table, InlineTable) and (value is None or path[-1] not in table):
        # tomlkit would leave stray spaces and commas, so the whole of it is written anew.
        whole = table.unwrap()
        _assign(whole, path[-1:], value)
        path, value = path[:-1], whole
    _assign(document, path, value, lambda it: tomlkit.value(literal(it)))


def _insert(blocks: list[_Block], after: _Block, name: str, content: Any) -> None:
    header, table = (
        (f"[[{name}]]", content[0]) if isinstance(content, list) else (f"[{name}]", content)
    )
    new = _Block(name, "\n".join([header, *_pairs(table), ""]), after.tail)
    if not new.tail.startswith("\n"):
        new.tail = "\n" + new.tail
    after.tail = "\n"
    blocks.insert(blocks.index(after) + 1, new)


def _remove(blocks: list[_Block], block: _Block) -> None:
    """The comment above it stays, set apart from the table that follows."""
    before = blocks[blocks.index(block) - 1]
    is_apart = (before.body + before.tail).endswith("\n\n")
    before.tail += block.tail.removeprefix("\n") if is_apart else block.tail
    blocks.remove(block)


def _same(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """An empty table is the same as none. NaN is the same as itself."""

    def plain(tables: dict[str, Any]) -> Any:
        text = json.dumps({k: v for k, v in tables.items() if v not in ({}, [])}, default=str)
        return json.loads(text, parse_constant=str)

    return bool(plain(first) == plain(second))
