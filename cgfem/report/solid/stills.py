"""Still pictures of a solid: its model, its faces, its fields, its mesh and its mode shapes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt

from cgfem.arrays import Floats
from cgfem.geometry.graphs import best_of_each
from cgfem.geometry.solid.solid import Solid
from cgfem.geometry.solid.triangles import norm, unit, vector_areas, vector_sums
from cgfem.model.model import Model
from cgfem.report.draw.colours import BLUE, FILLS, INK, LIT_COLOURS, MUTED, Palette, palette
from cgfem.report.draw.diagram import Axis, Diagram, Dot, Label, Lines, Panel, Rendering
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import fields_in
from cgfem.report.solid.glyphs import Glyph, glyphs
from cgfem.report.solid.render import CUT, Body, Canvas, View
from cgfem.report.solid.views import best_corner, close_up, corners_of, upright

PIXELS = 800  # along a picture's longer side: 200 to the inch in half of a page's width
_FIELD = 256  # colours at the start of every palette. Plain ones follow
_TINT = 0.4  # of a symbol's colour, in the faces that it acts on
_CLOSE_CELLS = 7  # from the middle of a close view to its top
_LEAST_SAMPLES = 3  # a face or symbol that shows fewer, of every 16th, gets no label
_GREY = "#cfd6de"


class Stage:
    """A part with its symbols, ready to be seen from any side."""

    def __init__(self, solid: Solid, part: Body, symbols: Sequence[Glyph] = ()) -> None:
        self.solid, self.symbols, self.bodies = solid, symbols, [part]
        self.plain = [_rgb(_GREY), _rgb(BLUE)]  # of a cut with no field, and of the mesh
        self.first_symbol = len(solid.surface.twin)  # the tag. Those before are segments
        for index, glyph in enumerate(symbols):
            points, count = glyph.corners.reshape(-1, 3), len(glyph.corners)
            levels = np.full(3 * count, self.level_of(_rgb(glyph.colour)))
            triangles, tags = np.arange(3 * count).reshape(-1, 3), np.full(count, index)
            normals = glyph.normals.repeat(3, axis=0)
            self.bodies.append(
                Body(points, triangles, normals, levels, self.first_symbol + tags, True)
            )

    def level_of(self, colour: Floats) -> float:
        self.plain.append(colour)
        return _FIELD + len(self.plain) - 0.5

    def whole(self, towards: Floats) -> View:
        points = np.vstack([each.points for each in self.bodies])
        view = View.of(towards, upright(self.solid)[2], points)
        return replace(view, box=view.box + 0.02 * view.spans.max() * np.array([[-1], [1]]))

    def canvas(self, view: View) -> Canvas:
        return Canvas(view, self.bodies, PIXELS)

    def panel(self, canvas: Canvas, colours: Palette = LIT_COLOURS["size"], **bar: Any) -> Panel:
        """With the directions of x, y and z in a margin on the left."""
        view, reach = canvas.view, 0.07 * canvas.view.spans.max()
        image = canvas.image(np.vstack([colours, *self.plain]).astype(np.uint8))
        origin = view.box[0] + [-0.8 * reach, 1.3 * reach]
        tips = {k: reach * axis for k, axis in zip("xyz", view.axes[:2].T, strict=True)}
        tips = {k: tip for k, tip in tips.items() if np.hypot(*tip) > 0.15 * reach}
        triad = Lines([np.array([origin, origin + tip]) for tip in tips.values()], MUTED, 0.9)
        (left, bottom), (right, top) = view.box
        x, y = Axis(left - 2.2 * reach, right), Axis(bottom, max(top, bottom + 2.6 * reach))
        labels = [Label(name, origin + tip, tip, MUTED) for name, tip in tips.items()]
        marks = Rendering(image, view.box, colours, **bar), triad
        return Panel(x, y, [*marks], true_to_shape=True, bare=True, labels=labels)

    def symbol_labels(self, canvas: Canvas) -> list[Label]:
        """At each symbol that is in sight, or else on one of its faces."""
        anchors, labels = _anchors(canvas), []
        for index, glyph in enumerate(self.symbols):
            tags = [self.first_symbol + index, *glyph.segments.tolist()]
            if at := next((anchors[tag] for tag in tags if tag in anchors), None):
                colour = BLUE if glyph.entry and glyph.entry[0] == "support" else glyph.colour
                labels.append(
                    Label(glyph.name, at[0], at[0] - canvas.view.box.mean(axis=0), colour)
                )
        return labels


def _rgb(colour: str) -> Floats:
    return palette(colour[1:], 1)[0].astype(float)


def _anchors(canvas: Canvas) -> dict[int, tuple[Floats, int]]:
    """For each tag in sight, the place furthest from its rim, and how much of it shows."""
    tags = canvas.tag[::4, ::4]
    inner = np.zeros(tags.shape, bool)
    inner[1:, 1:] = (tags[1:, 1:] == tags[:-1, 1:]) & (tags[1:, 1:] == tags[1:, :-1])
    row, column = np.nonzero(tags >= 0)
    own, room = tags[row, column], distance_transform_edt(inner)[row, column]
    best, counts = best_of_each(own, -room), np.bincount(own)
    places = canvas.points_at(4 * row[best], 4 * column[best]) @ canvas.view.axes[:2].T
    found = zip(own[best].tolist(), places, strict=True)
    return {tag: (at, int(counts[tag])) for tag, at in found if counts[tag] >= _LEAST_SAMPLES}


def model_panels(solid: Solid, model: Model | None, named: bool = False) -> list[Panel]:
    """From two opposite corners. If its faces are `named`, from four, each where it shows best."""
    surface = model.problem.boundary if model else solid.surface
    solid, symbols = replace(solid, surface=surface), glyphs(model) if model else []
    rows = np.flatnonzero(~surface.bonded[surface.segment])
    points, normals = (each[rows].reshape(-1, 3) for each in (surface.corners, surface.normals))
    triangles, segment = np.arange(len(points)).reshape(-1, 3), surface.segment[rows]
    part = Body(points, triangles, normals, np.zeros(len(points)), segment)
    stage = Stage(solid, part, symbols)
    materials = model.problem.materials if model else [None] * len(surface.body_of_region)
    distinct = list(dict.fromkeys(materials))
    fills = [_rgb(FILLS[distinct.index(each) % len(FILLS)]) for each in materials]
    levels = np.array([stage.level_of(each) for each in fills])[surface.region]
    for glyph in symbols:
        levels[glyph.segments] = stage.level_of(255 + _TINT * (_rgb(glyph.colour) - 255))
    part.levels[:] = levels[segment].repeat(3)
    corners = corners_of(solid)[[0, 7, 3, 4] if named else [0, 7]]
    canvases = [stage.canvas(stage.whole(towards)) for towards in corners]
    panels = [stage.panel(each) for each in canvases]
    for panel, canvas in zip(panels, canvases, strict=True):
        panel.labels += stage.symbol_labels(canvas)
    if named:
        _name_faces(solid, panels, canvases)
    return panels


def _name_faces(solid: Solid, panels: list[Panel], canvases: list[Canvas]) -> None:
    """The largest get room first."""
    surface, done = solid.surface, set()
    seen = [
        (count, int(surface.face[tag]), at, panel)
        for panel, canvas in zip(panels, canvases, strict=True)
        for tag, (at, count) in _anchors(canvas).items()
        if tag < len(surface.face)
    ]
    for _, face, at, panel in sorted(seen, key=lambda each: -each[0]):
        if face not in done:
            done.add(face)
            panel.marks.append(Dot(at, INK, INK, 1.5))
            panel.labels.append(Label(surface.face_names[face], at))


class FieldStills:
    """One field of a result, on the shape displaced by `factor` times the displacement."""

    def __init__(self, exhibit: Exhibit, name: str, factor: float = 0.0) -> None:
        self.exhibit, self.name, self.factor = exhibit, name, factor
        self.field, self.scale = exhibit.fields.get(name, fields_in(3)[name]), exhibit.scales[name]
        picture = exhibit.picture
        part = _body(picture, self._levels(picture), factor * picture.displacement)
        shows_loads = name == "von_mises" and not factor
        self.stage = Stage(_solid(exhibit), part, glyphs(exhibit.model) if shows_loads else ())
        self.marks = [
            (text, at + factor * exhibit.displacement_near(at))
            for text, at in {"von_mises": exhibit.peak_marks}.get(
                name, exhibit.temperature_marks if name == "temperature" else []
            )
        ]

    @cached_property
    def usual(self) -> Floats:
        return usual_side(self.exhibit)

    def _levels(self, picture: Any) -> Floats:
        low, high = self.scale.low, self.scale.high
        bar = Axis(low, high, logarithmic=self.field.kind == "logarithmic")
        return (_FIELD * bar.share(self.field.values(picture).clip(low, high))).clip(
            0, _FIELD - 0.5
        )

    def whole(self, towards: Floats | None = None, title: str | None = None) -> Panel:
        view = self.stage.whole(self.usual if towards is None else towards)
        return self._panel(self.stage.canvas(view), self.field.label if title is None else title)

    def at_the_peak(self, inside: bool = True) -> Panel:
        """A cut shows the field `inside`, or is grey."""
        (_, at), stage, picture = self.marks[0], self.stage, self.exhibit.picture
        nearest = norm(picture.points[picture.triangles[:, 0]] - at).argmin()
        size, cell = self.exhibit.size, picture.cells[picture.element[nearest], -1]
        half = float(np.clip(_CLOSE_CELLS * cell, size / 100, size / 7))
        view = close_up(stage.solid, stage.bodies[0], at, half, self.usual)
        title = "Close up" + ", cut open" * (view.near < np.inf)
        return self._panel(Canvas(view, stage.bodies[:1], PIXELS), title, inside)

    def on_plane(self, at: Floats, normal: Floats, title: str) -> Panel:
        """Seen from the side that the normal points to, which is cut away."""
        part, stage = self.stage.bodies[:1], self.stage
        view = replace(stage.whole(normal), near=float(at @ normal))
        rough = Canvas(view, part, PIXELS // 4)
        if len((cut := np.nonzero(rough.tag == CUT))[0]) > 1:
            box = View.of(normal, upright(stage.solid)[2], rough.points_at(*cut)).box
            view = replace(view, box=box + 0.05 * np.ptp(box, axis=0).max() * np.array([[-1], [1]]))
        canvas = Canvas(view, part, PIXELS)
        canvas.level[canvas.tag != CUT] = _FIELD + 0.5  # what lies behind is grey
        return self._panel(canvas, title, with_marks=False)

    def _panel(
        self, canvas: Canvas, title: str, inside: bool = True, with_marks: bool = True
    ) -> Panel:
        if canvas.view.near < np.inf:
            within = self.exhibit.picture.within  # type: ignore[attr-defined]
            canvas.colour_the_cut((lambda at: self._levels(within(at))) if inside else _FIELD + 0.5)
        logarithmic = self.field.kind == "logarithmic"
        colours = LIT_COLOURS[self.field.kind]
        panel = self.stage.panel(canvas, colours, scale=self.scale, logarithmic=logarithmic)
        for text, at in reversed(self.marks if with_marks else []):
            if canvas.sees(at[None])[0]:
                place = canvas.view.axes[:2] @ at
                panel.marks.append(Dot(place, "white", INK, 4))
                panel.labels.insert(0, Label(text, place, clearance=16))
        return replace(panel, title=title)


def usual_side(exhibit: Exhibit) -> Floats:
    """The side that suits the result's first field. Every field is seen from there."""
    name, peaks = next(iter(exhibit.fields)), exhibit.peak_marks
    scale, values = exhibit.scales[name], exhibit.fields[name].values(exhibit.picture)
    levels = _FIELD * Axis(scale.low, scale.high).share(values).clip(0, 1)
    body = _body(exhibit.picture, levels, np.zeros(3))
    return best_corner(_solid(exhibit), body, np.array(peaks[0][1]) if peaks else None)


