"""First-order neighbours against analysed ones, which cut, factor and recover everything anew."""

import numpy as np
import pytest
from design_cases import TUBE, tube_energy, tube_peak, tube_swell
from pytest import approx

import cgfem
from cgfem.optimization.evaluator import Settings, Trial, solve_design
from cgfem.optimization.plane.motion import NotFirstOrder

# A quarter of a plate with an oval hole. Its supports, its loads and every selection move.
PLATE = """
[parameters]
a = 2.1
b = 1.3
w = 6
e = 1000
nu = 0.3
p = 1
g = 0.05
s = 3.3
[material]
poisson = "nu"
young = "e"
plane = "stress"
strength = "10 + s"
density = "2 + g"
[curves]
hole = { type = "ellipse", center = [1, 0], radii = ["a", "b"], angles = [0, 90] }
bottom = { type = "line", points = [["1 + a", 0], ["w", 0]] }
right = { type = "line", points = [["w", 0], ["w", 5]] }
top = { type = "line", points = [["w", 5], [1, 5]] }
left = { type = "line", points = [[1, 5], [1, "b"]] }
[[support]]
on = "left"
ux = 0
[[support]]
on = "bottom"
uy = "g * 1e-3 * (x - 1)^2"
[[load]]
name = "pull"
on = "top"
pressure = "-p * (1 + 0.1 * x)"
[[load]]
name = "weight"
body = ["g * y", "-g"]
[quantities]
opening = { mean = "un", on = "hole" }
turn = { mean = "rotation", on = "right" }
hoop = { mean = "syy", on = "hole" }
part = { mean = "uy", on = { box = [0, 4.9, "s", 5.1] } }
patch = { mean = "syy", inside = [[0, -1], ["s", -1], ["s", 3], [0, 3]] }
held = { reaction = "x", on = "left" }
corner = { max = "von_mises", inside = [["s", 0.4], [5, 0.4], [5, 3], ["s", 3]] }
end = { max = "uy", on = { box = ["s", 4.9, 9, 5.1] } }
[sections]
cut = [[0, "s - 2.5"], [9, 1]]
"""
EVERY = (
    "area volume mass strain_energy max_von_mises max_displacement safety_factor opening turn "
    "part patch held corner end cut_normal cut_moment cut_bending"
)
SOME = "volume strain_energy max_von_mises max_displacement opening held cut_normal"

# Two materials, bonded along a curve that moves, in a body that nothing holds.
INCLUSION = """
[parameters]
r = 1.4
c = 0.3
e = 3000
t = 20
w = 4
[material]
young = 1000
poisson = 0.3
plane = "strain"
expansion = 1e-5
[curves]
rim = { type = "ellipse", center = [0, 0], radii = ["w", 3.5] }
core = { type = "ellipse", center = ["c", 0.2], radii = ["r", 1], rotation = 20, interface = true }
[[region]]
at = [0.3, 0.2]
young = "e"
expansion = 4e-5
[[load]]
on = "rim"
pressure = 0.3
[[load]]
temperature = "t * (1 + 0.1 * x)"
[quantities]
shift = { mean = "ux", inside = [[1, 0], [9, 0], [9, 9], [1, 9]] }
"""

# A beam whose top is a spline that starts straight, on a point support and on springs.
BEAM = """
[parameters]
h = 2
at = 1.5
k = 300
until = 6
bed = 0
[material]
young = 1000
poisson = 0.3
plane = "stress"
[curves]
top = { type = "nurbs", degree = 2, points = [[0, 2], [1, 2], [4, "h"], [10, 2]] }
rest = { type = "line", points = [[0, 2], [0, "bed"], [10, "bed"], [10, 2]] }
[[support]]
at = ["at", "bed"]
width = 0.5
ux = 0
uy = "bed / 100"
[[support]]
on = { box = [8, -0.1, 11, 0.1] }
uy = 0
stiffness = "k"
[[load]]
on = { box = [3, 1.9, "until", 2.1] }
force = [0, -1]
[quantities]
sag = { mean = "uy", on = "top" }
held = { reaction = "y", on = { box = [8, -0.1, 11, 0.1] } }
"""

