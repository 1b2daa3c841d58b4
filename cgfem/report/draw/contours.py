"""Pictures of a solution: its fields, its mesh, its opened cracks and its convergence."""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.report.draw.axis import mirror_marks, with_mirror
from cgfem.report.draw.colours import BLUE, COLOUR_MAPS, GREEN, INK, MUTED, ORANGE, RED
from cgfem.report.draw.diagram import (
    DASHED,
    Axis,
    Diagram,
    Dot,
    Label,
    Lines,
    Mark,
    Panel,
    Shading,
    chart,
    framed,
)
from cgfem.report.draw.outline import outline_marks, part_marks
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import PLANE_FIELDS, magnification
from cgfem.report.numbers import number, percent

MOST_CRACKS = 4


def field_panel(exhibit: Exhibit, name: str, factor: float = 0.0) -> Panel:
    """A field in colour, on the shape displaced by `factor` times the displacement."""
    trace, problem = exhibit.trace, exhibit.model.problem
    marks = _coloured(exhibit, name, factor) + mirror_marks(problem)
    if factor:
        marks.append(Lines(exhibit.boundary.polylines(), MUTED, 0.6, dashes=DASHED, layer=0.5))
    shown = np.vstack([trace.points, trace.points + factor * trace.displacement])
    label = exhibit.fields.get(name, PLANE_FIELDS[name]).label  # with the unit of its colour bar
    panel = replace(framed(marks, with_mirror(problem, shown)), title=label)
    for text, at in exhibit.peak_marks if name == "von_mises" else ():
        moved = at + factor * exhibit.displacement_near(at)
        panel.marks.append(Dot(moved, "white", INK, 4))
        panel.labels.append(Label(text, moved))
    return panel


def _coloured(exhibit: Exhibit, name: str, factor: float) -> list[Mark]:
    field, picture = PLANE_FIELDS[name], exhibit.picture
    shading = Shading(
        picture.points + factor * picture.displacement,
        picture.triangles,
        field.values(picture),
        exhibit.scales[name],
        COLOUR_MAPS[field.kind],
        logarithmic=field.kind == "logarithmic",
    )
    if not factor:
        return [shading, *outline_marks(exhibit.boundary)]
    moved = exhibit.trace.points + factor * exhibit.trace.displacement
    loops = np.split(moved, exhibit.loop_starts[1:-1])
    return [shading, Lines([np.vstack([loop, loop[:1]]) for loop in loops], INK, 0.7)]


def mesh_panel(exhibit: Exhibit) -> Panel:
    width = float(np.clip(25 / np.sqrt(len(exhibit.picture.cells)), 0.05, 0.5))
    grid = Lines(exhibit.picture.grid_lines, BLUE, width, layer=1.5)
    return framed([*part_marks(exhibit.boundary), grid], exhibit.trace.points)


def cracks_diagram(exhibit: Exhibit) -> Diagram | None:
    """A close look at each crack, opened enough to see, or at the first few of many."""
    boundary = exhibit.boundary
    is_crack = np.array([exhibit.model.curves[name].kind == "crack" for name in boundary.names])
    cracks = np.unique(boundary.curve[is_crack[boundary.curve]])[:MOST_CRACKS]
    if not len(cracks) or exhibit.heat_alone:
        return None
    panels = [_crack_panel(exhibit, curve) for curve in cracks]
    if len(panels) == 1:
        return Diagram([panels], [9], 6)
    return Diagram([panels[i : i + 2] for i in range(0, len(panels), 2)], [4.5, 4.5], 4.2)


def _crack_panel(exhibit: Exhibit, curve: int) -> Panel:
    boundary, trace = exhibit.boundary, exhibit.trace
    chosen = boundary.curve[trace.segment] == curve
    points, displacement = trace.points[chosen], trace.displacement[chosen]
    length = np.hypot(*np.ptp(points, axis=0))
    factor = magnification(displacement - displacement.mean(axis=0), 2 * length)
    return replace(
        framed(_coloured(exhibit, "von_mises", factor), points + factor * displacement, margin=0.5),
        title=f"{boundary.names[curve]}, displacements × {number(factor)}",
        labels=_tip_labels(exhibit, points, factor),
    )


def _tip_labels(exhibit: Exhibit, crack: Floats, factor: float) -> list[Label]:
    labels = []
    for at, factors in exhibit.tips:
        if np.hypot(*(crack - at).T).min() < 1e-6 * exhibit.size:
            first, second = (number(k, beside=np.abs(factors).max()) for k in factors)
            moved = at + factor * exhibit.displacement_near(at)
            labels.append(Label(f"K I = {first}\nK II = {second}", moved, at - crack.mean(axis=0)))
    return labels


def convergence_panel(exhibit: Exhibit) -> Panel:
    steps, options = exhibit.results["steps"], exhibit.options
    dofs = np.array([step["dofs"] for step in steps])
    shown = np.array([options.tolerance])
    marks: list[Mark] = []
    for key, colour, label in (
        ("relative", BLUE, "in energy"),
        ("goal", RED, "of the goal"),
        ("points", RED, "at the peak and probes"),
        ("heat", ORANGE, "of the conduction"),
        ("recovered", RED, "of the recovered field"),
    ):
        # An exact solution has no place on a logarithmic scale but at round-off.
        errors = np.maximum([step.get(key, np.nan) for step in steps], np.finfo(float).eps)
        if np.isfinite(errors).any():
            line = np.column_stack([dofs, errors])
            marks.append(Lines([line], colour, 1.5, dots=5, name=f"error {label}"))
            shown = np.append(shown, errors[np.isfinite(errors)])
    x = Axis(
        max(dofs.min(), 1) / 2,
        max(dofs.max(), 1) * 2,
        "Unknowns",
        logarithmic=True,
        text="{:,.0f}".format,
    )
    y = Axis(shown.min() / 2, shown.max() * 2, logarithmic=True, text=percent)
    marks.append(Lines(x.level(options.tolerance), GREEN, 1, dashes=DASHED, name="tolerance"))
    return chart(x, y, marks)
