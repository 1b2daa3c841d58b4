"""The picture of a model: its part, with symbols for supports, loads, probes and quantities."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from cgfem.model.model import Model
from cgfem.report.axis import draw_mirror, shown_box
from cgfem.report.glyphs import Glyph, glyphs
from cgfem.report.labels import MOST_LABELS, place_labels
from cgfem.report.outline import draw_part, edge_label, edge_segments, sheet_for_names
from cgfem.report.sheet import MUTED, Sheet, draw_lines, frame, set_title

MOST_NAMES = 24  # more edge names than this would bury the symbols


def model_sheet(model: Model) -> Sheet:
    """With the name of every edge that there is room for."""
    sheet = sheet_for_names(model.problem.boundary)
    ax = sheet.add_subplot()
    set_title(ax, model.title)
    draw_model(ax, model, most_names=np.inf)
    return sheet


def draw_model(ax: Axes, model: Model, most_names: float = MOST_NAMES) -> None:
    problem, boundary = model.problem, model.problem.boundary
    distinct = list(dict.fromkeys([model.material, *problem.materials]))
    draw_part(ax, boundary, np.array([distinct.index(each) for each in problem.materials]))
    draw_mirror(ax, problem)
    ax.update_datalim(shown_box(problem).reshape(2, 2))
    symbols = glyphs(model)
    for glyph in symbols:
        _draw_glyph(ax, glyph)
    labels = [glyph.label for glyph in symbols if glyph.label]
    if len(boundary.names) <= most_names:
        edges = list(edge_segments(boundary).items())[:MOST_LABELS]
        labels += [edge_label(boundary, *edge, MUTED) for edge in edges]
    frame(ax, ax.dataLim.get_points(), margin=0.05)
    place_labels(ax, labels, boundary)


def _draw_glyph(ax: Axes, glyph: Glyph) -> None:
    colour = glyph.colour
    for polygons, fill in (glyph.hollow, "white"), (glyph.solid, colour):
        if polygons:
            ax.add_collection(PolyCollection(polygons, fc=fill, zorder=1.5))
    draw_lines(ax, list(glyph.lines), color=colour, linewidth=0.85)
    draw_lines(ax, list(glyph.dashed), color=colour, linewidth=1, linestyle="--")
    draw_lines(ax, list(glyph.edges), color=colour, linewidth=2, solid_capstyle="butt")
    for at in glyph.dots:
        ax.plot(*at, "o", color=colour, markersize=5, markeredgecolor="white", zorder=5)
