"""The one owner of the case's text: its versions, its history, and the file that it is saved to.

Every edit, from any page, from Undo or from the disk, names the text that it started from, and is
merged into the text as it now stands. A line that two edits changed becomes a `Conflict`, which
holds the version that gave way until the user chooses.
"""

import re
import shutil
from collections import deque
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from cgfem.app.merging import Change, applied, changes, merged, shifted
from cgfem.errors import InputError
from cgfem.io.atomic import replacing
from cgfem.io.case import MAX_BYTES, drawing_path, solid_path
from cgfem.io.tables import keyed, parse_toml
from cgfem.io.text import read_text
from cgfem.values import located

MOST_UNDONE = 200
MOST_VERSIONS = 500
MOST_SAVES = 20
_FILE_NAME = re.compile(r"""(?im)\bfile\W*?=[ \t"'“”‘’]*(.{1,500}?\.(?:dxf|svg|ste?p|stl))\b""")


@dataclass(frozen=True)
class Conflict:
    number: int
    other: Change  # what would put the other version into the text
    on_disk: bool  # whether that version is the file's

    def is_outdated_by(self, lines: set[str]) -> bool:
        """Whether the file, which now has these lines, has nothing left of its version."""
        return self.on_disk and bool(self.other.lines) and lines.isdisjoint(self.other.lines)


class _Step(NamedTuple):
    before: str
    after: str
    gesture: object
    settled: tuple[Conflict, ...] = ()  # by this step, with their lines as in `before`


class _Version(NamedTuple):
    number: int
    text: str
    author: object


