"""What the page shows of a case before it is solved, however unfinished or faulty the case is."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cgfem.app.anchors import Anchorage, Anchors, Shape
from cgfem.app.document import stamp_of
from cgfem.app.faces import Faces
from cgfem.app.faults import advised, fault_of, fault_of_places
from cgfem.app.materials import materials_in, sizes_of
from cgfem.app.sides import decimals_for, outline_of, polylines
from cgfem.errors import InputError
from cgfem.geometry.plane.bodies import touching_bodies
from cgfem.geometry.plane.picking import arranged
from cgfem.io.case import Case, parse_case
from cgfem.io.drawing import DrawingFile
from cgfem.io.strokes import strokes_of
from cgfem.model.model import Model
from cgfem.report.draw.glyphs import Glyph, glyphs

_SHAPE = "units", "part", "parameters", "curves", "drawing", "solid"
_SHAPES = "edges", "lines", "dashed", "solid", "hollow", "dots"


@dataclass
class Scene:
    shown: dict[str, Any] = field(default_factory=dict)
    sheet: dict[str, Any] | None = None  # all curves and faces, if the page may need them
    solvable: Case | None = None
    fault: dict[str, Any] | None = None
    case: Case | None = None
    shape: Shape | None = None
    anchors: Anchors = field(default_factory=Anchors)


class SceneMaker:
    """Keeps the drawing and its faces from one edit to the next. For one thread at a time."""

    def __init__(self, path: Path, may_read: Callable[[Path], bool] = lambda _: True) -> None:
        self.path, self._may_read = path, may_read
        self._drawing: tuple[Path, Any, Any] | None = None  # or a solid's file
        self._sheet: tuple[Any, Faces | None, dict[str, Any]] = None, None, {}
        self._solid: tuple[Any, dict[str, Any]] | None = None  # the last shape, and its sheet

    def follow_drawing(self) -> bool:
        """Forgets the drawing if its file has changed, and tells whether it has."""
        if self._drawing is None or stamp_of(path := self._drawing[0]) == self._drawing[1]:
            return False
        self._drawing = path, stamp_of(path), None
        return True

    def scene(
        self, text: str, tables: dict[str, Any], with_faces: bool, anchors: Anchors | None = None
    ) -> Scene:
        """`tables` are those of the text as the page has them, and `anchors` the last scene's."""
        scene, model = Scene(anchors=(anchors or Anchors()).released([])), None
        try:
            scene.case = parse_case(text, self.path, self._open, self._open_solid)
            model = scene.case()
        except InputError as error:
            scene.fault = fault_of(error, self.path, tables)
        if (case := scene.case) is None:
            return scene
        scene.solvable = case if model and _is_loaded(model, case) else None
        missing = scene.fault["path"][:2] if scene.fault else []
        model = model or _nearest_model(case, missing)
        if case.dimension == 3:
            self._add_solid(scene, case, model, tables, missing)
            return scene
        scene.shape = Shape(model.problem.boundary, model.curves, case) if model else _bodies(case)
        scene.shown = _shown(case, scene.shape, model, missing)
        if scene.shape and (lost := _anchor(scene, scene.shape, tables)):
            shown = scene.shown.get("glyphs", [])
            scene.shown["glyphs"] = [each for each in shown if each["entry"] not in lost]
        if with_faces or not scene.solvable:
            with suppress(InputError):
                self._add_faces(scene, case)
        return scene

    def _add_solid(
        self, scene: Scene, case: Case, model: Model | None, tables: dict[str, Any], missing: Any
    ) -> None:
        from cgfem.app.solid.scene import sheet_of, shown_of
        from cgfem.app.solid.shape import SolidShape

        scene.shown = _shown(case, None, model, missing)
        if model is None:
            return
        solid: Any = model.curves
        shape = SolidShape(solid, case)
        if self._solid is None or not self._solid[0].is_same(shape):
            self._solid = shape, sheet_of(solid)
        scene.sheet, lost = self._solid[1], _anchor(scene, shape, tables)
        scene.shown |= shown_of(model, lambda entry: _in_case(entry, missing), lost)

    def _open_solid(self, path: Path) -> Any:
        from cgfem.io.solid.reader import SolidFile

        return self._open(path, SolidFile)

    def _open(self, path: Path, kind: Any = DrawingFile) -> Any:
        if not self._may_read(path):
            raise InputError(
                "the page reads no other file than the one that the case named on disk. To use "
                "this one, save the case and open it again."
            )
        if self._drawing is None or self._drawing[0] != path or self.follow_drawing():
            self._drawing = path, stamp_of(path), None  # so that a missing one is watched too
        _, stamp, drawing = self._drawing
        self._drawing = (
            path,
            stamp,
            (drawing := drawing if isinstance(drawing, kind) else kind(path)),
        )
        return drawing

    def _add_faces(self, scene: Scene, case: Case) -> None:
        scope = case.scope({})
        key = case.drawing, scope.parameters, [case.tables.get(k) for k in ("curves", "drawing")]
        if (key, case.units) != self._sheet[0]:
            self._sheet = ((key, case.units), *_sheet_of(case))
        _, faces, scene.sheet = self._sheet
        if faces and (part := case.part(scope)) and np.shape(part)[1:] == (2,):
            scene.shown["picked"] = faces.holding(part)
        elif faces and faces.points and scene.shape:
            inside = scene.shape.boundary.region_at(faces.points) >= 0
            scene.shown["guessed"] = np.flatnonzero(inside).tolist()


