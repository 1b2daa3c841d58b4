"""The plotting call. Matplotlib is imported only once it is used."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from cgfem import values
from cgfem.errors import InputError
from cgfem.model.model import Model
from cgfem.model.statements import OWN_AXES
from cgfem.report.draw.axis import shown_box

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from cgfem.report.draw.diagram import Panel
    from cgfem.results.plane.cross_section.properties import SectionProperties
    from cgfem.results.result import Result


def plot(
    subject: Model | Result | SectionProperties,
    field: str | None = None,
    *,
    deformed: bool | float = False,
    ax: Axes | None = None,
) -> Figure:
    """A Matplotlib figure of a model, or of one field of a result.

    `field` is "von_mises" (the default), "sxx", "syy", "sxy", the principal stress "s1" or "s2",
    "displacement", "ux", "uy" or "error"; if orthotropic also "s11", "s22" or "s12"; with heat also
    "temperature" (the default for heat alone),
    "flux", "qx" or "qy"; with `plastic` also "plastic_strain"; or else "mesh", "convergence" or
    "model". `deformed`
    draws a field on the displaced shape, magnified by the given number or, if True, enough to
    see. No window opens: save the figure, or pass the axes `ax` of a pyplot figure to draw on.

    A solid also has "szz", "syz", "sxz", "s3", "uz" and with heat "qz". It is seen from the corner
    that shows its peak, and its model from two corners, or on `ax` from one.

    With `modes` or `buckling`, a result also has "mode_1", "buckling_1" and so on. The first is the
    default if nothing loads the part.

    A beam's cross-section has "axes", "warping", and with forces "von_mises", "szz", "shear",
    "szx" and "szy".
    """
    from cgfem.report.draw.cross_section import named_panel
    from cgfem.report.draw.on_axes import draw
    from cgfem.report.draw.sheet import new_sheet, sheet_for, sheet_of
    from cgfem.report.draw.symbols import model_panel
    from cgfem.report.fields import SOLID_HEAT_FIELDS, fields_in
    from cgfem.results.plane.cross_section.properties import SectionProperties
    from cgfem.results.result import Result

    if isinstance(subject, SectionProperties):
        panel = named_panel(subject, field, deformed)
        draw(ax := ax or sheet_for(subject.model.problem.boundary.bbox).add_subplot(), panel)
        return sheet_of(ax)
    if not isinstance(subject, Model | Result):
        raise InputError(f"plot takes a model or a result, not {values.brief(subject)}.")
    model = subject if isinstance(subject, Model) else subject.model
    if isinstance(subject, Result) and (mode := _shape_panel(subject, field)):
        draw(ax := ax or new_sheet(7.5, 5.5).add_subplot(), mode)
        return sheet_of(ax)
    if field is None:
        usual = "temperature" if model.problem.heat_alone else "von_mises"
        field = "model" if subject is model else usual
    coloured = fields_in(model.dimension)
    field = values.keyword(field, "field", (*coloured, "mesh", "convergence", "model"))
    if subject is model and field != "model":
        raise InputError(f"A model has no {field!r} to plot. Solve it, and plot the result.")
    if field in SOLID_HEAT_FIELDS and not model.heat:
        raise InputError(f"{field} comes from heat conduction. Give the model some heat.")
    if field == "plastic_strain" and not (isinstance(subject, Result) and subject.options.plastic):
        raise InputError(f"{field} comes from an elastoplastic analysis. Set plastic = true.")
    if field in OWN_AXES and not any(each.orthotropic for each in model.problem.materials):
        raise InputError(f"{field} is for an orthotropic material. Plot sxx, syy or sxy.")
    if deformed and field not in coloured:
        raise InputError(f"deformed has no meaning with {field!r}. Use it with a coloured field.")

    is_solid = model.dimension == 3
    if is_solid and field == "model":
        from cgfem.report.solid.sheets import model_sheet

        return model_sheet(model, ax)
    ax = (
        ax
        or (new_sheet(7.5, 5.5) if is_solid else sheet_for(shown_box(model.problem))).add_subplot()
    )
    if isinstance(subject, Model) or field == "model":
        draw(ax, replace(model_panel(model), title=model.title))
    else:
        draw(ax, _result_panel(subject, field, deformed))
    return sheet_of(ax)


def _shape_panel(result: Result, field: str | None) -> Panel | None:
    """That of a mode, if the field names one."""
    from cgfem.report.exhibit import exhibit_of
    from cgfem.report.pages.further import shape_panel
    from cgfem.results.result import has_only_modes

    field = field or "mode_1" * has_only_modes(result)
    if not str(field).startswith(("mode_", "buckling_")):
        return None
    exhibit = exhibit_of(result.cases.get(result.governing or "", result), with_cases=False)
    shapes = {each.name: each for chapter in exhibit.chapters for each in chapter.shapes}
    if field not in shapes:
        raise InputError(
            f"This result has no {field}. Solve with modes or buckling, and ask for enough."
        )
    return replace(shape_panel(exhibit, shapes[field]), title=shapes[field].label)


def _result_panel(result: Result, field: str, deformed: bool | float) -> Panel:
    from cgfem.report.draw.contours import convergence_panel
    from cgfem.report.draw.panels import field_panel, mesh_panel
    from cgfem.report.exhibit import exhibit_of
    from cgfem.report.fields import fields_in, magnification
    from cgfem.report.numbers import number
    from cgfem.report.pages.heat import flux_panel, temperature_panel

    exhibit, coloured = exhibit_of(result, with_cases=False), fields_in(result.model.dimension)
    if field not in coloured:
        panel = (mesh_panel if field == "mesh" else convergence_panel)(exhibit)
        return replace(panel, title=field.capitalize())
    if deformed is True:
        deformed = magnification(exhibit.picture.displacement, exhibit.size)
    factor = values.number(deformed or 0, "deformed")
    label = exhibit.fields.get(field, coloured[field]).label
    title = label + (f", displacements × {number(factor)}" if factor else "")
    if not factor and (own := {"temperature": temperature_panel, "flux": flux_panel}.get(field)):
        return replace(own(exhibit), title=title)
    return replace(field_panel(exhibit, field, factor), title=title)


def png(subject: Model | Result | SectionProperties) -> bytes:
    """The default plot as a PNG file's bytes, at the size for a notebook."""
    from cgfem.report.draw.sheet import png_of

    return png_of(plot(subject), dpi=100)
