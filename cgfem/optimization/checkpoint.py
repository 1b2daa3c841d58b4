"""Every finished analysis, on disk as soon as it is known.

The file is JSON Lines: a heading with the format's version and a fingerprint of the study, then one
line for each analysis, with its CRC-32. A study is deterministic, so resuming is running it again
with these answers at hand, and no optimiser's state needs saving. A damaged line is analysed again.
"""

import json
import os
import zlib
from pathlib import Path
from typing import Any

from cgfem.errors import InputError
from cgfem.optimization.evaluator import Outcome, Settings, Trial
from cgfem.optimization.fingerprint import fingerprint
from cgfem.optimization.fingerprint_v1 import fingerprint_v1

FORMAT, VERSION = "cgfem checkpoint", 2
_AFRESH = "Start afresh without resuming, or choose another place for the output."
_HEADING_START = json.dumps({"format": FORMAT})[:-1].encode()
_LONGEST_HEADING = 1000  # bytes
# Format 1 saved a lack of memory, a bug or a dead worker as an impossible design, in these words.
_FAULTS_V1 = "The analysis failed with ", "Each worker that took this design died"


class Checkpoint:
    """Outcomes by trial. With no path, they are only kept in memory."""

    def __init__(
        self, settings: Settings, path: str | os.PathLike[str] | None, resume: bool
    ) -> None:
        self.path = None if path is None else Path(path)
        self._known: dict[str, Outcome] = {}
        if self.path is None:
            if resume:
                raise InputError("resume needs the checkpoint to resume from. Give its path.")
            return
        try:
            if _is_blank(self.path):
                self._begin(self.path, settings)
            elif resume:
                self._read(self.path, settings)
            else:
                _set_aside(self.path)
                self._begin(self.path, settings)
        except OSError as error:
            raise _unusable(self.path, error) from error

    def get(self, trial: Trial) -> Outcome | None:
        return self._known.get(_key(_as_dict(trial)))

    def add(self, trial: Trial, outcome: Outcome) -> None:
        self._known[_key(_as_dict(trial))] = outcome
        if self.path is None:
            return
        entry = {"trial": _as_dict(trial), "outcome": outcome}
        try:
            with self.path.open("a", encoding="ascii") as file:
                # A line begins with its break, so that one that was cut short spoils no other.
                file.write("\n" + json.dumps(entry | {"crc": _crc(entry)}))
        except OSError as error:
            raise _unusable(self.path, error) from error

    def _begin(self, path: Path, settings: Settings) -> None:
        heading = {"format": FORMAT, "version": VERSION, "study": fingerprint(settings)}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(heading), encoding="ascii")

    def _read(self, path: Path, settings: Settings) -> None:
        with path.open("rb") as file:
            heading = _entry(file.readline(_LONGEST_HEADING))
            if heading.get("format") != FORMAT:
                raise InputError(f"{path} is not a checkpoint. {_AFRESH}")
            if (version := heading.get("version")) not in (1, VERSION):
                raise InputError(f"{path} is from another version of cgfem. {_AFRESH}")
            expected = fingerprint_v1(settings) if version == 1 else fingerprint(settings)
            if expected is None or heading.get("study") != expected:
                raise InputError(f"{path} is from another case, or from other options. {_AFRESH}")
            for entry in map(_entry, file):
                if version == 1 and "crc" not in entry:
                    sound = _is_sound_v1(entry, settings)
                else:
                    sound = entry.pop("crc", None) == _crc(entry)
                if sound and entry.keys() == {"trial", "outcome"}:
                    self._known[_key(entry["trial"])] = entry["outcome"]


def _is_blank(path: Path) -> bool:
    """Whether there is no file, or one that a kill or a full disk cut short within its heading."""
    if not path.exists():
        return True
    with path.open("rb") as file:
        start = file.read(_LONGEST_HEADING)
    ours = start[: len(_HEADING_START)] == _HEADING_START[: len(start)]
    return ours and b"}" not in start and b"\n" not in start


def _set_aside(path: Path) -> None:
    """Keep an earlier run's progress, if it made any, for whoever only forgot to resume it."""
    with path.open("rb") as file:
        if _entry(file.readline(_LONGEST_HEADING)).get("format") != FORMAT:
            raise InputError(f"{path} exists and is not a checkpoint. Move it away first.")
        progressed = any(map(_entry, file))
    if progressed:
        path.replace(path.with_name(f"{path.name}.old"))


def _is_sound_v1(entry: dict[str, Any], settings: Settings) -> bool:
    """Whether a line with no checksum has what its trial asks for, and records no fault."""
    try:
        kind, outcome = entry["trial"]["kind"], entry["outcome"]
        if "error" in outcome:
            return not outcome["error"].startswith(_FAULTS_V1)
        if kind == "results":
            return {"converged", "max_von_mises", "quantities"} <= outcome["results"].keys()
        found = dict(outcome["responses"])
        if kind == "frozen" and "max_von_mises" in settings.responses:
            found["max_von_mises"] = sum(outcome["stresses"])
        return all(isinstance(found[name], float) for name in settings.responses)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        return False


def _entry(line: bytes) -> dict[str, Any]:
    """The line's JSON object, or an empty one."""
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _crc(entry: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(entry).encode())


def _as_dict(trial: Trial) -> dict[str, Any]:
    """Like `dataclasses.asdict`, without its deep copy of each variable."""
    return {**vars(trial), "anchor": trial.anchor and _as_dict(trial.anchor)}


def _key(trial: Any) -> str:
    return json.dumps(trial, sort_keys=True)


def _unusable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot use the checkpoint {path}: {error.strerror or error}. What it holds is kept. "
        "Make room or mend the folder and resume, or choose another place for it."
    )
