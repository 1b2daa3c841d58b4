"""Pictures of a solution: its fields, its mesh, its opened cracks and its convergence."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cgfem.arrays import Floats
from cgfem.report.axis import draw_mirror, with_mirror
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import ALL_FIELDS, COLOUR_MAPS, magnification
from cgfem.report.labels import Label, place_labels
from cgfem.report.numbers import number, percent
from cgfem.report.outline import draw_outline, draw_part
from cgfem.report.sheet import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    RED,
    RULE,
    Sheet,
    draw_lines,
    frame,
    new_sheet,
    restyle,
    set_title,
    sheet_of,
)

MOST_CRACKS = 4
_BEYOND: tuple[Literal["neither", "min", "max", "both"], ...] = "neither", "min", "max", "both"


def draw_field(ax: Axes, exhibit: Exhibit, name: str, factor: float = 0.0) -> None:
    """A field in colour, on the shape displaced by `factor` times the displacement."""
    trace = exhibit.trace
    _draw_colours(ax, exhibit, name, factor)
    if factor:
        at_rest = exhibit.boundary.polylines()
        draw_lines(ax, at_rest, color=MUTED, linewidth=0.6, linestyle="--", zorder=0.5)
    draw_mirror(ax, exhibit.model.problem)
    shown = np.vstack([trace.points, trace.points + factor * trace.displacement])
    frame(ax, with_mirror(exhibit.model.problem, shown))
    if name == "von_mises":
        marks = [
            (text, at + factor * exhibit.displacement_near(at)) for text, at in exhibit.peak_marks
        ]
        for _, at in marks:
            ax.plot(*at, "o", color=INK, markerfacecolor="white", markersize=4)
        place_labels(ax, [Label(*mark) for mark in marks])


def _draw_colours(ax: Axes, exhibit: Exhibit, name: str, factor: float) -> None:
    field, scale, picture = ALL_FIELDS[name], exhibit.scales[name], exhibit.picture
    logarithmic = field.kind == "logarithmic"
    x, y = (picture.points + factor * picture.displacement).T
    colours = ax.tripcolor(
        x,
        y,
        np.clip(field.values(picture), scale.low, scale.high),
        triangles=picture.triangles,
        shading="gouraud",
        cmap=COLOUR_MAPS[field.kind],
        norm=(LogNorm if logarithmic else Normalize)(scale.low, scale.high),
        rasterized=True,
    )
    colours.set_in_layout(False)  # measuring it would make a path of every triangle
    if factor:
        moved = exhibit.trace.points + factor * exhibit.trace.displacement
        loops = np.split(moved, exhibit.loop_starts[1:-1])
        draw_lines(ax, [np.vstack([loop, loop[:1]]) for loop in loops], color=INK, linewidth=0.7)
    else:
        draw_outline(ax, exhibit.boundary)
    digits = 4 + int(np.log10(max(abs(scale.high) / (scale.high - scale.low), 1)))
    bar = sheet_of(ax).colorbar(
        colours,
        ax=ax,
        extend=_BEYOND[(scale.least < scale.low) + 2 * (scale.most > scale.high)],
        ticks=LogLocator(subs=(1, 2, 5)) if logarithmic else None,
        format=FuncFormatter(lambda value, _: number(value, scale.high, digits)),
        pad=0.03,
    )
    bar.minorticks_off()
    bar.ax.tick_params(color=RULE, labelcolor=INK, labelsize=8)
    bar.ax.spines[:].set_visible(False)


def draw_mesh(ax: Axes, exhibit: Exhibit) -> None:
    lines = exhibit.picture.grid_lines
    draw_part(ax, exhibit.boundary)
    width = float(np.clip(25 / np.sqrt(len(exhibit.picture.cells)), 0.05, 0.5))
    draw_lines(ax, lines, color=BLUE, linewidth=width, zorder=1.5, snap=False, rasterized=True)
    frame(ax, exhibit.trace.points)


def cracks_sheet(exhibit: Exhibit) -> Sheet | None:
    """A close look at each crack, opened enough to see, or at the first few of many."""
    boundary, trace = exhibit.boundary, exhibit.trace
    on_crack = np.array([exhibit.model.curves[n].kind == "crack" for n in boundary.names])[
        boundary.curve
    ]
    cracks = np.unique(boundary.curve[on_crack])[:MOST_CRACKS]
    if not len(cracks) or exhibit.heat_alone:
        return None
    rows, columns = (len(cracks) + 1) // 2, min(len(cracks), 2)
    sheet = new_sheet(9, 4.2 * rows if columns > 1 else 6)
    labels = {}
    for index, curve in enumerate(cracks):
        ax = sheet.add_subplot(rows, columns, index + 1)
        chosen = boundary.curve[trace.segment] == curve
        points, displacement = trace.points[chosen], trace.displacement[chosen]
        length = np.hypot(*np.ptp(points, axis=0))
        factor = magnification(displacement - displacement.mean(axis=0), 2 * length)
        _draw_colours(ax, exhibit, "von_mises", factor)
        frame(ax, points + factor * displacement, margin=0.5)
        set_title(ax, f"{boundary.names[curve]}, displacements × {number(factor)}")
        labels[ax] = _tip_labels(exhibit, points, factor)
    for ax, tips in labels.items():
        place_labels(ax, tips)
    return sheet


def _tip_labels(exhibit: Exhibit, crack: Floats, factor: float) -> list[Label]:
    labels = []
    for at, factors in exhibit.tips:
        if np.hypot(*(crack - at).T).min() < 1e-6 * exhibit.size:
            first, second = (number(k, beside=np.abs(factors).max()) for k in factors)
            moved = at + factor * exhibit.displacement_near(at)
            labels.append(Label(f"K I = {first}\nK II = {second}", moved, at - crack.mean(axis=0)))
    return labels


def draw_convergence(ax: Axes, exhibit: Exhibit) -> None:
    steps, options = exhibit.results["steps"], exhibit.options
    dofs = np.array([step["dofs"] for step in steps])
    shown = np.array([options.tolerance])
    for key, colour, label in (
        ("relative", BLUE, "in energy"),
        ("goal", RED, "of the goal"),
        ("points", RED, "at the peak and probes"),
        ("heat", ORANGE, "of the conduction"),
        ("recovered", RED, "of the recovered field"),
    ):
        # An exact solution has no place on a logarithmic scale but at round-off.
        errors = np.maximum([step.get(key, np.nan) for step in steps], np.finfo(float).eps)
        if np.isfinite(errors).any():
            ax.loglog(dofs, errors, "o-", color=colour, markersize=5, label=f"error {label}")
            shown = np.append(shown, errors[np.isfinite(errors)])
    ax.axhline(options.tolerance, color=GREEN, linewidth=1, linestyle="--", label="tolerance")
    ax.set(xlim=(dofs.min() / 2, dofs.max() * 2), ylim=(shown.min() / 2, shown.max() * 2))
    for axis, values, text in (ax.xaxis, dofs, "{:,.0f}".format), (ax.yaxis, shown, percent):
        few_decades = values.max() < 30 * values.min()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if few_decades else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _, text=text: text(value)))
        axis.set_minor_formatter(NullFormatter())
    ax.set_xlabel("Unknowns", color=MUTED, fontsize=9)
    ax.grid(color=RULE, linewidth=0.6)
    ax.legend(frameon=False, fontsize=8)
    restyle(ax)
