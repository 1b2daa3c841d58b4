import pickle
import random
import re

import numpy as np
import pytest
from pytest import approx

from cgfem import InputError, load
from cgfem.io import case, examples

CYLINDER = examples.find("cylinder").read_text(encoding="utf-8")
AREA = 375 * np.pi / 4


def saved(folder, text, name="case.toml", **how):
    (folder / name).write_text(text, **{"encoding": "utf-8", **how})
    return folder / name


@pytest.mark.parametrize("name", examples.names())
def test_examples_load_and_survive_pickling(name):
    if examples.solid_of(examples.find(name)):
        pytest.importorskip("OCP")
    model = load(name)
    rebuilt = pickle.loads(pickle.dumps(model)).with_parameters()
    assert model.title and not model.warnings
    points = "vertices" if model.dimension == 3 else "controls"
    assert np.array_equal(*(getattr(each.problem.boundary, points) for each in (rebuilt, model)))


def test_the_cylinders_exact_stress_is_lames():
    stress = load("cylinder").problem.exact_stress(np.array([[5.0, 0], [0, 20]]))
    assert stress == approx(np.array([[-1, 17 / 15, 0], [2 / 15, 0, 0]]))


def test_overrides_reach_dependent_parameters_and_add_up(tmp_path):
    path = saved(tmp_path, CYLINDER)
    model = load(path, b="2 * a")
    path.unlink()
    assert model.parameters["mean"] == approx(1 / 3)
    assert model.with_parameters(a=np.float32(2)).problem.boundary.area == approx(3 * np.pi)
    assert model.with_parameters(mean=7).with_parameters(b=9).with_parameters(a=1).parameters == {
        "a": 1, "b": 9, "p": 1, "nu": 0.3, "mean": 7,
    }  # fmt: skip
    with pytest.raises(InputError, match="no parameter 'nue'.*Did you mean 'nu'"):
        load("cylinder", nue=1)


def test_an_output_folder_does_not_hide_its_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cylinder").mkdir()
    assert load("cylinder").problem.boundary.area == approx(AREA)
    with pytest.raises(InputError, match="missing.toml.*bracket"):
        load("missing.toml")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_a_case_as_people_save_it(tmp_path, encoding, newline):
    text = CYLINDER.replace("Thick", "Für 20°")
    for word in ("strain", "arc", "material", "young", "support", "normal", "type", "radius"):
        text = text.replace(word, word.upper())
    model = load(saved(tmp_path, text, "Träger 1.TOML", encoding=encoding, newline=newline))
    assert model.title.startswith("Für 20°")
    assert model.problem.boundary.area == approx(AREA)


def test_one_windows_letter_in_a_utf8_file(tmp_path):
    (tmp_path / "a.toml").write_bytes(
        CYLINDER.replace("Thick", "Für ?").encode().replace(b"?", b"\xb0")
    )
    assert load(tmp_path / "a.toml").title.startswith("Für °")


def test_curves_add_to_a_drawing_that_is_read_once(tmp_path):
    (tmp_path / "shapes").mkdir()
    svg = '<svg xmlns="http://www.w3.org/2000/svg"><rect width="4" height="2"/></svg>'
    drawing = saved(tmp_path / "shapes", svg, "Plate 1.svg")
    text = r"""
        parameters.r = 0.5
        material = { young = 1, poisson = 0.3, plane = "stress" }
        drawing.file = 'shapes\Plate 1.SVG'
        curves.bolt = { type = "circle", center = [1, -1], radius = "r" }
    """
    model = pickle.loads(pickle.dumps(load(saved(tmp_path, text))))
    drawing.unlink()
    assert model.with_parameters(r=0.25).problem.boundary.area == approx(8 - np.pi / 16)


def test_options_are_evaluated_and_lowered(tmp_path):
    text = """
        [quantities]
        Rim = { mean = "un", on = "rim" }
        [Analysis]
        Order = "p + 1"
        max_dofs = 1e5
        tolerance = "p / 100"
        grid = [0, 0, "b"]
        solver = "NDD"
        bounds = ["FER"]
        goal = "Rim"
    """
    analysis = load(saved(tmp_path, CYLINDER + text)).analysis
    assert repr(list(analysis.values())) == "[2, 100000, 0.01, [0, 0, 20.0], 'ndd', ['fer'], 'Rim']"


