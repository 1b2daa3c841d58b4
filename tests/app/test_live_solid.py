"""A solid on the live page: from a STEP file to a safety factor, and as its shape changes."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from browser import CHROMIUM, browser, new_page
from live_page import press, serving, settled, tables_of
from playwright.sync_api import expect
from pytest import approx
from solid_files import binary_stl, box_triangles

from cgfem.app.opening import open_case
from cgfem.app.scene import SceneMaker
from cgfem.app.units import in_units
from cgfem.io.case import parse_case
from cgfem.io.editing import edited, with_values
from cgfem.model.solid.selection import face_near

LINK = """
units = { length = "mm", force = "N" }
material = { young = 210e3, poisson = 0.3 }
solid = { extrude = 10 }
curves.plate = { type = "polygon", points = [[0, 0], [60, 0], [60, 30], [0, 30]] }
curves.hole = { type = "circle", center = [45, 15], radius = 6 }
support = [{ on = { face = [0, 15, 5] }, ux = 0, uy = 0, uz = 0 }]
load = [
  { on = { face = [30, 15, 10] }, force = [0, 0, -100] },
  { on = { face = [51, 15, 5] }, pressure = 1 },
]
probes = { edge = [60, 10, 10] }
"""


def last_scene(*texts):
    maker, anchors = SceneMaker(Path("case.toml")), None
    for text in texts:
        scene = maker.scene(text, tomllib.loads(text), False, anchors)
        anchors = scene.anchors
    return scene


def write_bar(path):
    """10 × 20 × 60, along z."""
    pytest.importorskip("OCP")
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
    from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer

    writer = STEPControl_Writer()
    writer.Transfer(BRepPrimAPI_MakeBox(10, 20, 60).Shape(), STEPControl_AsIs)
    writer.Write(str(path))


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.parametrize("name", ["bar.step", "bar.stl"])
def test_from_a_file_to_a_safety_factor_by_clicks_alone(tmp_path, name):
    def place(*at):
        return dict(zip("xy", page.evaluate("(at) => viewer.camera.project(at)", at), strict=True))

    def add(what, *at):
        page.click("#canvas", position=place(*at))
        page.get_by_role("dialog").get_by_role("button", name=what, exact=True).click()

    if name.endswith(".stl"):
        (tmp_path / name).write_bytes(binary_stl(box_triangles(high=(10, 20, 60))))
    else:
        write_bar(tmp_path / name)
    with (
        serving(name, tmp_path) as address,
        browser() as chromium,
        new_page(chromium) as page,
    ):
        page.goto(address)
        settled(page, "unloaded")
        page.hover("#canvas", position=place(5, 10, 60))
        page.wait_for_function("() => viewer.lit !== null")
        add("Roller", 5, 0, 30)
        add("Roller", 10, 10, 30)
        middle = {"x": 300, "y": 400}
        page.drag_and_drop(
            "#canvas", "#canvas", source_position=middle, target_position=middle | {"y": 250}
        )
        add("Roller", 5, 10, 0)
        page.drag_and_drop(
            "#canvas", "#canvas", source_position=middle, target_position=middle | {"y": 550}
        )
        add("Force", 5, 10, 60)
        expect(page.locator("#forms")).to_contain_text("Total force")
        settled(page)
        assert tables_of(page)["load"] == [{"on": {"face": [5, 10, 60]}, "force": [0, 0, -1000]}]
        factor = page.locator(".answers div", has_text="Safety factor").locator(".value")
        assert float(factor.inner_text().split()[0]) == approx(235 / (1000 / 200), rel=1e-3)
        press(page, "Save")
        expect(page.locator("#top")).to_contain_text("· saved")
    assert tomllib.loads((tmp_path / "bar.toml").read_text())["solid"]["file"] == name


def test_each_face_selects_itself_and_a_pin_pushes_across_its_hole():
    scene = last_scene(LINK)
    solid, sides = scene.solvable().curves, json.loads(json.dumps(scene.sheet))["sides"]
    assert len(sides) == 7
    for group, side in sides.items():
        chosen = face_near(solid, side["on"]["face"])
        assert set(solid.alike[solid.surface.face[chosen]]) == {int(group)}
    assert [side["across"] for side in sides.values() if side.get("across")] == [[0, -1, 0]]


def test_places_follow_their_faces():
    thicker = edited(edited(LINK, ["solid", "extrude"], 50), ["curves", "hole", "center"], [20, 15])
    scene = last_scene(LINK, thicker)
    assert "the face that it was on has moved" in scene.fault["message"]
    moved = tomllib.loads(with_values(thicker, scene.anchors.moves))
    assert moved["support"][0]["on"]["face"] == [0, 15, 5]
    assert [load["on"]["face"] for load in moved["load"]] == [
        approx([30, 15, 50]),
        approx([26, 15, 25], abs=0.01),
    ]


def test_a_place_whose_face_is_gone_stops_the_solve():
    scene = last_scene(LINK, edited(LINK, ["curves", "hole"], None))
    assert scene.solvable is None and scene.fault["path"][:2] == ["load", 1]
    assert ("load", 1) not in [each["entry"] for each in scene.shown["glyphs"]]


def test_a_solid_file_in_other_units_is_the_same_case(tmp_path):
    write_bar(tmp_path / "bar.step")
    text = """
    units = { length = "mm", force = "N" }
    material = { young = 210e3, poisson = 0.3 }
    solid = { file = "bar.step" }
    support = [{ on = { box = [0, 0, 0, 10, 20, 0] }, ux = 0, uy = 0, uz = 0.1 }]
    load = [
      { on = { face = [5, 10, 60] }, moment = [0, 0, 2000] },
      { on = { face = [0, 5, 5] }, pressure = "z / 30" },
    ]
    sections = { neck = { at = [5, 10, 30], normal = [0, 0, 1] } }
    """
    text, _ = in_units(parse_case(text, tmp_path / "c.toml"), {"length": "m", "force": "N"})
    tables, model = tomllib.loads(text), parse_case(text, tmp_path / "c.toml")()
    assert tables["support"][0] == {
        "on": {"box": [0, 0, 0, 0.01, 0.02, 0]},
        "ux": 0,
        "uy": 0,
        "uz": 1e-4,
    }
    assert tables["sections"]["neck"] == {"at": [0.005, 0.01, 0.03], "normal": [0, 0, 1]}
    assert tables["load"][0]["moment"] == [0, 0, 2] and "thickness" not in tables["material"]
    traction = model.problem.edge_loads[1].traction(np.array([[0, 0, 0.06]]), -np.eye(3)[:1])
    assert traction[0] == approx([2e6, 0, 0])


def test_the_page_reads_no_solid_but_the_one_that_the_file_names(tmp_path):
    text = 'solid = { file = "other.stl" }'
    scene = SceneMaker(tmp_path / "c.toml", lambda _: False).scene(text, tomllib.loads(text), False)
    assert "reads no other file" in scene.fault["message"]


def test_an_example_finds_its_step_file_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    document = open_case("wall_bracket")
    assert [path.is_file() for path in document.drawings if path] == [True]