# A clamped arm, whose singular corners move.
ARM = """
[parameters]
root = 2
slant = 0.2
[material]
young = 1000
poisson = 0.3
plane = "stress"
[curves]
wall = { type = "line", points = [[0, 0], ["slant", "root"]] }
rest = { type = "line", points = [["slant", "root"], [8, 1], [8, 0], [0, 0]] }
[[support]]
on = "wall"
ux = 0
uy = 0
[[load]]
on = { near = [8, 0.5] }
force = [0, -1]
[quantities]
tip = { mean = "uy", on = { near = [8, 0.5] } }
waist = { max = "von_mises", inside = [[2, -1], [7, -1], [7, 5], [2, 5]] }
"""
ORTHOTROPIC = 'young = ["e", 400]\nshear_modulus = 200\nangle = "90 * (p - 1)"'
CASES = PLATE + '[cases]\none = { pull = 1 }\ntwo = { pull = "-p", weight = 3 }\n'
ON_POINT_SPRING = BEAM.replace("width = 0.5", 'width = 0.5\nstiffness = "k"')
PROBLEMS = {
    "plane": (PLATE, "a w nu g s", EVERY),
    "axisymmetric": (
        PLATE.replace('"stress"', '"axisymmetric"'),
        "a w nu",
        SOME.replace("held", ""),
    ),
    "tapered": (PLATE.replace("strength", 'thickness = "1 + g * x * y"\nstrength'), "a g", SOME),
    "orthotropic": (PLATE.replace('young = "e"', ORTHOTROPIC), "a p", SOME),
    "edge stress": (PLATE, "w nu p", "hoop"),
    "load cases": (CASES, "a p", "max_von_mises@one max_von_mises@two opening@two"),
    "inclusion": (INCLUSION, "r e t w", "strain_energy max_von_mises max_displacement shift"),
    "springs": (BEAM, "h at k until bed", "strain_energy sag held"),
    "point spring": (ON_POINT_SPRING, "h k", "strain_energy sag"),
    "clamped": (ARM, "root slant", "strain_energy tip waist"),
}


def around(folder, text, responses, **options):
    path = folder / "case.toml"
    path.write_text(text, encoding="utf-8")
    names = tuple(name.replace("@", " in case ") for name in responses.split())
    settings = Settings(cgfem.load(path), {"tolerance": 2e-3, **options}, names)
    return solve_design(settings, Trial("responses", ())).neighbourhood(settings)


def slopes(design, variable):
    """For each response: its own values, and both slopes by the logarithm of the variable."""
    model, step = design.model, 1e-5
    value = model.parameters[variable]
    neighbour = model.with_parameters(**{variable: value + step * (abs(value) or 1)})
    both = design.first_order(neighbour), design.analysed(neighbour)
    for name, own in design.own.items():
        yield name, np.atleast_1d(own), *(np.atleast_1d(each[name] - own) / step for each in both)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_slopes_are_those_of_differences(tmp_path, problem):
    text, variables, responses = PROBLEMS[problem]
    design = around(tmp_path, text, responses)
    for variable in variables.split():
        for name, own, quick, analysed in slopes(design, variable):
            rivals = abs(own / own[-1] - 1) < 0.2
            scale = max(abs(analysed[rivals]).max(), abs(own[-1]))
            within = scale * (0.03 if name in design.points else 1e-3)
            assert quick[rivals] == approx(analysed[rivals], abs=within), (variable, name)


@pytest.mark.parametrize("offset", [0, 1e-9, -1e-7, 1e-5])
def test_an_edge_that_moves_may_cut_slivers(tmp_path, offset):
    """The rim's top touches a grid line, and the support's side runs along one."""
    grid = [-4 - offset, -4 - offset, 32]
    design = around(tmp_path, TUBE, "strain_energy swell max_von_mises", grid=grid)
    exact = {"strain_energy": tube_energy, "swell": tube_swell, "max_von_mises": tube_peak}
    for variable, (a, b) in ("a", (5 + 5e-6, 12)), ("b", (5, 12 + 12e-6)):
        for name, own, quick, _ in slopes(design, variable):
            true = (exact[name](a, b) - exact[name](5, 12)) / 1e-6
            assert quick[-1] == approx(
                true, abs=own[-1] * (0.03 if name in design.points else 3e-3)
            )


