"""Probes, extremes and the largest displacement against Lamé's and Kirsch's fields."""

from dataclasses import replace

import numpy as np
import pytest
from point_cases import CASES, plate, tube
from pytest import approx
from quantity_cases import box

import cgfem
from cgfem import Quantity, solve


@pytest.mark.parametrize("order, tolerance", [(1, 0.1), (2, 0.02), (None, 0.01), (5, 1e-3)])
@pytest.mark.parametrize("name", CASES)
def test_every_stated_error_holds_the_true_one(name, order, tolerance):
    case = CASES[name](seed=order or 0)
    result = solve(case.model, order=order, tolerance=tolerance)
    assert [row for row in case.errors(result) if row[1] > row[2]] == []


@pytest.mark.parametrize("recovery", ["spr-cd", "spr"])
def test_the_default_tolerance_covers_every_probe(recovery):
    result = solve(plate().model, tolerance=0.02, recovery=recovery)
    assert result.converged
    for probe in result.probes.values():
        assert probe.error.stress <= 0.02 * max(probe.von_mises, 0.3)
    assert [row for row in plate().errors(result) if row[1] > row[2]] == []


@pytest.mark.parametrize(
    "case, goal", [(tube, "hoop"), (tube, "strain"), (plate, "beyond"), (plate, "closing")]
)
def test_an_extreme_as_the_goal(case, goal):
    case = case()
    result = solve(case.model, goal=goal, tolerance=1e-3)
    found, truth = result.quantities[goal], case.extremes[goal]
    assert result.converged
    assert abs(found.corrected - truth) <= found.uncertainty <= 1e-3 * abs(truth)


def test_an_extreme_says_where_it_is():
    found = solve(plate().model).quantities
    assert found["push"].at == approx((1, 0), abs=0.05)
    assert found["tresca"].at == approx((0, 1), abs=0.05)


def test_an_extreme_at_a_singular_place_has_no_known_error():
    quantities = {"top": Quantity(max="s1", inside=box(-0.2, -0.2, 0.2, 0.2))}
    with pytest.warns(cgfem.ConvergenceWarning):
        result = solve(replace(cgfem.load("l_shape"), quantities=quantities), goal="top")
    assert result.quantities["top"].uncertainty is None and len(result.steps) <= 3
    assert "'top' is taken at the singular point" in " ".join(result.warnings)


def test_a_probe_where_the_stress_has_no_one_value_only_covers_its_displacement():
    result = solve(replace(cgfem.load("l_shape"), probes={"corner": [0, 0], "near": [0.01, 0.01]}))
    corner, near = result.probes.values()
    assert result.converged and corner.error.stress is None
    assert corner.error.displacement <= 0.01 * result.max_displacement.value
    assert near.error.stress <= 0.01 * near.von_mises


def test_every_component_can_be_evaluated_anywhere():
    case, (x, y) = tube(), (0.9, 1.2)
    result, true = solve(case.model, tolerance=1e-3), case.field(x, y)
    hoop, radial = case.field(1.5, 0)["syy"], case.field(1.5, 0)["sxx"]
    axial = 0.3 * (hoop + radial)
    true |= {
        "displacement": np.hypot(true["ux"], true["uy"]),
        "s1": hoop,
        "s2": radial,
        "szz": axial,
        "tresca": hoop - radial,
        "von_mises": np.linalg.norm([hoop - radial, radial - axial, axial - hoop]) / np.sqrt(2),
    }
    for name, value in true.items():
        assert result.evaluate(name, [[x, y]]) == approx([value], rel=2e-3), name
    assert np.isnan(result.evaluate("s1", [0, 0]))
    with pytest.raises(cgfem.InputError, match="von_mises"):
        result.evaluate("mises", [[x, y]])


@pytest.mark.parametrize("order", [2, 3, 5])
def test_a_weak_corners_error_is_covered(order):
    """A block on rollers, under its own weight. At its foot the stress varies as r log r."""
    block = {"edge": cgfem.polygon([[0, 0], [2, 0], [2, 3], [0, 3]])}
    material, rollers = cgfem.Material(1e3, 0.3, "stress"), cgfem.Support(on={"side": [1, 0]}, uy=0)
    model = cgfem.Model(
        block, material, [rollers], [cgfem.Load(body=[0, -1])], probes={"A": [2, 0]}
    )
    fine, coarse = (
        cgfem.solve(model, order=each, tolerance=tolerance).probes["A"]
        for each, tolerance in ((4, 1e-4), (order, 3e-3))
    )
    assert abs(coarse.stress[1] - fine.stress[1]) <= coarse.error.stress + fine.error.stress


def test_the_error_is_covered_where_fibres_meet_a_roller_askew():
    """A roller is then no mirror, and the stress at this corner varies as r^0.6."""
    curves = {
        "foot": cgfem.line([[1, 0], [2, 0]]),
        "rim": cgfem.arc([0, 0], 2, [0, 90]),
        "side": cgfem.line([[0, 2], [0, 1]]),
        "bore": cgfem.arc([0, 0], 1, [0, 90]),
    }
    ply = cgfem.Material([1000, 216], 0.12, "stress", shear_modulus=100, angle=85)
    rollers, pressure = (
        cgfem.Support(on=["foot", "side"], normal=0),
        cgfem.Load(on="bore", pressure=1),
    )
    model = cgfem.Model(curves, ply, [rollers], [pressure], probes={"A": [1, 0]})
    fine, coarse = (cgfem.solve(model, tolerance=each).probes["A"] for each in (5e-4, 1e-2))
    assert abs(coarse.stress[1] - fine.stress[1]) + fine.error.stress <= coarse.error.stress
