"""A study's plots."""

from itertools import cycle
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cgfem.report.draw.colours import BLUE, GREEN, INK, MUTED, RED, RULE
from cgfem.report.draw.sheet import literal, new_sheet, png_of, restyle, set_title
from cgfem.report.numbers import number
from cgfem.reproduce.findings import Panel, Plot

_COLOURS = BLUE, RED, GREEN, "#d9890d", "#7a4fa3", "#1b9aa8", "#8a5a3c", "#d05fa2", "#7f8c1f", INK
_STYLES: dict[str, dict[str, Any]] = {
    "ours": {"marker": "o"},
    "printed": {"marker": "s", "linestyle": ":", "markerfacecolor": "white"},
    "dashed": {"marker": "x", "linestyle": "--", "linewidth": 1},
}
_WIDTH, _MANY_POINTS = 10.5, 20
_LETTERS = 15  # of a legend, to the inch


def png(plot: Plot) -> bytes:
    across = min(plot.across, len(plot.panels))
    down = -(-len(plot.panels) // across)
    labels = dict.fromkeys(curve.label for panel in plot.panels for curve in panel.curves)
    colours = dict(zip(labels, cycle(_COLOURS)))
    with matplotlib.style.context("default"):
        sheet = new_sheet(_WIDTH if across > 1 else 6.5, (3.3 if across < 3 else 2.7) * down + 0.4)
        legend: dict[str, Artist] = {}
        for index, panel in enumerate(plot.panels):
            ax = sheet.add_subplot(down, across, index + 1)
            _draw(ax, panel, colours)
            lines, names = ax.get_legend_handles_labels()
            legend |= dict(zip(names, lines, strict=True))
        columns = int(_LETTERS * sheet.get_figwidth()) // (8 + max(map(len, legend)))
        sheet.legend(
            list(legend.values()), list(map(literal, legend)), loc="outside lower center",
            frameon=False, ncols=max(columns, 1), fontsize=9,
        )  # fmt: skip
        return png_of(sheet, dpi=130)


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
