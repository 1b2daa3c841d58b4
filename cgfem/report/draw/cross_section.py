"""Pictures of a beam's cross-section: its axes and centres, its warping and its stress."""

from dataclasses import replace

import numpy as np

from cgfem.errors import InputError
from cgfem.report.draw.colours import BLUE, COLOUR_MAPS, INK, MUTED, RED
from cgfem.report.draw.diagram import DASHED, Dot, Label, Lines, Panel, Shading, framed
from cgfem.report.draw.outline import outline_marks, part_marks
from cgfem.report.fields import CLIPPED_AREA, HEADROOM, Scale, quantiles
from cgfem.report.numbers import number
from cgfem.results.plane.cross_section.properties import CrossSectionPicture, SectionProperties
from cgfem.values import keyword

# Each field's label, and its kind of unit.
FIELDS = {
    "von_mises": ("Von Mises stress", "stress"),
    "szz": ("Normal stress σzz", "stress"),
    "shear": ("Shear stress", "stress"),
    "szx": ("Shear stress σzx", "stress"),
    "szy": ("Shear stress σzy", "stress"),
    "warping": ("Warping", "area"),
}
_OVERHANG = 0.08  # of the section's size, by which an axis reaches beyond it
_NOISE = 1e-6  # of a field's natural size: what is less is round-off, and must not be painted


def named_panel(found: SectionProperties, field: str | None, deformed: object) -> Panel:
    """For `plot`. By default it is the von Mises stress, or with no forces the axes."""
    field = keyword(
        field or ("von_mises" if found.hot_spots else "axes"), "field", ["axes", *FIELDS]
    )
    if deformed:
        raise InputError('A cross-section deforms out of its plane. Plot its "warping".')
    if field == "axes":
        return axes_panel(found)
    if field not in (picture := found.picture()).fields:
        raise InputError(f"There is no {field} without forces. Give some, or plot the warping.")
    return field_panel(found, picture, field)


def axes_panel(found: SectionProperties) -> Panel:
    """The outline, with the centroid C, the principal axes 1 and 2, and the shear centre S."""
    boundary, centroid = found.model.problem.boundary, np.array(found.centroid)
    outline = np.vstack(boundary.polylines())
    shade = np.unique([each.young for each in found.materials], return_inverse=True)[1]
    marks, labels, shown = part_marks(boundary, shade), [], [outline]
    for name, angle in ("1", np.radians(found.angle)), ("2", np.radians(found.angle + 90)):
        direction = np.array([np.cos(angle), np.sin(angle)])
        along, room = (outline - centroid) @ direction, _OVERHANG * boundary.diagonal
        ends = centroid + np.outer([along.min() - room, along.max() + room], direction)
        marks.append(Lines([ends], MUTED, 0.8, dashes=DASHED))
        labels.append(Label(name, ends[1], direction, MUTED))
        shown.append(ends)
    centres = [Label("C", centroid, colour=BLUE)]
    marks.append(Dot(centroid, BLUE, "white", 5, layer=6))
    if found.shear_center:
        centre = np.array(found.shear_center.value)
        marks.append(Dot(centre, "white", RED, 8))
        centres.append(Label("S", centre, (-1, -1), RED))
        shown.append(centre[None])
    panel = framed(marks, np.vstack(shown), margin=0.07)
    return replace(panel, labels=centres + labels, title="Centres and axes")


def compared_panels(*designs: SectionProperties) -> list[Panel]:
    """Each one's stress in the colours of the most stressed, or with no forces its axes."""
    if not all(each.hot_spots for each in designs):
        return [axes_panel(each) for each in designs]
    pictured = [(each, each.picture()) for each in designs]
    scales = (field_scale(*each, "von_mises") for each in pictured)
    common = max(scales, key=lambda scale: scale.high)
    return [field_panel(*each, "von_mises", common) for each in pictured]


def field_panel(
    found: SectionProperties, picture: CrossSectionPicture, name: str, scale: Scale | None = None
) -> Panel:
    boundary, (label, kind) = found.model.problem.boundary, FIELDS[name]
    colours = COLOUR_MAPS["size" if name in ("von_mises", "shear") else "signed"]
    scale = scale or field_scale(found, picture, name)
    shading = Shading(picture.points, picture.triangles, picture.fields[name], scale, colours)
    panel = framed([shading, *outline_marks(boundary)], boundary.bbox.reshape(2, 2))
    if name == "von_mises":
        finite = [each for each in found.hot_spots if not each.singular][:1]
        for spot in dict.fromkeys([found.hot_spots[0], *finite]):
            at, text = np.array(spot.at), "singular" if spot.singular else number(spot.value)
            panel.marks.append(Dot(at, "white", INK, 4))
            panel.labels.append(Label(text, at))
    unit = found.units.get(kind)
    return replace(panel, title=f"{label} ({unit})" if unit else label)


def field_scale(found: SectionProperties, picture: CrossSectionPicture, name: str) -> Scale:
    """The whole range of a field, unless a singular corner would take most of the colours."""
    values, spots = picture.fields[name], found.hot_spots
    least, most = float(values.min()), float(values.max())
    finite = max((each.value for each in spots if not each.singular), default=0.0)
    top = max(most, -least, finite * (name == "von_mises"))
    if name not in ("warping", "szz") and any(each.singular for each in spots):
        (usual,) = quantiles(abs(values), picture, [1 - CLIPPED_AREA])
        top = min(top, max(HEADROOM * usual, finite * (name == "von_mises")))
    natural = (found.i1 + found.i2) / found.area if name == "warping" else spots[0].value
    top = max(top, _NOISE * natural) or 1.0
    return Scale(0.0 if name in ("von_mises", "shear") else -top, top, least, most)
