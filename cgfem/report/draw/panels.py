"""The pictures that plane parts and solids both have. Each is drawn as its dimension needs."""

from dataclasses import replace
from typing import Any

from cgfem.model.model import Model
from cgfem.report.draw import contours, glyphs, symbols
from cgfem.report.draw.diagram import Diagram, Panel, alone
from cgfem.report.exhibit import Exhibit


def _stills() -> Any:
    from cgfem.report.solid import stills  # a plane run imports nothing of solids

    return stills


def model_diagram(model: Model) -> Diagram:
    if model.dimension == 2:
        return alone(symbols.model_panel(model), 7.5)
    return _stills().in_pairs(_stills().model_panels(model.curves, model))


def colour_key(model: Model) -> str:
    """What the symbols in the picture of the model mean."""
    if model.dimension == 2:
        return glyphs.colour_key(model)
    from cgfem.report.solid.glyphs import colour_key as of_solid

    return of_solid(model)


def field_panel(exhibit: Exhibit, name: str, factor: float = 0.0) -> Panel:
    """A field in colour, on the shape displaced by `factor` times the displacement."""
    if exhibit.model.dimension == 2:
        return contours.field_panel(exhibit, name, factor)
    return _stills().FieldStills(exhibit, name, factor).whole()


def stress_diagram(exhibit: Exhibit, title: str | None = None, brief: bool = False) -> Diagram:
    """The von Mises stress. A solid is seen from several sides, or if `brief` from fewer."""
    if exhibit.model.dimension == 3:
        return _stills().stress_diagram(exhibit, title, brief)
    panel = contours.field_panel(exhibit, "von_mises")
    return alone(replace(panel, title=title or panel.title), 7.5)


def mesh_panel(exhibit: Exhibit) -> Panel:
    return (contours if exhibit.model.dimension == 2 else _stills()).mesh_panel(exhibit)
