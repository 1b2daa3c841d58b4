"""What the two formats share: nested groups of curves, layers, and a tally of what is left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.plane.bezier import Beziers
from cgfem.io.drawing import limits
from cgfem.io.drawing.arcs import Piece
from cgfem.io.drawing.colours import colour_name, colours_meant
from cgfem.io.drawing.pieces import Pieces
from cgfem.values import LARGEST, brief, suggestion

IDENTITY = np.eye(4)


def affine(origin: complex = 0, x_axis: complex = 1, y_axis: complex = 1j) -> Floats:
    """The matrix that takes (x, y, z, 1) to origin + x x_axis + y y_axis, at the same z."""
    columns = x_axis, y_axis, 0, origin
    return np.array([[z.real for z in columns], [z.imag for z in columns], *IDENTITY[2:]], float)


def frame(origin: ArrayLike, *axes: ArrayLike) -> Floats:
    """The matrix that takes (x, y, z, 1) to a place in space. An axis left out is zero."""
    matrix = np.zeros((4, 4))
    matrix[:3, : len(axes)], matrix[:3, 3], matrix[3, 3] = np.array(axes).T, origin, 1
    return matrix


class Pen(NamedTuple):
    """What a curve was drawn with."""

    layer: str
    colour: int
    filled: bool = False  # it outlines an area of paint, and has no stroke


@dataclass(eq=False)
class Group:
    """A block or an SVG group. Its copies are counted as it grows, and made only at the end."""

    strokes: list[tuple[list[Piece], int, Floats]] = field(default_factory=list)
    children: list[tuple["Group", Floats]] = field(default_factory=list)
    count: int = 0
    depth: int = 0

    def draw(self, pieces: list[Piece], pen: int, matrix: Floats = IDENTITY) -> None:
        self.count += len(pieces)
        limits.check_curves(self.count)
        self.strokes.append((pieces, pen, matrix))

    def place(self, child: "Group", matrix: Floats) -> None:
        if child.count:
            self.count += child.count
            self.depth = max(self.depth, child.depth + 1)
            limits.check_curves(self.count)
            limits.check_nesting(self.depth)
            self.children.append((child, matrix))

    def flattened(self, matrix: Floats = IDENTITY) -> tuple[Pieces, Floats]:
        """Every copy as seen from above, and the z of each control point."""
        drawn: list[Piece] = []
        pens: list[int] = []
        matrices: list[Floats] = []
        waiting = [(self, matrix)]
        while waiting:
            group, outer = waiting.pop()
            waiting += [(child, outer @ inner) for child, inner in group.children]
            for pieces, pen, inner in group.strokes:
                drawn += pieces
                pens += [pen] * len(pieces)
                matrices += [outer if inner is IDENTITY else outer @ inner] * len(pieces)
        local, stack = Beziers.of([np.asarray(piece) for piece in drawn]), np.array(matrices)
        controls = local.controls
        placed = controls[..., :2] @ stack[:, :3, :2].mT + stack[:, None, :3, 3]
        controls[..., :2] = placed[..., :2]
        if not ((np.abs(controls) <= LARGEST).all() and (np.abs(placed) <= LARGEST).all()):
            raise InputError(f"it has coordinates beyond ±{LARGEST:g}. Check its scale factors.")
        return Pieces(controls, local.degree, np.array(pens)), placed[..., 2]


class Sieve:
    """Decides which curves are read, and remembers what it saw for the user's sake."""

    def __init__(self, layers: Sequence[str] = (), colors: Sequence[str | int] = ()) -> None:
        self._picked = {name.strip().casefold(): name for name in layers}
        self._colours = {word: colours_meant(word) for word in colors}
        self._colours_seen: set[int] = set()
        self._pens: dict[Pen, int] = {}
        self._index: dict[str, int] = {}
        self._left_out: Counter[str] = Counter()
        self._entities = 0
        self.layers: list[str] = []
        self.remarks: set[str] = set()
        self.stated_units = ""  # the file's, unless the user said what it is drawn in

    @property
    def pens(self) -> list[Pen]:
        """Those of the curves that were read."""
        return list(self._pens)

    def count_entities(self, count: int = 1) -> None:
        self._entities += count
        limits.check_entities(self._entities)

    def picks(self, layer: str) -> bool:
        """Whether the user named this layer."""
        return layer.casefold() in self._picked

    def offer(self, layer: str) -> str:
        """Note that a layer holds curves, and give its name as it was first spelt."""
        index = self._index.setdefault(layer.casefold(), len(self.layers))
        if index == len(self.layers):
            self.layers.append(layer)
        return self.layers[index]

    def admit(self, pen: Pen, picked: bool, flaw: str | None) -> int | None:
        """The number of a curve's pen, if it is to be read. A flaw, such as "hidden", bars it."""
        if self._picked and not picked:
            self.leave_out(f"curves on layer {pen.layer}")
        elif flaw:
            self.leave_out(f"{flaw} curves on layer {pen.layer}")
        else:
            self._colours_seen.add(pen.colour)
            if not self._colours or any(pen.colour in meant for meant in self._colours.values()):
                return self._pens.setdefault(pen, len(self._pens))
            self.leave_out(f"{colour_name(pen.colour)} curves")
        return None

    def leave_out(self, what: str, count: int = 1) -> None:
        self._left_out[what] += count

    def check_picks(self) -> None:
        for key, name in self._picked.items():
            if key not in self._index:
                hint = suggestion(name, self.layers)
                hint = f" {hint}" if hint.endswith("?") else ""
                raise InputError(f"no curves are on a layer {brief(name)}.{hint}")
        for word, meant in self._colours.items():
            if not meant & self._colours_seen:
                present = _listed([colour_name(colour) for colour in self._colours_seen])
                raise InputError(f"no curves have the colour {word}. Its colours: {present}.")

    def layers_on_offer(self) -> str:
        return f" Layers with curves: {_listed(self.layers)}." if self.layers else ""

    def warnings(self) -> list[str]:
        tally = [f"{what} ({count})" for what, count in self._left_out.items()]
        return [f"Left out: {_listed(tally)}."] * bool(tally) + sorted(self.remarks)


def _listed(names: list[str], most: int = 40) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(sorted(names, key=str.casefold)[:most]) + more


@dataclass(frozen=True, eq=False)
class Sketch:
    """A drawing as its file has it."""

    root: Group
    matrix: Floats  # from the file's coordinates to `units`, with y upward
    units: str
    tilted: str = ""  # the place of a curve that cannot be read as seen from above
    scale: float = 1.0  # how long 1 of the file's coordinates is, in `units`
