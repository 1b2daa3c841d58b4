"""What the page is told of a case before it is solved."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from drawing_files import plate, saved
from example_names import PLANE_EXAMPLES
from live_page import messy_drawing
from pytest import approx

import cgfem
from cgfem.app.materials import materials_in
from cgfem.app.opening import open_drawing
from cgfem.app.scene import SceneMaker
from cgfem.io import examples
from cgfem.io.editing import edited
from cgfem.model.plane.selection import Picker
from cgfem.model.units import Units

BRACKET = examples.find("bracket").read_text(encoding="utf-8")


def scene_of(text, path=Path("case.toml")):
    return SceneMaker(path).scene(text, tomllib.loads(text), with_faces=False)


@pytest.mark.parametrize("name", PLANE_EXAMPLES)
def test_each_side_of_an_example_selects_itself(name):
    scene = scene_of(examples.find(name).read_text(encoding="utf-8"))
    assert scene.solvable and not scene.fault
    outline = json.loads(json.dumps(scene.shown, allow_nan=False))["outline"]
    boundary, scope = scene.solvable().problem.boundary, scene.solvable.scope({})
    picker = Picker(boundary)
    for number in set(outline["side"]) - {-1}:
        on = outline["sides"][number]["on"]
        own = np.flatnonzero(np.equal(outline["side"], number))
        found = picker.on((on if isinstance(on, str) else scope.numbers(on),)).segments
        assert set(own) <= set(found) <= {*own, *boundary.twin[own]}


def test_a_side_of_a_polygon_follows_the_parameters():
    sides = [side["on"] for side in scene_of(BRACKET).shown["outline"]["sides"]]
    assert "shelf" in sides and {"side": ["(width + 0) / 2", 100]} in sides


@pytest.mark.parametrize(
    ("path", "value", "blamed"),
    [
        (["material", "poisson"], 0.7, None),
        (["material", "young"], "stiff", None),
        (["material", "young"], None, ["material"]),
        (["load", 0, "force", 1], "1,5", ["load", 0, "force"]),
        (["load", 0, "on"], "nowhere", ["load", 0]),
        (["support", 0, "stiffness"], -1, None),
        (["probes", "tip"], [500, 500], None),
        (["sections", "it's"], [[500, 500], [600, 600]], None),
    ],
)
def test_a_fault_is_traced_to_its_field_and_the_part_stays_in_sight(path, value, blamed):
    scene = scene_of(edited(BRACKET, path, value))
    assert scene.fault["path"] == (blamed or path) and not scene.solvable
    assert "case.toml" not in scene.fault["message"]
    assert scene.shown["box"] == [0, 0, 120, 100] and len(scene.shown["glyphs"]) >= 3


def test_symbols_keep_their_numbers_beside_a_faulty_entry():
    text = edited(BRACKET, ["load", 1], {"on": "shelf", "pressure": 1})
    scene = scene_of(edited(text, ["load", 0, "force"], "?"))
    assert ("load", 1) in [glyph["entry"] for glyph in scene.shown["glyphs"]]


def test_curves_that_make_no_part_are_shown_with_the_spot():
    scene = scene_of(edited(BRACKET, ["parameters", "bolt"], 14.5))
    assert scene.fault["at"] and "outline" not in scene.shown and scene.sheet["faces"]


def test_a_drawings_advice_comes_as_edits_that_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    document = open_drawing(messy_drawing(Path("my lug.dxf")))
    text, fault = document.text, scene_of(document.text, document.path).fault
    assert "Try:" not in fault["message"]
    for path, value in fault["remedy"]:
        text = edited(text, path, value)
    assert not scene_of(text, document.path).fault


def test_a_drawing_is_read_again_once_after_it_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drawing, sheet = plate()
    document = open_drawing(saved(Path(), drawing))
    maker = SceneMaker(document.path)
    assert maker.scene(document.text, {}, False).shown["outline"]["holes"] == [None]
    sheet.add_circle((50, 30), 5)
    saved(Path(), drawing)
    assert maker.follow_drawing() and not maker.follow_drawing()
    _, hole = maker.scene(document.text, {}, False).shown["outline"]["holes"]
    assert hole["round"] and hole["length"] == approx(10 * np.pi) and "loop" in hole["on"]


def test_the_materials_are_the_same_in_any_units():
    model = cgfem.load("bracket")
    for length, force, young in ("mm", "N", 210e3), ("m", "kN", 210e6), ("inch", "lbf", 30.46e6):
        units = Units.of({"length": length, "force": force})
        assert materials_in(units)["Steel S235"]["young"] == approx(young)
        for keys in materials_in(units).values():
            assert not list(units.doubts([replace(model.material, **keys)]))
    assert (
        materials_in(Units.of({"length": "mm", "force": "N"}))["Steel S235"]["density"] == 7.85e-9
    )
