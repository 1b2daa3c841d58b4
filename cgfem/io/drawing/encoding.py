"""The text of a drawing, which unlike a case file may declare its code page."""

import re
from contextlib import suppress

from cgfem.io.text import decode

_ALIASES = {"windows-874": "cp874", "windows-31j": "cp932"}  # older Pythons lack these names


def decoded(data: bytes, declaration: bytes) -> str:
    """Unicode if the bytes are, else the code page that the pattern finds, else Western."""
    text = decode(data)
    if text.encode() != data and (declared := re.search(declaration, data, re.IGNORECASE)):
        with suppress(LookupError, ValueError):
            name = declared[1].decode()
            text = data.decode(
                f"cp{name}" if name.isdigit() else _ALIASES.get(name.lower(), name), "replace"
            )
    return text.replace("\r\r\n", "\n").strip("\ufeff\x1a\0 \t\r\n")