def _anchor(scene: Scene, shape: Anchorage, tables: dict[str, Any]) -> set[Any]:
    """Seeks the places on the shape. Gives the entries whose symbols would be on the wrong edge."""
    scene.anchors = scene.anchors.on(shape, tables)
    if fault := fault_of_places(scene.anchors, tables):
        scene.fault, scene.solvable = fault, None
    return {path[:2] for path, _ in scene.anchors.lost}


def _shown(
    case: Case, shape: Shape | None, model: Model | None, missing: list[Any]
) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    with suppress(InputError):
        shown["units"], shown["materials"] = case.units.labels, materials_in(case.units)
        shown["sizes"] = sizes_of(case.units)
    with suppress(InputError):
        shown["parameters"] = case.scope({}).parameters
    if shape:
        shown["box"] = shape.boundary.bbox.tolist()
        shown["outline"] = outline_of(shape.boundary, case)
        shown["regions"] = len(shape.boundary.body_of_region)
        shown["joints"] = [name for name, each in shape.curves.items() if each.kind != "edge"]
    if model:
        shown["units"] = model.units.labels
        shown["warnings"] = [advised(each) for each in model.warnings]
    if model and shape:
        decimals = decimals_for(model.problem.boundary.diagonal, 5)
        shown["glyphs"] = [_plain(each, missing, decimals) for each in glyphs(model)]
    return shown


def _sheet_of(case: Case) -> tuple[Faces | None, dict[str, Any]]:
    curves, edges = strokes_of(case, {})
    faces, layers = None, []
    with suppress(InputError):
        if case.drawing:
            options = case.drawing_options(case.scope({}))
            layers = sorted(case.drawing.pieces(options)[2].layers, key=str.casefold)
        if case.drawing and "curves" not in case.tables:
            faces = Faces(case.drawing.sheet(options).arrangement)
        else:
            faces = Faces(arranged(edges))
    box = [*curves.boxes[:, :2].min(axis=0).tolist(), *curves.boxes[:, 2:].max(axis=0).tolist()]
    shapes = faces.shapes() if faces else []
    return faces, {"lines": polylines(curves), "box": box, "faces": shapes, "layers": layers}


def _is_loaded(model: Model, case: Case) -> bool:
    """Whether anything may strain the part: a load, heat, contact, or a support that moves."""
    moved = (each.given("ux", "uy", "uz", "normal").values() for each in model.supports)
    others = any(case.tables.get(name) for name in ("heat", "contact"))
    others = others or bool(model.analysis.get("modes"))  # which need no load
    return bool(model.loads) or others or any(value != 0 for each in moved for value in each)


def _nearest_model(case: Case, faulty: list[Any]) -> Model | None:
    """The model without the faulty entry, or else of the shape alone."""
    tables = {name: each for name, each in case.tables.items() if name not in ("cases", "ranges")}
    steel: dict[str, Any] = {"young": 1, "poisson": 0}
    steel |= {"plane": "stress"} if case.dimension == 2 else {}
    with suppress(InputError):  # a modulus that suits the units draws no warning of its own
        steel |= materials_in(case.units).get("Steel S235", {})
    match faulty:
        case ["material", *_]:
            tables["material"] = steel
        case [name, int(index)] if isinstance(tables[name], list):
            tables[name] = tables[name][:index] + tables[name][index + 1 :]
        case ["probes" | "sections" | "quantities" as name, key]:
            tables[name] = {each: at for each, at in tables[name].items() if each != key}
    shape = {name: tables[name] for name in _SHAPE if name in tables}
    for each in tables, shape | {"material": steel}:
        with suppress(InputError):
            return replace(case, tables=each)()
    return None


def _bodies(case: Case) -> Shape | None:
    """Bodies that touch as drawn make no model until a contact is stated, by clicking on them."""
    with suppress(InputError):
        if not case.drawing and "part" not in case.tables:
            curves = case.typed_curves(case.scope({}))
            return Shape(touching_bodies(curves, []), curves, case)
    return None


def _in_case(entry: Any, missing: list[Any]) -> Any:
    """Entries are numbered as in the case, also if the model lacks a `missing` one."""
    match entry, missing:
        case (table, int(index)), [same, int(gap)] if table == same and index >= gap:
            return table, index + 1
    return entry


def _plain(glyph: Glyph, missing: list[Any], decimals: int) -> dict[str, Any]:
    label = glyph.label
    return {
        "entry": _in_case(glyph.entry, missing),
        "colour": glyph.colour,
        "label": label and [label.at.tolist(), np.asarray(label.direction, float).tolist()],
        **{
            name: [each.round(decimals).tolist() for each in getattr(glyph, name)]
            for name in _SHAPES
        },
    }
