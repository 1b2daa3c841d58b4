"""Which elements of an SVG file make the part, and where on the page they are.

svgelements parses paths and transforms. Its document reader is not used: it expands `use`
without a limit, skips damaged shapes in silence, and rounds the millimetre.
"""

import re
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.plane.monotone import monotone
from cgfem.io.drawing import limits
from cgfem.io.drawing.colours import BLACK, css_colour
from cgfem.io.drawing.sketch import IDENTITY, Group, Pen, Sieve, Sketch, affine
from cgfem.io.drawing.svg import lengths
from cgfem.io.drawing.svg.document import SHAPES, Element, read_document
from cgfem.io.drawing.svg.shapes import pieces_of
from cgfem.io.drawing.svg.styles import fold_styles
from cgfem.io.drawing.units import USER_UNITS

_CURVE = f"<(?:{'|'.join(SHAPES)})\\s".encode()
_CONTAINERS = {"g", "a", "switch", "svg", "use"}
_CALLED = {
    "text": "text",
    "flowRoot": "text",
    "image": "images",
    "foreignObject": "foreign objects",
}
_RENDERED = SHAPES | _CONTAINERS | set(_CALLED)
_DEFAULT_PAGE = 300 + 150j


class _Inherited(NamedTuple):
    """What an element takes from the elements around it."""

    viewport: complex
    layers: tuple[str, ...] = ()
    undisplayed: bool = False
    visibility: str = "visible"
    fill: str = ""
    stroke: str = "none"
    dashes: str = "none"
    fill_opacity: str = "1"
    stroke_opacity: str = "1"
    color: str = "black"


def read_svg(data: bytes, sieve: Sieve) -> Sketch:
    limits.check_curves_at_a_glance(data, _CURVE)
    elements, sheets = read_document(data)
    fold_styles(elements, sheets)
    if any("@import" in sheet for sheet in sheets):
        sieve.remarks.add("Style sheets in other files are ignored.")
    page = elements[0]
    matrix, viewport, units = _page(page)
    walker = _Walker(elements, sieve)
    root = Group()
    look = walker.look(page, _Inherited(viewport))
    for child in page.children:
        walker.visit(root, child, look, (page,))
    scale = 1.0 if units == USER_UNITS else float(np.hypot(*matrix[:2, 0]))
    return Sketch(root, affine(y_axis=-1j) @ matrix, units, scale=scale)


def _page(page: Element) -> tuple[Floats, complex, str]:
    """The matrix from user units to the drawing's units, the page in user units, and the units."""
    box = lengths.view_box(page)
    whole = box[1] if box else _DEFAULT_PAGE
    size = lengths.point(page, "width", "height", whole, "100%")
    wide, high = lengths.is_physical(page, "width"), lengths.is_physical(page, "height")
    transform = lengths.transform_of(page, lambda: (0j, size))
    if not (wide or high):
        return transform, whole if box else size, USER_UNITS
    if box and not (wide and high):
        size = whole * (size.real / whole.real if wide else size.imag / whole.imag)
    if box and min(size.real, size.imag) <= 0:
        raise InputError("its page has no size. Correct the width and height of the <svg>.")
    matrix, viewport = lengths.fitted(page, size)
    to_mm = affine(0, lengths.MM_PER_PIXEL, 1j * lengths.MM_PER_PIXEL)
    return to_mm @ transform @ matrix, viewport, "mm"


