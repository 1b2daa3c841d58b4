"""Reading a text file however it was saved."""

import json
import re
from contextlib import suppress
from pathlib import Path

from cgfem.errors import InputError

PADDING = "\ufeff\x1a\0 \t\n"  # what old programs leave around a text
_NOT_UNICODE = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}.") from None
    if len(data) > max_bytes:
        raise InputError(f"the file is larger than the limit of {max_bytes / 1e6:g} MB.")
    text = decode(data)
    if "\0" in text:
        raise InputError("this is not a text file. Save it as plain text, in UTF-8.")
    return text


def decode(data: bytes, code_page: str = "") -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with plain line ends.

    Bytes that are not Unicode are in the code page that the file declares, or else Windows-1252.
    """
    try:
        text = data.decode(json.detect_encoding(data), "surrogateescape")
    except UnicodeDecodeError:
        raise InputError("this is not a whole text file. Save it again, in UTF-8.") from None
    if code_page and _NOT_UNICODE.search(text):
        with suppress(LookupError, ValueError):  # a declaration that names no code page
            text = data.decode(code_page, "replace")
    text = text.translate(_WINDOWS_1252).lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
