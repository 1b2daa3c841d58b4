"""The curves of a drawing, healed, and what is worked out about them when it is needed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.geometry.plane import search
from cgfem.geometry.plane.arrangement import Arrangement, arrange
from cgfem.io.drawing.options import Options
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.repair.healing import DEFAULT_GAP, TOUCHING, heal
from cgfem.io.drawing.repair.kerf import without_kerf_loops
from cgfem.io.drawing.repair.layout import Layout
from cgfem.io.drawing.repair.markings import Markings
from cgfem.io.drawing.repair.open_curves import Gap, lettering, nearly_closed, open_outline, stray
from cgfem.io.drawing.repair.paths import closed_paths
from cgfem.io.drawing.sketch import Pen


class Sheet:
    """A drawing of plain loops needs none of the properties here."""

    def __init__(self, drawn: Pieces, pens: Sequence[Pen], gap: float | None) -> None:
        self.drawn, self.pens = drawn, pens
        # Healing hands each piece's pen on to its parts, so a pen of its own traces them.
        healed, self.repairs = heal(replace(drawn, pen=np.arange(len(drawn))), gap)
        self.pieces, self.origin = replace(healed, pen=drawn.pen[healed.pen]), healed.pen
        self.size = self.pieces.size()
        self.gap = DEFAULT_GAP * drawn.size() if gap is None else gap
        noise = 1e-9 * self.size + 1e-14 * float(np.abs(self.pieces.tips).max())
        self.reach = max(min(TOUCHING * self.size, self.gap) / 2, noise)

    @cached_property
    def _arranged(self) -> tuple[Arrangement, list[str]]:
        return without_kerf_loops(arrange(self.pieces, self.reach, self.gap), self.size)

    @property
    def arrangement(self) -> Arrangement:
        return self._arranged[0]

    @property
    def trimmings(self) -> list[str]:
        """The repairs that only the arrangement shows the need of."""
        return self._arranged[1]

    @cached_property
    def is_stray(self) -> Flags:
        return stray(self.pieces, self.origin, self.arrangement)

    @cached_property
    def layout(self) -> Layout:
        """Of all but the stray curves."""
        return Layout(self.arrangement, self.is_stray[self.arrangement.curve])

    @cached_property
    def opening(self) -> Gap | None:
        return nearly_closed(self.pieces, self.is_stray)

    @cached_property
    def open_outline(self) -> tuple[int, bool] | None:
        """A piece of an outline that is wide open, and whether the loops are only its holes."""
        if not self.layout.is_edge.any():
            return int(self.pieces.lengths.argmax()), True
        return open_outline(self.pieces, self.is_stray, self.layout)

    @cached_property
    def markings(self) -> Markings:
        closing = self.opening.closes if self.opening else np.zeros(len(self.pieces), bool)
        return Markings(self.pens, self.pieces, self.is_stray & ~closing, self.layout)

    @cached_property
    def letters(self) -> Flags:
        """The faces that seem to be the loops of letters."""
        layout = self.layout
        return np.append(lettering(self.pieces, self.is_stray, layout), False)[layout.owner][
            layout.region
        ]

    def chosen(self, options: Options) -> Flags:
        """The faces that are read as material: those at `part`, or else every second one inward."""
        if options.part:
            return self.arrangement.picked(np.array(options.part))
        return self.layout.depth[self.layout.region] % 2 == 1

    def opening_in(self, faces: Flags) -> Gap | None:
        """Of the curves that lie within these faces."""
        among = np.zeros(len(self.pieces), bool)
        among[self.arrangement.curve[faces[self.arrangement.faces].all(axis=0)]] = True
        return nearly_closed(self.pieces, among & self.is_stray)

    def letters_in(self, faces: Flags) -> Flags:
        """The loops of letters that are holes in these faces."""
        sides = self.arrangement.faces
        beside = np.zeros(len(faces), bool)
        beside[sides[::-1][faces[sides]]] = True
        return beside & ~faces & self.letters

    def has_choice_of_pens(self, options: Options) -> bool:
        return len(self.pens) > 1 and not options.colors and bool(self.layout.is_edge.any())

    def pens_in_doubt(self, options: Options) -> tuple[list[str], list[str]]:
        """Among the pens of the edges that are read: likely markings, and possible ones."""
        if not self.has_choice_of_pens(options):
            return [], []
        read = self.layout.is_edge
        if options.part:
            read = np.not_equal(*self.chosen(options)[self.arrangement.faces])
        return self.markings.doubted(read, options)

    def is_shared(self, points: Floats) -> Flags:
        """Which points lie on two different closed paths."""
        point, piece, _, _ = search.approaches(self.drawn, points, 4 * self.reach)
        path = closed_paths(self.drawn, 4 * self.reach)[piece]
        pairs = np.unique([point[path >= 0], path[path >= 0]], axis=1)
        return np.bincount(pairs[0], minlength=len(points)) > 1
