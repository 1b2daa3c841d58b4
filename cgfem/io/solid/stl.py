"""The triangles of an STL file, text or binary. Its own normals are often wrong, and go unread."""

import re

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.solid.surface import Surface
from cgfem.io.solid.limits import check_triangles
from cgfem.io.text import decode

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_VERTEX = re.compile(rb"vertex\s+(\S+\s+\S+\s+\S+)")
_CUT_OFF = "Copy or export it again."


def corners_in(data: bytes) -> Floats:
    """(triangles, 3, 3). A binary file may begin with "solid" as a text one does."""
    stated = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    room, rest = divmod(max(len(data) - _HEADER, 0), _RECORD.itemsize)
    if (stated, rest) != (room, 0) or not stated:
        start = data[:4096].replace(b"\0", b"").lower()
        if re.search(rb"outer\s+loop|endsolid", start):
            return _from_text(decode(data).encode() if b"\0" in data[:100] else data)
    if not room or (stated > room and b"\0" not in data[:4096]):
        raise InputError("it is not an STL file, or it holds no triangles. Export it again.")
    if stated > room:
        raise InputError(f"it is cut off after {room:,} of its {stated:,} triangles. {_CUT_OFF}")
    check_triangles(stated or room)  # some programs never go back to write the count
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, _RECORD, stated or room, _HEADER)["corners"].astype(float)


def stl_bytes(surface: Surface, unit: str) -> bytes:
    """The outer surface as a binary file. The format has no units, so the header names them."""
    outer = ~surface.bonded[surface.segment]
    records = np.zeros(outer.sum(), _RECORD)
    records["normal"], records["corners"] = surface.flat_normals[outer], surface.corners[outer]
    header = ("cgfem" + f", in {unit}" * bool(unit)).encode()[: _HEADER - 4].ljust(_HEADER - 4)
    return header + len(records).to_bytes(4, "little") + records.tobytes()


def _from_text(data: bytes) -> Floats:
    data = data.lower()
    check_triangles(data.count(b"endfacet"))
    if b"endsolid" not in data[-4096:] and not data.rstrip().endswith(b"endfacet"):
        raise InputError(f"it is cut off, in the middle of a triangle. {_CUT_OFF}")
    body = re.sub(rb"solid[^\r\n]*?(?=facet\s+normal|[\r\n]|$)", b"", data)  # names are free text
    words = b" ".join(_VERTEX.findall(body)).replace(b",", b".").replace(b"d", b"e").split()
    try:
        return np.array(words, float).reshape(-1, 3, 3)
    except ValueError:
        raise InputError(
            "it is damaged: each facet needs three vertices of three numbers. Export it again."
        ) from None
