"""The page for a study of many designs: answers, then sections of pictures and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from cgfem.model.model import Model
from cgfem.report.answers import Answer
from cgfem.report.colours import MUTED, RULE
from cgfem.report.glyphs import colour_key
from cgfem.report.numbers import number
from cgfem.report.on_axes import draw
from cgfem.report.sheet import png_of, restyle, set_title, sheet_for
from cgfem.report.symbols import model_panel
from cgfem.report.tables import Table, conditions_table, materials_table, parameters_table
from cgfem.report.templates import asset, render


@dataclass(frozen=True)
class Section:
    title: str
    figures: Mapping[str, bytes] = field(default_factory=dict)  # PNG files by caption, side by side
    tables: Sequence[Table] = ()


def study_page(
    title: str, subtitle: str, answers: list[Answer], warnings: list[str], sections: list[Section]
) -> str:
    return render(
        asset("study.html"),
        title=title,
        subtitle=subtitle,
        answers=answers,
        warnings=warnings,
        sections=sections,
    )


def model_section(model: Model, caption: str) -> Section:
    """The picture of the supports and loads, and the tables that state them."""
    with matplotlib.style.context("default"):
        sheet = sheet_for(model.problem.boundary.bbox)
        draw(sheet.add_subplot(), model_panel(model))
        picture = png_of(sheet, dpi=200)
    key = colour_key(model)
    tables = [materials_table(model), conditions_table(model), parameters_table(model)]
    return Section("Model", {f"{caption} {key}": picture}, tables)


def label_chart(ax: Axes, title: str, across: str, least_span: float = 0.01) -> None:
    """The axis spans at least a share of the values, so that the mesh's error shows as no trend."""
    set_title(ax, title)
    ax.set_xlabel(across, color=MUTED, fontsize=9, parse_math=False)
    low, high = ax.get_ylim()
    size = max(abs(low), abs(high))
    if high - low < least_span * size:
        ax.set_ylim((low + high - least_span * size) / 2, (low + high + least_span * size) / 2)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, size, digits=5)))
    ax.grid(color=RULE, linewidth=0.6)
    ax.set_axisbelow(True)
    restyle(ax)
