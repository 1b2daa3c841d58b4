"""Diagrams as SVG, to stand in a page. Lengths are in points, and y runs down.

Text shrinks with its picture, so each diagram is laid out twice: wide, and narrow for a phone or
half a printed page. page.css shows one of the two, at a scale that keeps the text 7 pt or 10 px.
"""

import base64
import hashlib
import textwrap
import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from cgfem.arrays import Floats
from cgfem.report.draw.colours import INK, MUTED, RULE
from cgfem.report.draw.diagram import (
    LARGE,
    MEDIUM,
    SMALL,
    Area,
    Diagram,
    Dot,
    Label,
    Lines,
    Mark,
    Panel,
    Rendering,
    Shading,
    joined,
)
from cgfem.report.draw.labels import half_size, label_offsets
from cgfem.report.draw.raster import jpeg, lines_png, png, shaded_png

_PIXELS = 200 / 72  # to the point: sharp on paper
_MOST_POINTS = 100_000  # thin lines with more are smaller and quicker as pixels
_THIN = 1.5  # pixels
_TICK, _GAP, _BAR = 3.5, 10.0, 11.0
_MARGINS = np.array([45.0, 30.0])  # of a panel's room, for the numbers and names round its axes
_WIDE, _NARROW = 540.0, 236.0  # the most for a row: across A4, and across 296 px
_TALLEST, _NARROW_CHART = 310.0, 150.0  # of a panel
_LEAST = 40.0  # of a panel's axes, however much room its text takes
_LABEL_LETTERS = 32  # in a line
_MOST_CIRCLES = 200  # more dots are one path
_ANCHORS = {0.0: "start", 0.5: "middle", 1.0: "end"}


def svg_of(diagram: Diagram) -> Markup:
    """An element of the class "wide" for each row, then a "narrow" one for each panel.

    Each is cropped to what it shows. The axes of a column line up on the left, and of a row on top.
    """
    widths = 72 * np.array(diagram.widths, float)
    widths *= min(_WIDE / widths.sum(), 1)
    height = min(72 * diagram.height, _TALLEST)
    rows = [
        [_fitted(panel, width, height) for panel, width in zip(row, widths, strict=False)]
        for row in diagram.rows
    ]
    wide = [[(each, each.marks()) for each in row] for row in rows]
    narrow = []
    for first, marks in (pair for row in wide for pair in row):
        if first.panel.true_to_shape:  # its marks are heavy, and need only be scaled
            again = _fitted(first.panel, _NARROW, min(height, _NARROW))
            scale = f"scale({again.width / first.width:.4f})"
            narrow.append([(again, _tag("use", href=f"#{_name(marks)}", transform=scale))])
        else:
            again = _fitted(first.panel, _NARROW, min(height, _NARROW_CHART))
            narrow.append([(again, again.marks())])
    return Markup(_in_rows(wide, "wide") + "".join(_in_rows([row], "narrow") for row in narrow))


def _fitted(panel: Panel, width: float, height: float) -> "_Drawn":
    """With axes so small that their numbers and labels fit the width too."""
    room = np.array([width - _GAP, height])
    for _ in range(4):
        drawn = _Drawn(panel, room, width - _GAP)
        excess = drawn.extent[2] - drawn.extent[0] + _GAP - width
        if excess <= 0:
            break
        room[0] = drawn.width + drawn.margins[0] - excess - 1
    return drawn


def _name(marks: str) -> str:
    return "m" + hashlib.blake2b(marks.encode(), digest_size=6).hexdigest()


def _in_rows(rows: list[list[tuple["_Drawn", str]]], kind: str) -> str:
    """Each panel comes with its marks."""
    extents = np.zeros((len(rows), max(map(len, rows)), 4))
    for i, row in enumerate(rows):
        extents[i, : len(row)] = [each.extent for each, _ in row]
    xs, width = _in_turn(extents[..., 0].min(axis=0), extents[..., 2].max(axis=0))
    pictures = []
    for row, top, bottom in zip(rows, extents[..., 1].min(1), extents[..., 3].max(1), strict=True):
        panels = "".join(
            _tag("g", each.with_marks(marks), transform=f"translate({x:.1f} {_GAP / 2 - top:.1f})")
            for (each, marks), x in zip(row, xs, strict=False)
        )
        box = f"0 0 {width:.1f} {bottom - top + _GAP:.1f}"
        style = {"class": kind, "style": f"--width: {width:.1f}", "stroke_linejoin": "round"}
        pictures.append(_tag("svg", panels, viewBox=box, **style))
    return "".join(pictures)


