"""A beam's cross-section through the command, its files, a sweep and an optimisation."""

import csv
import json
from pathlib import Path

import meshio
import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

import cgfem
from cgfem.cli.main import main
from cgfem.geometry.plane.outline import build_boundary
from cgfem.io.drawing import dxf_text

TUBE = """
title = "Tube <b>"
units = { length = "mm", force = "N" }
[parameters]
r = 30
[material]
strength = 200
[curves]
rim = { type = "circle", center = [0, 0], radius = "r" }
bore = { type = "circle", center = [0, 0], radius = "r / 2" }
[beam]
torque = 1e6
moment_x = "5e5 + 5e5"
[optimize]
minimize = "area"
subject_to = ["LIMIT"]
variables = { r = [10, 40] }
"""
POLAR = np.pi / 2 * 15 / 16  # times r⁴
STRESS = np.sqrt(7) * 1e6 / POLAR  # over r³


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tube.toml").write_text(TUBE.replace("LIMIT", "safety_factor >= 2"), encoding="utf-8")
    Path("rod.toml").write_text(TUBE + "[solid]\nextrude = 5", encoding="utf-8")
    corners = [[0, 0], [90, 0], [90, 10], [10, 10], [10, 150], [0, 150]]
    Path("angle.dxf").write_text(dxf_text(build_boundary({"a": cgfem.polygon(corners)}), "mm"))


def command(words, status=0):
    done = CliRunner().invoke(main, words.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def test_a_drawing_with_the_flags_of_check():
    found = json.loads(command("section angle.dxf --json --fillet 10 --forces torque=1e5").stdout)
    assert found["area"] == approx(2300 + 100 * (1 - np.pi / 4))
    assert not found["hot_spots"][0]["singular"] and found["units"]["second_moment"] == "mm⁴"
    assert not Path("angle-section").exists()
    assert "singular place" in command("section angle.dxf --forces torque=1e5 --strength 9").stdout


def test_the_files_of_a_case():
    assert "safety factor" in command("section tube.toml --set r=20").stdout
    found = json.loads(Path("tube-section/results.json").read_text())
    assert found["safety_factor"] == approx(200 * 20**3 / STRESS, rel=1e-3)
    grid = meshio.read("tube-section/solution.vtu")
    assert grid.point_data["szx"] == approx(-1e6 * grid.points[:, 1] / POLAR / 20**4, abs=0.01)
    page = Path("tube-section/report.html").read_text(encoding="utf-8")
    assert "Tube &lt;b&gt;" in page and "Shear centre" in page and "Warping (mm²)" in page


def test_separate_bodies_leave_no_earlier_fields_behind():
    cgfem.section_properties("tube.toml").save("out")
    cgfem.section_properties([cgfem.circle([0, 0], 1), cgfem.circle([3, 0], 1)]).save("out")
    assert sorted(each.name for each in Path("out").iterdir()) == ["report.html", "results.json"]


def test_the_case_of_a_part_gives_its_shape():
    found = json.loads(command("section cylinder --json").stdout)
    assert found["area"] == approx(375 * np.pi / 4) and found["poisson"] == 0.3
    assert "play no role" in found["warnings"][0]


def test_plots():
    found = cgfem.section_properties("tube.toml")
    assert cgfem.plot(found).axes[0].get_title("left") == "Von Mises stress (MPa)"
    assert cgfem.plot(found, "axes").axes[0].get_title("left") == "Centres and axes"
    with pytest.raises(cgfem.InputError, match="without forces"):
        cgfem.plot(cgfem.section_properties("angle.dxf"), "shear")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("section angle.dxf --forces torque=1,5", "decimal points"),
        ("section angle.dxf --forces torque=1,torque=2", "twice"),
        ("section angle.dxf --forces twist=1", "torque"),
        ("section angle.dxf --set r=1", "A drawing has none"),
        ("section tube.toml --layers a", "--layers is for drawings"),
        ("section part.stl", "a solid"),
        ("section rod.toml", "a solid"),
        ("run tube.toml", "cgfem section"),
    ],
)
def test_bad_input(words, said):
    assert said in command(words, 2).stderr


def test_check_and_the_status_of_an_unmet_tolerance():
    assert "holes     1" in command("check tube.toml").stdout
    assert not json.loads(command("section angle.dxf --json --max-dofs 100", 3).stdout)["converged"]


def test_a_sweep_reads_the_properties():
    assert "torsion_constant" in command("sweep tube.toml --vary r=10,20").stdout
    rows = list(csv.DictReader(Path("tube-sweep/sweep.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["torsion_constant"]) for row in rows] == approx(POLAR * np.array([1e4, 16e4]))
    assert float(rows[1]["plastic_modulus_x"]) == approx(4 / 3 * 7000)
    assert "Torsion constant (mm⁴)" in Path("tube-sweep/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("limit", "radius"),
    [
        ("safety_factor >= 2", (STRESS / 100) ** (1 / 3)),
        ("max_von_mises <= 100", (STRESS / 100) ** (1 / 3)),
        ("torsion_constant >= 1e6", (1e6 / POLAR) ** (1 / 4)),
    ],
)
def test_the_lightest_tube(limit, radius):
    Path("tube.toml").write_text(TUBE.replace("LIMIT", limit), encoding="utf-8")
    best = cgfem.optimize(cgfem.load("tube.toml"))
    assert best.feasible and best.stopped == "optimal"
    assert best.parameters["r"] == approx(radius, rel=1e-3)


def test_the_best_case_is_a_cross_section_too():
    command("optimize tube.toml")
    assert "Torsion constant" in Path("tube-optimum/report.html").read_text(encoding="utf-8")
    assert cgfem.section_properties("tube-optimum/best.toml").safety_factor == approx(2, rel=2e-3)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('torque = 1e6\nmoment_x = "5e5 + 5e5"', "", "safety_factor needs a force"),
        ("strength = 200", "", "needs the material's strength"),
        ('"area"', '"strain_energy"', "strain_energy"),
    ],
)
def test_a_response_that_the_case_lacks(old, new, said):
    Path("tube.toml").write_text(Path("tube.toml").read_text().replace(old, new))
    assert said in command("optimize tube.toml", 2).stderr
