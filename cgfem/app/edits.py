"""What the forms do to a case's text. A name that changes takes all its uses with it.

An edit is [path, value], or one of {"add": path, "value": ...}, {"rename": path, "to": name} and
{"remove": path}. The name of a load is a value, which the load cases follow.
"""

from typing import Any

from cgfem.app.values import Edit, Place, bracketed, is_expression, substituted, tables_of, walk
from cgfem.errors import InputError
from cgfem.io.editing import NAMED, edited, literal, renamed, with_values
from cgfem.io.scope import RESERVED
from cgfem.model.expressions import FUNCTIONS, NAME
from cgfem.values import brief

_IN_CASES = "load", "heat", "support"  # the lists whose names the load cases use


def with_edit(text: str, edit: Any) -> str:
    """Raises InputError if it cannot be made."""
    match edit:
        case [[str(table), int(index), "name"], str() | None as name] if table in _IN_CASES:
            return _with_entry_named(text, _checked([table, index]), name)
        case [list(path), value]:
            return edited(text, _checked(path), value)
        case {"add": [str(table), str(name)], "value": value} if table in NAMED:
            _check_free(tables_of(text), table, name)
            return edited(text, (table, name), value)
        case {"rename": [str(table), str(name)], "to": str(new)} if table in NAMED:
            return _renamed(text, table, name, new)
        case {"remove": list(path)}:
            return _without(text, _checked(path))
    raise InputError("The edit is not understood. Load the page again.")


def shifts_entries(edit: Any) -> bool:
    """Whether an index into a list may mean another entry afterwards."""
    return isinstance(edit, dict) and "remove" in edit


def _checked(path: list[Any]) -> Place:
    is_key = (isinstance(key, str) or (type(key) is int and key >= 0) for key in path)
    if not (path and isinstance(path[0], str) and all(is_key)):
        raise InputError("The edit is not understood. Load the page again.")
    return tuple(path)


def _table(tables: dict[str, Any], name: str) -> dict[str, Any]:
    return found if isinstance(found := tables.get(name), dict) else {}


def _check_free(tables: dict[str, Any], table: str, name: str) -> None:
    if name in _table(tables, table) or not name:
        raise InputError(f"[{table}] already has {brief(name)}. Choose another name.")
    if table != "parameters":
        return
    if not NAME.fullmatch(name):
        raise InputError(
            f"{brief(name)} cannot name a parameter. Use letters, digits and _, and start with a "
            "letter."
        )
    if name in (*RESERVED, *FUNCTIONS, *_table(tables, "fields")) or name.lower() == "pi":
        raise InputError(f"{brief(name)} already has a meaning in formulas. Choose another name.")


def _uses(tables: dict[str, Any], name: str, text: str) -> list[Edit]:
    """The edits that put this text in place of a parameter's name."""
    return [
        (path, new)
        for path, value in walk(tables)
        if is_expression(path, value) and (new := substituted(value, {name: text})) != value
    ]


def _renamed(text: str, table: str, name: str, new: str) -> str:
    tables = tables_of(text)
    if new == name:
        return text
    _check_free(tables, table, new)
    if table == "parameters":
        text = with_values(text, _uses(tables, name, new))
        if name in _table(_table(tables, "optimize"), "variables"):
            text = renamed(text, ("optimize", "variables", name), new)
    elif table == "cases":
        ranges = walk(_table(tables, "ranges"), ("ranges",))
        text = with_values(text, [(path, new) for path, value in ranges if value == name])
    return renamed(text, (table, name), new)


def _without(text: str, path: Place) -> str:
    tables = tables_of(text)
    match path:
        case ("parameters", str(name)) if name in _table(tables, "parameters"):
            value = tables["parameters"][name]
            written = bracketed(value if isinstance(value, str) else literal(value))
            uses = [
                (use, value if new.strip() == written and use[0] != "optimize" else new)
                for use, new in _uses(tables, name, written)
            ]
            text = with_values(text, [*uses, (("optimize", "variables", name), None)])
        case (str(table), int()) if table in _IN_CASES:
            text = _with_entry_named(text, path, None)
    return edited(text, path, None)


def _with_entry_named(text: str, path: Place, new: str | None) -> str:
    """Naming or renaming a load leaves it acting in each load case as it did."""
    tables = tables_of(text)
    names = {
        (table, index): entry.get("name")
        for table in _IN_CASES
        for index, entry in enumerate(tables.get(table, []))
        if isinstance(entry, dict)
    }
    if path not in names:
        raise InputError("That entry is no longer in the case.")
    old, others = names[path[:2]], [name for other, name in names.items() if other != path]
    text = edited(text, (*path, "name"), new)
    for case, factors in _table(tables, "cases").items() if new != old else ():
        if not isinstance(factors, dict):
            continue
        factor = factors.get(str(old)) if old else 1 if path[0] != "support" else None
        if new and new not in others and factor is not None:
            text = edited(text, ("cases", case, new), factor)
        if old and old not in others:
            text = edited(text, ("cases", case, str(old)), None)
    return text
