"""Conduction in the report: the temperature and the flux, in pictures and in tables."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.model.model import labels_of
from cgfem.report.draw.colours import INK
from cgfem.report.draw.diagram import Area, Lines, Panel
from cgfem.report.draw.panels import field_panel
from cgfem.report.draw.ticks import round_ticks
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import HEAT_FIELDS
from cgfem.report.numbers import number, point, with_error
from cgfem.report.pages.model_tables import insulated, place_of
from cgfem.report.pages.table import MOST_ROWS, Table, shortened
from cgfem.report.pages.tables import headed

_ISOTHERMS, _ARROWS = 14, 260
_FAINT = 0.01  # of the top of the scale: a weaker flux gets no arrow
# The outline of an arrow of length 1 about its middle, as complex numbers.
_HALF_ARROW = np.array([-0.5 - 0.042j, 0.125 - 0.042j, 0.083 - 0.125j])
_ARROW = np.array([*_HALF_ARROW, 0.5, *_HALF_ARROW[::-1].conj()])


def captions(exhibit: Exhibit) -> dict[str, str]:
    if exhibit.model.dimension == 3:
        return {"temperature": "Temperature.", "flux": "The size of the heat flux."}
    return {
        "temperature": "Temperature, with isotherms.",
        "flux": "Heat flux. The arrows show its direction.",
    }


def temperature_panel(exhibit: Exhibit) -> Panel:
    """With isotherms at round values."""
    picture, scale = exhibit.picture, exhibit.scales["temperature"]
    panel = field_panel(exhibit, "temperature")
    if exhibit.model.dimension == 3:
        return panel
    values = HEAT_FIELDS["temperature"].values(picture)[picture.triangles]
    corners, margin = picture.points[picture.triangles], 0.01 * (scale.high - scale.low)
    for level in round_ticks(scale.low, scale.high, _ISOTHERMS):
        if scale.least + margin < level < scale.most - margin:
            panel.marks.append(Lines(_zero_lines(corners, values - level), INK, 0.4))
    return panel


def _zero_lines(corners: Floats, values: Floats) -> Floats:
    """Segments (k, 2, 2) on which a field is 0, from triangles (n, 3, 2) and its values (n, 3)."""
    triangle, a = np.nonzero((values > 0) != np.roll(values > 0, 1, axis=1))  # two sides, or none
    first, second = values[triangle, a, None], values[triangle, a - 1, None]
    points = (first * corners[triangle, a - 1] - second * corners[triangle, a]) / (first - second)
    return points.reshape(-1, 2, 2)


def flux_panel(exhibit: Exhibit) -> Panel:
    """Its size in colour, and its direction in arrows on a lattice."""
    picture, boundary = exhibit.picture, exhibit.boundary
    assert picture.flux is not None
    panel = field_panel(exhibit, "flux")
    if exhibit.model.dimension == 3:
        return panel
    spacing = min(np.sqrt(boundary.area / _ARROWS), 0.04 * exhibit.size)
    spacing = max(spacing, 0.015 * exhibit.size)
    place = (picture.points - boundary.bbox[:2]) / spacing
    square, off_centre = np.floor(place) @ [1, 1e4], np.hypot(*(place % 1 - 0.5).T)
    order = np.lexsort((off_centre, square))
    chosen = order[np.unique(square[order], return_index=True)[1]]
    size = np.hypot(*picture.flux[chosen].T)
    shown = (size > _FAINT * exhibit.scales["flux"].high) & (off_centre[chosen] < 0.35)
    arrows = 0.6 * spacing * picture.flux[chosen[shown]] / size[shown, None]
    outlines = (picture.points[chosen[shown]] @ [1, 1j])[:, None] + np.outer(
        arrows @ [1, 1j], _ARROW
    )
    loops = np.stack([outlines.real, outlines.imag], axis=-1)
    panel.marks.append(Area(loops, "white", rim=INK, rim_width=0.2, layer=1.5))
    return panel


def heat_tables(exhibit: Exhibit) -> list[Table]:
    return [_temperatures(exhibit), _flows(exhibit)] if exhibit.model.heat else []


def _temperatures(exhibit: Exhibit) -> Table:
    results, size = exhibit.results, exhibit.size
    rows = [
        [name, point(each["at"], size), with_error(each["value"], each["error"])]
        for name, each in exhibit.extreme_temperatures.items()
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
    header = ["Name", "Where", headed(exhibit, "Heat flow into the part", "power")]
    return Table("Heat flows", header, rows, 2, insulated(exhibit.model))
