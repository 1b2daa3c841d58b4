"""Edits that go through the whole case: names, units, the axis, and places on a changing shape."""

import tomllib
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from example_names import PLANE_EXAMPLES
from pytest import approx

import cgfem
from cgfem import InputError
from cgfem.app.axis import with_axis
from cgfem.app.cuts import to_the_edges
from cgfem.app.edits import with_edit
from cgfem.app.frames import Frame, of_unknown_unit
from cgfem.app.scene import SceneMaker
from cgfem.app.units import in_units, with_drawn_in
from cgfem.app.values import tables_of
from cgfem.io import examples
from cgfem.io.case import parse_case
from cgfem.io.editing import edited, with_values

MATERIAL = 'material = { young = 210e3, poisson = 0.3, plane = "stress" }\n'
MM = 'units = { length = "mm", force = "N" }\n'
LINK = f"""{MATERIAL}parameters = {{ r = 4, length = 100 }}
[curves]
hole = {{ type = "circle", center = [20, 0], radius = "r" }}
[curves.outline]
type = "polygon"
points = [[0, -20], [45, -20], [45, -8], ["length", -8], ["length", 8], [45, 8], [45, 20], [0, 20]]
fillet = [0, 0, "r", 0, 0, "r", 0, 0]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def example(name):
    return examples.find(name).read_text(encoding="utf-8")


def model_of(text):
    return parse_case(text, Path("case.toml"))()


def last_scene(*texts):
    """After the case has been each of these in turn."""
    maker, anchors = SceneMaker(Path("case.toml")), None
    for text in texts:
        scene = maker.scene(text, tables_of(text), False, anchors)
        anchors = scene.anchors
    return scene


def shaft():
    """A level section with a spline in its outline and two cross holes, beside a side view."""
    drawing = ezdxf.new(units=ezdxf.units.MM)
    sheet = drawing.modelspace()
    sheet.add_lwpolyline([(-40, 0), (-20, 0), (-20, 20), (-40, 20)], close=True)
    sheet.add_lwpolyline([(0, 30, 0), (0, 10, 0), (60, 10, 1), (60, 30, 0)], "xyb")
    sheet.add_open_spline([(60, 30), (45, 30), (30, 36), (15, 30), (0, 30)])
    for y in 15, 25:
        sheet.add_circle((20, y), 2)
    drawing.saveas("shaft.dxf")
    return f'part = [[40, 20]]\n{MM}{MATERIAL}drawing.file = "shaft.dxf"\n'


@pytest.mark.parametrize("name", ["bracket", "cylinder_goals", "dam", "lightest_pipe", "kirsch"])
def test_renaming_or_removing_every_parameter_leaves_the_model(name):
    renamed = removed = text = example(name)
    model = model_of(text)
    for parameter in model.parameters:
        renamed = with_edit(renamed, {"rename": ["parameters", parameter], "to": f"{parameter}_e3"})
        removed = with_edit(removed, {"remove": ["parameters", parameter]})
    assert renamed.replace("_e3", "") == text
    for other in map(model_of, (renamed, removed)):
        assert other.problem.boundary.area == approx(model.problem.boundary.area, rel=1e-12)
        assert other.probes == model.probes and other.material.young == model.material.young
    assert not model_of(removed).parameters


def test_a_name_is_replaced_only_where_it_is_one():
    text = 'title = "e3"\nparameters = { e3 = -2, b = "1e3 + e3² * exp(e3)" }\nload.on = "e3"\n'
    tables = tomllib.loads(with_edit(text, {"remove": ["parameters", "e3"]}))
    assert tables["parameters"] == {"b": "1e3 + (-2)² * exp((-2))"}
    assert tables["title"] == tables["load"]["on"] == "e3"
    for name in "b", "x", "2a", "sin", "":
        with pytest.raises(InputError):
            with_edit(text, {"rename": ["parameters", "e3"], "to": name})


@pytest.mark.parametrize("name", ["dam", "lug_on_pin", "spinning_flywheel", "nafems_t4", "cook"])
def test_a_case_in_other_units_and_turned_has_the_same_stress(name):
    text = edited(edited(example(name), ["units"], None), ["quantities"], None)
    text = edited(text, ["analysis"], None)
    tables = tables_of(text)
    if "thickness" not in tables["material"]:
        text = edited(text, ["material", "thickness"], 1)
    frame = Frame(length=2.5, force=4, origin=(3.0, -1.0), turns=1)
    if any("spin" in each and "center" not in each for each in tables.get("load", [])):
        frame = Frame(length=2.5, force=4, turns=3)
    moved = with_values(text, frame.edits(tables_of(text)))
    before, after = (cgfem.solve(model_of(each)).to_dict() for each in (text, moved))
    assert after["area"] == approx(2.5**2 * before["area"], rel=1e-8)
    assert after["strain_energy"] == approx(10 * before["strain_energy"], rel=5e-3)
    for probe, found in before["probes"].items():
        assert after["probes"][probe].get("temperature", 0) == approx(
            found.get("temperature", 0), rel=1e-2
        )


def test_the_fibres_turn_with_the_part():
    ply = {"young": [140e3, 10e3], "shear_modulus": 5e3}
    regions = [{"at": [0, 0]}, {"at": [1, 0], "angle": 30}]
    tables = {"material": ply, "region": regions}
    angles = {path[:-1]: v for path, v in Frame(turns=1).edits(tables) if path[-1] == "angle"}
    assert angles == {("material",): 90, ("region", 1): 120}


def test_every_number_of_the_examples_has_a_known_unit_and_another_is_refused():
    for name in PLANE_EXAMPLES:
        assert list(of_unknown_unit(tables_of(example(name)))) == [], name
    case = last_scene(shaft().replace("poisson", "toughness = 50, poisson")).case
    with pytest.raises(InputError, match="cannot convert toughness"):
        in_units(case, {"length": "inch", "force": "lbf"})


def test_units_there_and_back_give_the_numbers_that_were_typed():
    text = shaft() + "load = [{ at = [0, 20], force = [500, 0], width = 3 }]\n"
    changed = text
    for length, force in ("inch", "lbf"), ("mm", "N"):
        changed, _ = in_units(last_scene(changed).case, {"length": length, "force": force})
    assert tables_of(changed) == tables_of(edited(text, ["material", "thickness"], 1))


def test_the_unit_that_a_drawing_was_drawn_in_keeps_its_faces_and_places():
    text = shaft() + "load = [{ on = { side = [0, 20] }, pressure = 1 }]\n"
    before = last_scene(text)
    after = last_scene(text, with_drawn_in(before.case, "cm"))
    assert after.shape.boundary.area == approx(100 * before.shape.boundary.area)
    assert [value for _, value in after.anchors.moves] == [[0, 200]]


def test_typed_curves_keep_their_numbers_and_a_typical_material_stays_itself():
    text = edited(example("bracket"), ["material", "young"], 210e3)
    steel = last_scene(text).shown["materials"]["Steel S235"]
    text = with_values(text, [(("material", key), value) for key, value in steel.items()])
    changed, notice = in_units(last_scene(text).case, {"length": "inch", "force": "lbf"})
    assert "numbers stay" in notice and tables_of(changed)["curves"] == tables_of(text)["curves"]
    assert tables_of(changed)["material"]["young"] == approx(30.46e6)


def test_a_level_axis_turns_a_drawn_section_and_keeps_its_half():
    text = shaft()
    whole = last_scene(text).shape
    lower = 60 * 10 + 25 * np.pi - 4 * np.pi
    moved, notice = with_axis(whole, 1, 20.0)
    boundary = model_of(edited(moved, ["material", "plane"], "axisymmetric")).problem.boundary
    assert boundary.area == approx(whole.boundary.area - lower, rel=1e-8) and boundary.holes == 1
    assert boundary.bbox[0] == approx(0, abs=1e-9) and "drawing" not in tomllib.loads(moved)
    assert "left out" in notice
    with pytest.raises(InputError, match="the half that probe p is on"):
        with_axis(last_scene(text + "probes.p = [40, 12]\n").shape, 1, 20.0)


@pytest.mark.parametrize(
    ("ends", "whole"),
    [
        ([[70, -2], [70, 3]], [[70, -10], [70, 10]]),
        ([[20, 10], [20, 15]], [[20, 2], [20, 22]]),  # one wall, from within the hole
        ([[70, -30], [70, 8]], [[70, -30], [70, 8]]),
    ],
)
def test_a_cut_runs_to_the_edges_of_the_wall_that_it_is_in(ends, whole):
    assert to_the_edges(model_of(LINK).problem.boundary, np.array(ends)).tolist() == whole


@pytest.mark.parametrize(
    ("change", "at", "then"),
    [
        (("r", 8), [49 - 8**0.5, 12 - 8**0.5], [53 - 32**0.5, 16 - 32**0.5]),  # on a fillet
        (("r", 2), [20, 4], [20, 2]),
        (("r", 8), [70, 8], [70, 8]),  # on a side that only gets shorter
        (("length", 120), [100, 8], [120, 8]),  # at a corner
        (("length", 90), [100, 3], [90, 3]),
        (("length", 120), [90, 3], [90, 3]),  # inside
    ],
)
def test_a_probe_keeps_to_its_edge(change, at, then):
    text = edited(LINK, ["probes", "p"], at)
    changed = edited(text, ["parameters", change[0]], change[1])
    changed = with_values(changed, last_scene(text, changed).anchors.moves)
    assert tables_of(changed)["probes"]["p"] == approx(then, abs=1e-3)


def test_a_selector_that_would_jump_is_astray_and_one_that_would_not_may_stay():
    text = edited(LINK, ["load", 0], {"on": {"side": [100, 0]}, "pressure": 1})
    for length, is_astray in (103, False), (130, True):
        scene = last_scene(text, edited(text, ["parameters", "length"], length))
        assert scene.anchors.moves == [(("load", 0, "on", "side"), [length, 0])]
        assert bool(scene.fault) == is_astray != bool(scene.solvable)


def test_a_drawings_names_follow_their_edges_and_a_lost_one_stays_flagged():
    text = shaft() + 'load = [{ on = "e1", pressure = 1 }]\n'
    both, other = (edited(text, ["part"], p) for p in ([[40, 20], [-30, 10]], [[-30, 10]]))
    assert last_scene(text, both).anchors.moves == [(("load", 0, "on"), "e5")]
    without = edited(other, ["load", 0], None)
    for texts in (text, other), (text, other, without, other):
        assert "no longer on the part" in last_scene(*texts).fault["message"]
    assert last_scene(text, other, text).solvable


def test_typed_units_take_a_drawings_places_along():
    text = shaft().replace("part = [[40, 20]]\n", "") + "probes.p = [40, 12]\n"
    text += "load = [{ on = { side = [0, 20] }, pressure = 1 }]\n"
    moves = last_scene(text, text.replace('"mm"', '"cm"')).anchors.moves
    assert [value for _, value in moves] == [[4, 1.2], [0, 2]]


def test_other_units_scale_the_stresses_of_a_hardening_curve_and_not_its_strains():
    tables = {"material": {"hardening": [[0.1, 300]]}, "region": [{"hardening": 50}]}
    assert dict(Frame(force=2).edits(tables)) == {
        ("material", "hardening", 0, 1): 600,
        ("region", 0, "hardening"): 100,
    }
