"""Typed records as the plain numbers, lists and dictionaries of results.json."""

from collections.abc import Mapping
from dataclasses import field, fields, is_dataclass
from functools import cache
from typing import Any


def optional() -> Any:
    """A field that results.json leaves out while it is None."""
    return field(default=None, metadata={"optional": True})


def plain(value: Any) -> Any:
    """A record, or any nest of them, as numbers, lists and dictionaries."""
    if value is None or isinstance(value, (float, int, str)):
        return value
    if isinstance(value, (tuple, list)):
        return [plain(item) for item in value]
    record: type = type(value)
    if is_dataclass(record):
        return {
            name: plain(item)
            for name, always in _keys(record)
            if (item := getattr(value, name)) is not None or always
        }
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return value


@cache
def _keys(record: Any) -> list[tuple[str, bool]]:
    """Each field's name, and whether it is written even if it is None."""
    return [(each.name, not each.metadata) for each in fields(record)]
