"""Refining for one number: when it is said to have converged, it has."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from quantity_cases import CASES, box, crack, cylinder

import cgfem
from cgfem import InputError, Load, Material, Model, Quantity, Support, circle, polygon

PEAK = "max_von_mises"
STEEL = Material(200e3, 0.3, "stress")


@pytest.mark.parametrize("order, tolerance", [(1, 2e-2), (2, 2e-3), (None, 1e-3), (5, 3e-4)])
@pytest.mark.parametrize(
    "name, goal",
    [
        ("cylinder", "box_sxy"),
        ("cylinder", "reaction"),
        ("ring", "rim_ux"),
        ("sleeve", "across_eyy"),
        ("crack", "k2"),
    ],
)
def test_a_converged_goal_is_within_the_tolerance(name, goal, order, tolerance):
    case = CASES[name]()
    out = cgfem.solve(case.only(goal), goal=goal, order=order, tolerance=tolerance).to_dict()
    assert out["converged"]
    true_error = abs(out["quantities"][goal]["value"] / case.exact[goal] - 1)
    assert true_error <= out["steps"][-1]["goal"] <= tolerance


@pytest.mark.parametrize("order", [2, None])
def test_a_goal_that_is_zero_ends_and_says_so(order):
    out = cgfem.solve(crack(second=0).only("k2"), goal="k2", order=order).to_dict()
    assert out["converged"] and len(out["steps"]) <= 3
    assert out["quantities"]["k2"]["value"] == approx(0, abs=1e-3)
    assert any(
        "from zero" in text and "root mean square stress" in text for text in out["warnings"]
    )


def test_a_small_goal_is_not_taken_for_zero():
    out = cgfem.solve(crack(second=0.02).only("k2"), goal="k2").to_dict()
    assert out["quantities"]["k2"]["value"] == approx(0.02, rel=0.01)
    assert not any("from zero" in text for text in out["warnings"])


@pytest.mark.parametrize("goal", ["stress", PEAK])
@pytest.mark.parametrize(
    "supports, loads",
    [
        ([], []),
        ([Support(on={"near": [0, 0.5]}, ux=0.1, uy=0.2)], []),
        ([], [Load(initial_strain=[1e-3, 1e-3, 0])]),
    ],
    ids=["unloaded", "moved", "warmed"],
)
def test_a_part_without_stress_ends_at_once(supports, loads, goal):
    quantities = {"stress": Quantity(mean="sxx", inside=box(0.2, 0.2, 0.7, 0.6))}
    model = Model({"edge": polygon(box(0, 0, 2, 1))}, STEEL, supports, loads, quantities=quantities)
    out = cgfem.solve(model, goal=goal).to_dict()
    assert out["converged"] and len(out["steps"]) == 1
    assert any("measured against" in text for text in out["warnings"])


def test_an_unknown_goal_names_the_nearest():
    with pytest.raises(InputError, match=r"no quantity 'reacton'.*reaction"):
        cgfem.solve(cylinder().only("reaction"), goal="reacton")


def test_steps_have_a_goal_only_if_there_is_one():
    usual, model = {"dofs", "relative", "seconds"}, cgfem.load("cylinder")
    for goal, more in ((None, {"points"}), ("energy", set()), (PEAK, {"goal"})):
        assert set(cgfem.solve(model, goal=goal).to_dict()["steps"][0]) == usual | more


@pytest.mark.parametrize(
    "order, tolerance", [(1, 3e-2), (2, 5e-3), (3, 2e-3), (None, 1e-3), (5, 1e-4)]
)
def test_the_peak_at_a_hole_is_three_times_the_tension(order, tolerance):
    model = cgfem.load("kirsch", cx=0.2, cy=-0.3)
    out = cgfem.solve(model, goal=PEAK, order=order, tolerance=tolerance).to_dict()
    assert out["converged"]
    assert out[PEAK]["value"] == approx(3, rel=tolerance)


@pytest.mark.parametrize("small_pressure", [0.99, 1.01])
def test_the_higher_of_two_rival_peaks_is_found(small_pressure):
    curves = {
        "bore": circle([0, 0], 1), "rim": circle([0, 0], 2),
        "small bore": circle([3, 0], 0.05), "small rim": circle([3, 0], 0.1),
    }  # fmt: skip
    loads = [Load(on="bore", pressure=1), Load(on="small bore", pressure=small_pressure)]
    out = cgfem.solve(Model(curves, STEEL, loads=loads), goal=PEAK, tolerance=2e-3).to_dict()
    assert out["converged"]
    assert out[PEAK]["value"] == approx(7 / 3 * max(1, small_pressure), rel=2e-3)
    assert (out[PEAK]["at"][0] > 2.5) == (small_pressure > 1)


def test_a_singular_peak_stops_early_and_explains():
    out = cgfem.solve(cgfem.load("l_shape"), goal=PEAK, tolerance=1e-4).to_dict()
    assert not out["converged"] and out[PEAK]["singular"] and len(out["steps"]) <= 2
    assert any("fillet" in text and "intensity factor" in text for text in out["warnings"])
    assert not any("max_dofs" in text for text in out["warnings"])


@pytest.mark.parametrize("order", [2, None, 5])
@pytest.mark.parametrize("goal", ["reaction", "held_syy", "rim_un"])
def test_a_goal_on_a_nearly_incompressible_part_meets_its_tolerance(goal, order):
    case = cylinder(poisson=0.4999)
    result = cgfem.solve(case.only(goal), goal=goal, order=order, tolerance=0.03)
    found, exact = result.quantities[goal], case.exact[goal]
    assert result.converged and found.value == approx(exact, rel=0.03)
    assert abs(found.corrected - exact) <= found.uncertainty


@pytest.mark.parametrize("goal", ["box_sxx", PEAK])
def test_max_dofs_stops_a_goal(goal):
    model = replace(cylinder().only("box_sxx"), analysis={"max_dofs": 3000})
    out = cgfem.solve(model, goal=goal, order=1, tolerance=1e-5).to_dict()
    assert not out["converged"] and out["dofs"] <= 3000
    assert np.isfinite(out["steps"][-1]["goal"])


def test_designs_that_share_a_store_each_meet_the_tolerance():
    store = cgfem.Store()
    for shift in 0, 0.05, 0.8:
        peak = cgfem.solve(cgfem.load("kirsch", cx=shift), store=store).max_von_mises
        assert abs(peak.value - 3) <= peak.error <= 0.03


def test_a_goal_is_refined_until_it_has_an_interval(monkeypatch):
    """Here a mesh counts as too coarse for one while its error in energy is above 5%."""
    monkeypatch.setattr("cgfem.bounds.intervals.grid_adjoint._MOST_ERROR", 0.05)
    model = Model(
        {"edge": polygon(box(0, 0, 3, 1))},
        STEEL,
        [Support(on={"side": [0, 0.5]}, ux=0, uy=0)],
        [Load(on={"side": [3, 0.5]}, force=[0, 2])],
        quantities={"half": Quantity(reaction="y", on={"box": [-1, -1, 0, 0.5]})},
    )
    half = cgfem.solve(model, goal="half", bounds=True, order=1, tolerance=0.9).quantities["half"]
    assert half.lower <= -1 <= half.upper
