"""Which layers and colours seem to hold engraving, construction or notes, and not the outline."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from cgfem.arrays import Flags, Floats, sums_by
from cgfem.geometry.graphs import components
from cgfem.io.drawing.colours import WHITE, colour_name
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.repair.layout import Layout
from cgfem.io.drawing.sketch import Pen

_NOT_CUT = re.compile(
    r"(?<![a-z])(engrav|grav|etch|scor|raster|text|label|logo|mark|note|annot|dim|const|guide|"
    r"hatch|fold|bend|cent(er|re)|axis|axes|title|template|no.?cut)",
    re.IGNORECASE,
)
_SHEET = re.compile("stock|sheet|border|frame|page|paper", re.IGNORECASE)


def _is_white_paint(pen: Pen) -> bool:
    """On a painted part that is a hole. Any other paint among strokes is engraving."""
    return pen.filled and pen.colour == WHITE


class Markings:
    """Which pens surely mark the part, which are unsure, and which are better left out."""

    def __init__(
        self, pens: Sequence[Pen], pieces: Pieces, is_stray: Flags, layout: Layout
    ) -> None:
        self.pens, self.layout = pens, layout
        self.pen = pieces.pen[layout.arrangement.curve]  # of each segment
        total = np.bincount(pieces.pen, pieces.lengths, len(pens))
        is_hole, is_round = ~layout.is_void[layout.host], layout.is_round & (layout.children == 0)
        drilled, cut = self._length(is_hole & is_round), self._length(is_hole & ~is_round)

        main, marks = self._main_and_marks()
        strays = np.bincount(pieces.pen, is_stray * pieces.lengths, len(pens))
        marks |= (strays > total / 2) & (drilled <= cut)
        marks |= self._cutting_across(main) > total / 2
        self.main = pens[main]
        self.marks = marks & [pen[:2] != self.main[:2] for pen in pens]

        same = np.array([pen.colour == self.main.colour or _is_white_paint(pen) for pen in pens])
        self.unsure = ~self.marks & ~same & (cut > 0)
        # Where the outline's colour draws no hole, other colours do, to have them cut first.
        has_own_holes = (drilled + cut)[same & ~self.marks].any()
        likely = self.marks | (self.unsure & (drilled == 0) & has_own_holes)
        likely |= self.unsure & (strays > total / 10) & (drilled <= cut)
        # A colour means the same on every layer.
        colour = np.unique([pen.colour for pen in pens], return_inverse=True)[1]
        mostly = np.bincount(colour, likely * total) > np.bincount(colour, total) / 2
        self.likely = likely | (mostly[colour] & ~same & (drilled <= cut))

    def _length(self, figures: Flags | Floats, edges: Flags | bool = True) -> Floats:
        """How much of these figures' edges each pen drew."""
        layout = self.layout
        weights = layout.edges.lengths * figures[layout.figure] * edges
        return sums_by(self.pen[layout.is_edge], weights, len(self.pens))

    def _main_and_marks(self) -> tuple[int, Flags]:
        """The pen of the large bodies' rims, and those that are marks by their name or paint."""
        layout = self.layout
        on_rim = layout.is_void[layout.sides].sum(axis=0) == 1
        rim = self._length(np.sqrt(np.abs(layout.silhouettes)), on_rim)
        marks = np.array([bool(_NOT_CUT.search(pen.layer)) for pen in self.pens])
        closed = self._length(np.ones(len(layout.host)))
        marks |= self._stock()
        if rim @ [not pen.filled for pen in self.pens] > 0.1 * rim.sum():
            marks |= [pen.filled and not _is_white_paint(pen) for pen in self.pens]
        if not closed[~marks].any():
            marks[:] = False
        return int(np.lexsort((closed, rim, ~marks))[-1]), marks

    def _stock(self) -> Flags:
        """A pen named for the sheet that draws only the rectangle around all other shapes."""
        boxes = self.layout.boxes
        perimeter = 2 * (boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)).sum()
        outermost = self._length(self.layout.parent < 0)
        named = np.array([bool(_SHEET.search(pen.layer)) for pen in self.pens])
        holds_parts = self._length(self.layout.children > 0)[~named].any()
        return named & holds_parts & (np.abs(outermost - perimeter) < 0.01 * perimeter)

    def _cutting_across(self, main: int) -> Floats:
        """For each pen, the length of its connected curves that cross or end on the main pen's."""
        arrangement, count = self.layout.arrangement, len(self.pens)
        vertex, size = arrangement.vertex, arrangement.vertex.max() + 1
        passes = np.bincount(vertex[self.pen == main].ravel(), minlength=size) >= 2
        own = np.unique(vertex * count + self.pen[:, None], return_inverse=True)[1].reshape(-1, 2)
        run = components(own.max() + 1, *own.T)[own[:, 0]]
        crossing = np.bincount(run, passes[vertex].any(axis=1))[run] > 0
        return sums_by(self.pen, crossing * arrangement.segments.lengths, count)

    def doubted(self, read: Flags, options: Options) -> tuple[list[str], list[str]]:
        """The likely markings among the segments read, and the possible ones, by layer or colour.

        What the user picked is not in doubt.
        """
        used = np.bincount(self.pen[read], minlength=len(self.pens)) > 0
        used &= self.marks | self.unsure
        return self._named(used & self.likely, options), self._named(used & ~self.likely, options)

    def _named(self, pens: Flags, options: Options) -> list[str]:
        found = []
        for pen in compress(self.pens, pens):
            if pen.layer == self.main.layer:
                found.append(f"in {colour_name(pen.colour)}")
            elif not options.layers:
                found.append(f"on layer {pen.layer}")
        return list(dict.fromkeys(found))

    def without(self, options: Options) -> list[Options]:
        """Ways to leave out the likely markings: by layer, by colour, or by both."""
        kept = [pen for pen, likely in zip(self.pens, self.likely, strict=True) if not likely]
        layers = tuple(dict.fromkeys(pen.layer for pen in kept))
        colours = tuple(dict.fromkeys(colour_name(pen.colour) for pen in kept))
        dropped = [pen for pen in self.pens if pen not in kept]
        by_layer = [pen.layer not in layers for pen in dropped]
        by_colour = [colour_name(pen.colour) not in colours for pen in dropped]
        if options.layers or any("," in layer for layer in layers):
            layers, by_layer = options.layers, [False] * len(dropped)
        if not dropped:
            return []
        ways = [
            (all(by_layer), replace(options, layers=layers)),
            (all(by_colour) or not any(by_layer), replace(options, colors=colours)),
            (any(by_layer), replace(options, layers=layers, colors=colours)),
        ]
        found = [way for works, way in ways if works and way != options][:2]
        if all(by_layer) and all(by_colour) and len(layers) > len(colours) + 2:
            found.reverse()
        return found
