"""A picture as plain data. svg.py draws it for the report, and on_axes.py with Matplotlib.

Places are in the data's own units, and widths and sizes in points, of which an inch has 72.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgfem.arrays import Floats, Ints, rows_of, starts_of
from cgfem.report.draw.colours import INK, RULE, Palette
from cgfem.report.draw.ticks import logarithmic_ticks, round_ticks
from cgfem.report.numbers import number

if TYPE_CHECKING:
    from cgfem.geometry.plane.boundary import Boundary
    from cgfem.report.fields import Scale

Polylines = Sequence[Floats] | Floats
Pixels = NDArray[np.uint8]  # (rows, columns, ...) from the top left
DASHED = 3.7, 1.6
SMALL, MEDIUM, LARGE = 8, 9, 10  # font sizes: of ticks and labels, of an axis's name, of a title


@dataclass(frozen=True, eq=False)
class Lines:
    """Polylines, which a NaN breaks."""

    lines: Polylines
    colour: str
    width: float
    _: KW_ONLY
    dashes: tuple[float, ...] = ()  # on and off in turn, in widths
    round_ends: bool = False
    dots: float = 0.0  # the diameter of a dot at each point
    name: str = ""  # in the legend
    layer: float = 2.0  # higher ones cover lower ones


@dataclass(frozen=True, eq=False)
class Area:
    """What the loops enclose. One that runs the other way round is a hole."""

    loops: Polylines
    colour: str
    _: KW_ONLY
    rim: str = "none"
    rim_width: float = 0.0
    layer: float = 1.0


@dataclass(frozen=True, eq=False)
class Dot:
    at: Floats
    colour: str
    rim: str
    diameter: float
    layer: float = 5.0


@dataclass(frozen=True, eq=False)
class Shading:
    """Triangles in colour, from values at their corners."""

    points: Floats
    triangles: Ints
    values: Floats
    scale: Scale
    colours: Palette
    _: KW_ONLY
    logarithmic: bool = False
    has_bar: bool = True
    layer: float = 1.0

    @property
    def bar(self) -> Axis:
        return Axis(self.scale.low, self.scale.high, logarithmic=self.logarithmic)


@dataclass(frozen=True, eq=False)
class Rendering:
    """A picture of a solid. With a `scale`, its colours have a bar."""

    image: Pixels  # (rows, columns, 3)
    box: Floats  # (2, 2): its lower left and upper right corners
    colours: Palette
    _: KW_ONLY
    scale: Scale | None = None
    logarithmic: bool = False
    layer: float = 1.0

    @property
    def has_bar(self) -> bool:
        return self.scale is not None

    @property
    def bar(self) -> Axis:
        assert self.scale
        return Axis(self.scale.low, self.scale.high, logarithmic=self.logarithmic)


Mark = Lines | Area | Dot | Shading | Rendering


@dataclass(frozen=True, eq=False)
class Label:
    text: str
    at: Floats
    direction: Floats | tuple[float, float] = (1, 1)  # where it would best lie, seen from `at`
    colour: str = INK
    clearance: float = 0.0  # a further distance from `at`, so as not to cover what is there


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    name: str = ""
    _: KW_ONLY
    logarithmic: bool = False
    whole_numbers: bool = False
    text: Callable[[float], str] | None = None  # of a tick

    def share(self, values: ArrayLike) -> Floats:
        """From 0 at the low end to 1 at the high end."""
        warp = np.log if self.logarithmic else np.asarray
        return np.asarray((warp(values) - warp(self.low)) / (warp(self.high) - warp(self.low)))

    def level(self, y: float) -> Floats:
        """A line from end to end of a horizontal axis, at the height `y`."""
        return np.array([[[self.low, y], [self.high, y]]])

    def ticks(self, most: int) -> dict[float, str]:
        """Round values, and their texts."""
        if self.logarithmic:
            values = logarithmic_ticks(self.low, self.high, most)
        else:
            values = round_ticks(self.low, self.high, most, self.whole_numbers)
        size = max(abs(self.low), abs(self.high))
        digits = 4 + int(np.log10(max(size / (self.high - self.low), 1)))
        text = self.text or (lambda value: number(value, digits=digits))
        return {value: text(value) for value in values.tolist()}


def axis_round(values: ArrayLike, name: str = "") -> Axis:
    """A little longer than the values' range."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    room = 0.05 * (high - low) or 0.05 * abs(high) or 1.0
    return Axis(low - room, high + room, name)


@dataclass(eq=False)
class Panel:
    """A pair of axes, and what is drawn between them."""

    x: Axis
    y: Axis
    marks: list[Mark]
    _: KW_ONLY
    title: str = ""
    true_to_shape: bool = False
    bare: bool = False  # it has no axes
    grid: str = ""  # its colour, if it has one
    notice: str = ""  # written in the middle
    labels: list[Label] = field(default_factory=list)  # earlier ones get room first
    part: Boundary | None = None  # labels keep out of its holes

    def shares(self, points: ArrayLike) -> Floats:
        """Of the width and the height, from the lower left corner."""
        x, y = np.asarray(points, float).T
        return np.stack([self.x.share(x), self.y.share(y)], axis=-1)

    @property
    def legend(self) -> list[Lines]:
        return [mark for mark in self.marks if isinstance(mark, Lines) and mark.name]


def framed(marks: list[Mark], points: Floats, margin: float = 0.04) -> Panel:
    """True to shape, around the points, with a margin that is a share of their diagonal."""
    low, high = points.min(axis=0), points.max(axis=0)
    room = margin * np.hypot(*(high - low))
    x, y = map(Axis, low - room, high + room)
    return Panel(x, y, marks, true_to_shape=True)


def chart(x: Axis, y: Axis, marks: list[Mark], title: str = "") -> Panel:
    return Panel(x, y, marks, title=title, grid=RULE)


@dataclass(frozen=True, eq=False)
class Diagram:
    """Rows of panels. Each has at most the width of its column and the height, in inches."""

    rows: list[list[Panel]]
    widths: Sequence[float]
    height: float


def alone(panel: Panel, width: float, height: float | None = None) -> Diagram:
    return Diagram([[panel]], [width], height or 0.95 * width)


def joined(lines: Polylines) -> Floats:
    """All the points, (n, 2), with a row of NaN after each polyline."""
    if not len(lines):
        return np.empty((0, 2))
    if isinstance(lines, np.ndarray):
        return np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    ends = np.cumsum([len(line) for line in lines])
    return np.insert(np.concatenate(lines).astype(float), ends, np.nan, axis=0)


def along(points: Floats) -> tuple[Floats, Floats]:
    """Places at most 1 apart on a line that NaNs break, and the length that each stands for."""
    steps = np.diff(points, axis=0)
    lengths = np.nan_to_num(np.hypot(*steps.T))
    counts = np.ceil(lengths).astype(int)
    starts = starts_of(counts)
    step = rows_of(starts)
    shares = (np.arange(len(step)) - starts[step] + 0.5) / counts[step]
    return points[step] + shares[:, None] * steps[step], lengths[step] / counts[step]
