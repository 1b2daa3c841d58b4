"""Steady conduction, and the stress that follows from it, against closed forms."""

from dataclasses import replace

import heat_cases as cases
import numpy as np
import pytest
from pytest import approx
from solved import solved

import cgfem
from cgfem import Heat, Material, Model, Quantity, Region
from cgfem.estimate.plane.heat.corners import find_heat_corners
from cgfem.studies.plane.conduction import HeatJob

PARTS = {
    "T4": cases.t4,
    "mixed corner": cases.sector,
    "singular heat under a load": lambda: cases.sector(300, 2, "stress"),
    "singular heat with held ends": lambda: cases.sector(180, 1, "strain"),
    "chequerboard": cases.chequerboard,
    "lagged pipe": cases.lagged_pipe,
    "hot pipe": cases.hot_pipe,
    "heated ball": cases.heated_ball,
    "cavity": cases.cavity,
    "tapered disc": cases.tapered_disc,
    "hole in a flow": cases.disturbed_flow,
}


def assert_held(known, result):
    assert [each for each in cases.readings(known, result) if each[1] > each[2]] == []


@pytest.mark.parametrize("name", PARTS)
def test_the_tolerance_is_met_and_every_error_holds_the_truth(name):
    known, tolerance = PARTS[name](), 5e-3
    result = solved(known.model, tolerance=tolerance)
    assert result.converged
    assert_held(known, result)
    allowed = tolerance * np.ptp(known.extremes)
    assert max(result.max_temperature.error, result.min_temperature.error) < allowed
    assert all(each.error.temperature < allowed / 10 for each in result.probes.values())
    flows = [each.flow for each in result.heat.flows]
    assert sum(flows) == approx(0, abs=1e-6 * max(map(abs, flows)) + 1e-6)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_a_singular_point_pollutes_the_probes_though_an_extreme_lies_on_it(order):
    known = cases.sector(340)
    assert_held(known, solved(known.model, order=order, level=3, goal="energy"))


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_the_estimate_of_the_flux_is_sharp(order):
    """The true flux is q / r along the radius."""
    known = cases.lagged_pipe()
    result = solved(known.model, order=order, level=5)
    field = result.analysis.heat.field
    space, points = field.space, field.space.cell_quadrature.points
    flow = known.energy / (100 - known.extremes[0])
    exact = -flow / (2 * np.pi) * points.T / (points**2).sum(axis=1)
    true = np.sqrt(space.energy(exact - field.solution.stress).sum())
    assert result.error.estimate == approx(true, rel=0.25)
    assert [each.flow for each in result.heat.flows] == approx([flow, -flow], rel=0.01)
    inside = np.array([[1.2, 0.9], [0, -2.5]])
    for name, along in ("qx", inside[:, 0]), ("qy", inside[:, 1]), ("flux", np.hypot(*inside.T)):
        truth = flow / (2 * np.pi) * along / (inside**2).sum(axis=1)
        assert result.evaluate(name, inside) == approx(truth, abs=0.01 * flow)


@pytest.mark.parametrize(
    "name, goal", [("T4", "top"), ("cavity", "cavity"), ("heated ball", "all")]
)
def test_a_temperature_can_be_the_goal(name, goal):
    known = PARTS[name]()
    result = solved(known.model, goal=goal, order=2, tolerance=1e-3)
    found = result.quantities[goal]
    assert result.converged and found.uncertainty < 1e-4 * np.ptp(known.extremes)
    assert abs(found.corrected - known.quantities[goal]) <= found.uncertainty


def test_the_temperatures_error_enters_the_stress(monkeypatch):
    """With a crude temperature, the stress's own estimate alone would be far too low."""
    monkeypatch.setattr(HeatJob, "order_for", lambda *_: 1)
    known = cases.hot_pipe()
    result = solved(known.model, order=5, level=4, goal="energy")
    assert_held(known, result)
    analysis = result.analysis
    points = analysis.space.cell_quadrature.points
    exact = np.array([known.stress(*point)[:3] for point in points])
    true = np.sqrt(analysis.space.energy((exact - result.stress(points, recovered=False)).T).sum())
    assert 2 * np.sqrt(analysis.squared_errors.sum()) < true < result.error.estimate


def test_an_insulated_crack_in_a_flow():
    """K_II = E α ∂T/∂y √(π a³) / 4 in a wide sheet, and T = ±∂T/∂y √(a² - x²)."""
    model = Model(
        {"rim": cgfem.circle([0, 0], 30), "crack": cgfem.crack([[-1, 0], [1, 0]])},
        Material(**cases.STEEL, plane="stress", conductivity=1),
        heat=[Heat(on="rim", temperature=lambda x, y: 10 * y)],
        quantities={"K": Quantity(intensity=2, at=[1, 0])},
    )
    result = solved(model, goal="K")
    assert result.quantities["K"].corrected == approx(5 * np.sqrt(np.pi), rel=0.01)
    assert result.evaluate("temperature", [[0.6, 1e-6], [0.6, -1e-6]]) == approx([8, -8], rel=0.01)


