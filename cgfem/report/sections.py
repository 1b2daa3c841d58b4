"""Sections in the report: their table, and the stress along each cut."""

import numpy as np

from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import with_error
from cgfem.report.sheet import BLUE, GREEN, MUTED, ORANGE, RED, Sheet, new_sheet, restyle, set_title
from cgfem.report.tables import Table, headed

MOST_PLOTS = 12
_STRESSES = {
    "σnn, across the cut": RED,
    "σtt, along it": BLUE,
    "σnt, shear": GREEN,
    "σzz, hoop": ORANGE,
}


def sections_table(exhibit: Exhibit) -> Table:
    rows = []
    for name, each in exhibit.results.get("sections", {}).items():
        error = each["error"]
        cells = [(each[key], error["force"]) for key in ("normal", "shear")]
        cells += [(each["moment"], error["moment"])]
        cells += [(each[key][0], error[key]) for key in ("membrane", "bending")]
        rows.append([name, *(with_error(*cell) for cell in cells)])
        if "hoop" in each:
            hoop = map(with_error, each["hoop"], (error["membrane"], error["bending"]))
            rows.append([f"{name}, hoop stress", "", "", "", *hoop])
    kinds = {"Normal force": "force", "Shear force": "force", "Moment": "moment"}
    kinds |= {"Membrane σnn": "stress", "Bending σnn": "stress"}
    header = ["Name", *(headed(exhibit, *each) for each in kinds.items())]
    note = (
        "The normal points to the right of the cut's direction. The moment is about the centroid, "
        "and the bending stress is that where the cut leaves the material."
    )
    return Table("Sections", header, rows, 1, note)


def sections_sheet(exhibit: Exhibit) -> Sheet | None:
    """For each cut, its stresses, and dashed the straight line that stands for σnn."""
    names = list(exhibit.profiles)[:MOST_PLOTS]
    if not names:
        return None
    sheet = new_sheet(7.5, 0.4 + 2.3 * len(names))
    for ax, name in zip(sheet.subplots(len(names), squeeze=False)[:, 0], names, strict=True):
        (distance, stress), results = exhibit.profiles[name], exhibit.results["sections"][name]
        cut, entry = exhibit.model.problem.sections[name], np.nanmin(distance)
        for values, (label, colour) in zip(stress, _STRESSES.items(), strict=False):
            ax.plot(distance - entry, values, color=colour, linewidth=1.3, label=label)
        s = distance - (results["centroid"] - cut.start) @ cut.tangent
        linear = results["membrane"][0] + results["bending"][0] * s / np.nanmax(s)
        ax.plot(distance - entry, linear, "--", color=MUTED, linewidth=1, label="σnn, linearised")
        ax.set_xlabel(headed(exhibit, "Distance along the cut", "length"))
        ax.set_ylabel(headed(exhibit, "Stress", "stress"))
        ax.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
        set_title(ax, name)
        restyle(ax)
    return sheet