class Document:
    """With a `draft`, the file at `path` does not exist yet."""

    def __init__(self, path: Path, draft: str | None = None) -> None:
        self.path = path
        self._stamp = self._glimpsed = stamp_of(path)
        text = self._read() if draft is None else draft
        self._versions = deque([_Version(0, text, None)], MOST_VERSIONS)
        self._exists = draft is None
        self._on_disk = text if self._exists else None  # when it was last read or written
        self._first, self._version_saved = text, -1
        self._overwritten: deque[str] = deque(maxlen=MOST_SAVES)  # since another program wrote
        self.past: deque[_Step] = deque(maxlen=MOST_UNDONE)
        self.future: list[_Step] = []
        self.conflicts: list[Conflict] = []
        self._numbers = count()
        self.drawings = frozenset(self._drawings_in(text))  # that the page may read

    @property
    def text(self) -> str:
        return self._versions[-1].text

    @property
    def version(self) -> int:
        return self._versions[-1].number

    @property
    def saved(self) -> str | None:
        """The file's text, if there is a file."""
        return self._on_disk if self._exists else None

    @property
    def has_unsaved_edits(self) -> bool:
        return self.text != (self._first if self._on_disk is None else self._on_disk)

    def base_for(self, author: object, version: int) -> str:
        """The text that an author means, who has seen this version and knows its own edits."""
        for each in reversed(self._versions):
            if each.number == version:
                later = [other for other in self._versions if other.number > version]
                return self.text if all(other.author is author for other in later) else each.text
        raise InputError("The case has changed meanwhile. Make that edit again.")

    def change(self, base: str, text: str, author: object = None, gesture: object = None) -> None:
        """Makes the edit from `base` to `text`. The edits of one `gesture` are undone together."""
        step = _Step(self.text, self.text, gesture or object())
        if not self._merge(base, text, author):
            return
        if self.past and self.past[-1][1:3] == step[1:3]:
            step = self.past.pop()
        self._record(step)

    def amend(self, text: str) -> None:
        """A consequence of the last edit, which is undone with it, and saved if it was."""
        was_saved = self._version_saved == self.version
        gesture = self.past[-1].gesture if self.past else None
        self.change(self.text, text, self._versions[-1].author, gesture)
        if was_saved:
            with suppress(InputError):
                self.save()

    def undo(self) -> None:
        """Takes back the last edit of the pages, and leaves other programs' edits in place."""
        if self.past:
            self.future.append(step := self.past.pop())
            self._merge(step.after, step.before)
            self._keep([*self.conflicts, *_carried(step.settled, step.before, self.text)])

    def redo(self) -> None:
        if self.future:
            self.past.append(step := self.future.pop())
            self._merge(step.before, step.after)

    def settle(self, numbers: Collection[int], take_other: bool) -> None:
        """Ends these conflicts. If the other versions were taken, Undo opens them again."""
        chosen: list[Conflict] = []
        for each in self.conflicts:
            is_free = not (take_other and any(each.other.overlaps(c.other) for c in chosen))
            chosen += [each] * (each.number in numbers and is_free)
        self.conflicts = [each for each in self.conflicts if each not in chosen]
        if take_other:
            step = _Step(self.text, self.text, object(), tuple(chosen))
            if self._merge(self.text, applied(self.text, [each.other for each in chosen])):
                self._record(step)

    def save(self) -> None:
        """As UTF-8, with the file's own line ends and permissions, and through a link.

        Whatever another program has just written is merged in first.
        """
        target = self.path.resolve()
        with replacing(target) as draft:
            line_end = "\n"
            if target.exists():
                self._take(self._read())
                line_end = "\r\n" if b"\r\n" in target.read_bytes() else "\n"
            if self.conflicts:
                raise InputError("Not saved yet: first choose which version of each line to keep.")
            draft.write_bytes(self.text.replace("\n", line_end).encode("utf-8", errors="replace"))
            with suppress(OSError):
                shutil.copymode(target, draft)
        if self._on_disk not in (None, self.text):
            self._overwritten.append(str(self._on_disk))
        self._on_disk, self._exists, self._version_saved = self.text, True, self.version

    def follow_file(self) -> bool:
        """Merges another program's change, and tells whether it looked at the file.

        The file must be the same at two calls in a row, or it might be only half written.
        """
        glimpsed, self._glimpsed = self._glimpsed, stamp_of(self.path)
        if self._glimpsed != glimpsed or glimpsed == self._stamp:
            return False
        self._stamp, self._exists = glimpsed, False
        with suppress(InputError):
            self._take(self._read())
        return True

    def _take(self, text: str) -> None:
        """The file's text. An empty one is about to be written, and holds nothing to lose."""
        self._exists = bool(text)
        if not text or text == self._on_disk:
            return
        if self._on_disk is None:  # a file of this name was made meanwhile, and is no relative
            others = [Change(0, self.text.count("\n") + 1, tuple(text.split("\n")))]
        else:
            both, others = merged(self._on_disk, self.text, text, self._stale(self._on_disk, text))
            self._become(both, None)
        lines = set(text.split("\n"))
        standing = (each for each in self.conflicts if not each.is_outdated_by(lines))
        self._keep([*standing, *(Conflict(next(self._numbers), each, True) for each in others)])
        self._on_disk = text
        self._overwritten.clear()
        self.drawings |= self._drawings_in(text)

    def _stale(self, saved: str, text: str) -> set[Change]:
        """An editor that missed a save from the page writes back all its lines as they were."""
        theirs, found = changes(saved, text), set()
        for old in self._overwritten:
            back = changes(saved, old)
            if all(any(each == c or each.overlaps(c) for c in theirs) for each in back):
                found.update(back)
        return found

    def _merge(self, base: str, text: str, author: object = None) -> bool:
        """Tells whether the text has changed."""
        both, others = merged(base, text, self.text)
        has_changed = self._become(both, author)
        self._keep([*self.conflicts, *(Conflict(next(self._numbers), o, False) for o in others)])
        return has_changed

    def _become(self, text: str, author: object) -> bool:
        if text == self.text:
            return False
        self.conflicts = _carried(self.conflicts, self.text, text)
        self._versions.append(_Version(self.version + 1, text, author))
        return True

    def _keep(self, conflicts: list[Conflict]) -> None:
        """Each once, and none whose two versions have come to agree."""
        lines = tuple(self.text.split("\n")) if conflicts else ()
        distinct = {each.other: each for each in conflicts}
        self.conflicts = [
            each for (start, end, other), each in distinct.items() if lines[start:end] != other
        ]

    def _record(self, step: _Step) -> None:
        self.future = []
        if step.before != self.text:
            self.past.append(step._replace(after=self.text))

    def _read(self) -> str:
        with located(str(self.path)):
            return read_text(self.path, MAX_BYTES)

    def _drawings_in(self, text: str) -> set[Path]:
        """The drawing or solid that a text names, even if the text has a fault."""
        try:
            tables = keyed(parse_toml(text))
            paths = [drawing_path(self.path, tables), solid_path(self.path, tables)]
        except InputError:
            names = _FILE_NAME.findall(text)
            paths = [drawing_path(self.path, {"drawing": {"file": name}}) for name in names]
        return {path for path in paths if path is not None}


def _carried(conflicts: Iterable[Conflict], before: str, after: str) -> list[Conflict]:
    """The conflicts of one text, at the lines of another."""
    conflicts = list(conflicts)
    since = changes(before, after) if conflicts else []
    return [replace(each, other=shifted(each.other, since)) for each in conflicts]


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """What differs once a file has been written again."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
