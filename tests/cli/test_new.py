import json
import re
from pathlib import Path

import numpy as np
from pytest import approx

import cgfem


def test_an_example_is_copied_and_never_overwritten(command):
    assert command("new", "bracket").exit_code == 0
    assert cgfem.load("bracket.toml").title == cgfem.load("bracket").title
    Path("bracket.toml").write_text("mine")
    done = command("new", "bracket")
    assert done.exit_code == 2 and "--out" in done.stderr
    assert Path("bracket.toml").read_text() == "mine"


def test_an_example_brings_its_step_file_and_spares_another_of_that_name(command):
    assert "wall_bracket.step" in command("new", "wall_bracket").output
    assert Path("wall_bracket.step").read_text().startswith("ISO-10303-21")
    assert command("new", "wall_bracket", "--out", "second.toml").exit_code == 0
    Path("wall_bracket.step").write_text("mine")
    assert command("new", "wall_bracket", "--out", "third.toml").exit_code == 2
    assert Path("wall_bracket.step").read_text() == "mine" and not Path("third.toml").exists()


def test_the_examples_are_offered(command):
    assert "'bracket'" in command("new", "brakcet").stderr
    assert "flywheel" in command("new").stderr


def test_from_a_drawing_to_reactions(command, drawing):
    assert command("new", drawing("CAD files/Träger {1}.svg")).exit_code == 0
    assert Path("Träger {1}-edges.png").read_bytes().startswith(b"\x89PNG")
    case = Path("Träger {1}.toml")
    text = case.read_text(encoding="utf-8")
    assert 'file = "CAD files/Träger {1}.svg"' in text
    case.write_text(re.sub(r"(?m)^# (\[\[|\w+ = )", r"\1", text), encoding="utf-8")
    results = json.loads(command("run", case, "--json", "--tolerance", 0.1).stdout)
    (clamp,) = results["reactions"]
    assert [*clamp["force"], clamp["moment"]] == approx([0, 100, 4000], rel=1e-4, abs=1e-4)


def test_the_case_reads_the_drawing_as_it_was_asked_to(command, drawing):
    command("new", drawing(gap=0.5), "--gap", 0.001, "--units", "m", "--out", "cases/mine.toml")
    model = cgfem.load("cases/mine.toml")
    assert model.problem.boundary.area == approx((400 - 4 * np.pi) * 1e-6, rel=0.01)
    assert model.material.young == 210e9


def test_a_broken_drawing_leaves_nothing_behind(command, drawing, tmp_path):
    done = command("new", drawing(gap=1))
    assert done.exit_code == 2 and "--plot" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["plate.svg"]


def test_the_unit_that_it_was_drawn_in(command, drawing):
    path = drawing()
    facts = json.loads(command("check", path, "--drawn-in", "inch", "--json").stdout)
    assert (facts["units"], facts["bbox"][2]) == ("inch", approx(40))
    command("new", path, "--drawn-in", "cm", "--units", "mm")
    assert cgfem.load("plate.toml").problem.boundary.bbox[2] == approx(400)
    assert "--drawn-in is for drawings" in command("check", "bracket", "--drawn-in", "m").stderr
