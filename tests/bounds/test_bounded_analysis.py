"""`bounds` as users meet it."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from click.testing import CliRunner
from manufactured import true_error
from pytest import approx
from solved import solved

import cgfem
from cgfem import InputError, Load, Material, Model, Quantity, Region, Support, circle, polygon
from cgfem.bounds.equilibration.eet import eet
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.methods import BoundMethods
from cgfem.bounds.wording import between
from cgfem.cli.run import run
from cgfem.model.degrees import degrees_of
from cgfem.studies.run import last_stage

STEEL = Material(1000, 0.3, "strain")
SQUARE = {"edge": polygon([[0, 0], [1, 0], [1, 1], [0, 1]])}


def lame(x, y):
    """Around a bore of radius 1 under unit pressure, in a ring of radius 2."""
    r2 = x * x + y * y
    swing = 4 / 3 * np.array([y * y - x * x, x * x - y * y, -2 * x * y]) / r2**2
    return swing + np.array([1, 1, 0]).reshape(3, *[1] * x.ndim) / 3


def radial(x, y):
    return 1.3e-3 / 3 * (0.4 + 4 / (x * x + y * y))


def ring(supports, **curves):
    curves |= {"bore": circle([0, 0], 1), "rim": circle([0, 0], 2)}
    quantities = {"bore": Quantity(mean="un", on="bore")}
    loads = [Load(on="bore", pressure=1)]
    return Model(curves, STEEL, supports, loads, exact=lame, quantities=quantities)


RINGS = {
    "free": ring([]),
    "roller": ring([Support(on="rim", normal=2 * radial(2, 0))]),
    "moved": ring(
        [Support(on="rim", ux=lambda x, y: x * radial(x, y), uy=lambda x, y: y * radial(x, y))]
    ),
    "interface": ring([], joint=circle([0.1, 0], 1.5, interface=True)),
}


@pytest.mark.parametrize("order, level", [(1, 2), (1, 4), (2, 1), (2, 4), (3, 3), (5, 2), (5, 4)])
@pytest.mark.parametrize("name", RINGS)
def test_curves_are_bracketed_and_called_asymptotic(name, order, level):
    result = solved(RINGS[name], order=order, level=level, bounds=True)
    out, true = result.to_dict(), true_error(result)
    assert 0.65 * true <= out["error"]["lower"] <= true <= out["error"]["upper"] <= 1.4 * true
    assert not out["error"]["guaranteed"] and out["bounds"]["hypercircle"]["kind"] == "asymptotic"
    assert any("curved edges" in warning for warning in out["warnings"])
    assert out["quantities"]["bore"]["lower"] <= -radial(1, 0) <= out["quantities"]["bore"]["upper"]


@pytest.mark.parametrize("method, least, most", [
    ("numerical", 0.9, 1.2), ("fub", 1, 1.5), ("rl", 1, 1.4), ("spet", 1, 1.4), ("implicit", 1, 3),
    ("explicit", 2, 30),
])  # fmt: skip
def test_methods_that_are_never_strict(method, least, most):
    # From the biharmonic function x^3 y^2 - x y^4.
    airy = [
        lambda x, y: 2 * x**3 - 12 * x * y**2,
        lambda x, y: 6 * x * y**2,
        lambda x, y: 4 * y**3 - 6 * x**2 * y,
    ]
    shape = {"edge": polygon([[0, 0], [1, 0.1], [0.9, 1], [0.1, 0.8]])}
    model = Model(shape, STEEL, [], [Load(on="edge", stress=airy)], exact=airy)
    result = solved(model, order=2, level=4, bounds=[method])
    out = result.to_dict()
    assert least <= out["bounds"][method]["upper"] / true_error(result) <= most
    assert out["bounds"][method]["kind"] == ("estimate" if method == "explicit" else "asymptotic")
    assert not out["error"]["guaranteed"]


def test_converged_means_that_the_upper_bound_meets_the_tolerance():
    model = cgfem.load("cook")
    coarse = solved(model, order=1, level=3, bounds=["eet"]).to_dict()
    tolerance = 1.2 * coarse["error"]["relative"]
    assert solved(model, order=1, level=3, tolerance=tolerance, goal="energy").converged
    assert not solved(model, order=1, level=3, tolerance=tolerance, bounds=["eet"]).converged
    out = solved(model, order=2, tolerance=0.03, bounds=["eespt"]).to_dict()
    upper = out["error"]["upper"]
    assert out["converged"] and upper / np.hypot(upper, np.sqrt(2 * out["strain_energy"])) <= 0.03


def test_a_goal_is_refined_until_its_whole_interval_meets_the_tolerance():
    out = solved(cgfem.load("cylinder_goals"), goal="stress", tolerance=1e-4, bounds=True).to_dict()
    found = out["quantities"]["stress"]
    assert out["converged"] and found["lower"] <= 1 / 15 <= found["upper"]
    assert [found["lower"], found["upper"]] == approx([found["value"]] * 2, rel=1e-4)


def test_an_intensity_factor_gets_an_asymptotic_interval():
    quantities = {"k": Quantity(intensity=1, at=[0, 0])}
    model = replace(cgfem.load("l_shape"), quantities=quantities)
    found = solved(model, bounds=True).to_dict()["quantities"]["k"]
    assert found["kind"] == "asymptotic"
    assert 0.99 < found["lower"] <= 1 <= found["upper"] < 1.01


def inclusion(contrast):
    core = polygon([[0.3, 0.3], [0.7, 0.35], [0.6, 0.7], [0.3, 0.6]], interface=True)
    regions = [Region(at=[0.5, 0.5], young=1000 * contrast)]
    return Model(
        SQUARE | {"core": core}, STEEL, [], [Load(on="edge", stress=[0, 1, 1])], regions=regions
    )


@pytest.mark.parametrize("contrast", [1e-6, 1e6])
def test_high_contrast_keeps_the_bounds_close(contrast):
    error = solved(inclusion(contrast), order=2, level=4, bounds=True).to_dict()["error"]
    assert error["guaranteed"] and error["upper"] < 1.35 * error["lower"]


@pytest.mark.parametrize("method", [eet, partial(starfleet, criterion="distance")])
def test_weights_for_contrast_rescue_element_equilibration(method):
    analysis = last_stage(inclusion(1e-5), order=1, level=3).analysis
    job = analysis.job
    methods = BoundMethods(job.problem, analysis.solution, analysis.recovered, job.corners)
    plain, weighted = (methods.equilibrated(partial(method, contrast=on)) for on in (False, True))
    assert weighted.upper < 2 * methods.energy("hypercircle").upper < plain.upper / 3


def test_a_slender_beam_keeps_its_digits():
    """In pure bending the solution is quadratic, which order 1 misses and its triangles hold."""
    beam = {"edge": polygon([[0, -0.5], [500, -0.5], [500, 0.5], [0, 0.5]])}
    bending = [lambda x, y: y, 0, 0]
    model = Model(beam, STEEL, [], [Load(on="edge", stress=bending)], exact=bending)
    result = solved(model, order=1, level=9, bounds=True)
    error, true = result.to_dict()["error"], true_error(result)
    assert 0.999 * true < error["lower"] <= true <= error["upper"] < 1.001 * true


@pytest.mark.parametrize("pressure, degree", [
    (2.0, 0), (lambda x, y: (x - 1) ** 2 * y / 3 - 4, 3), (lambda x, y: np.sin(x), np.inf),
    (lambda x, y: 1 / (x + 2), np.inf), (lambda x, y: (x + 1) ** 0.5, np.inf),
    (lambda x, y: np.where(abs(x - 0.123) < 1e-9, 1.0, 0.0), np.inf),
])  # fmt: skip
def test_only_a_load_that_is_provably_a_polynomial_is_guaranteed(pressure, degree):
    supports = [Support(on={"near": [0, 0.5]}, ux=0, uy=0)]
    model = Model(SQUARE, STEEL, supports, [Load(on={"near": [0.5, 1]}, pressure=pressure)])
    assert degrees_of(model.problem).traction == degree
    out = solved(model, order=1, level=1, bounds=True).to_dict()
    assert out["error"]["guaranteed"] == (degree < np.inf)
    assert any("not a polynomial" in warning for warning in out["warnings"]) == (degree == np.inf)


def test_a_method_that_does_not_apply_says_why():
    out = solved(inclusion(10), order=2, level=2, bounds=["rl"]).to_dict()
    assert out["bounds"] == {} and "upper" not in out["error"] and not out["error"]["guaranteed"]
    assert any("'rl' does not apply" in text and "interface" in text for text in out["warnings"])


@pytest.mark.parametrize("bounds, words", [(["ete"], "eet"), (1, "true, false"), ([2], "bounds")])
def test_bad_option(bounds, words):
    with pytest.raises(InputError, match=words):
        solved(RINGS["free"], bounds=bounds)


def test_printed_intervals_are_rounded_outward():
    assert between(0.123456, 0.123549) == "0.123455 to 0.12355"
    assert between(-1.239, 5.671) == "-1.24 to 5.68"


@pytest.mark.parametrize(
    "words, methods", [([], ["hypercircle"]), (["lower,eet"], ["lower", "eet"])]
)
def test_the_flag(words, methods, tmp_path):
    arguments = ["cook", "--json", "--out", str(tmp_path), "--bounds", *words]
    out = json.loads(CliRunner().invoke(run, arguments).stdout)
    assert list(out["bounds"]) == methods
    assert ", guaranteed" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_plain_analysis_does_not_load_the_methods():
    code = "import cgfem, sys; cgfem.solve(cgfem.load('cook'))"
    code += "; sys.exit('cgfem.bounds.equilibration.stars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