class _Walker:
    def __init__(self, elements: list[Element], sieve: Sieve) -> None:
        self.by_id, self.sieve = {e.get("id"): e for e in reversed(elements)}, sieve
        self.layer_names = _layer_names(elements)
        self.bare = _is_bare(elements[0])
        self.groups: dict[tuple[Element, _Inherited], Group] = {}

    def look(self, element: Element, parent: _Inherited) -> _Inherited:
        def own(name: str, inherited: str) -> str:
            value = element.get(name, "inherit").lower()
            return inherited if value == "inherit" else value

        layer = self.layer_names.get(element)
        undisplayed = parent.undisplayed or own("display", "") == "none"
        undisplayed |= _is_zero(own("opacity", "1")) or not _applies(element)
        visibility = own("visibility", parent.visibility)
        if layer and self.sieve.picks(layer):
            undisplayed, visibility = False, "visible"
        if own("clip-path", "none") != "none" or own("mask", "none") != "none":
            self.sieve.remarks.add("Clipping and masks are ignored: the curves are read whole.")
        return _Inherited(
            parent.viewport,
            (*parent.layers, layer) if layer else parent.layers,
            undisplayed,
            visibility,
            own("fill", parent.fill),
            own("stroke", parent.stroke),
            own("stroke-dasharray", parent.dashes),
            own("fill-opacity", parent.fill_opacity),
            own("stroke-opacity", parent.stroke_opacity),
            own("color", parent.color),
        )

    def visit(
        self, group: Group, element: Element, parent: _Inherited, inside: tuple[Element, ...]
    ) -> None:
        self.sieve.count_entities()
        if element.tag in SHAPES:
            self.draw(group, element, self.look(element, parent))
        elif element.tag in _CALLED:
            self.sieve.leave_out(_CALLED[element.tag])
        elif element.tag in _CONTAINERS or (element.tag == "symbol" and inside[-1].tag == "use"):
            self.place(group, element, self.look(element, parent), inside)

    def draw(self, group: Group, shape: Element, look: _Inherited) -> None:
        names = look.layers or ("0",)
        layer = [self.sieve.offer(name) for name in names][-1]
        fill = _paint(look.fill, look.fill_opacity, look.color)
        stroke = _paint(look.stroke, look.stroke_opacity, look.color)
        filled = stroke is None and fill is not None and look.fill != ""
        colour = next(each for each in (stroke, fill, BLACK) if each is not None)
        flaw = self.flaw(shape, look, painted=fill is not None or stroke is not None)
        pen = self.sieve.admit(Pen(layer, colour, filled), any(map(self.sieve.picks, names)), flaw)
        if pen is not None:
            outline = Group()
            outline.draw(pieces := pieces_of(shape, look.viewport, filled), pen)
            group.draw(pieces, pen, self.transform(shape, look, outline))

    def transform(self, element: Element, look: _Inherited, content: Group) -> Floats:
        def box() -> tuple[complex, complex]:
            if element.get("transform-box", "view-box") == "view-box" or not content.count:
                return 0j, look.viewport
            self.sieve.count_entities(content.count)
            ends = monotone(content.flattened()[0])[0].controls[:, [0, -1], :2].reshape(-1, 2)
            return complex(*ends.min(axis=0)), complex(*np.ptp(ends, axis=0))

        return lengths.transform_of(element, box)

    def flaw(self, shape: Element, look: _Inherited, painted: bool) -> str | None:
        unpainted = not (painted or self.bare)
        if look.undisplayed or look.visibility in ("hidden", "collapse") or unpainted:
            return "hidden"
        if shape.tag == "rect" and shape.get("width") == shape.get("height") == "100%":
            return "background"
        dashes = [bool(dash.strip("0.")) for dash in re.findall(r"[\d.]+", look.dashes)]
        if look.stroke != "none" and any((2 * dashes)[1::2]):  # every second length is a blank
            return "centre or dashed"
        return None

    def place(
        self, group: Group, element: Element, look: _Inherited, inside: tuple[Element, ...]
    ) -> None:
        if element in inside:
            raise InputError(f"{element.place} contains itself. Remove {inside[-1].place}.")
        limits.check_nesting(len(inside))
        matrix: Floats = IDENTITY
        inner = look
        if element.tag in ("use", "svg", "symbol"):
            matrix = affine(lengths.point(element, "x", "y", look.viewport))
        if element.tag in ("svg", "symbol"):
            # A use's width and its height each override the element's own.
            user = inside[-1] if inside[-1].tag == "use" else element
            width, height = (
                lengths.length(
                    element if user.get(name, "auto") == "auto" else user, name, whole, "100%"
                )
                for name, whole in (("width", look.viewport.real), ("height", look.viewport.imag))
            )
            fit, viewport = lengths.fitted(element, complex(width, height))
            matrix, inner = matrix @ fit, look._replace(viewport=viewport)
        if (element, inner) not in self.groups:
            content = Group()
            for child in self.children(element):
                self.visit(content, child, inner, (*inside, element))
            self.groups[element, inner] = content
        content, placed = self.groups[element, inner], Group()
        placed.place(content, matrix)
        group.place(content, self.transform(element, look, placed) @ matrix)

    def children(self, element: Element) -> list[Element]:
        if element.tag == "switch":  # it shows the first child that can be shown
            return [c for c in element.children if c.tag in _RENDERED and _applies(c)][:1]
        if element.tag != "use":
            return element.children
        links = [name for name in element.attributes if name.endswith(":href")]
        link = element.get("href") or element.get(links[0] if links else "")
        if link.startswith("#") and link[1:] in self.by_id:
            return [self.by_id[link[1:]]]
        self.sieve.leave_out(f"{'undefined' if link[:1] == '#' else 'external'} use of {link[:60]}")
        return []


def _applies(element: Element) -> bool:
    """Whether its conditions hold for a reader in English that has no extensions."""
    languages = element.attributes.get("systemLanguage", "en").lower().split(",")
    in_english = any(language.strip().partition("-")[0] == "en" for language in languages)
    return in_english and not element.get("requiredExtensions")


def _is_zero(opacity: str) -> bool:
    return re.fullmatch(r"(-[\d.]++|\+?[0.]++)(e[-+]?\d++)?%?", opacity) is not None


def _paint(paint: str, opacity: str, current: str) -> int | None:
    """The colour that shows, if any. A gradient or a pattern counts as black."""
    if paint == "none" or _is_zero(opacity):
        return None
    colour, alpha = css_colour(current if paint == "currentcolor" else paint) or (BLACK, 1)
    return colour if alpha else None


def _layer_names(elements: list[Element]) -> dict[Element, str]:
    """Inkscape marks its layers. Other programs write theirs as the outermost named groups."""
    layers = [e for e in elements if e.get("inkscape:groupmode") == "layer"]
    layers = layers or [e for e in elements[0].children if e.tag == "g"]
    return {e: e.get("inkscape:label") or e.get("data-name") or e.get("id") for e in layers}


def _is_bare(element: Element, fill: str = "black", stroke: str = "none") -> bool:
    """Whether no shape has any paint. In a file of bare geometry, none counts as hidden."""
    fill, stroke = element.get("fill", fill), element.get("stroke", stroke)
    if element.tag in SHAPES or element.tag == "use":
        return fill == stroke == "none"
    shown = (child for child in element.children if child.tag in _RENDERED)
    return all(_is_bare(child, fill, stroke) for child in shown)