def _solid(exhibit: Exhibit) -> Solid:
    solid: Any = exhibit.model.curves
    return replace(solid, surface=exhibit.boundary)


def _body(picture: Any, levels: Floats, moved: Floats) -> Body:
    points, normals = picture.points + moved, picture.normals
    if moved.any():
        areas = vector_areas(points[picture.triangles]).repeat(3, axis=0)
        normals = np.zeros_like(points)
        normals[: picture.triangles.max() + 1] = unit(vector_sums(picture.triangles.ravel(), areas))
    return Body(points, picture.triangles, normals, levels, picture.segment)


def stress_diagram(exhibit: Exhibit, title: str | None = None, brief: bool = False) -> Diagram:
    """From the side that shows the peak, and close to it. Unless `brief`, from two more sides."""
    stills = FieldStills(exhibit, "von_mises")
    rows = [[stills.whole(title=title), stills.at_the_peak(inside=not brief)]]
    if not brief:
        up = upright(stills.stage.solid)[2]
        behind = 2 * (stills.usual @ up) * up - stills.usual
        below = "below" if stills.usual @ up > 0 else "above"
        rows.append([stills.whole(behind, "From behind"), stills.whole(-behind, f"From {below}")])
    for left, _ in rows:  # one bar to a row leaves more room
        left.marks[0] = replace(left.marks[0], scale=None)  # type: ignore[arg-type]
    return in_pairs([panel for row in rows for panel in row])


