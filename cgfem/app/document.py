"""The text of the case that is being edited: its history, and the file that it is saved to."""

import shutil
from contextlib import suppress
from pathlib import Path

from cgfem.errors import InputError
from cgfem.io.atomic import replacing
from cgfem.io.case import MAX_BYTES, drawing_path
from cgfem.io.tables import keyed, parse_toml
from cgfem.io.text import read_text
from cgfem.values import located

MOST_UNDONE = 200


class Document:
    """With a `draft`, the file at `path` does not exist yet."""

    def __init__(self, path: Path, draft: str | None = None) -> None:
        self.path = path
        self._stamp = stamp_of(path)
        self.text = self._read() if draft is None else draft
        self.saved = self.text if draft is None else None  # the file's, when last read or written
        self.conflict = False  # the file has changed since, and so has the text
        self.past: list[str] = []
        self.future: list[str] = []
        self._untouched = self.text
        self._drawings = {None, self._drawing_of(self.text)}

    @property
    def has_unsaved_edits(self) -> bool:
        return self.text != (self._untouched if self.saved is None else self.saved)

    def change(self, text: str, continued: bool = False) -> None:
        """A `continued` change is undone together with the one before it."""
        if self._drawing_of(text) not in self._drawings:
            raise InputError(
                "The page reads no drawing but the case's own. To use another, change the file in "
                "an editor, or open that drawing."
            )
        before = self.past.pop() if continued and self.past else self.text
        if text != before:
            self.past = [*self.past[-MOST_UNDONE:], before]
        if text != self.text:
            self.text, self.future = text, []

    def undo(self) -> None:
        if self.past:
            self.future.append(self.text)
            self.text = self.past.pop()

    def redo(self) -> None:
        if self.future:
            self.past.append(self.text)
            self.text = self.future.pop()

    def save(self) -> None:
        """As UTF-8, with the file's own line ends and permissions, and through a link."""
        target = self.path.resolve()
        with replacing(target) as draft:
            text = self.text
            if target.exists():
                with located(str(self.path)):
                    self.conflict = read_text(target, MAX_BYTES) not in (self.saved, text)
                if self.conflict:
                    raise InputError(
                        f"Not saved: {self.path.name} has changed on disk. Load it first. Undo "
                        "then brings back the page's version."
                    )
                if b"\r\n" in target.read_bytes():
                    text = text.replace("\n", "\r\n")
            draft.write_bytes(text.encode("utf-8", errors="replace"))
            with suppress(OSError):
                shutil.copymode(target, draft)
        self.saved, self.conflict = self.text, False

    def follow_file(self) -> bool:
        """Takes up another editor's change, unless edits here would be lost. Tells if it looked."""
        if (stamp := stamp_of(self.path)) == self._stamp:
            return False
        self._stamp = stamp
        if stamp is None:  # deleted, or about to be replaced
            self._untouched = self.text if self.saved == self.text else self._untouched
            self.saved, self.conflict = None, False
            return True
        with suppress(InputError):
            text = self._read()
            self.conflict = text not in (self.saved, self.text) and self.has_unsaved_edits
            if text != self.saved and not self.conflict:
                self._take(text)
        return True

    def load_file(self) -> None:
        self._take(self._read())

    def _take(self, text: str) -> None:
        self._drawings.add(self._drawing_of(text))
        self.change(text)
        self.saved, self.conflict = text, False

    def _read(self) -> str:
        with located(str(self.path)):
            return read_text(self.path, MAX_BYTES)

    def _drawing_of(self, text: str) -> Path | None:
        with suppress(InputError):  # then the case cannot be read, nor will any drawing be
            return drawing_path(self.path, keyed(parse_toml(text)))
        return None


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """What differs once a file has been written again."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
