"""Averaging, SPR, SPR-C and MLS-CD."""

from dataclasses import replace

import numpy as np
import pytest
from known_fields import PLANE_STRAIN, cubic_model, cubic_stress
from solved import solved

import cgfem
from cgfem import Load, Model, Region
from cgfem.fem.fields import evaluate
from cgfem.mesh.locate import locate
from cgfem.reproduce.truth import Truth
from cgfem.studies.run import last_stage

OTHERS = ["average", "spr", "spr-c", "mls-cd"]
PLATE = {
    "edge": cgfem.polygon([[-1, -0.9], [1.1, -1], [0.9, 1], [-1, 0.8]]),
    "hole": cgfem.circle([0.1, 0], 0.35),
}
INSIDE = np.array([[-0.8, -0.7], [0.47, 0.02], [0.8, 0.9], [-0.3, 0.2], [0.1, -0.36]])


@pytest.mark.parametrize("recovery", OTHERS)
@pytest.mark.parametrize("order", [1, 2])
def test_a_stress_that_the_elements_hold_is_kept(recovery, order):
    slope = order - 1

    def stress(x, y):
        return 3 + slope * (x + 2 * y), -1 + slope * x, 0.5 - slope * y

    loads = [Load(on=list(PLATE), stress=stress)]
    result = solved(Model(PLATE, PLANE_STRAIN, loads=loads), order=order, recovery=recovery)
    assert result.analysis.space.mesh.hanging.any()
    assert result.stress(INSIDE) == pytest.approx(np.transpose(stress(*INSIDE.T)), abs=1e-4)


def test_averaging_gives_the_mean_of_the_four_cells_at_a_node():
    model = cubic_model({"edge": cgfem.polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])})
    result = solved(model, order=1, level=3, grid=[-1, -1, 2], recovery="average")
    around = (0.25, -0.5) + 1e-7 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    mean = result.stress(around, recovered=False).mean(axis=0)
    assert result.stress(around) == pytest.approx(np.tile(mean, (4, 1)), rel=1e-5)


@pytest.mark.parametrize("recovery, share", [("spr", 0.7), ("spr-c", 0.15), ("mls-cd", 0.15)])
def test_a_patch_recovery_improves_on_q8_under_a_body_force(recovery, share):
    model = cubic_model({"edge": PLATE["edge"]})
    result = solved(model, order=2, level=4, recovery=recovery)
    truth = Truth.of(result.analysis)
    assert truth.error_of(result.analysis.shown) < share * truth.error
    assert result.stress(INSIDE) == pytest.approx(np.transpose(cubic_stress(*INSIDE.T)), abs=10)


@pytest.mark.parametrize("recovery", OTHERS)
@pytest.mark.parametrize("order", [1, 2])
def test_nothing_is_smoothed_across_an_interface(recovery, order):
    """Two layers, stretched alike: each has a uniform stress of its own."""
    curves = {
        "edge": cgfem.polygon([[0, 0], [2, 0], [2, 1], [0, 1]]),
        "joint": cgfem.line([[0, 0.43], [2, 0.43]], interface=True),
    }
    ends = [
        cgfem.Support(on={"box": [x - 0.01, -1, x + 0.01, 2]}, ux=lambda x, y: 1e-3 * x)
        for x in (0, 2)
    ]
    material, stiffer = cgfem.Material(1000, 0.3, "stress"), Region(at=[1, 0.9], young=5000)
    model = Model(curves, material, ends, regions=[stiffer])
    result = solved(model, order=order, level=3, recovery=recovery)
    expected = np.array([[1, 0, 0], [5, 0, 0]])
    assert result.stress([[1, 0.429], [1, 0.431]]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("recovery", OTHERS)
@pytest.mark.parametrize("order", [1, 2])
def test_a_crack_stays_open(recovery, order):
    model = replace(cgfem.load("cracked_strip"), quantities={}, analysis={"goal": "energy"})
    result = solved(model, order=order, tolerance=0.2, recovery=recovery)
    faces = np.array([[0.45, 1e-6], [0.45, -1e-6]])
    opening = [np.diff(result.displacement(faces, smooth)[:, 1]) for smooth in (True, False)]
    assert opening[0] == pytest.approx(opening[1], rel=0.1)
    analysis = result.analysis
    usual = last_stage(model, order=order, tolerance=0.2).analysis
    assert 0.5 < analysis.relative / usual.relative < 2.5


@pytest.mark.parametrize("recovery", ["spr-c", "mls-cd"])
def test_the_singular_field_is_split_off(recovery):
    analysis = last_stage(cgfem.load("l_shape"), order=1, level=5, recovery=recovery).analysis
    truth = Truth.of(analysis)
    assert truth.error_of(analysis.shown) < 0.5 * truth.error


def test_an_element_that_wraps_around_a_tip_is_split():
    analysis = last_stage(cgfem.load("l_shape"), order=1, level=5).analysis
    tip = locate(analysis.space.mesh, np.zeros((1, 2)))[0].element[0]
    assert analysis.space.cell_quadrature.centres[tip].max() < 0  # in the void
    assert analysis.recovered.splitting.split[analysis.space.connectivity[tip]].all()


def test_a_recovery_of_the_stress_keeps_the_displacement():
    analysis = last_stage(cgfem.load("cylinder"), level=3, order=2, recovery="spr").analysis
    edges = analysis.space.boundary_quadrature
    own = evaluate(analysis.space, analysis.solution.coefficients, edges)
    assert (analysis.shown.at(edges)[:2] == own[:2]).all()


@pytest.mark.parametrize("recovery", OTHERS)
def test_one_cell_is_enough(recovery):
    loads = [Load(on="edge", stress=[3, -1, 2])]
    model = Model({"edge": PLATE["edge"]}, PLANE_STRAIN, loads=loads)
    result = solved(model, order=2, level=0, recovery=recovery)
    assert result.stress([0, 0]) == pytest.approx([3, -1, 2], abs=1e-5)


def test_high_orders_are_refused_and_not_chosen():
    model = cgfem.load("cylinder")
    with pytest.raises(cgfem.InputError, match="order = 3. .* for orders 1 and 2"):
        solved(model, recovery="spr", order=3)
    orders = [solved(model, recovery=name, level=3).to_dict()["order"] for name in OTHERS]
    assert orders == [1, 2, 2, 2]


def test_a_low_estimate_is_pointed_out():
    model = cubic_model({"edge": PLATE["edge"]})
    for order, warned in (1, False), (2, True):
        warnings = solved(model, recovery="average", order=order, level=5).to_dict()["warnings"]
        assert any("underestimate" in warning for warning in warnings) == warned


@pytest.mark.parametrize("recovery", OTHERS)
def test_a_goal_and_bounds_work_with_any_recovery(recovery):
    model = cgfem.load("cylinder_goals")
    out = solved(model, recovery=recovery, goal="rim", tolerance=0.02).to_dict()
    assert out["quantities"]["rim"]["corrected"] == pytest.approx(0.0024266667, rel=1e-3)
    error = solved(cgfem.load("cylinder"), recovery=recovery, level=3, bounds=["lower"]).to_dict()[
        "error"
    ]
    assert error["lower"] > 0