@pytest.mark.parametrize("offset", [0, -1e-6, 1e-6])
def test_a_support_that_crosses_a_grid_line_keeps_its_slope(tmp_path, offset):
    """Differences across the line, where the support's terms jump, are 8% off."""
    on, clear = (
        next(slopes(around(tmp_path, BEAM, "strain_energy", grid=[-3.3, y, 16]), "bed"))
        for y in (-8 - offset, -8.1)
    )
    assert on[2] == approx(clear[3], rel=3e-3)


HEATED = TUBE.replace("plane =", "conductivity = 1\nexpansion = 1e-3\nplane =") + (
    '[[heat]]\non = "bore"\ntemperature = 1\n[[heat]]\non = "rim"\ntemperature = 0\n'
)
ON_A_FLOOR = TUBE.replace('["bottom", "left"]', '"left"') + (
    '[[support]]\non = "bottom"\ncontact = true\nnormal = 0\n[[load]]\non = "rim"\npressure = 2\n'
)
CRACKED = TUBE.replace(
    "[[support]]", 'cut = { type = "crack", points = [[6, 5], ["b - 4", 5.5]] }\n[[support]]'
)
OPENING = CRACKED.replace("[analysis]", "k = { intensity = 1, at = [6, 5] }\n[analysis]")


@pytest.mark.parametrize(
    "text, variable, response, options",
    [
        (HEATED, "b", "strain_energy", {}),
        (ON_A_FLOOR, "b", "strain_energy", {}),
        (TUBE, "b", "swell", {"solver": "feti"}),
        (CRACKED, "b", "strain_energy", {}),
        (OPENING, "a", "k", {}),
        (PLATE, "a", "hoop", {}),
        (PLATE, "a", "cut_normal", {"recovery": "spr"}),
        (ON_POINT_SPRING, "at", "sag", {}),
    ],
    ids=["heat", "contact", "feti", "crack", "intensity", "edge stress", "spr", "point spring"],
)
def test_what_is_not_covered_is_analysed(tmp_path, text, variable, response, options):
    design = around(tmp_path, text, response, tolerance=0.02, **options)
    model = design.model
    variables = {variable: model.parameters[variable] + 1e-5}
    neighbour = model.with_parameters(**variables)
    with pytest.raises(NotFirstOrder):
        design.first_order(neighbour)
    assert design.at(variables) == design.analysed(neighbour) != design.own


def test_a_neighbour_with_other_selections_is_analysed(tmp_path):
    """The load's box ends at a corner, and in the neighbour, just short of it."""
    design = around(tmp_path, BEAM.replace("until = 6", "until = 10"), "sag", tolerance=0.02)
    with pytest.raises(NotFirstOrder):
        design.first_order(design.model.with_parameters(until=10 - 1e-4))


# A strip with a free hole, a free core and a free, filleted notch. Some parameters act twice.
STRIP = """
[parameters]
r = 0.6
deep = 0.7
fillet = 0.5
core = 0.5
squared = 0.8
slid = 7
twice = "2 * core"
loaded = 4
[fields]
pull = "squared² * (1 + y / 9)"
[material]
young = 1000
poisson = 0.3
plane = "stress"
density = 2
thickness = "1 + x / 20"
[curves]
hole = { type = "ellipse", center = [2, 2], radii = ["r", "squared"] }
core = { type = "ellipse", center = [8, 2], radii = [0.7, "twice"], interface = true }
wall = { type = "line", points = [[0, 4], [0, 0]] }
end = { type = "line", points = [[10, 0], [10, "loaded"]] }
top = { type = "line", points = [[10, "loaded"], [9, 4], [0, 4]] }
near = { type = "line", points = [[0, 0], ["4 - fillet", 0]] }
notch = { type = "spline", points = [["4 - fillet", 0], [4.3, 0.3], [5, "deep"], [6, 0]] }
far = { type = "line", points = [[6, 0], ["slid", 0], [10, 0]] }
[[region]]
at = [8, 2]
young = 3000
density = 5
[[support]]
on = "wall"
ux = 0
[[load]]
name = "pull"
on = "end"
pressure = "-pull"
[[load]]
name = "drag"
body = [0.1, 0]
[cases]
one = { pull = 1 }
two = { pull = 1, drag = 2 }
[quantities]
stretch = { mean = "ux", on = "end" }
"""


