import csv
import io
import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from design_cases import TUBE, tube_area, tube_energy, write
from pytest import approx

import cgfem
from cgfem.cli import study
from cgfem.cli.main import main
from cgfem.geometry.plane.outline import build_boundary
from cgfem.io import examples
from cgfem.io.best_case import case_text
from cgfem.io.drawing import dxf_text, read_drawing
from cgfem.io.sweep_table import csv_text

TITLE = 'title = "<script>$\\\\x$ \\"é\\""\n'


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, TITLE + TUBE, "area", "b = [6, 20]", "max_von_mises <= 2.5")
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_optimize_writes_a_case_and_a_drawing_of_the_best_design(command):
    done = command("optimize", "case.toml", "--set", "a=4", "--tolerance", 0.005)
    assert done.exit_code == 0 and "best design" in done.stdout
    folder = Path("case-optimum")
    best = json.loads((folder / "results.json").read_text())
    model = cgfem.load(folder / "best.toml")
    assert model.parameters == best["parameters"] and model.parameters["a"] == 4
    assert model.derived == {"wall"} and model.title == cgfem.load("case.toml").title
    again = cgfem.solve(model).to_dict()["max_von_mises"]["value"]
    assert again == approx(best["results"]["max_von_mises"]["value"], rel=1e-9) and again <= 2.5
    assert build_boundary(read_drawing(folder / "best.dxf").curves).area == approx(
        best["objective"]
    )
    page = (folder / "report.html").read_text()
    assert page.count("<figure") == 5 and "<script" not in page
    assert "stopped at a local optimum" in page and "pressure = 1" in page
    row = re.search(r"<tr><td[^>]*>Peak von Mises stress</td>(.*)</tr>", page)[1]
    limit, _, found, margin, met = re.findall("<td>(.*?)</td>", row)
    value, error = map(float, found.split(" ± "))
    assert (value, limit, met) == (approx(again, abs=error), "≤ 2.5", "yes")
    assert float(margin.rstrip("%")) == approx(100 * (1 - again / 2.5), rel=0.01)
    assert "max_von_mises" not in page

    refused = command("optimize", folder / "best.toml", "--out", folder)
    assert refused.exit_code == 2 and "it is the input" in refused.stderr


def test_no_feasible_design_exits_with_3_and_json_writes_no_files(command):
    done = command("optimize", "case.toml", "--set", "a=11.5", "--set", "b=18", "--json")
    assert done.exit_code == 3 and "No feasible design" in done.stderr
    assert json.loads(done.stdout)["parameters"]["b"] == 20
    assert [path.name for path in Path().iterdir()] == ["case.toml"]


def test_the_best_case_finds_its_drawing_from_another_folder(tmp_path):
    plate = build_boundary({"plate": cgfem.polygon([[0, 0], [4, 0], [4, 4], [0, 4]])})
    (tmp_path / "plate.dxf").write_text(dxf_text(plate))
    (tmp_path / "case.toml").write_text(
        'drawing.file = "plate.dxf"\nparameters.r = 1\nprobes."a b" = [0, 0]\n'
        'material = { young = 1, poisson = 0, plane = "stress" }\n'
        'curves.hole = { type = "circle", center = [2, 2], radius = "r" }\n'
    )
    model, folder = cgfem.load(tmp_path / "case.toml", r=0.5), tmp_path / "out"
    folder.mkdir()
    (folder / "best.toml").write_text(case_text(model, {"grid": (-1, -1, 6)}, folder))
    again = cgfem.load(folder / "best.toml")
    assert again.problem.boundary.area == model.problem.boundary.area
    assert list(again.probes) == ["a b"] and again.analysis["grid"] == [-1, -1, 6]


def test_a_sweep_gives_a_table_and_a_plot(command):
    done = command("sweep", "case.toml", "--vary", "b=5:15:3", "--vary", "a=4:5:2", "--out", "s")
    assert done.exit_code == 0
    rows = list(csv.DictReader(io.StringIO(Path("s/sweep.csv").read_text("utf-8-sig"))))
    assert [bool(row["remark"]) for row in rows] == [False, True] + [False] * 4
    for row in rows[2:]:
        a, b = float(row["a"]), float(row["b"])
        assert float(row["area"]) == approx(tube_area(a, b))
        assert float(row["strain_energy"]) == approx(tube_energy(a, b), rel=1e-4)
    assert Path("s/sweep.png").read_bytes().startswith(b"\x89PNG")
    page = Path("s/report.html").read_text()
    assert "<script" not in page and "max_von_mises" not in page and "pressure = 1" in page


def test_the_best_case_keeps_the_comments(tmp_path):
    model = cgfem.load("bracket", fillet=9.5)
    _, text = case_text(model, {}, tmp_path).split("\n", 1)
    assert text == examples.find("bracket").read_text().replace("fillet = 8 ", "fillet = 9.5 ")


def test_a_search_shows_what_it_knows_and_no_share(command, monkeypatch):
    monkeypatch.setattr(study, "_QUIET", -1)
    lines = command("optimize", "case.toml", "--set", "b=7", "--json").stderr.splitlines()
    lines = [line for line in lines if line.startswith("Optimising")]
    assert lines[0] == "Optimising: 1 analysis, no feasible design yet"
    assert re.fullmatch(r"Optimising: \d+ analyses, best feasible objective [\d.]+", lines[-1])


def test_a_sweep_that_misses_its_tolerance_exits_with_3(command):
    done = command("sweep", "case.toml", "--vary", "b=9:9:1", "--level", 2, "--order", 1, "--json")
    assert done.exit_code == 3 and not json.loads(done.stdout)[0]["results"]["converged"]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " \r\n=1"])
def test_text_in_a_csv_cell_is_never_a_formula(text):
    header, row = csv.reader(io.StringIO(csv_text([{"parameters": {text: -1.0}, "error": text}])))
    assert header[0] == row[1] == "'" + text.strip() and row[0] == "-1.0"


@pytest.mark.parametrize(
    "words, message",
    [
        ("sweep case.toml", "Say what to vary"),
        ("sweep case.toml --vary b=1:2", "NAME=LOW:HIGH:N"),
        ("sweep case.toml --vary b=1:2:0", "N counts the values"),
        ("sweep case.toml --vary b=1:nan:3", "finite"),
        ("sweep case.toml --vary B=1:2:3", "Did you mean 'b'"),
        ("sweep case.toml --vary b=6:7:2 --vary b=6:7:2", "twice"),
        ("sweep case.toml --vary b=6:7:2 --set b=8", "both --vary and --set"),
        ("sweep case.toml --vary b=6:7:1000 --vary a=1:2:1000", "the limit is 100,000"),
        ("sweep case.toml --vary b=6:7:2 --order 9", "order must be"),
        ("optimize kirsch", "no [optimize] table"),
        ("optimize case.toml --out case.toml", "is a file"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_no_folder(command, words, message):
    done = command(*words.split())
    assert done.exit_code == 2 and message in done.stderr
    assert [path.name for path in Path().iterdir()] == ["case.toml"]
