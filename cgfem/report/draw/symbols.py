"""The picture of a model: its part, with symbols for supports, loads, probes and quantities."""

from dataclasses import replace

import numpy as np

from cgfem.model.model import Model
from cgfem.report.draw.axis import mirror_marks, shown_box
from cgfem.report.draw.colours import MUTED
from cgfem.report.draw.diagram import DASHED, Area, Dot, Lines, Mark, Panel, framed
from cgfem.report.draw.glyphs import Glyph, glyphs
from cgfem.report.draw.labels import MOST_LABELS
from cgfem.report.draw.outline import edge_label, edge_segments, part_marks

MOST_NAMES = 24  # more edge names than this would bury the symbols


def model_panel(model: Model, most_names: float = MOST_NAMES) -> Panel:
    problem, boundary = model.problem, model.problem.boundary
    distinct = list(dict.fromkeys([model.material, *problem.materials]))
    marks = part_marks(boundary, np.array([distinct.index(each) for each in problem.materials]))
    marks += mirror_marks(problem)
    shown, symbols = [shown_box(problem).reshape(2, 2)], glyphs(model)
    for glyph in symbols:
        marks += _glyph_marks(glyph)
        shown += [*glyph.lines, *glyph.dashed, *glyph.solid, *glyph.dots]
    labels = [glyph.label for glyph in symbols if glyph.label]
    if len(boundary.names) <= most_names:
        edges = list(edge_segments(boundary).items())[:MOST_LABELS]
        labels += [edge_label(boundary, *edge, MUTED) for edge in edges]
    return replace(framed(marks, np.vstack(shown), margin=0.05), labels=labels, part=boundary)


def _glyph_marks(glyph: Glyph) -> list[Mark]:
    colour = glyph.colour
    return [
        Area(glyph.hollow, "white", layer=1.5),
        Area(glyph.solid, colour, layer=1.5),
        Lines(glyph.lines, colour, 0.85),
        Lines(glyph.dashed, colour, 1, dashes=DASHED),
        Lines(glyph.edges, colour, 2),
        *(Dot(at, colour, "white", 5) for at in glyph.dots),
    ]
