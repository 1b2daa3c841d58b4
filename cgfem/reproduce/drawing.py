"""A study's plots."""

from itertools import cycle
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cgfem.report.draw.colours import BLUE, COLOUR_MAPS, GREEN, INK, MUTED, RED, RULE
from cgfem.report.draw.sheet import literal, new_sheet, png_of, restyle, set_title
from cgfem.report.numbers import number
from cgfem.reproduce.findings import Map, Panel, Plot

_COLOURS = BLUE, RED, GREEN, "#d9890d", "#7a4fa3", "#1b9aa8", "#8a5a3c", "#d05fa2", "#7f8c1f", INK
_STYLES: dict[str, dict[str, Any]] = {
    "ours": {"marker": "o"},
    "printed": {"marker": "s", "linestyle": ":", "markerfacecolor": "white"},
    "dashed": {"marker": "x", "linestyle": "--", "linewidth": 1},
    "histogram": {"drawstyle": "steps-mid", "marker": "", "linewidth": 1.3},
}
_WIDTH, _MANY_POINTS, _MANY_TRIANGLES = 10.5, 20, 4000
_LETTERS = 15  # of a legend, to the inch


def png(plot: Plot) -> bytes:
    across = min(plot.across, len(plot.panels))
    down = -(-len(plot.panels) // across)
    charts = [panel for panel in plot.panels if isinstance(panel, Panel)]
    labels = dict.fromkeys(curve.label for panel in charts for curve in panel.curves)
    colours = dict(zip(labels, cycle(_COLOURS)))
    with matplotlib.style.context("default"):
        sheet = new_sheet(_WIDTH if across > 1 else 6.5, _height(plot, across) * down + 0.4)
        legend: dict[str, Artist] = {}
        for index, panel in enumerate(plot.panels):
            ax = sheet.add_subplot(down, across, index + 1)
            if isinstance(panel, Map):
                _draw_map(ax, panel)
                continue
            _draw(ax, panel, colours)
            lines, names = ax.get_legend_handles_labels()
            legend |= dict(zip(names, lines, strict=True))
        if legend:
            columns = int(_LETTERS * sheet.get_figwidth()) // (8 + max(map(len, legend)))
            sheet.legend(
                list(legend.values()), list(map(literal, legend)), loc="outside lower center",
                frameon=False, ncols=max(columns, 1), fontsize=9,
            )  # fmt: skip
        return png_of(sheet, dpi=130)


def _height(plot: Plot, across: int) -> float:
    """Of a row, in inches. Maps are true to shape."""
    if isinstance(first := plot.panels[0], Map):
        width, height = np.ptp(first.triangles, axis=(0, 1))
        return float(0.75 * _WIDTH / across * height / width + 0.45)
    return 3.3 if across < 3 else 2.7


def _draw_map(ax: Axes, panel: Map) -> None:
    colours = ListedColormap(COLOUR_MAPS["logarithmic"] / 255)
    own_edges = panel.lines is None and len(panel.values) < _MANY_TRIANGLES
    areas = PolyCollection(
        list(panel.triangles), array=panel.values.clip(*panel.limits), cmap=colours,
        norm=LogNorm(*panel.limits), edgecolors=MUTED if own_edges else "face", linewidths=0.2,
    )  # fmt: skip
    ax.add_collection(areas)
    if panel.lines is not None:
        ax.add_collection(LineCollection(list(panel.lines), colors=MUTED, linewidths=0.2))
    if panel.outline is not None:
        ax.add_collection(LineCollection(list(panel.outline), colors=INK, linewidths=1.2))
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    bar = ax.figure.colorbar(areas, ax=ax, extend="min", shrink=0.9)
    bar.set_label(literal(panel.label), color=MUTED, fontsize=9)
    bar.ax.tick_params(which="both", labelsize=8, colors=MUTED)
    set_title(ax, panel.title)


def _draw(ax: Axes, panel: Panel, colours: dict[str, str]) -> None:
    if panel.level is not None:
        ax.axhline(panel.level, color=MUTED, linewidth=0.8)
    for curve in panel.curves:
        label = f"{curve.label}, as printed" if curve.style == "printed" else curve.label
        style = {"markersize": 4 * (len(curve.x) < _MANY_POINTS), **_STYLES[curve.style]}
        ax.plot(curve.x, curve.y, color=colours[curve.label], label=label, **style)
    ax.set(xscale="log" if panel.log_x else "linear", yscale="log" if panel.log_y else "linear")
    if panel.y_range:
        ax.set_ylim(panel.y_range)
    for axis, text in (ax.xaxis, panel.x_label), (ax.yaxis, panel.y_label):
        axis.set_label_text(literal(text), color=MUTED, fontsize=9)
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 50 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else "all"))
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
            axis.set_minor_formatter(NullFormatter())
    set_title(ax, panel.title)
    ax.grid(color=RULE, linewidth=0.5)
    restyle(ax)