@pytest.mark.parametrize(
    "old, new, named",
    [
        ("young", "yuong", r"\[material\]: unknown key 'yuong'. Did you mean 'young'"),
        ("[[load]]", "[[loads]]", "Did you mean 'load'"),
        ("young = 1000", "young = 1000\nYoung = 1", "twice"),
        ("young = 1000", "young = true", "young must be a number"),
        ('plane = "strain"', "", "plane is missing"),
        ('"arc"', '"ark"', "curve 'bore'.*Did you mean 'arc'"),
        ('radius = "a", ', "", "curve 'bore': radius is missing"),
        ('radius = "a"', 'radius = "x"', "cannot use 'x'"),
        ("a = 5 ", 'a = "b / 4"', "parameter 'a'.*defined above"),
        ("a = 5 ", "x = 5", "taken"),
        ("nu = 0.3", "nu = 0,3", "line 9.*comma"),
        ("nu = 0.3", 'nu = "0,3"', "parameter 'nu'.*comma"),
        ("nu = 0.3", "nu = .3", "both sides"),
        ("nu = 0.3", "nu = 3 / 10", "in quotes"),
        ("nu = 0.3", "nu = nan", "finite"),
        ('radius = "a"', "radius = 5,5", "comma"),
        ('rim = [0, "b"]', "rim = [0, 19,5]", "probe 'rim'.*comma"),
        ('"strain"', "“strain”", "straight quotes"),
        ('pressure = "p"', 'pressure = "q"', "load 1: pressure.*unknown name 'q'"),
        ('pressure = "p"', 'pressure = "sqrt(-x)"', "load 1: pressure is not finite at"),
        ('["b", 0]]', "[19, 0]]", "'rim'.*'bottom'"),
        ("[[load]]", "[[load]", r"line \d+"),
        ("nu = 0.3", "nu = " + "[" * 5000, "nested"),
        ("nu = 0.3", "nu = " + "[" * 50 + "]" * 50, "nested"),
        ("nu = 0.3", "nu." * 5000 + "nu = 1", "nested"),
        ("nu = 0.3", "nu = " + "9" * 5000, "digits"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_input_names_the_file_the_place_and_the_cause(tmp_path, old, new, named):
    assert old in CYLINDER
    with pytest.raises(InputError, match=f"case.toml: .*{named}"):
        load(saved(tmp_path, CYLINDER.replace(old, new)))


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(case, "MAX_CURVES", 3)
    with pytest.raises(InputError, match="4 curves, and the limit is 3"):
        load("cylinder")
    monkeypatch.setattr(case, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        load("cylinder")


EVERYTHING = """
    material = { young = 1000, poisson = 0.3, plane = "stress" }
    region = [{ at = [1, 3.5], young = 10 }]
    support = [{ at = [0, 0], ux = 0, uy = 0.1, width = 0.5 }, { on = { near = [0, 2] }, normal = 0 }]
    load = [{ on = [{ box = [5, 3, 7, 5] }, { loop = [2, 2] }], traction = ["x", 1] }]
    quantities.m = { mean = "sxx", inside = [[1, 1], [5, 1], [2, 4]] }
    [curves]
    edge = { type = "polygon", points = [[0, 0], [9, 0], [9, 4], [0, 4]], fillet = [0, 1, 0, 0] }
    hole = { type = "spline", points = [[1, 1], [3, 1], [2, 2]], closed = true }
    bond = { type = "nurbs", points = [[0, 3], [1, 3], [2, 4]], degree = 2, knots = [0, 0, 0, 1, 1, 1], weights = [1, 2, 1], interface = true }
    crack = { type = "crack", points = [[5, 0], [5, 1], [6, 2]] }
"""  # noqa: E501
WORD = re.compile(r'"[^"\n]*"|[\w.+-]+|\[[^][\n]*\]')
JUNK = '0 -1 1 2 4 0.5 1e-9 1e-300 1e29 1e300 inf nan true "" "x" "1/0" [] [[]] {} [0,0] 1979-05-27'


def damaged(text, rng):
    for _ in range(rng.choice([1, 1, 2, 3])):
        words = list(re.finditer(r"-?[\d.]+", text) if rng.random() < 0.5 else WORD.finditer(text))
        start, end = rng.choice(words).span()
        other = rng.choice([*JUNK.split(), *(rng.choice(words)[0] for _ in range(20)), "", "\n"])
        text = text[:start] + other + text[end:]
    return text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["everything", "bracket", "cylinder_goals", "dam", "bimetal"])
def test_a_damaged_case_gives_a_model_or_an_input_error(tmp_path, name):
    text = EVERYTHING if name == "everything" else examples.find(name).read_text(encoding="utf-8")
    text, rng, refused = re.sub("#.*", "", text), random.Random(name), 0
    for _ in range(150):
        try:
            assert load(saved(tmp_path, damaged(text, rng))).problem.boundary.area > 0
        except InputError:
            refused += 1
    assert 0 < refused < 150
