"""Sweeps and searches of solids, on slices of a tube and on bars, which have closed forms."""

import csv
import json
import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from design_cases import posed, tube_peak, write
from pytest import approx

import cgfem
from cgfem.cli.main import main
from cgfem.io import examples
from cgfem.optimization.evaluator import Settings, Trial, solve_design
from cgfem.optimization.solid.sample_points import SamplePoints, _touching

# A slice of a thin ring, so in plane stress, with a bore of radius 5.
RING = """
parameters = { b = 8, p = 1 }
material = { young = 1000, poisson = 0.3, density = 2, strength = 5 }
solid.revolve = 4
curves.bore = { type = "line", points = [[5, 0.3], [5, 0]] }
curves.middle = { type = "line", points = [[5, 0], ["b", 0]] }
curves.rim = { type = "line", points = [["b", 0], ["b", 0.3]] }
curves.side = { type = "line", points = [["b", 0.3], [5, 0.3]] }
support = [{ on = ["middle", "start", "end"], normal = 0 }]
load = [{ name = "inside", on = "bore", pressure = "p" }]
"""
# Two bars, with stresses of 1 / p and 3 / q.
BARS = """
parameters = { p = 0.3, q = 0.45 }
material = { young = 1000, poisson = 0.3 }
solid.extrude = 0.5
curves.lower = { type = "polygon", points = [[0, 0], [6, 0], [6, "p"], [0, "p"]] }
curves.upper = { type = "polygon", points = [[0, 1], [6, 1], [6, "1 + q"], [0, "1 + q"]] }
load = [
    { on = [{ face = [0, 0.05, 0.2] }, { face = [6, 0.05, 0.2] }], pressure = "-1 / p" },
    { on = [{ face = [0, 1.05, 0.2] }, { face = [6, 1.05, 0.2] }], pressure = "-3 / q" },
]
"""
# A bar of 6 by h by 0.5, pulled by a force of 1 and twisted, whose left end is at 100 degrees.
ROD = """
parameters.h = 0.5
material = { young = 1000, poisson = 0.3, conductivity = 1 }
solid.extrude = 0.5
curves.bar = { type = "polygon", points = [[0, 0], [6, 0], [6, "h"], [0, "h"]] }
load = [
    { on = { face = [6, 0.1, 0.2] }, force = [1, 0, 0] },
    { on = { face = [6, 0.1, 0.2] }, moment = [0.03, 0.04, 0] },
    { on = { face = [0, 0.1, 0.2] }, force = [-1, 0, 0] },
    { on = { face = [0, 0.1, 0.2] }, moment = [-0.03, -0.04, 0] },
]
heat = [
    { on = { face = [0, 0.1, 0.2] }, temperature = 100 },
    { on = { face = [6, 0.1, 0.2] }, flux = "1 / h" },
]
sections.cut = { at = [3.1, 0.1, 0.2], normal = [1, 0, 0] }
analysis.level = 3
"""


def loaded(folder, text, **parameters):
    (folder / "part.toml").write_text(text, encoding="utf-8")
    return cgfem.load(folder / "part.toml", **parameters)


def around(model, names):
    settings = Settings(model, {}, tuple(names))
    return solve_design(settings, Trial("responses", ())).neighbourhood(settings)


def check_design_and_neighbour(model, variable, moved, exact):
    design = around(model, exact(moved))
    assert design.responses == approx(exact(model.parameters[variable]), rel=5e-3, abs=1e-6)
    near = design.at({variable: moved})
    for name, before in exact(model.parameters[variable]).items():
        change = np.ravel(near[name])[-1] - np.ravel(design.own[name])[-1]
        assert change == approx(exact(moved)[name] - before, rel=0.1, abs=1e-5 * before + 1e-9), (
            name
        )


