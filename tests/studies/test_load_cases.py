"""Load cases share one mesh, and reach the outputs and the optimiser."""

import json

import meshio
import pytest
from engineering_cases import RIGHT, ROLLERS, E, bar, ring
from pytest import approx

import cgfem
from cgfem import InputError, Load, Support

BEAM = """
units = { length = "mm", force = "N" }
parameters = { h = 20 }
material = { young = 200e3, poisson = 0, plane = "stress", density = 8e-9, strength = 120 }
curves.edge = { type = "polygon", points = [[0, 0], [100, 0], [100, "h"], [0, "h"]] }
support = [{ name = "wall", on = { side = [0, 1] }, ux = 0, uy = 0 }]
load = [
  { name = "pull", on = { side = [100, 1] }, force = [600, 0] },
  { name = "bend", on = { side = [100, 1] }, moment = 1000 },
]
cases = { "<a>" = { pull = 1 }, b = { bend = 1, pull = 0.5 } }
sections.cut = [[50, -1], [50, 50]]
[optimize]
minimize = "mass"
variables = { h = [5, 30] }
"""


def beam(folder, text=""):
    (folder / "beam.toml").write_text(BEAM + text)
    return cgfem.load(folder / "beam.toml")


def test_one_mesh_meets_the_tolerance_in_every_case():
    loads = [Load(name="in", on="bore", pressure=1), Load(name="out", on="rim", pressure=1)]
    cases = {"none": {}, "both": {"in": 1, "out": 1}, "inside": {"in": 2}}
    result = cgfem.solve(ring([], loads, cases=cases), tolerance=1e-3)
    assert result.converged and result.governing == "inside"
    assert {each.dofs for each in result.cases.values()} == {result.dofs}
    hoop = [each.stress([[1, 0]])[0, 1] for each in (*result.cases.values(), result)]
    assert hoop == approx([0, -1, 10 / 3, 10 / 3], rel=1e-3)


def test_an_unnamed_load_acts_in_every_case_and_heat_scales_from_its_datum():
    material = {"expansion": 1e-5, "stress_free_temperature": 20}
    loads = [Load(on=RIGHT, pressure=-20), Load(name="heat", temperature=30)]
    model = bar(ROLLERS, loads, material, cases={"cold": {}, "hot": {"heat": 2}})
    stretch = [each.displacement([[100, 5]])[0, 0] for each in cgfem.solve(model).cases.values()]
    assert stretch == approx([2000 / E, 2000 / E + 0.02])


def test_a_case_that_is_not_converged_is_named_first():
    loads = [Load(name="in", on="bore", pressure=1), Load(name="out", on="rim", pressure=1)]
    model = ring([], loads, cases={"even": {"in": 9, "out": 9}, "inside": {"in": 1}})
    with pytest.warns(cgfem.ConvergenceWarning, match="In case 'inside'"):
        result = cgfem.solve(model, level=2, order=1)
    assert result.governing == "even" and not result.converged


def test_each_case_must_balance_and_act():
    loads = [
        Load(name=name, on=name, traction=[size, 0]) for name, size in (("bore", 2), ("rim", -1))
    ]
    with pytest.raises(InputError, match="case 'half'.*do not balance"):
        cgfem.solve(ring([], loads, cases={"all": {"bore": 1, "rim": 1}, "half": {"rim": 1}}))
    with pytest.raises(InputError, match="case 'held'.*Nothing strains"):
        ring([Support(on="rim", ux=0, uy=0)], loads, cases={"held": {"rim": 1}})
    with pytest.raises(InputError, match="a pin cannot pull"):
        ring([], [Load(name="pin", on="bore", bearing=[1, 0])], cases={"back": {"pin": -1}})
    assert "'rim' is in no case" in ring([], loads, cases={"one": {"bore": 1}}).warnings[0]


def test_the_files_hold_every_case(tmp_path, monkeypatch):
    monkeypatch.setattr("cgfem.report.exhibit.TRIANGLES", (500, 500))
    result = cgfem.solve(beam(tmp_path))
    result.save(tmp_path)
    out = json.loads((tmp_path / "results.json").read_text())
    assert out["units"]["stress"] == "MPa" and out["cases"]["b"]["safety_factor"] == approx(4)
    fields = meshio.read(tmp_path / "solution.vtu").point_data
    assert fields["case1__a__von_mises"] == approx(30) and fields["envelope_von_mises"] == approx(
        30
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;a&gt;" in page and "<a>" not in page and "Envelope" in page
    assert "support wall" in page and "section cut" in str(result)


@pytest.mark.parametrize("constraint, height", [
    ("safety_factor >= 2", (300 + (300**2 + 240 * 6000) ** 0.5) / 120),  # 300/h + 6000/h² = 60
    ("cut_membrane <= 50", 12),
    ("max_displacement <= 0.05", 18.541),  # the hypotenuse of 300/h³ and 0.15/h + 3/h²
])  # fmt: skip
def test_a_constraint_holds_in_every_case(tmp_path, constraint, height):
    best = cgfem.optimize(beam(tmp_path, f'subject_to = "{constraint}"'))
    assert best.feasible and [each["constraint"][-1] for each in best.constraints] == [">", "b"]
    assert best.parameters["h"] == approx(height, rel=2e-3)
    left = best.constraints[0]["greater" if ">" in constraint else "lesser"]
    assert f"met: {left:.6g} against {constraint.split()[-1]}" in repr(best)
    assert best.objective == approx(8e-7 * best.parameters["h"])


def test_a_parameter_keeps_its_name_from_a_response(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(BEAM.replace("h = 20", 'h = 20, mass = "(h - 7)^2"'))
    assert cgfem.optimize(cgfem.load(path)).parameters["h"] == approx(7, rel=0.01)
