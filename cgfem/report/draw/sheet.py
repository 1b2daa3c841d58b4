"""Figures that belong to no window and change none of Matplotlib's global settings."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cgfem.arrays import Floats
from cgfem.report.draw.colours import INK, MUTED, RULE
from cgfem.report.draw.diagram import Polylines, joined

LINE_POINTS = 30_000  # Agg refuses a single path much longer than this
# With `literal`, whatever the user's Matplotlib settings are: only this parser removes the escapes.
AS_TYPED: dict[str, Any] = {"parse_math": True, "usetex": False}


class Sheet(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows the figure even if pyplot has never been imported."""
        return png_of(self, dpi=100)


def png_of(figure: Figure, dpi: float = 150) -> bytes:
    file = io.BytesIO()
    labels = [text for ax in figure.axes for text in ax.texts]  # which the layout leaves out
    shown = [*figure.get_default_bbox_extra_artists(), *labels]
    with missing_letters_allowed():
        figure.savefig(
            file,
            format="png",
            dpi=dpi,
            bbox_inches="tight",
            bbox_extra_artists=shown,
            facecolor="white",
        )
    return file.getvalue()


@contextmanager
def missing_letters_allowed() -> Iterator[None]:
    """A letter that the font lacks is drawn as a box, which needs no warning beside it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


def new_sheet(width: float, height: float) -> Sheet:
    return Sheet(figsize=(width, height), layout="compressed")


def sheet_for(bbox: Floats, width: float = 7.5) -> Sheet:
    """A sheet of about the shape of the part."""
    aspect = (bbox[3] - bbox[1]) / (bbox[2] - bbox[0])
    return new_sheet(width, width * float(np.clip(0.85 * aspect + 0.12, 0.3, 0.95)))


def sheet_of(ax: Axes) -> Figure:
    figure = ax.figure.figure  # the whole figure, also from inside a subfigure
    assert isinstance(figure, Figure)
    return figure


def restyle(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(RULE)
    ax.tick_params(which="both", color=RULE, labelcolor=MUTED, labelsize=8)


def frame(ax: Axes, points: Floats, margin: float = 0.04) -> None:
    """True-to-shape axes around the points, with a margin that is a share of their diagonal."""
    low, high = points.min(axis=0), points.max(axis=0)
    room = margin * np.hypot(*(high - low))
    ax.set(xlim=(low[0] - room, high[0] + room), ylim=(low[1] - room, high[1] + room))
    ax.set_aspect("equal")
    ax.locator_params(min_n_ticks=1)
    restyle(ax)


def literal(text: str) -> str:
    """Text that Matplotlib draws as typed. It would read a formula between two dollar signs.

    `parse_math=False` is not enough: wrapping ignores it, and legends do not take it.
    """
    return text.replace("$", r"\$")


def set_title(ax: Axes, text: str) -> None:
    ax.set_title(literal(text), loc="left", color=INK, fontsize=10, wrap=True, **AS_TYPED)


def draw_lines(ax: Axes, lines: Polylines, **style: Any) -> None:
    """Many polylines as a few broken ones, which is far quicker than a collection."""
    points = joined(lines)
    for start in range(0, len(points) - 1, LINE_POINTS):
        ax.plot(*points[start : start + LINE_POINTS + 1].T, **style)