def test_each_response_and_its_change_are_lames(tmp_path):
    def exact(b):
        share, ends = 25 / (b**2 - 25), 0.3 * (b - 5)
        swell = 5 * (0.7 * share + 1.3 * share * b**2 / 25) / 1000
        volume = 0.3 * math.radians(4) / 2 * (b**2 - 25)
        return {
            "max_von_mises": tube_peak(5, b),
            "safety_factor": 5 / tube_peak(5, b),
            "max_displacement": swell,
            "strain_energy": swell * 5 * math.radians(4) * 0.3 / 2,
            "volume": volume,
            "mass": 2 * volume,
            "area": 2 * ends + 2 * volume / 0.3 + 0.3 * math.radians(4) * (5 + b),
            "at_rim": 2 * share,  # on a face that moves
            "least": 2 * share,  # on an edge that moves
            "growth": 2 * share * b / 1000,
        }

    text = f"""{RING}[quantities]
    at_rim = {{ max = "s1", on = "rim" }}
    least = {{ min = "s1", on = "side" }}
    growth = {{ mean = "un", on = "rim" }}
    """
    check_design_and_neighbour(loaded(tmp_path, text), "b", 8.1, exact)


def test_sections_and_temperatures_are_responses(tmp_path):
    def exact(h):
        forces = {"normal": 1, "force": 1, "torque": 0.03, "moment": 0.05, "membrane": 2 / h}
        found = {f"cut_{name}": value for name, value in forces.items()}
        return found | {"max_temperature": 100 + 6 / h, "min_temperature": 100}

    check_design_and_neighbour(loaded(tmp_path, ROD), "h", 0.52, exact)


def test_load_cases_and_a_range_are_read(tmp_path):
    text = RING.replace("strength = 5", "fatigue = { range = 4, cycles = 1e6, slope = 3 }")
    text += 'cases = { low.inside = 0.5, high.inside = 2 }\nranges.swing = ["low", "high"]\n'
    model = posed(tmp_path, text, "mass", "b = [7, 12]", "swing_cycles >= 1e6", "swing_range <= 9")
    best = cgfem.optimize(model)
    b = best.parameters["b"]  # the hoop stress at the bore changes by 4
    assert best.stopped == "optimal" and 1.5 * (b**2 + 25) / (b**2 - 25) == approx(4, rel=5e-3)
    assert best.constraints[0]["greater"] == approx(best.result.ranges["swing"].cycles.value)


def test_two_places_that_compete_for_the_peak_are_balanced(tmp_path):
    variables = "p = [0.1, 0.4], q = [0.3, 0.7]"
    best = cgfem.optimize(posed(tmp_path, BARS, "max_von_mises", variables, "volume <= 2.4"))
    assert best.stopped == "optimal" and best.feasible
    assert best.parameters == approx({"p": 0.2, "q": 0.6}, rel=0.01)


def test_a_frequency_is_a_response(tmp_path):
    text = RING.replace("load = ", "# ")
    settings = Settings(loaded(tmp_path, text), {}, ("frequency_1",))
    design = solve_design(settings, Trial("responses", ()))
    own = design.responses(settings.responses)["frequency_1"]
    near = design.neighbourhood(settings).findings_at({"b": 8.1})["frequency_1"]
    # A narrow ring breathes at the speed of sound over its circumference at the radius √(a b).
    assert own == approx(math.sqrt(1000 / 2) / (2 * math.pi * math.sqrt(5 * 8)), rel=0.03)
    assert near.response("frequency_1") / own - 1 == approx(math.sqrt(8 / 8.1) - 1, rel=0.1)


def test_what_a_solid_lacks_is_refused_by_name(tmp_path):
    for name, words in ("cut_equivalent", "It gives cut_normal"), ("max_pressure", "contact"):
        with pytest.raises(cgfem.InputError, match=f"{name}.*{words}"):
            cgfem.optimize(posed(tmp_path, ROD, name, "h = [0.4, 0.6]"))


def test_a_peak_on_the_rim_of_a_clamp_makes_a_design_impossible(tmp_path):
    text = BARS[: BARS.index("curves.upper")] + (
        "support = [{ on = { face = [0, 0.05, 0.2] }, ux = 0, uy = 0, uz = 0 }]\n"
        "load = [{ on = { face = [6, 0.05, 0.2] }, force = [0, 1, 0] }]\nanalysis.level = 3\n"
    )
    settings = Settings(loaded(tmp_path, text), {}, ("max_von_mises",))
    with pytest.raises(cgfem.InputError, match=r"singular point, at \(0, "):
        solve_design(settings, Trial("responses", ())).check_finite("max_von_mises")