def _in_turn(starts: Floats, ends: Floats) -> tuple[Floats, float]:
    """The origins of things that reach from `starts` to `ends` about them, and the whole length."""
    reached = np.cumsum(ends - starts + _GAP)
    return reached - ends - _GAP / 2, float(reached[-1])


class _Drawn:
    """A panel's elements, with the origin at the top left of its axes, and the box round them."""

    def __init__(self, panel: Panel, room: Floats, widest: float) -> None:
        """Its title and its legend wrap, so as to keep it within `widest`."""
        labels = [replace(each, text=_wrapped(each.text, _LABEL_LETTERS)) for each in panel.labels]
        self.panel = panel
        coloured = (mark for mark in panel.marks if isinstance(mark, Shading | Rendering))
        shading = next((mark for mark in coloured if mark.has_bar), None)
        self.margins = _MARGINS * (not panel.bare) + (50 * bool(shading), 0)
        self.size = np.maximum(room - self.margins, _LEAST)
        if panel.true_to_shape:
            spans = np.array([axis.high - axis.low for axis in (panel.x, panel.y)])
            self.size = spans * (self.size / spans).min()
        self.width, self.height = self.size.tolist()
        self.parts: list[str] = []
        self.extent = np.array([0, 0, *self.size])

        if not panel.bare:
            self._axes()
        self.behind = len(self.parts)
        self.reach = widest + self.extent[0]  # to the right of the origin
        if shading:
            self._colour_bar(shading)
        self._legend()
        self._text(panel.notice, self.width / 2, self.height / 2, LARGE, MUTED)
        for label, offset in label_offsets(replace(panel, labels=labels), self.size):
            self._label(label, offset * (1, -1))
        top = min(self.extent[1] - 6, -10)
        for row, line in enumerate(reversed(_lines(panel.title, LARGE, self.reach))):
            self._text(line, 0, top - 1.2 * LARGE * row, LARGE, INK, 0)

    def marks(self) -> str:
        return "".join(map(self._mark, sorted(self.panel.marks, key=lambda mark: mark.layer)))

    def with_marks(self, marks: str) -> str:
        """The inner svg clips them."""
        named = _tag("g", marks, id=_name(marks))
        clipped = _tag("svg", named, width=self.width, height=self.height)
        return "".join([*self.parts[: self.behind], clipped, *self.parts[self.behind :]])

    def _places(self, points: Floats) -> Floats:
        return self.panel.shares(points) * self.size * (1, -1) + (0, self.height)

    def _include(self, *box: float) -> None:
        self.extent = np.append(
            np.minimum(self.extent[:2], box[:2]), np.maximum(self.extent[2:], box[2:])
        )

    def _text(
        self, text: str, x: float, y: float, size: int, colour: str, anchor: float = 0.5
    ) -> None:
        """Centred on y, and with the share `anchor` of its length to the left of x."""
        if text:
            length = _length(text, size)
            self._include(
                x - anchor * length, y - size / 2, x + (1 - anchor) * length, y + size / 2
            )
            self.parts.append(_lettered(text, size, colour, anchor, x=x, y=y + 0.35 * size))

    def _rule(self, path: str, colour: str = RULE, width: float = 0.8) -> None:
        self.parts.append(_tag("path", d=path, fill="none", stroke=colour, stroke_width=width))

    def _axes(self) -> None:
        x, y, grid = self.panel.x, self.panel.y, self.panel.grid
        self._rule(f"M0 0V{self.height:.1f}H{self.width:.1f}")
        longest = max((_length(text, SMALL) for text in x.ticks(8).values()), default=0)
        for value, text in x.ticks(_count(self.width, max(longest + 8, 24))).items():
            at = self.width * float(x.share(value))
            self._rule(f"M{at:.1f} {self.height:.1f}v{_TICK}")
            if grid:
                self._rule(f"M{at:.1f} 0V{self.height:.1f}", grid, 0.6)
            self._text(text, at, self.height + 11, SMALL, MUTED)
        ticks = y.ticks(_count(self.height, 15))
        for value, text in ticks.items():
            at = self.height * float(1 - y.share(value))
            self._rule(f"M0 {at:.1f}h{-_TICK}")
            if grid:
                self._rule(f"M0 {at:.1f}H{self.width:.1f}", grid, 0.6)
            self._text(text, -6, at, SMALL, MUTED, 1)
        for row, line in enumerate(_lines(x.name, MEDIUM, self.width + 20)):
            self._text(line, self.width / 2, self.height + 24 + 1.2 * MEDIUM * row, MEDIUM, MUTED)
        if y.name:
            left = -12 - max((_length(text, SMALL) for text in ticks.values()), default=0)
            turned = f"translate({left:.1f} {self.height / 2:.1f}) rotate(-90)"
            self.parts.append(_lettered(y.name, MEDIUM, MUTED, 0.5, transform=turned))
            self._include(left - MEDIUM, 0, 0, 0)

    def _mark(self, mark: Mark) -> str:
        if isinstance(mark, Dot):
            return _dot(self._places(mark.at), mark.diameter, mark.colour, mark.rim)
        if isinstance(mark, Area):
            path = _path(self._places(joined(mark.loops)), closed=True)
            return _tag(
                "path", d=path, fill=mark.colour, stroke=mark.rim, stroke_width=mark.rim_width
            )
        if isinstance(mark, Rendering):
            (left, bottom), (right, top) = self._places(mark.box)
            return _image(jpeg(mark.image), left, top, right - left, bottom - top, "jpeg")
        columns, rows = np.ceil(_PIXELS * self.size).astype(int).tolist()
        to_pixels = (columns, rows) / self.size
        if isinstance(mark, Shading):
            shares = mark.bar.share(np.clip(mark.values, mark.scale.low, mark.scale.high))
            places = self._places(mark.points) * to_pixels
            picture = shaded_png(places, mark.triangles, shares, mark.colours, (columns, rows))
        else:
            places, width = self._places(joined(mark.lines)), mark.width * _PIXELS
            if len(places) <= _MOST_POINTS or mark.dashes or width > _THIN:
                return _stroked(places, mark)
            picture = lines_png(places * to_pixels, width, mark.colour, (columns, rows))
        return _image(picture, 0, 0, self.width, self.height)

    def _colour_bar(self, shading: Shading | Rendering) -> None:
        """It ends in a point where the values go on beyond the colours."""
        scale, colours, left = shading.scale, shading.colours, self.width + _GAP
        assert scale
        length = max(self.height - 2 * _BAR, 60)
        top = (self.height - length) / 2
        steps = np.arange(len(colours))[::-1, None].astype(np.uint8)
        self.parts.append(_image(png(steps, colours), left, top, _BAR, length))
        for goes_on, y, way, colour in (
            (scale.most > scale.high, top + 0.2, -1, colours[-1]),
            (scale.least < scale.low, top + length - 0.2, 1, colours[0]),
        ):
            if goes_on:
                point = f"M{left:.1f} {y:.1f}h{_BAR}l{-_BAR / 2} {way * _BAR}z"
                self.parts.append(_tag("path", d=point, fill=f"#{colour.tobytes().hex()}"))
        self._include(left, top - _BAR, left + _BAR, top + length + _BAR)
        for value, text in shading.bar.ticks(_count(length, 12)).items():
            y = top + length * float(1 - shading.bar.share(value))
            self._rule(f"M{left + _BAR:.1f} {y:.1f}h{_TICK}")
            self._text(text, left + _BAR + 6, y, SMALL, INK, 0)

    def _legend(self) -> None:
        """In rows under the axes, where it covers nothing."""
        x, y = 0.0, self.extent[3] + 10
        for entry in self.panel.legend:
            length = 22 + _length(entry.name, SMALL)
            if x and x + length > self.reach:
                x, y = 0.0, y + 12
            self.parts.append(_stroked(np.array([[x, y], [x + 17, y]]), entry, dotted=False))
            if entry.dots:
                self.parts.append(_dot(np.array([x + 8.5, y]), entry.dots, entry.colour))
            for row, line in enumerate(_lines(entry.name, SMALL, self.reach - 22)):
                y += 10 * bool(row)
                self._text(line, x + 22, y, SMALL, INK, 0)
            x += length + _GAP

    def _label(self, label: Label, offset: Floats) -> None:
        anchor, half, lines = self._places(label.at), half_size(label), label.text.split("\n")
        half[0] = max(_length(line, SMALL) for line in lines) / 2 + 1
        centre = anchor + offset
        edge = centre - offset * min(1 / (np.abs(offset) / half).max(), 1)
        self._rule(_path(np.array([anchor, edge])), label.colour, 0.5)
        (x, y), (width, height) = centre - half, 2 * half
        self.parts.append(
            _tag("rect", x=x, y=y, width=width, height=height, rx=1.5, fill="white", opacity=0.85)
        )
        for row, line in enumerate(lines):
            y = centre[1] + 1.2 * SMALL * (row - (len(lines) - 1) / 2)
            self._text(line, centre[0], y, SMALL, label.colour)


