"""The report: one HTML file that needs nothing else."""

import numpy as np
from markupsafe import Markup

from cgfem.model.model import HEADING_KEYS
from cgfem.report.draw.axis import shown_box
from cgfem.report.draw.contours import convergence_panel, cracks_diagram
from cgfem.report.draw.diagram import alone
from cgfem.report.draw.panels import (
    colour_key,
    field_panel,
    mesh_panel,
    model_diagram,
    stress_diagram,
)
from cgfem.report.draw.subdomains import iterations_panel, subdomains_panel
from cgfem.report.draw.svg import svg_of
from cgfem.report.exhibit import Exhibit
from cgfem.report.numbers import number
from cgfem.report.pages.answers import answers
from cgfem.report.pages.cases import case_tabs
from cgfem.report.pages.contact import CAPTION, contacts_diagram, contacts_table
from cgfem.report.pages.further import further_sections
from cgfem.report.pages.heat import captions, flux_panel, heat_tables, temperature_panel
from cgfem.report.pages.plastic import plastic_sections
from cgfem.report.pages.sections import equivalent_table, sections_diagram, sections_table
from cgfem.report.pages.tables import tables
from cgfem.report.pages.templates import asset, render
from cgfem.report.viewer.data import SOLID_SCRIPTS, VIEWER_SCRIPTS, viewer_data


def page(exhibit: Exhibit) -> str:
    is_solid = exhibit.model.dimension == 3
    x0, y0, x1, y1 = (0, 0, 1, 1) if is_solid else shown_box(exhibit.model.problem)
    scripts = [*VIEWER_SCRIPTS, *(SOLID_SCRIPTS if is_solid else ["chart.js"]), "start.js"]
    return render(
        asset("page.html"),
        title=exhibit.model.title
        or (
            "Heat conduction"
            if exhibit.heat_alone
            else "Vibration"
            if exhibit.only_modes
            else "Stress analysis"
        ),
        subtitle=_subtitle(exhibit),
        heading=_heading(exhibit),
        answers=answers(exhibit),
        warnings=exhibit.results["warnings"],
        singular=exhibit.scales["von_mises"].high < exhibit.scales["von_mises"].most,
        aspect=f"{(y1 - y0) / (x1 - x0):.3f}",
        figures=_figures(exhibit),
        tables=tables(exhibit)
        | {
            "sections": sections_table(exhibit),
            "equivalent": equivalent_table(exhibit),
            "contacts": contacts_table(exhibit),
        },
        is_solid=is_solid,
        captions=captions(exhibit),
        contacts_caption=CAPTION,
        heat_alone=exhibit.heat_alone,
        only_modes=exhibit.only_modes,
        heat_tables=heat_tables(exhibit),
        key=colour_key(exhibit.model),
        tabs=case_tabs(exhibit),
        further=plastic_sections(exhibit) + further_sections(exhibit),
        theory=_theory(exhibit),
        data=viewer_data(exhibit),
        script=Markup("\n".join(map(asset, scripts))),
    )


def _theory(exhibit: Exhibit) -> str:
    if exhibit.heat_alone:
        return "Steady conduction"
    law = "Von Mises plasticity" if exhibit.options.plastic else "Linear elasticity"
    return f"{law} with small displacements"


def _heading(exhibit: Exhibit) -> dict[str, str]:
    report = exhibit.model.report
    return {key.capitalize(): report[key] for key in HEADING_KEYS if key in report}


def _subtitle(exhibit: Exhibit) -> str:
    model, results = exhibit.model, exhibit.results
    planes = sorted({str(material.plane) for material in model.problem.materials})
    facts = [
        "Axisymmetric about x = 0" if model.material.revolved else f"Plane {' and '.join(planes)}"
    ]
    if model.dimension == 3:
        facts = ["Solid"]
    if exhibit.heat_alone:
        facts = ["Steady conduction" + ", axisymmetric" * model.material.revolved]
    extents = np.ptp(exhibit.boundary.bbox.reshape(2, -1), axis=0)
    size = " × ".join(map(number, extents))
    if model.material.revolved:
        size = f"Ø {number(2 * exhibit.boundary.bbox[2])} × {number(extents[1])}"
    facts += [f"{size} {exhibit.length_unit}".rstrip() + " overall"]
    if (stress := model.units.labels.get("stress")) and not (
        exhibit.heat_alone or exhibit.only_modes
    ):
        facts += [f"forces in {model.units.force}", f"stresses in {stress}"]
    facts += [f"governing case: {results['governing']}"] if exhibit.cases else []
    facts += [f"{results['dofs']:,} unknowns of order {results['order']}"] * (
        not exhibit.only_modes
    )
    return " \N{MIDDLE DOT} ".join(facts)


def _figures(exhibit: Exhibit) -> dict[str, Markup]:
    """The still pictures."""
    if exhibit.only_modes:
        return {"model": svg_of(model_diagram(exhibit.model))}
    diagrams = {
        "model": model_diagram(exhibit.model),
        "mesh": alone(mesh_panel(exhibit), 5),
        "error": alone(field_panel(exhibit, "error"), 5),
        "convergence": alone(convergence_panel(exhibit), 5, 3),
        "sections": sections_diagram(exhibit),
        "contacts": contacts_diagram(exhibit),
        "cracks": cracks_diagram(exhibit) if exhibit.model.dimension == 2 else None,
    }
    if not exhibit.heat_alone:
        diagrams["von_mises"] = stress_diagram(exhibit)
    if exhibit.model.heat:
        diagrams["temperature"] = alone(temperature_panel(exhibit), 5)
        diagrams["flux"] = alone(flux_panel(exhibit), 5)
    if "solver" in exhibit.results:
        diagrams["subdomains"] = alone(subdomains_panel(exhibit), 5)
        diagrams["iterations"] = alone(iterations_panel(exhibit), 5, 3)
    return {name: svg_of(diagram) for name, diagram in diagrams.items() if diagram}
