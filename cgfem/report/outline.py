"""Pictures of a part's shape alone: its material, its named edges, or the fault in its drawing."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from cgfem.arrays import Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.boundary import Boundary
from cgfem.report.labels import MOST_LABELS, Label, place_labels
from cgfem.report.sheet import (
    AS_TYPED,
    INK,
    RED,
    Sheet,
    draw_lines,
    frame,
    literal,
    new_sheet,
    set_title,
    sheet_for,
)

FILLS = "#e3e8ee", "#f1dfbd", "#cde5d2", "#ded3ec", "#f3d2cd", "#c8e2ee", "#e8e8bd"
EDGE_COLOURS = "#1f5fa8", "#c8321e", "#1d7a46", "#8a3fb0", "#b36200", "#0b7f8c", "#5a4632"


def draw_part(ax: Axes, boundary: Boundary, shade_of_face: Ints | None = None) -> None:
    shade = 0 * boundary.face if shade_of_face is None else shade_of_face[boundary.face]
    for index in np.unique(shade):
        loops = boundary.polylines(np.flatnonzero(shade == index))
        path = Path.make_compound_path(*(Path(loop, closed=True) for loop in loops))
        ax.add_artist(PathPatch(path, facecolor=FILLS[index % len(FILLS)], linewidth=0))
    draw_outline(ax, boundary)


def draw_outline(ax: Axes, boundary: Boundary) -> None:
    one_side = boundary.twin < np.arange(len(boundary.twin))
    crack = (boundary.twin >= 0) & ~boundary.bonded
    for chosen, width in (boundary.twin < 0, 0.9), (boundary.bonded, 0.6), (crack, 1.8):
        lines = boundary.polylines(np.flatnonzero(chosen & one_side))
        draw_lines(ax, lines, color=INK, linewidth=width, solid_capstyle="round")


def stations(boundary: Boundary, segments: Ints, shares: Floats) -> tuple[Floats, Floats]:
    """The points and outward normals at these shares of the segments' total length."""
    steps = 8
    t = np.tile(np.linspace(0, 1, steps + 1), len(segments))
    points = boundary.evaluate(np.repeat(segments, steps + 1), t)[0].reshape(-1, steps + 1, 2)
    lengths = np.append(0, np.linalg.norm(np.diff(points, axis=1), axis=2).cumsum())
    place = np.interp(shares * lengths[-1], lengths, np.arange(len(lengths)) / steps)
    row = np.minimum(place.astype(int), len(segments) - 1)
    points, tangents = boundary.evaluate(segments[row], np.clip(place - row, 1e-6, 1 - 1e-6))
    normals = tangents[:, ::-1] * [1, -1] / np.linalg.norm(tangents, axis=1, keepdims=True)
    return points, normals


def edge_segments(boundary: Boundary) -> dict[str, Ints]:
    """Each named edge's segments, on one side only, with the longest edge first."""
    one_side = np.flatnonzero(boundary.twin < np.arange(len(boundary.twin)))
    curve = boundary.curve[one_side]
    groups = np.split(one_side[np.argsort(curve, kind="stable")], np.bincount(curve).cumsum())
    lengths = np.bincount(curve, boundary.lengths[one_side])
    order = np.argsort(-lengths, kind="stable")
    return {boundary.names[index]: groups[index] for index in order if lengths[index]}


def edge_label(boundary: Boundary, name: str, segments: Ints, colour: str = INK) -> Label:
    # Off centre, where a support's or a load's own label does not go.
    (at,), (normal,) = stations(boundary, segments, np.array([0.4]))
    return Label(name, at, normal, colour)


def sheet_for_names(boundary: Boundary) -> Sheet:
    return sheet_for(boundary.bbox, width=float(np.clip(1.3 * np.sqrt(len(boundary.names)), 9, 20)))


def edges_sheet(boundary: Boundary, title: str) -> Sheet:
    """The part with each edge in the colour of its name, on a grid to read coordinates from."""
    edges = edge_segments(boundary)
    sheet = sheet_for_names(boundary)
    ax = sheet.add_subplot()
    draw_part(ax, boundary)
    # Edges take turns along each loop, so that neighbours differ.
    first_segments = np.sort([segments[0] for segments in edges.values()])
    colour = np.zeros(len(boundary.curve), int) - 1
    for segments in edges.values():
        colour[segments] = np.searchsorted(first_segments, segments[0]) % len(EDGE_COLOURS)
    for index, shade in enumerate(EDGE_COLOURS):
        lines = boundary.polylines(np.flatnonzero(colour == index))
        draw_lines(ax, lines, color=shade, linewidth=1.8, solid_capstyle="butt")
    frame(ax, boundary.bbox.reshape(2, 2), margin=0.06)
    _draw_grid(ax)
    set_title(ax, title)
    longest = list(edges.items())[:MOST_LABELS]
    labels = [edge_label(boundary, *edge, EDGE_COLOURS[colour[edge[1][0]]]) for edge in longest]
    if missing := place_labels(ax, labels, boundary) + len(edges) - len(longest):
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
