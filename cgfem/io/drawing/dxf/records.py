"""A DXF file as sections of records.

Only ezdxf's tag readers are used. Its document loader refuses files that simple exporters write
(coordinates out of order, no subclass markers), and its recovery mends damaged numbers and
deletes damaged entities, which would change a part in silence.
"""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.io.drawing import limits
from cgfem.io.text import PADDING, decode
from cgfem.values import LARGEST, brief

BINARY = b"AutoCAD Binary DXF"
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(?:ANSI_|DOS)(\d+)", re.IGNORECASE)
_FOLLOWERS = {"VERTEX", "ATTRIB", "SEQEND"}
_APPLICATION_DATA = 1000  # and above
_EMBEDDED_OBJECT = 101
# At most, up to cubics. They are counted as the file is read, to refuse an endless one early.
_TAGS_TO_A_CURVE = {"LWPOLYLINE": 6, "SPLINE": 16}


@dataclass(eq=False, slots=True)
class Record:
    """An entity or a table entry: pairs of a group code and a value."""

    kind: str
    position: int  # among the file's tags
    tags: list[tuple[int, Any]] = field(default_factory=list)
    last: dict[int, Any] = field(default_factory=dict)  # the last value of each code
    members: list["Record"] = field(default_factory=list)  # of a polyline, or of a block

    def text(self, code: int, default: str = "") -> str:
        text = str(self.last.get(code, "")).strip()
        if "\\U+" in text:
            from ezdxf.lldxf.encoding import decode_dxf_unicode

            text = decode_dxf_unicode(text).encode(errors="replace").decode()
        return text or default

    def number(self, code: int, default: float | None = None) -> float:
        if code in self.last:
            return self.parsed(self.last[code])
        if default is None:
            raise self.damaged(f"lacks group code {code}")
        return default

    def numbers(self, code: int) -> list[float]:
        return [self.parsed(value) for found, value in self.tags if found == code]

    def integer(self, code: int, default: int = 0) -> int:
        return int(self.number(code, default))

    def point(self, code: int, default: float | None = None) -> complex:
        return complex(self.number(code, default), self.number(code + 10, default))

    def vector(self, code: int, default: tuple[float, float, float]) -> Floats:
        return np.array([self.number(code + 10 * k, default[k]) for k in range(3)])

    def points(self, code: int) -> list[complex]:
        x, y = self.numbers(code), self.numbers(code + 10)
        if len(x) != len(y):
            raise self.damaged(f"has {len(x)} x for {len(y)} y coordinates")
        return list(map(complex, x, y))

    def parsed(self, value: Any) -> float:
        """Some exporters write the decimal comma of their locale. DXF has no other use for one."""
        try:
            number = float(value.replace(",", ".") if isinstance(value, str) else value)
            if abs(number) <= LARGEST:
                return number
        except ValueError:
            pass
        raise self.damaged(f"has {brief(value)} where a number belongs")

    @property
    def place(self) -> str:
        layer = f" on layer {self.text(8)}" if 8 in self.last else ""
        return f"the {self.kind}{layer} (line {2 * self.position + 1})"

    def damaged(self, fault: str) -> InputError:
        return InputError(f"{self.place} {fault}. Export the drawing again.")


def read_sections(data: bytes) -> dict[str, list[Record]]:
    """The records of each section, led by the section's own."""
    sections: dict[str, list[Record]] = {}
    records: list[Record] | None = None
    for count, record in enumerate(_records(data)):
        limits.check_entities(count)
        if record.kind == "SECTION":
            name = next((value for code, value in record.tags if code == 2), "")
            records = sections.setdefault(name.strip().upper(), [])
        if record.kind in ("ENDSEC", "EOF"):
            records = None
        elif records is None:
            if record.kind != "SEQEND":
                raise record.damaged("is outside every section")
        elif record.kind in _FOLLOWERS:
            records[-1].members.append(record)
        else:
            records.append(record)
    if "ENTITIES" not in sections or records is sections["ENTITIES"]:
        raise InputError("it is cut short, or is not a DXF file. Export the drawing again.")
    return sections


def _records(data: bytes) -> Iterator[Record]:
    record, embedded, vertices = None, False, 0
    for position, (code, value) in enumerate(_tags(data)):
        if code == 0:
            if record:
                yield record
            record, embedded = Record(value.strip().upper()[:40], position), False
            if record.kind == "EOF":
                break
            vertices += record.kind == "VERTEX"
            limits.check_curves(vertices // 2)
        elif code == _EMBEDDED_OBJECT:
            embedded = True
        elif record and code < _APPLICATION_DATA and not embedded:
            record.tags.append((code, value))
            record.last[code] = value
            if record.kind in _TAGS_TO_A_CURVE:
                limits.check_curves(len(record.tags) // _TAGS_TO_A_CURVE[record.kind])
        if not position % 1024:
            limits.check_tags(position)
    if record:
        yield record


def _tags(data: bytes) -> Iterator[Any]:
    from ezdxf.lldxf.const import DXFError
    from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader

    try:
        if data.startswith(BINARY):
            yield from binary_tags_loader(data, errors="replace")
        else:
            page = _CODE_PAGE.search(data)
            text = decode(data, f"cp{page[1].decode()}" if page else "").strip(PADDING)
            yield from ascii_tags_loader(io.StringIO(text), skip_comments=False)
    except (DXFError, ValueError, LookupError, struct.error) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        cause = cause if len(cause) < 80 else f"{cause[:50]}...{cause[-20:]}"
        raise InputError(
            f"it is damaged, or is not a DXF file ({cause!a}). Export the drawing again."
        ) from None