def in_pairs(panels: list[Panel]) -> Diagram:
    return Diagram([panels[i : i + 2] for i in range(0, len(panels), 2)], [3.75, 3.75], 3.3)


def sections_diagram(exhibit: Exhibit, planes: Mapping[str, Any]) -> Diagram:
    stills = FieldStills(exhibit, "von_mises")
    return in_pairs([stills.on_plane(at, n, name) for name, (at, n) in planes.items()])


def mesh_panel(exhibit: Exhibit) -> Panel:
    stills, picture = FieldStills(exhibit, "error"), exhibit.picture
    stage = stills.stage
    stage.bodies[0].levels[:] = stage.level_of(_rgb(FILLS[0]))
    canvas = stage.canvas(stage.whole(stills.usual))
    canvas.draw_lines(picture.grid_lines, _FIELD + 1.5)
    return stage.panel(canvas)


def shape_panel(exhibit: Exhibit, moved: Floats, shade: Floats) -> Panel:
    """The part displaced, and coloured by shares from 0 to 1."""
    stage = Stage(_solid(exhibit), _body(exhibit.picture, (_FIELD - 0.5) * shade, moved))
    return stage.panel(stage.canvas(stage.whole(corners_of(stage.solid)[0])))


def compared_panels(field: str, exhibits: Sequence[Exhibit]) -> list[Panel]:
    """All from the side that suits the last, in one window."""
    stills = [FieldStills(each, field) for each in exhibits]
    views = [each.stage.whole(stills[-1].usual) for each in stills]
    corners = np.vstack([each.box for each in views])
    view = replace(views[0], box=np.array([corners.min(axis=0), corners.max(axis=0)]))
    return [each._panel(each.stage.canvas(view), "") for each in stills]
