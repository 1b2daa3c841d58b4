"""A design as a case file of its own."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cgfem.io.case import Case
from cgfem.model.model import Model

_HEADING = "# Written by `cgfem optimize`: the same case, with the parameters that it ended on."


def case_text(model: Model, options: Mapping[str, Any], folder: Path) -> str:
    """The case of a loaded model, with its parameters and these options, to save in `folder`."""
    case = model.builder
    assert isinstance(case, Case)
    tables = dict(case.tables)
    tables["parameters"] = {
        name: written if name in model.derived else model.parameters[name]
        for name, written in tables["parameters"].items()
    }
    own = {key.strip().lower(): value for key, value in tables.get("analysis", {}).items()}
    tables["analysis"] = {**own, **options}
    if drawing := drawing_of(case):
        others = {key: value for key, value in tables["drawing"].items() if not _is_file(key)}
        tables["drawing"] = {"file": _seen_from(folder, drawing), **others}

    top = {"title": tables.pop("title", model.title)}
    if "part" in tables:
        top["part"] = tables.pop("part")
    lines = [_HEADING, *_pairs(top)]
    for name, content in tables.items():
        heading = f"[[{name}]]" if isinstance(content, list) else f"[{name}]"
        for table in content if isinstance(content, list) else [content]:
            lines += ["", heading, *_pairs(table)]
    return "\n".join(lines) + "\n"


def drawing_of(case: Case) -> Path | None:
    """The file that the case reads its curves from, if any."""
    for key, file in case.tables.get("drawing", {}).items():
        if _is_file(key):
            return case.path.parent / file.replace("\\", "/")
    return None


def _is_file(key: str) -> bool:
    return key.strip().lower() == "file"


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"
        for key, value in table.items()
    ]


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    # JSON's strings and numbers are TOML's too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
