"""Every finished analysis, on disk as soon as it is known.

The file is JSON Lines: a heading with the format's version and a fingerprint of the study, then one
line for each analysis. A study is deterministic, so resuming is running it again with these answers
at hand, and no optimiser's state needs saving.
"""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cgfem.errors import InputError
from cgfem.optimization.analyst import Outcome, Recipe, Trial
from cgfem.optimization.fingerprint import fingerprint
from cgfem.optimization.fingerprint_v1 import fingerprint_v1

FORMAT, VERSION = "cgfem checkpoint", 2
_AFRESH = "Start afresh without resuming, or choose another place for the output."


class Checkpoint:
    """Outcomes by trial. With no path, they are only kept in memory."""

    def __init__(self, recipe: Recipe, path: str | os.PathLike[str] | None, resume: bool) -> None:
        self.path = None if path is None else Path(path)
        self._known: dict[str, Outcome] = {}
        if self.path is None:
            if resume:
                raise InputError("resume needs the checkpoint to resume from. Give its path.")
            return
        try:
            if resume and self.path.exists() and self.path.stat().st_size:
                self._read(self.path, recipe)
            else:
                _set_aside(self.path)
                self._append({"format": FORMAT, "version": VERSION, "study": fingerprint(recipe)})
        except OSError as error:
            raise _unusable(self.path, error) from error

    def get(self, trial: Trial) -> Outcome | None:
        return self._known.get(_key(asdict(trial)))

    def add(self, trial: Trial, outcome: Outcome) -> None:
        self._known[_key(asdict(trial))] = outcome
        self._append({"trial": asdict(trial), "outcome": outcome})

    def _append(self, entry: dict[str, Any]) -> None:
        if self.path is None:
            return
        try:
            with self.path.open("a", encoding="ascii") as file:
                # A line begins with its break, so that one that was cut short spoils no other.
                file.write("\n" * (file.tell() > 0) + json.dumps(entry))
        except OSError as error:
            raise _unusable(self.path, error) from error

    def _read(self, path: Path, recipe: Recipe) -> None:
        with path.open("rb") as file:
            found = _entry(file.readline())
            if found.get("format") != FORMAT:
                raise InputError(f"{path} is not a checkpoint. {_AFRESH}")
            if found.get("version") not in (1, VERSION):
                raise InputError(f"{path} is from another version of cgfem. {_AFRESH}")
            expected = fingerprint_v1(recipe) if found["version"] == 1 else fingerprint(recipe)
            if expected is None or found.get("study") != expected:
                raise InputError(f"{path} is from another case, or from other options. {_AFRESH}")
            for entry in map(_entry, file):
                if isinstance(entry.get("outcome"), dict):
                    self._known[_key(entry.get("trial"))] = entry["outcome"]


def _set_aside(path: Path) -> None:
    """Keep an earlier run's progress, for whoever only forgot to ask to resume it."""
    if path.exists() and path.stat().st_size:
        with path.open("rb") as file:
            if _entry(file.readline(1000)).get("format") != FORMAT:
                raise InputError(f"{path} exists and is not a checkpoint. Move it away first.")
        path.replace(path.with_name(f"{path.name}.old"))
    path.parent.mkdir(parents=True, exist_ok=True)


def _entry(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _key(trial: Any) -> str:
    return json.dumps(trial, sort_keys=True)


def _unusable(path: Path, error: OSError) -> InputError:
    cause = error.strerror or error
    return InputError(f"Cannot use the checkpoint {path}: {cause}. Choose another place for it.")