def test_points_keep_to_their_faces_and_edges_however_those_are_numbered():
    def block(width, first):
        corners = np.roll([[0, 0], [width, 0], [width, 2], [0, 2]], first, axis=0)
        return cgfem.extrude(cgfem.polygon(corners), 3).surface

    old, points = block(4, 0), np.array([[4, 1, 1], [4, 2, 1], [4, 2, 3], [2, 2, 1], [1.0, 1, 1]])
    segment = np.append(old.segment[old.nearest(points[:-1]).triangle], -1)
    own = SamplePoints("ux", 1.0, float, old, points, segment, _touching(old, points, segment))
    for width in 3.9, 4.1:
        wanted = np.where(points == 4, width, points)
        assert own.moved_to(block(width, 1)) == approx(wanted, abs=1e-5)


def test_the_commands_write_a_solids_files_and_resume(tmp_path, monkeypatch):
    def command(*words):
        return CliRunner().invoke(main, words, catch_exceptions=False)

    monkeypatch.chdir(tmp_path)
    write(tmp_path, RING, "volume", "b = [7, 12]", "safety_factor >= 2")
    assert command("optimize", "case.toml").exit_code == 0
    found = json.loads(Path("case-optimum/results.json").read_text())
    assert found["stopped"] == "optimal"
    assert 2.485 < tube_peak(5, found["parameters"]["b"]) < 2.505
    assert cgfem.solid("case-optimum/best.stl").volume == approx(found["objective"], rel=1e-3)
    assert cgfem.load("case-optimum/best.toml").parameters == found["parameters"]
    saved = Path("case-optimum/checkpoint.jsonl").read_text()
    again = cgfem.optimize(
        cgfem.load("case.toml"), checkpoint="case-optimum/checkpoint.jsonl", resume=True
    )
    assert again.parameters == found["parameters"]
    assert Path("case-optimum/checkpoint.jsonl").read_text() == saved

    done = command("sweep", "case.toml", "--vary", "b=5,7,9")
    assert done.exit_code == 0 and "volume" in done.output
    rows = list(csv.DictReader(Path("case-sweep/sweep.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0]["remark"] and not rows[0]["max_von_mises"]
    peaks = [float(row["max_von_mises"]) for row in rows[1:]]
    assert peaks == approx([tube_peak(5, 7), tube_peak(5, 9)], rel=5e-3)


def test_a_store_keeps_the_root_cell_and_its_planes_of_symmetry(tmp_path):
    model, store, grids = loaded(tmp_path, RING), cgfem.Store(), []
    for b in 8, 7.8, 8.2, 8.3:
        result = cgfem.solve(model.with_parameters(b=b), store=store)
        assert result.max_von_mises.value == approx(tube_peak(5, b), rel=5e-3)
        grids.append(result._stage.analysis.job.grid)
    assert grids[0] == grids[1] != grids[2] == grids[3]
    assert grids[2].origin == grids[0].origin


def test_a_function_of_cad_shapes_is_optimised():
    build123d = pytest.importorskip("build123d")

    def bar(depth):
        return cgfem.Model(
            cgfem.solid(build123d.Box(16, 1, depth)),
            cgfem.Material(1000, 0.3),
            loads=[cgfem.Load(on={"face": [x, 0, 0]}, force=[x, 0, 0]) for x in (-8, 8)],
            parameters={"depth": depth},
            builder=bar,
        )

    aim = {"minimize": "volume", "subject_to": "max_von_mises <= 10"}
    best = cgfem.optimize(replace(bar(0.9), optimize=aim | {"variables": {"depth": [0.5, 1.5]}}))
    assert best.feasible and best.parameters["depth"] == approx(0.8, rel=5e-3)


def test_the_brackets_script_draws_the_examples_step_file():
    pytest.importorskip("build123d")
    design = runpy.run_path(str(examples.folder() / "lightest_bracket.py"))["design"]
    half, whole = design(thickness=10, radius=6, hole=10), cgfem.load("wall_bracket")
    assert 2 * half.curves.volume == approx(whole.curves.volume) and not half.warnings
