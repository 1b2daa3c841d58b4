"""A solid's model, or its named faces, as a Matplotlib figure."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cgfem.geometry.solid.solid import Solid
from cgfem.model.model import Model
from cgfem.report.draw.colours import INK
from cgfem.report.draw.diagram import Panel
from cgfem.report.draw.on_axes import draw
from cgfem.report.draw.sheet import AS_TYPED, literal, new_sheet, set_title, sheet_of
from cgfem.report.solid.stills import model_panels


def model_sheet(model: Model, ax: Axes | None = None) -> Figure:
    solid: Any = model.curves
    panels = model_panels(solid, model)
    if ax is None:
        return _sheet(panels, model.title, 9, 4.2)[0]
    draw(ax, panels[0])
    set_title(ax, model.title)
    return sheet_of(ax)


def faces_sheet(solid: Solid, model: Model | None, title: str) -> Figure:
    """From four corners, with the name of every face that is in sight and has room."""
    panels, surface = model_panels(solid, model, named=True), solid.surface
    outer = {surface.face_names[face] for face in surface.face[~surface.bonded]}
    width = min(11 + len(outer) / 15, 22)
    sheet, unplaced = _sheet(panels, title, width, 0.78 * width)
    if missing := unplaced + len(outer - {each.text for panel in panels for each in panel.labels}):
        hint = "Select any face with { face = [x, y, z] }, or click it in cgfem open."
        note = f"{missing} of the {len(outer)} faces are hidden or have no room for a name. {hint}"
        sheet.text(0.5, 0, note, fontsize=9, ha="center", va="top")
    return sheet


def _sheet(panels: list[Panel], title: str, width: float, height: float) -> tuple[Figure, int]:
    """Two to a row. Also gives how many labels found no room."""
    sheet = new_sheet(width, height)
    sheet.set_layout_engine("none")
    room = {
        "left": 0.02,
        "right": 0.98,
        "bottom": 0.02,
        "top": 0.93,
        "wspace": 0.08,
        "hspace": 0.08,
    }
    axes = sheet.subplots(len(panels) // 2, 2, squeeze=False, gridspec_kw=room)
    sheet.suptitle(literal(title), fontsize=10, color=INK, **AS_TYPED)
    return sheet, sum(draw(ax, panel) for ax, panel in zip(axes.flat, panels, strict=True))
