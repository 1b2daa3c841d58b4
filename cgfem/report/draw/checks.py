"""The pictures of `cgfem check` and `cgfem new`: a model, named edges, or a drawing's fault."""

import textwrap
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.model import Model
from cgfem.report.draw.colours import INK, RED
from cgfem.report.draw.diagram import Lines, framed
from cgfem.report.draw.labels import MOST_LABELS
from cgfem.report.draw.on_axes import draw
from cgfem.report.draw.outline import edge_label, edge_segments, part_marks
from cgfem.report.draw.sheet import (
    AS_TYPED,
    Sheet,
    draw_lines,
    frame,
    literal,
    new_sheet,
    set_title,
    sheet_for,
)
from cgfem.report.draw.symbols import model_panel

EDGE_COLOURS = "#1f5fa8", "#c8321e", "#1d7a46", "#8a3fb0", "#b36200", "#0b7f8c", "#5a4632"


def model_sheet(model: Model) -> Sheet:
    """With the name of every edge that there is room for."""
    sheet = _sheet_for_names(model.problem.boundary)
    draw(sheet.add_subplot(), replace(model_panel(model, most_names=np.inf), title=model.title))
    return sheet


def _sheet_for_names(boundary: Boundary) -> Sheet:
    return sheet_for(boundary.bbox, width=float(np.clip(1.3 * np.sqrt(len(boundary.names)), 9, 20)))


def edges_sheet(boundary: Boundary, title: str) -> Sheet:
    """The part with each edge in the colour of its name, on a grid to read coordinates from."""
    edges = edge_segments(boundary)
    sheet = _sheet_for_names(boundary)
    ax = sheet.add_subplot()
    marks = part_marks(boundary)
    # Edges take turns along each loop, so that neighbours differ.
    first_segments = np.sort([segments[0] for segments in edges.values()])
    colour = np.zeros(len(boundary.curve), int) - 1
    for segments in edges.values():
        colour[segments] = np.searchsorted(first_segments, segments[0]) % len(EDGE_COLOURS)
    for index, shade in enumerate(EDGE_COLOURS):
        lines = boundary.polylines(np.flatnonzero(colour == index))
        marks.append(Lines(lines, shade, 1.8))
    panel = framed(marks, boundary.bbox.reshape(2, 2), margin=0.06)
    _draw_grid(ax)
    longest = list(edges.items())[:MOST_LABELS]
    labels = [edge_label(boundary, *edge, EDGE_COLOURS[colour[edge[1][0]]]) for edge in longest]
    panel = replace(panel, title=title, labels=labels, part=boundary)
    if missing := draw(ax, panel) + len(edges) - len(longest):
        hint = "Select any edge with { side = [x, y] }."
        ax.set_xlabel(f"{missing} of the {len(edges)} names have no room. {hint}", fontsize=9)
    return sheet


def fault_sheet(strokes: list[Floats], error: InputError) -> Sheet:
    """Curves that make no part, with the spot where they fail ringed and shown close up."""
    points = np.concatenate([*strokes, np.reshape(error.at or [], (-1, 2))])
    sheet = new_sheet(12, 7)
    message = "\n".join(textwrap.fill(line, 140) for line in str(error).splitlines())
    sheet.suptitle(literal(message), fontsize=10, color=RED, **AS_TYPED)
    panels = sheet.subplots(1, 2, width_ratios=[2, 1]) if error.at else [sheet.add_subplot()]
    for ax in panels:
        draw_lines(ax, strokes, color=INK, linewidth=0.9)
        _draw_grid(ax)
    frame(panels[0], points)
    if error.at:
        whole, close = panels
        ends = np.concatenate([stroke[[0, -1]] for stroke in strokes])
        close.plot(*ends.T, ".", color=INK)
        # Wide enough to take in the nearest other end, which is the far side of a gap.
        diagonal = np.hypot(*np.ptp(points, axis=0))
        distances = np.hypot(*(ends - error.at).T)
        reach = 3 * distances.min(where=distances > 1e-7 * diagonal, initial=0.02 * diagonal)
        frame(close, error.at + reach * np.array([[-1, -1], [1, 1]]), margin=0)
        close.locator_params(nbins=4)
        set_title(close, "Close up, with the ends of the curves")
        for ax in whole, close:
            ax.plot(*error.at, "o", color=RED, markersize=22, fillstyle="none", markeredgewidth=2)
    return sheet


def _draw_grid(ax: Axes) -> None:
    ax.grid(color=INK, alpha=0.08, linewidth=0.6)