def test_free_curves_need_no_model_and_give_the_same_slopes(tmp_path, monkeypatch):
    responses = "area volume mass strain_energy@one stretch@two max_displacement@two"
    design = around(tmp_path, STRIP, responses, tolerance=0.01)
    built, build = [], cgfem.Model.with_parameters
    monkeypatch.setattr(
        cgfem.Model, "with_parameters", lambda *a, **k: built.extend(k) or build(*a, **k)
    )
    for variable in ["r", "deep", "fillet", "core", "slid", "squared", "loaded"]:
        variables = {variable: design.model.parameters[variable] + 1e-5}
        quick, whole = design.at(variables), design.first_order(build(design.model, **variables))
        for name, own in design.own.items():
            assert quick[name] == approx(whole[name], abs=1e-8 * np.max(own)), (variable, name)
    assert built == ["squared", "loaded"]


@pytest.mark.parametrize(
    "old, new, response",
    [
        ('["4 - fillet", 0], [4.3', "[3.5, 0], [4.3", "stretch"),
        ("[quantities]", "[sections]\ncut = [[3.7, -1], [3.7, 5]]\n[quantities]", "cut_normal"),
        ('on = "end" }', "inside = [[3, -1], [6, -1], [6, 2], [3, 2]] }", "stretch"),
        ('on = "end" }', "on = { box = [3.2, -1, 9, 0.1] } }", "stretch"),
    ],
    ids=["a joint opens", "section", "region", "selection"],
)
def test_a_curve_that_is_not_free_needs_a_model(tmp_path, old, new, response):
    design = around(tmp_path, STRIP.replace(old, new), response + "@one", tolerance=0.05)
    with pytest.raises(NotFirstOrder):
        design.first_order.reshaped(design.reshaping.curves(design.model, {"fillet": 0.50001}))


def test_a_slender_beams_slope_survives_round_off(tmp_path):
    """The energy of a cantilever under an end force goes as 1 / depth³."""
    text = ARM.replace('["slant", "root"], [8, 1], [8, 0]', '[0, "root"], [3e3, "root"], [3e3, 0]')
    text = text.replace('"slant"', "0").replace("[8, 0.5]", "[3e3, 0.5]")
    _, own, quick, _ = next(slopes(around(tmp_path, text, "strain_energy"), "root"))
    assert quick == approx(-3 * own, rel=0.01)


SQUARE = """
[parameters]
w = 1
[material]
young = 1000
poisson = 0.3
plane = "stress"
[curves]
held = { type = "line", points = [["-w", "w"], ["-w", "-w"], ["w", "-w"]] }
loaded = { type = "line", points = [["w", "-w"], ["w", "w"], ["-w", "w"]] }
[[support]]
on = "held"
ux = "x * y / 1000"
uy = "-(x^2 + 0.3 * y^2) / 2000"
[[load]]
on = "loaded"
stress = ["y", 0, 0]
"""


def test_a_support_that_moves_through_tiny_cells_makes_no_false_stress(tmp_path):
    """Pure bending, σxx = y, with cells graded to the corners. Each point's stress goes as w."""
    design = around(tmp_path, SQUARE, "max_von_mises", tolerance=1e-3)
    _, own, quick, _ = next(slopes(design, "w"))
    assert quick == approx(own, abs=0.1)


def test_equally_full_patches_make_no_jump_in_an_analysed_neighbour():
    """Along the bracket's shelf, thin patches have two neighbours that they could borrow from."""
    settings = Settings(cgfem.load("bracket"), {}, ("max_von_mises",))
    design = solve_design(settings, Trial("responses", ())).neighbourhood(settings)
    _, own, quick, analysed = next(slopes(design, "width"))
    # On a curve, a patch may by chance be on the verge of borrowing at all.
    x, y = design.points["max_von_mises"].points.T
    straight = np.isclose(x, 30) | np.isclose(y, 30)
    assert straight.sum() > 20 and analysed[straight] == approx(quick[straight], abs=own[-1])
