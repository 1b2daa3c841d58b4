import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from pytest import approx

from cgfem.report.draw.colours import RED

SQUARE = """
material = { young = 1, poisson = 0.3, plane = "stress" }
[curves]
top = { type = "line", points = [[1, 0], [1, 1], [0, 1], [0, 0]] }
base = { type = "line", points = [[0, 0], [1, 0]] }
"""


def has_red_ring(path):
    """Below the message, which is red too."""
    pixels = imread(path)[..., :3]
    return (np.abs(pixels[len(pixels) // 4 :] - to_rgb(RED)).max(axis=2) < 0.01).sum() > 200


def test_a_drawing(command, drawing):
    facts = json.loads(command("check", drawing(), "--json").stdout)
    assert (facts["bodies"], facts["holes"], facts["units"]) == (1, 1, "mm")
    assert facts["area"] == approx(400 - 4 * np.pi)
    assert facts["bbox"] == approx([0, -10, 40, 0], abs=1e-4)
    assert len(facts["edges"]) == 5


def test_a_drawing_in_other_units_as_text(command, drawing):
    done = command("check", drawing("Träger 1.SVG"), "--units", "cm")
    assert "x from 0 to 4, y from -1 to 0" in done.stdout


def test_an_example_with_a_parameter(command):
    done = command("check", "cylinder", "--set", "b=2*a", "--json", "--plot", "part.png")
    assert json.loads(done.stdout)["area"] == approx(75 * np.pi / 4)
    assert imread("part.png").std() > 0


def test_a_gap_is_marked_or_closed(command, drawing):
    done = command("check", drawing(gap=1), "--plot", "gap.png")
    assert done.exit_code == 2 and has_red_ring("gap.png")
    facts = json.loads(command("check", drawing(gap=1), "--gap", 1.5, "--json").stdout)
    assert facts["holes"] == 1 and "gap" in facts["warnings"][0]


def test_the_fault_of_a_case_is_marked(command, drawing):
    Path("curves.toml").write_text(SQUARE.replace("[[0, 0], [1, 0]]", "[[0, 0], [0.9, 0]]"))
    drawing(gap=1)
    Path("drawn.toml").write_text(SQUARE.split("[curves]")[0] + 'drawing.file = "plate.svg"')
    for name in "curves", "drawn":
        assert command("check", f"{name}.toml", "--plot", f"{name}.png").exit_code == 2
        assert has_red_ring(f"{name}.png")


def test_an_unheld_body_is_refused_but_drawn(command):
    Path("case.toml").write_text(SQUARE + '[[load]]\non = "base"\npressure = 1')
    assert command("check", "case.toml", "--plot", "case.png").exit_code == 2
    assert Path("case.png").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["plate.svg", "--plot", "plate.svg"], "PNG"),
        (["plate.svg", "--set", "a=1"], "A drawing has none"),
        (["cylinder", "--gap", "1"], "[drawing]"),
        (["cylinder", "--part", "1,1"], "at its top"),
        (["plate.svg", "--part", "1,5,2,5"], "X,Y"),
        (["plate.svg", "--part", "nan,1"], "finite"),
        (["missing.dxf", "--plot", "out.png"], "missing.dxf"),
    ],
)
def test_bad_input(command, drawing, words, message):
    before = drawing().read_bytes()
    done = command("check", *words)
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr
    assert Path("plate.svg").read_bytes() == before


def test_a_check_imports_nothing_for_output(drawing):
    command = [sys.executable, "-X", "importtime", "-m", "cgfem", "check", drawing()]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "click" in loaded and not loaded & {"meshio", "matplotlib", "rich", "jinja2", "numba"}


def test_the_advice_can_be_typed_as_it_stands(command):
    Path("two parts.svg").write_text(
        '<svg><g fill="none" stroke="#102030"><path d="M-90 0h80v40h-80z"/>'
        '<circle cx="-10" cy="20" r="5"/></g><path d="M-70 9h9v9h-9z" fill="blue"/></svg>'
    )
    for verb in ("check", "new"):
        done = command(verb, "two parts.svg", *["--plot", "faces.png"] * (verb == "check"))
        try_, _, *words = shlex.split(done.stderr.splitlines()[-1])
        assert (done.exit_code, try_) == (2, "Try:")
    assert json.loads(command(*words, "--json").stdout)["area"] == approx(3200 - 12.5 * np.pi)
    assert imread("faces.png").shape[0] > 1000  # the fault, and the faces below it
    assert command("new", *words[1:], "--smooth", "--fillet", 1).exit_code == 0
    facts = json.loads(command("check", "two parts.toml", "--json", "--plot", "case.png").stdout)
    assert facts["area"] == approx(3200 - 12.5 * np.pi)


@pytest.mark.parametrize(
    "name, content", [("part.dwg", b"AC1032\0\0\1"), ("part.pdf", b"%PDF-1.4"), ("part", b"a b")]
)
def test_a_file_of_an_unknown_kind(command, name, content):
    Path(name).write_bytes(content)
    done = command("check", name)
    assert done.exit_code == 2 and "TOML" not in done.stderr
    assert all(kind in done.stderr for kind in (name, ".toml", ".dxf", ".svg"))


def test_a_case_may_have_any_name(command):
    Path("case.txt").write_text(SQUARE)
    assert command("check", "case.txt").exit_code == 0
