"""Beyond yield in the report: the plastic strain, the load curve, and the unloaded part."""

from dataclasses import replace

import numpy as np

from cgfem.report.draw.colours import BLUE, ORANGE
from cgfem.report.draw.contours import field_panel
from cgfem.report.draw.diagram import DASHED, Lines, Mark, Panel, alone, axis_round, chart
from cgfem.report.draw.svg import svg_of
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import estimate_text, point
from cgfem.report.pages.further import FurtherSection
from cgfem.report.pages.sections import sections_table
from cgfem.report.pages.table import Table
from cgfem.report.pages.tables import headed, tables


def plastic_sections(exhibit: Exhibit) -> list[FurtherSection]:
    """Of the governing case. The unloaded part has a section only if something yields."""
    if (strain := exhibit.results.get("max_plastic_strain")) is None:
        return []
    if strain["value"] == 0:
        return [FurtherSection("Beyond yield", Table("", ["Plastic strain"], [["none"]]), [])]
    figures = [
        (svg_of(alone(field_panel(exhibit, "plastic_strain"), 5)), "Equivalent plastic strain."),
        (
            svg_of(alone(_curve_panel(exhibit), 5, 3.2)),
            "The load against the displacement of the point that moves most.",
        ),
    ]
    rows = [["Equivalent plastic strain", point(strain["at"], exhibit.size), estimate_text(strain)]]
    found = [
        FurtherSection("Beyond yield", Table("", ["Highest", "At", "Value"], rows, 2), figures)
    ]
    if exhibit.picture.unloaded is None:
        return found
    return [
        *found,
        _after(
            replace(exhibit, picture=exhibit.picture.unloaded, results=exhibit.results["unloaded"])
        ),
    ]


def _curve_panel(exhibit: Exhibit) -> Panel:
    curve = np.array([[s["displacement"], s["factor"]] for s in exhibit.results["load_curve"]])
    top = int(curve[:, 1].argmax())
    marks: list[Mark] = [
        Lines([curve[: top + 1]], BLUE, 1.5, dots=4, name="loading"),
        Lines([curve[top:]], ORANGE, 1.5, dashes=DASHED, name="unloading"),
    ]
    x = axis_round(curve[:, 0], headed(exhibit, "Displacement", "length"))
    return chart(x, axis_round(curve[:, 1], "Factor on the loads"), marks)


def _after(unloaded: Exhibit) -> FurtherSection:
    stress, moved = unloaded.finite_peak, unloaded.results["max_displacement"]
    assert stress is not None
    rows = [
        [headed(unloaded, words, kind), point(each["at"], unloaded.size), estimate_text(each)]
        for words, kind, each in (
            ("Residual von Mises stress", "stress", stress),
            ("Permanent set", "length", moved),
        )
    ]
    second = ("szz", "hoop") if unloaded.model.material.revolved else ("s2", "least principal")
    figures = [
        (svg_of(alone(field_panel(unloaded, name), 5)), f"The residual {words} stress.")
        for name, words in (("von_mises", "von Mises"), second)
    ]
    own = tables(unloaded)
    more = [own["quantities"], own["probes"], sections_table(unloaded)]
    return FurtherSection(
        "After unloading", Table("", ["Highest", "At", "Value"], rows, 2), figures, more
    )
