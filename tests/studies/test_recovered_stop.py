"""`error.recovered`, and stopping on it."""

import numpy as np
import pytest
from known_fields import PLANE_STRAIN, cubic_model
from solved import solved

import cgfem
from cgfem.estimate.plane.energy.recovered import Imbalance
from cgfem.mesh.quadrature import Samples
from cgfem.model.stress import traction_of
from cgfem.recovery.plane.imbalance import inner_imbalance
from cgfem.recovery.plane.known import body_force_at
from cgfem.reproduce.truth import Truth
from cgfem.studies.run import last_stage

TOLERANCES = {1: 5e-3, 2: 1e-3, 3: 5e-4, 4: 2e-4, 5: 2e-4}
SQUARE = {"edge": cgfem.polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])}


def true_error(result):
    analysis = result.analysis
    return Truth.of(analysis).error_of(analysis.shown) / analysis.norm


@pytest.mark.parametrize("name", ["cylinder", "kirsch", "l_shape"])
@pytest.mark.parametrize("order", TOLERANCES)
def test_converged_means_that_the_recovered_field_meets_the_tolerance(name, order):
    tolerance = TOLERANCES[order]
    result = solved(cgfem.load(name), order=order, tolerance=tolerance, stop="recovered")
    out, true = result.to_dict(), true_error(result)
    assert out["converged"] and true <= tolerance
    assert 0.65 < out["error"]["recovered"] / true < 2.3
    assert out["steps"][-1]["recovered"] == out["error"]["recovered"]


@pytest.mark.parametrize("recovery", ["average", "spr", "spr-c", "mls-cd"])
def test_the_estimate_is_that_of_the_chosen_recovery(recovery):
    result = solved(cgfem.load("cylinder"), order=1, level=5, recovery=recovery)
    assert 0.8 < result.to_dict()["error"]["recovered"] / true_error(result) < 1.6


def test_it_saves_unknowns():
    model = cgfem.load("cylinder")
    usual, short = (solved(model, order=1, stop=stop) for stop in ("fe", "recovered"))
    assert 5 * short.steps[-1].dofs < usual.steps[-1].dofs
    assert "in the recovered field" in repr(short)


@pytest.mark.parametrize("model", [cgfem.load("l_shape"), cubic_model(SQUARE)])
def test_the_imbalance_is_the_divergence_of_the_stress(model):
    analysis = last_stage(model, order=2, tolerance=5e-3).analysis
    interior, mesh = analysis.space.cell_quadrature, analysis.space.mesh
    step = 1e-5
    lengths = (step * mesh.size * mesh.grid.size)[interior.element, None]
    total = body_force_at(model.problem, interior).T
    for axis in np.vstack([np.eye(2), -np.eye(2)]):
        moved = analysis.recovered.at(
            Samples(mesh, interior.starts, interior.local + step * axis[:, None])
        )
        total = total + traction_of(moved[2:], axis[None]).T / (2 * lengths)
    weights = lengths * np.sqrt(interior.weights[:, None])
    miss = inner_imbalance(analysis.recovered).T - total
    assert np.linalg.norm(weights * miss) < 1e-3 * np.linalg.norm(weights * total)


def test_the_thesis_estimates_rise_with_each_absolute_value():
    analysis = last_stage(cgfem.load("cylinder"), order=1, tolerance=0.03).analysis
    first, second, third = Imbalance.of(analysis.solution, analysis.recovered).thesis_estimates()
    assert 0 < first < second < third
    assert third == pytest.approx(Truth.of(analysis).error_of(analysis.recovered), rel=0.3)


def test_an_interface_in_balance_adds_no_error():
    """Two layers of unequal thickness and stiffness, pulled across their joint."""
    curves = {
        "edge": cgfem.polygon([[0, 0], [2, 0], [2, 1], [0, 1]]),
        "joint": cgfem.line([[0, 0.43], [2, 0.43]], interface=True),
    }
    loads = [cgfem.Load(on={"near": [1, y]}, force=[0, 2 * y - 1]) for y in (0, 1)]
    other = cgfem.Region(at=[1, 0.9], young=5000, thickness=3)
    model = cgfem.Model(curves, cgfem.Material(1000, 0, "stress"), loads=loads, regions=[other])
    assert solved(model).to_dict()["error"]["recovered"] < 1e-5


def test_a_part_without_stress_is_converged():
    moved = cgfem.Model(SQUARE, PLANE_STRAIN, [cgfem.Support(on="edge", ux=1, uy=0)])
    out = solved(moved, stop="recovered").to_dict()
    assert out["converged"] and out["error"]["recovered"] == 0


def test_a_near_miss_is_explained():
    model = cgfem.load("cylinder")
    estimate = solved(model, level=4).to_dict()["error"]["recovered"]
    out = solved(model, level=4, order=3, stop="recovered", tolerance=1.1 * estimate).to_dict()
    assert not out["converged"]
    assert any("can be off" in warning for warning in out["warnings"])


@pytest.mark.parametrize(
    "options, message",
    [
        ({"stop": "recover"}, "recovered"),
        ({"recovery": "zz"}, "spr-cd"),
        ({"stop": "recovered", "goal": "max_von_mises"}, "not go with goal"),
        ({"stop": "recovered", "bounds": True}, "not go with `bounds`"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(cgfem.InputError, match=message):
        solved(cgfem.load("cylinder"), **options)
