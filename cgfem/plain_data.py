"""Typed records as the plain numbers, lists and dictionaries of results.json."""

from collections.abc import Mapping
from dataclasses import field, fields, is_dataclass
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
    if is_dataclass(value):
        return {
            each.name: plain(item)
            for each in fields(value)
            if (item := getattr(value, each.name)) is not None or not each.metadata
        }
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return value
