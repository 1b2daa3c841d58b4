"""Panels drawn with Matplotlib."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from cgfem.arrays import Floats
from cgfem.report.draw.colours import INK, MUTED, RULE
from cgfem.report.draw.diagram import (
    LARGE,
    MEDIUM,
    SMALL,
    Area,
    Dot,
    Label,
    Lines,
    Panel,
    Rendering,
    Shading,
)
from cgfem.report.draw.labels import label_offsets
from cgfem.report.draw.sheet import (
    AS_TYPED,
    draw_lines,
    literal,
    missing_letters_allowed,
    restyle,
    set_title,
    sheet_of,
)

_BEYOND: tuple[Literal["neither", "min", "max", "both"], ...] = "neither", "min", "max", "both"


def draw(ax: Axes, panel: Panel) -> int:
    """Draw a panel on the axes. Gives how many of its labels found no room."""
    for mark in panel.marks:
        if isinstance(mark, Lines):
            _draw_lines(ax, mark)
        elif isinstance(mark, Area):
            _draw_area(ax, mark)
        elif isinstance(mark, Dot):
            style: dict[str, Any] = {"mfc": mark.colour, "mec": mark.rim, "ms": mark.diameter}
            ax.plot(*mark.at, "o", zorder=mark.layer, **style)
        elif isinstance(mark, Rendering):
            (left, bottom), (right, top) = mark.box
            ax.imshow(mark.image, extent=(left, right, bottom, top), zorder=mark.layer)
            _draw_bar(ax, mark)
        else:
            _draw_shading(ax, mark)
    _draw_axes(ax, panel)
    if panel.title:
        set_title(ax, panel.title)
    if panel.notice:
        ax.text(0.5, 0.5, panel.notice, ha="center", c=MUTED, size=LARGE, transform=ax.transAxes)
    if panel.legend:
        ax.legend(frameon=False, fontsize=SMALL)
    placed = label_offsets(panel, _final_size(ax)) if panel.labels else []
    for label, offset in placed:
        _draw_label(ax, label, offset)
    return len(panel.labels) - len(placed)


def _draw_axes(ax: Axes, panel: Panel) -> None:
    for letter, own, axis in ("x", ax.xaxis, panel.x), ("y", ax.yaxis, panel.y):
        if axis.logarithmic:
            ax.set(**{f"{letter}scale": "log"})
        if not panel.true_to_shape:
            ticks = axis.ticks(7)
            own.set_ticks(list(ticks), list(ticks.values()))
            own.set_ticks([], minor=True)
        if axis.name:
            own.set_label_text(literal(axis.name), color=MUTED, fontsize=MEDIUM, **AS_TYPED)
    ax.set(xlim=(panel.x.low, panel.x.high), ylim=(panel.y.low, panel.y.high))
    if panel.true_to_shape:
        ax.set_aspect("equal")
        ax.locator_params(min_n_ticks=1)
    if panel.grid:
        ax.grid(color=panel.grid, linewidth=0.6)
    restyle(ax)
    if panel.bare:
        ax.set_axis_off()


def _draw_lines(ax: Axes, mark: Lines) -> None:
    style: dict[str, Any] = {"color": mark.colour, "linewidth": mark.width, "zorder": mark.layer}
    style["linestyle"] = (0, mark.dashes) if mark.dashes else "-"
    style["solid_capstyle"] = "round" if mark.round_ends else "butt"
    if mark.dots:
        style |= {"marker": "o", "markersize": mark.dots}
    if mark.name:
        style["label"] = mark.name
    # Snapped to pixels, a fine mesh would look uneven. As vectors, it would fill a huge file.
    is_fine = mark.width <= 0.5 and len(mark.lines) > 100
    draw_lines(ax, mark.lines, snap=False if is_fine else None, rasterized=is_fine, **style)


def _draw_area(ax: Axes, mark: Area) -> None:
    if len(mark.loops):
        loops = (Path(np.vstack([loop, loop[:1]]), closed=True) for loop in mark.loops)
        style: dict[str, Any] = {"fc": mark.colour, "ec": mark.rim, "lw": mark.rim_width}
        ax.add_artist(PathPatch(Path.make_compound_path(*loops), zorder=mark.layer, **style))


def _draw_shading(ax: Axes, mark: Shading) -> None:
    scale, (x, y) = mark.scale, mark.points.T
    colours = ax.tripcolor(
        x,
        y,
        np.clip(mark.values, scale.low, scale.high),
        triangles=mark.triangles,
        shading="gouraud",
        **_colouring(mark),
        rasterized=True,
        zorder=mark.layer,
    )
    colours.set_in_layout(False)  # measuring it would make a path of every triangle
    _draw_bar(ax, mark, colours)


def _colouring(mark: Shading | Rendering) -> dict[str, Any]:
    norm = (LogNorm if mark.logarithmic else Normalize)(mark.bar.low, mark.bar.high)
    return {"cmap": ListedColormap(mark.colours / 255), "norm": norm}


def _draw_bar(ax: Axes, mark: Shading | Rendering, colours: ScalarMappable | None = None) -> None:
    if mark.has_bar and (scale := mark.scale):
        colours = colours or ScalarMappable(**_colouring(mark))
        beyond = _BEYOND[(scale.least < scale.low) + 2 * (scale.most > scale.high)]
        bar, ticks = (
            sheet_of(ax).colorbar(colours, ax=ax, extend=beyond, pad=0.03),
            mark.bar.ticks(8),
        )
        bar.set_ticks(list(ticks), labels=list(ticks.values()))
        bar.minorticks_off()
        bar.ax.tick_params(color=RULE, labelcolor=INK, labelsize=SMALL)
        bar.ax.spines[:].set_visible(False)


def _final_size(ax: Axes) -> Floats:
    """The width and height of finished axes, in points."""
    figure = sheet_of(ax)
    if layout := figure.get_layout_engine():
        with missing_letters_allowed():
            layout.execute(figure)
    ax.apply_aspect()
    return np.asarray(ax.bbox.size) * 72 / figure.dpi


def _draw_label(ax: Axes, label: Label, offset: Floats) -> None:
    leader = {"arrowstyle": "-", "color": label.colour, "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
    ax.annotate(
        label.text,
        tuple(label.at),
        tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        color=label.colour,
        fontsize=SMALL,
        parse_math=False,
        usetex=False,
        bbox={"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85, "linewidth": 0},
        arrowprops=leader,
        zorder=10,
    ).set_in_layout(False)
