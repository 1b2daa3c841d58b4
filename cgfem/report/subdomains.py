"""Pictures of a domain decomposition: its subdomains, and its error against the iteration."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import percent
from cgfem.report.outline import draw_outline
from cgfem.report.sheet import BLUE, INK, MUTED, RED, frame, restyle

# Subdomains that meet are seldom so far apart in z order that these repeat.
_TINTS = ListedColormap(
    ["#a6cee3", "#fdbf6f", "#b2df8a", "#cab2d6", "#fb9a99", "#6fa8d6", "#ffe58a", "#7fc4a4",
     "#d9b38c", "#c9ced4", "#e79ac8"]
)  # fmt: skip


def draw_subdomains(ax: Axes, exhibit: Exhibit) -> None:
    picture = exhibit.picture
    assert picture.subdomain is not None
    ax.tripcolor(
        picture.points[:, 0],
        picture.points[:, 1],
        triangles=picture.triangles,
        facecolors=picture.subdomain[picture.element] % _TINTS.N,
        cmap=_TINTS,
        vmin=-0.5,
        vmax=_TINTS.N - 0.5,
        antialiased=False,
        rasterized=True,
    )
    draw_outline(ax, exhibit.boundary)
    frame(ax, exhibit.trace.points)


def draw_iterations(ax: Axes, exhibit: Exhibit) -> None:
    """The solver's share of the error at each iteration, and the mesh's share at the last."""
    error, solver = exhibit.results["error"], exhibit.results["solver"]
    unit = error["relative"] / error["estimate"] if error["relative"] else 1.0
    mesh = error.get("upper_mesh", np.sqrt(max(error["estimate"] ** 2 - error["solver"] ** 2, 0)))
    tiny = np.finfo(float).eps
    errors = np.maximum(unit * np.array(solver["errors"]), tiny)
    ax.semilogy(errors, "o-", color=RED, markersize=4, label="the solver's share")
    label = "the mesh's share" + (", bounded" if "upper_mesh" in error else ", estimated")
    ax.axhline(max(unit * mesh, tiny), color=BLUE, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value)))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel("Iteration", color=MUTED, fontsize=9)
    ax.legend(frameon=False, fontsize=8, labelcolor=INK)
    restyle(ax)