def _count(length: float, spacing: float) -> int:
    return int(np.clip(length / spacing, 1, 9))


def _length(text: str, size: float) -> float:
    """On the generous side, since the reader's browser chooses the font."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" or letter in "MW" for letter in text)
    return size * (0.6 * len(text) + 0.4 * wide + 0.1 * sum(map(str.isupper, text)))


def _lines(text: str, size: float, width: float) -> list[str]:
    """The text, broken to fit the width."""
    length = _length(text, size)
    return (
        [text] if length <= width else textwrap.wrap(text, max(int(len(text) * width / length), 8))
    )


def _wrapped(text: str, letters: int) -> str:
    return "\n".join(textwrap.fill(line, letters) for line in text.split("\n"))


def _tag(name: str, content: str = "", **attributes: Any) -> str:
    """Neither `content` nor the attributes are escaped: users' text goes through `_lettered`."""
    listed = "".join(
        f' {key.replace("_", "-")}="{round(value, 2) if isinstance(value, float) else value}"'
        for key, value in attributes.items()
    )
    return f"<{name}{listed}>{content}</{name}>"


def _lettered(text: str, size: int, colour: str, anchor: float, **place: Any) -> str:
    style = {"font_size": size, "fill": colour, "text_anchor": _ANCHORS[anchor]}
    return _tag("text", str(escape(text)), **style, **place)


