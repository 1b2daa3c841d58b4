"""Conduction in the report: the temperature and the flux, in pictures and in tables."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from cgfem.model.model import labels_of
from cgfem.report.contours import draw_field
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import HEAT_FIELDS
from cgfem.report.numbers import number, point, with_error
from cgfem.report.sheet import INK
from cgfem.report.tables import MOST_ROWS, Table, place_of, shortened

_ISOTHERMS, _ARROWS = 10, 260
_FAINT = 0.01  # of the top of the scale: a weaker flux gets no arrow


def draw_temperature(ax: Axes, exhibit: Exhibit) -> None:
    """With isotherms at round values."""
    picture, scale = exhibit.picture, exhibit.scales["temperature"]
    draw_field(ax, exhibit, "temperature")
    levels = np.array(MaxNLocator(_ISOTHERMS).tick_values(scale.low, scale.high))
    margin = 0.01 * (scale.high - scale.low)
    levels = levels[(levels > scale.least + margin) & (levels < scale.most - margin)]
    if len(levels):
        x, y = picture.points.T
        triangles = Triangulation(x, y, picture.triangles)
        values = HEAT_FIELDS["temperature"].values(picture)
        lines = ax.tricontour(triangles, values, levels, colors=INK, linewidths=0.4, linestyles="-")
        lines.set_in_layout(False)


def draw_flux(ax: Axes, exhibit: Exhibit) -> None:
    """Its size in colour, and its direction in arrows on a lattice."""
    picture, boundary = exhibit.picture, exhibit.boundary
    assert picture.flux is not None
    draw_field(ax, exhibit, "flux")
    spacing = min(np.sqrt(boundary.area / _ARROWS), 0.04 * exhibit.size)
    spacing = max(spacing, 0.015 * exhibit.size)
    place = (picture.points - boundary.bbox[:2]) / spacing
    square, off_centre = np.floor(place) @ [1, 1e4], np.hypot(*(place % 1 - 0.5).T)
    order = np.lexsort((off_centre, square))
    chosen = order[np.unique(square[order], return_index=True)[1]]
    size = np.hypot(*picture.flux[chosen].T)
    shown = (size > _FAINT * exhibit.scales["flux"].high) & (off_centre[chosen] < 0.35)
    arrows = 0.6 * spacing * picture.flux[chosen[shown]] / size[shown, None]
    if len(arrows):
        ax.quiver(
            *picture.points[chosen[shown]].T, *arrows.T, angles="xy", scale_units="xy", scale=1,
            pivot="middle", units="xy", width=0.05 * spacing, color="white", edgecolor=INK,
            linewidth=0.2,
        )  # fmt: skip


def heat_tables(exhibit: Exhibit) -> list[Table]:
    return [_temperatures(exhibit), _flows(exhibit)] if exhibit.model.heat else []


def _temperatures(exhibit: Exhibit) -> Table:
    results, size = exhibit.results, exhibit.size
    rows = [
        [name, point(each["at"], size), with_error(each["value"], each["error"])]
        for name, each in (
            ("highest", results["max_temperature"]),
            ("lowest", results["min_temperature"]),
        )
    ]
    for name, probe in results["probes"].items():
        value = with_error(probe["temperature"], probe["error"]["temperature"])
        rows.append([f"probe {name}", point(exhibit.model.probes[name], size), value])
    return shortened(Table("Temperatures", ["Name", "At", "Temperature"], rows, 2), MOST_ROWS)


def _flows(exhibit: Exhibit) -> Table:
    statements = exhibit.model.heat
    flows = [each["flow"] for each in exhibit.results["heat"]["flows"]]
    rows = [
        [
            label,
            place_of(each, exhibit.size),
            number(flow, max(map(abs, flows))),
        ]
        for label, each, flow in zip(labels_of("heat", statements), statements, flows, strict=True)
    ]
    header = ["Name", "Where", "Heat flow into the part"]
    return Table("Heat flows", header, rows, 2, "Other edges are insulated.")
