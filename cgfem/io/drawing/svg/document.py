"""An SVG file as a tree of elements, read without leaving the file."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from cgfem.errors import InputError
from cgfem.io.drawing import limits
from cgfem.io.text import PADDING, decode

_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w-]+)", re.IGNORECASE)
_ALIASES = {"windows-874": "cp874", "windows-31j": "cp932"}  # older Pythons lack these names
SHAPES = {"path", "line", "polyline", "polygon", "rect", "circle", "ellipse"}

_MAX_VALUE = 1_000_000  # characters, in these attributes
_PARSED = ("style", "class", "transform", "transform-origin", "viewBox", "stroke-dasharray")
# Coordinates are counted before any is converted, so that an endless polyline is refused early.
_WORD = re.compile(r"\d++\.?\d*+|\.\d++|[a-zA-Z]")
_LONG_SHAPE = re.compile(r"""\s(points|d)=["']([^"'<>]{1000000,}+)""")
_WORDS_TO_A_CURVE = {"points": 4, "d": 16}  # at most, with a move before each curve


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str]  # style sheets and the style attribute are folded in
    children: list["Element"] = field(default_factory=list)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, "").strip() or default

    @property
    def place(self) -> str:
        return f"the <{self.tag}> on line {self.line}"


def read_document(data: bytes) -> tuple[list[Element], list[str]]:
    """All elements in the file's order, which starts with the <svg>, and the style sheets."""
    page = declared[1].decode().lower() if (declared := _ENCODING.match(data)) else ""
    text = decode(data, _ALIASES.get(page, page)).strip(PADDING)
    for long in _LONG_SHAPE.finditer(text):  # expat takes quadratic time over one long value
        limits.check_curves(_fewest_curves(long[1], text, *long.span(2)))
    builder = _Builder(text)
    try:
        builder.parser.Parse(text, True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"it is not valid XML ({error}). Export the drawing again.") from None
    if builder.elements[0].tag != "svg":
        raise InputError("it is XML, but not SVG. Export the drawing again.")
    return builder.elements, ["".join(sheet) for sheet in builder.sheets.values()]


def _fewest_curves(attribute: str, text: str, start: int, end: int) -> int:
    each = _WORDS_TO_A_CURVE[attribute]
    return limits.counted(_WORD.finditer(text, start, end), each * (limits.MAX_CURVES + 1)) // each


class _Builder:
    def __init__(self, text: str) -> None:
        self.elements: list[Element] = []
        self.open: list[Element] = []
        self.sheets: dict[Element, list[str]] = {}
        self.curves = 0
        self.references = text.count("&")
        self.parser = expat.ParserCreate()  # no namespaces: exporters forget to declare them
        self.parser.specified_attributes = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = lambda _: self.open.pop()
        self.parser.CharacterDataHandler = self.characters
        self.parser.EntityDeclHandler = self.entity

    def start(self, name: str, attributes: dict[str, str]) -> None:
        limits.check_nesting(len(self.open))
        limits.check_entities(len(self.elements))
        element = Element(name.rpartition(":")[2], self.parser.CurrentLineNumber, attributes)
        self.check_size(element)
        if self.open:
            self.open[-1].children.append(element)
        self.open.append(element)
        self.elements.append(element)

    def check_size(self, element: Element) -> None:
        for name, value in element.attributes.items():
            if name in _WORDS_TO_A_CURVE and element.tag in SHAPES:
                self.curves += _fewest_curves(name, value, 0, len(value))
                limits.check_curves(self.curves)
            elif name in _PARSED and len(value) > _MAX_VALUE:
                raise InputError(
                    f"the {name} of {element.place} is longer than the limit of {_MAX_VALUE:,} "
                    "characters. Save the drawing as plain SVG."
                )

    def characters(self, text: str) -> None:
        if self.open[-1].tag == "style" and self.open[-1].get("media").lower() != "print":
            self.sheets.setdefault(self.open[-1], []).append(text)

    def entity(self, name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        """Illustrator abbreviates styles with plain entities. No drawing needs more than that."""
        if value is None:
            fault = "refers to another file, which is never opened"
        elif is_parameter or "&" in value or len(value) * self.references > limits.MAX_BYTES:
            fault = "could expand beyond the limit on a file's size"
        else:
            return
        raise InputError(f"the XML entity {name[:40]} {fault}. Save the drawing as plain SVG.")