def _path(places: Floats, closed: bool = False) -> str:
    """A NaN lifts the pen."""
    drawn = np.isfinite(places.sum(axis=1))
    starts = drawn & ~np.append(False, drawn[:-1])
    moves = np.where(starts[drawn], "z" * closed + "M%.1f %.1f", " %.1f %.1f")
    path = "".join(moves.tolist()) % tuple(places[drawn].ravel().tolist())
    return path[1:] + "z" if closed and path else path


def _stroked(places: Floats, lines: Lines, dotted: bool = True) -> str:
    style: dict[str, Any] = {"stroke": lines.colour, "stroke_width": float(lines.width)}
    if lines.dashes:
        style["stroke_dasharray"] = " ".join(f"{lines.width * each:.2f}" for each in lines.dashes)
    if lines.round_ends:
        style["stroke_linecap"] = "round"
    dots = places[np.isfinite(places).all(axis=1)] if dotted and lines.dots else ()
    line = _tag("path", d=_path(places), fill="none", **style) if lines.width else ""
    if len(dots) <= _MOST_CIRCLES:
        return line + "".join(_dot(at, lines.dots, lines.colour) for at in dots)
    path = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in dots)
    style = {"stroke": lines.colour, "stroke_width": lines.dots + 1, "stroke_linecap": "round"}
    return line + _tag("path", d=path, **style)


def _dot(at: Floats, diameter: float, colour: str, rim: str = "") -> str:
    return _tag("circle", cx=at[0], cy=at[1], r=diameter / 2, fill=colour, stroke=rim or colour)


def _image(
    picture: bytes, x: float, y: float, width: float, height: float, kind: str = "png"
) -> str:
    source = f"data:image/{kind};base64," + base64.b64encode(picture).decode("ascii")
    return _tag(
        "image", x=x, y=y, width=width, height=height, preserveAspectRatio="none", href=source
    )
