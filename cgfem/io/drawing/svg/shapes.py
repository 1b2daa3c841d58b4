"""The exact curves of SVG's paths and basic shapes."""

import cmath
import math
from itertools import pairwise
from typing import Any, NamedTuple

from cgfem.errors import InputError
from cgfem.io.drawing import limits
from cgfem.io.drawing.arcs import Piece, arc_over_chord, bezier, on_axes, whole_ellipse
from cgfem.io.drawing.svg.document import Element
from cgfem.io.drawing.svg.lengths import length, numbers, point, unreadable, without_bare_points


def pieces_of(element: Element, viewport: complex, filled: bool) -> list[Piece]:
    """The outline of a shape. A fill closes what the shape leaves open."""
    match element.tag:
        case "path":
            return _path(element, filled)
        case "line":
            return [
                bezier(point(element, "x1", "y1", viewport), point(element, "x2", "y2", viewport))
            ]
        case "polyline" | "polygon":
            return _polyline(element, closed=filled or element.tag == "polygon")
        case "rect":
            return _rectangle(element, viewport)
        case "circle":
            rx = ry = length(element, "r", abs(viewport) / math.sqrt(2))
        case _:
            rx, ry = _radii(element, viewport)
    return whole_ellipse(point(element, "cx", "cy", viewport), rx, 1j * ry)


def _radii(element: Element, viewport: complex) -> tuple[float, float]:
    """A radius that is not given equals the other one."""
    radii = point(element, "rx", "ry", viewport)
    rx = radii.imag if element.get("rx", "auto") == "auto" else radii.real
    ry = radii.real if element.get("ry", "auto") == "auto" else radii.imag
    return abs(rx), abs(ry)


def _polyline(element: Element, closed: bool) -> list[Piece]:
    coordinates = numbers(element, "points")
    if len(coordinates) % 2:
        raise InputError(f"{element.place} has an x with no y among its points. Correct it.")
    points = list(map(complex, coordinates[0::2], coordinates[1::2]))
    limits.check_curves(len(points) - 1)
    if closed and len(points) > 2 and points[0] != points[-1]:
        points.append(points[0])
    return [bezier(start, end) for start, end in pairwise(points)]


def _rectangle(element: Element, viewport: complex) -> list[Piece]:
    low, size = point(element, "x", "y", viewport), point(element, "width", "height", viewport)
    if size.real < 0 or size.imag < 0:
        raise unreadable(element, "width" if size.real < 0 else "height")
    if not (size.real and size.imag):
        return [bezier(low, low)]
    rx, ry = _radii(element, viewport)
    rx, ry = (min(rx, size.real / 2), min(ry, size.imag / 2)) if rx and ry else (0, 0)
    corners = [low, low + size.real, low + size, low + 1j * size.imag, low]
    setbacks = [rx, 1j * ry, -rx, -1j * ry, rx]
    pieces = []
    for (start, end), (along, onward) in zip(pairwise(corners), pairwise(setbacks), strict=True):
        if abs(end - start) > 2 * abs(along) * (1 + 1e-12):
            pieces.append(bezier(start + along, end - along))
        if rx:
            pieces += arc_over_chord(end - along, end + onward, math.pi / 2, rx, 1j * ry)
    return pieces


def _path(element: Element, filled: bool) -> list[Piece]:
    from svgelements import SVGLexicalParser

    data = without_bare_points(element.get("d").removeprefix("none"))
    lexer, pen = SVGLexicalParser(), _Pen(filled)
    try:
        lexer.parse(pen, data)
        if lexer.pos == len(data):  # it stops without a word at what it cannot read
            pen.lift()
            return pen.pieces
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError):
        pass
    raise unreadable(element, "d", near=data[max(lexer.pos - 20, 0) : lexer.pos + 20])


class _Point(NamedTuple):
    x: float
    y: float


XY = tuple[float, float]


class _Pen:
    """Takes the commands of a path from svgelements' parser, which has made points absolute."""

    def __init__(self, filled: bool) -> None:
        self.filled = filled
        self.pieces: list[Piece] = []
        self.first = self.here = 0j
        self.commands = 0  # since the pen was put down
        self.handles: dict[int, complex] = {}  # by degree: where a smooth curve would head

    @property
    def current_point(self) -> _Point:
        return _Point(self.here.real, self.here.imag)

    def start(self) -> None:
        """The parser calls this first."""

    def lift(self) -> None:
        if self.filled and self.commands > 1:
            self.closed()

    def move(self, to: XY, **_: Any) -> None:
        self.lift()
        self.first = self.here = complex(*to)
        self.commands, self.handles = 0, {}

    def closed(self, **_: Any) -> None:
        # Relative steps add up to the start only within round-off.
        if abs(self.here - self.first) > 1e-13 * abs(self.first):
            self._curve(self.first)
        self.here, self.commands, self.handles = self.first, 0, {}

    def line(self, to: XY, **_: Any) -> None:
        self._curve(complex(*to))

    def horizontal(self, x: float, relative: bool) -> None:
        self._curve(complex(x + relative * self.here.real, self.here.imag))

    def vertical(self, y: float, relative: bool) -> None:
        self._curve(complex(self.here.real, y + relative * self.here.imag))

    def quad(self, *points: XY, **_: Any) -> None:
        self._curve(*(complex(*xy) for xy in points))

    cubic = quad

    def smooth_quad(self, *points: XY, **_: Any) -> None:
        handle = self.handles.get(len(points) + 1, self.here)
        self._curve(handle, *(complex(*xy) for xy in points))

    smooth_cubic = smooth_quad

    def arc(
        self, rx: float, ry: float, degrees: float, large: bool, positive: bool, to: XY, **_: Any
    ) -> None:
        end = complex(*to)
        if not (rx and ry):
            self._curve(end)
            return
        turn = cmath.rect(1, math.radians(degrees))
        major, minor = abs(rx) * turn, 1j * abs(ry) * turn
        # Radii that are too small grow until half an ellipse spans the chord.
        sine = abs(on_axes(end - self.here, major, minor)) / 2
        sweep = 2 * math.asin(sine) if sine < 1 - 1e-12 else math.pi
        sweep = (math.tau - sweep if large else sweep) * (1 if positive else -1)
        self._draw(arc_over_chord(self.here, end, sweep, major, minor), end)

    def _curve(self, *points: complex) -> None:
        self._draw([bezier(self.here, *points)], points[-1])
        if len(points) > 1:
            self.handles = {len(points): 2 * points[-1] - points[-2]}

    def _draw(self, pieces: list[Piece], end: complex) -> None:
        self.pieces += pieces
        limits.check_curves(len(self.pieces))
        self.here, self.commands, self.handles = end, self.commands + 1, {}