def test_a_free_sheet_without_holes_has_no_stress():
    """T = Re f(z) displaces it by α ∫ f dz, less a rigid motion."""
    model = Model(
        {"rim": cgfem.circle([0, 0], 1)},
        Material(**cases.STEEL, plane="stress", conductivity=1),
        heat=[Heat(on="rim", temperature=lambda x, y: 100 * np.exp(3 * x) * np.cos(3 * y))],
        probes={"east": [1, 0], "west": [-1, 0]},
    )
    result = solved(model)
    east, west = result.probes.values()
    assert result.converged and "too small to tell from zero" in result.warnings[0]
    assert max(map(abs, east.stress)) <= east.error.stress < 1e-3 * 2 * 2000
    stretch = east.displacement[0] - west.displacement[0]
    error = east.error.displacement + west.error.displacement
    assert abs(stretch - 2e-3 * np.sinh(3) / 3) <= error < 0.01 * stretch


def test_a_source_in_one_region_and_a_flux_beside_convection():
    """A slab that is heated in 0 < x < 1, with k = 2 there and 4 beyond."""
    curves = {
        "edge": cgfem.polygon([[0, 0], [3, 0], [3, 1], [0, 1]]),
        "wall": cgfem.line([[1, 0], [1, 1]], interface=True),
    }
    end = {"side": [3, 0.5]}
    model = Model(
        curves,
        Material(conductivity=4, thickness=2),
        regions=[Region(at=[0.5, 0.5], conductivity=2)],
        heat=[
            Heat(source=8, region=[0.5, 0.5]),
            Heat(on=end, flux=2),
            Heat(on=end, convection=5, ambient=1000),
        ],
    )
    result = solved(model, tolerance=1e-4)
    points = [[0, 0.3], [1, 0.7], [3, 0.2]]
    assert result.evaluate("temperature", points) == approx([1008, 1006, 1002], abs=1e-5)
    assert result.evaluate("temperature", points, recovered=False) == approx([1008, 1006, 1002])
    assert [each.flow for each in result.heat.flows] == approx([16, 4, -20])


def test_a_load_case_scales_heat_from_the_stress_free_temperature():
    model = replace(
        cases.held_strip(), cases={"cold": {}, "hot": {"fire": 1}, "more": {"fire": 1.5}}
    )
    result = solved(model, tolerance=0.02)
    assert result.converged and result.governing == "more"
    for case, factor in zip(result.cases.values(), (0, 1, 1.5), strict=True):
        assert case.probes["middle"].temperature == approx(20 + 50 * factor)
        assert case.probes["middle"].stress[0] == approx(-100 * factor, abs=0.1)


def test_without_expansion_the_heat_is_solved_alone():
    result = solved(cgfem.load("nafems_t4"), tolerance=1e-3)
    assert result.heat.alone and (result.dofs, result.order) == (
        result.heat.dofs,
        result.heat.order,
    )
    assert result.error.relative == result.heat.error > 0
    assert result.max_von_mises.value == 0 and result.warnings == ()
    assert result.max_temperature.value == 100
    assert "temperature 18.25" in str(result) and "Mises" not in str(result)


def test_the_loop_gives_up_on_a_point_too_singular_for_the_finest_cells():
    result = solved(cases.chequerboard(40).model, tolerance=1e-3, order=2, max_dofs=30_000)
    assert not result.converged and "too singular at (0, 0)" in result.warnings[1]


def test_a_uniform_temperature_needs_one_mesh():
    model = replace(cases.held_strip(), heat=[Heat(on="hot", convection=3, ambient=70)])
    result = solved(model)
    assert result.converged and len(result.steps) == 1
    assert result.probes["middle"].stress == approx([-100, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    "known, exponent",
    [
        (cases.sector(270, 1), 1 / 3),
        (cases.sector(270, 2), 2 / 3),
        (cases.sector(180, 1), 1 / 2),
        (cases.chequerboard(10), 4 / np.pi * np.arctan(10**-0.5)),
    ],
)
def test_the_exponents_of_singular_points(known, exponent):
    corners = find_heat_corners(known.model.problem.heat)
    assert corners.exponent.min() == approx(exponent, abs=0.006)
    assert corners.points[corners.exponent.argmin()] == approx([0, 0])
