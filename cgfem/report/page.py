"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Callable

import matplotlib.style
from markupsafe import Markup

from cgfem.report.answers import answers
from cgfem.report.axis import shown_box
from cgfem.report.cases import case_tabs
from cgfem.report.contact import CAPTION, contacts_sheet, contacts_table
from cgfem.report.contours import cracks_sheet, draw_convergence, draw_field, draw_mesh
from cgfem.report.exhibit import Exhibit
from cgfem.report.glyphs import colour_key
from cgfem.report.heat import draw_flux, draw_temperature, heat_tables
from cgfem.report.sections import sections_sheet, sections_table
from cgfem.report.sheet import Sheet, new_sheet, png_of, sheet_for
from cgfem.report.subdomains import draw_iterations, draw_subdomains
from cgfem.report.symbols import draw_model
from cgfem.report.tables import tables
from cgfem.report.templates import asset, render
from cgfem.report.viewer_data import VIEWER_SCRIPTS, viewer_data

SCRIPTS = *VIEWER_SCRIPTS, "chart.js", "start.js"  # they become one script, in this order


def page(exhibit: Exhibit) -> str:
    x0, y0, x1, y1 = shown_box(exhibit.model.problem)
    return render(
        asset("page.html"),
        title=exhibit.model.title
        or ("Heat conduction" if exhibit.heat_alone else "Stress analysis"),
        subtitle=_subtitle(exhibit),
        answers=answers(exhibit),
        warnings=exhibit.results["warnings"],
        singular=exhibit.scales["von_mises"].high < exhibit.scales["von_mises"].most,
        aspect=f"{(y1 - y0) / (x1 - x0):.3f}",
        figures=_figures(exhibit),
        tables=tables(exhibit)
        | {"sections": sections_table(exhibit), "contacts": contacts_table(exhibit)},
        contacts_caption=CAPTION,
        heat_alone=exhibit.heat_alone,
        heat_tables=heat_tables(exhibit),
        key=colour_key(exhibit.model),
        tabs=case_tabs(exhibit),
        data=viewer_data(exhibit),
        script=Markup("\n".join(map(asset, SCRIPTS))),
    )


def _subtitle(exhibit: Exhibit) -> str:
    model, results = exhibit.model, exhibit.results
    planes = sorted({material.plane for material in model.problem.materials})
    facts = [
        "Axisymmetric about x = 0" if model.material.revolved else f"Plane {' and '.join(planes)}"
    ]
    if exhibit.heat_alone:
        facts = ["Steady conduction" + ", axisymmetric" * model.material.revolved]
    facts += [f"lengths in {exhibit.length_unit}"] if exhibit.length_unit else []
    if (stress := model.units.labels.get("stress")) and not exhibit.heat_alone:
        facts += [f"forces in {model.units.force}", f"stresses in {stress}"]
    facts += [f"governing case: {results['governing']}"] if exhibit.cases else []
    facts += [f"{results['dofs']:,} unknowns of order {results['order']}"]
    return " \N{MIDDLE DOT} ".join(facts)


def _figures(exhibit: Exhibit) -> dict[str, str]:
    """The still pictures, in base 64."""
    bbox = shown_box(exhibit.model.problem)

    def drawn(sheet: Sheet, draw: Callable[..., None], *subject: object) -> Sheet:
        draw(sheet.add_subplot(), *subject)
        return sheet

    # The report looks the same whatever style the user has chosen for their own plots.
    with matplotlib.style.context("default"):
        sheets = {
            "model": drawn(sheet_for(bbox), draw_model, exhibit.model),
            "mesh": drawn(sheet_for(bbox, 5), draw_mesh, exhibit),
            "error": drawn(sheet_for(bbox, 5), draw_field, exhibit, "error"),
            "convergence": drawn(new_sheet(5, 3.2), draw_convergence, exhibit),
            "sections": sections_sheet(exhibit),
            "contacts": contacts_sheet(exhibit),
            "cracks": cracks_sheet(exhibit),
        }
        if not exhibit.heat_alone:
            sheets["von_mises"] = drawn(sheet_for(bbox), draw_field, exhibit, "von_mises")
        if exhibit.model.heat:
            sheets["temperature"] = drawn(sheet_for(bbox, 5), draw_temperature, exhibit)
            sheets["flux"] = drawn(sheet_for(bbox, 5), draw_flux, exhibit)
        if "solver" in exhibit.results:
            sheets["subdomains"] = drawn(sheet_for(bbox, 5), draw_subdomains, exhibit)
            sheets["iterations"] = drawn(new_sheet(5, 3.2), draw_iterations, exhibit)
        return {
            name: base64.b64encode(png_of(sheet, dpi=200)).decode("ascii")
            for name, sheet in sheets.items()
            if sheet
        }
