"""Writing files so that a reader finds the old content or the new, never a part of either."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cgfem.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` if all goes well."""
    draft = path.with_name(f".cgfem-{os.urandom(6).hex()}.tmp")
    try:
        _check_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        # Else a power cut, or a full disk that a file server reports late, leaves an empty file.
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error.strerror or str(error)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    # A file name that is not valid Unicode can reach a title as lone surrogates.
    write_bytes(path, text.encode("utf-8", errors="replace"))


def remove(path: Path) -> None:
    """Delete an earlier output, if there is one."""
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error.strerror or str(error)) from error


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse now, rather than after a long solve, a path that cannot or must not be written."""
    try:
        _check_replaceable(path)
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise _cannot_write(path, "it is the input")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
    except OSError as error:
        raise _cannot_write(path, error.strerror or str(error)) from error
    if not folder.is_dir():
        raise _cannot_write(path, f"{folder} is a file, not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise _cannot_write(path, f"the folder {folder} is read-only")


def _check_replaceable(path: Path) -> None:
    if path.is_dir():
        raise _cannot_write(path, "it is a folder")
    if path.exists() and not path.is_file():
        raise _cannot_write(path, "it is a device or a pipe, not a file")


def _cannot_write(path: Path, cause: str) -> InputError:
    return InputError(f"Cannot write {path}: {cause}. Choose another place for the output.")
