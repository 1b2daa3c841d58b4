"""A quantity's interval holds its true value on any mesh, or is left out with a reason."""

from dataclasses import replace

import numpy as np
import pytest

import cgfem
from cgfem import Load, Material, Model, Quantity, Support, arc, circle, ellipse, line
from cgfem.bounds.wording import quantity_bounds

STEEL = Material(1000, 0.3, "stress")
CLAMP = [Support(on="left", ux=0, uy=0)]


def strip(origin=0.0, **others):
    a, b, c, d = np.array([[0, 0], [3.1, 0], [3.1, 1], [0, 1]]) + origin
    sides = {"bottom": [a, b], "right": [b, c], "top": [c, d], "left": [d, a]}
    return {name: line(ends) for name, ends in sides.items()} | others


def found(model, quantity, **options):
    out = cgfem.solve(replace(model, quantities={"q": quantity}), bounds=True, **options).to_dict()
    return out["quantities"]["q"], out["warnings"]


@pytest.mark.parametrize("origin", [0, 1e5 / 3])
@pytest.mark.parametrize("loads", [
    [Load(on="right", force=[0, -10])],
    [Load(on="right", force=[7, 1]), Load(on="top", force=[-7, 2])],
    [Load(body=[0, -3])],
    [Load(initial_strain=[1e-3, 1e-3, 0])],
])  # fmt: skip
def test_a_reaction_of_zero_is_not_lost_to_round_off(loads, origin):
    model = Model(strip(origin), STEEL, CLAMP, loads)
    q, _ = found(model, Quantity(reaction="x", on="left"), order=2, level=4)
    assert q["kind"] == "strict" and -1e-5 < q["lower"] <= 0 <= q["upper"] < 1e-5


def test_a_stress_of_zero_is_not_lost_in_a_large_rigid_motion():
    model = Model(strip(), STEEL, [Support(on="left", ux=1e3, uy=-2e3)])
    q, _ = found(model, Quantity(mean="sxx", inside=[[1, 0], [2, 0], [2, 2]]), order=2, level=3)
    assert -1e-2 < q["lower"] <= 0 <= q["upper"] < 1e-2


@pytest.mark.parametrize("load, total", [
    (Load(body=[1, 0]), 3.1 - np.pi * 0.4 * 0.2),
    (Load(on="hole", force=[5, 0]), 5),
    (Load(on="top", traction=[lambda x, y: 4 * np.exp(4 * x), 0]), np.exp(12.4) - 1),
])  # fmt: skip
def test_a_total_reaction_allows_for_the_quadrature_of_the_loads(load, total):
    model = Model(strip(hole=ellipse([1.5, 0.5], [0.4, 0.2], 20)), STEEL, CLAMP, [load])
    q, _ = found(model, Quantity(reaction="x", on="left"), order=1, level=2)
    assert q["lower"] <= -total <= q["upper"] < q["lower"] + 1e-3 * total


@pytest.mark.parametrize("order, level", [(1, 2), (2, 4), (3, 5)])
def test_the_stress_on_a_hole_far_smaller_than_the_cells(order, level):
    """Under an all-round tension of 1 the hoop stress is 2, so the mean of sxx is 1."""
    loads = [Load(on=["left", "right", "top", "bottom"], pressure=-1)]
    model = Model(strip(hole=circle([1.4, 0.45], 0.002)), STEEL, [], loads)
    q, _ = found(model, Quantity(mean="sxx", on="hole"), order=order, level=level)
    assert q["kind"] == "asymptotic" and q["lower"] <= 1 <= q["upper"]


def test_a_shear_stress_that_statics_gives_keeps_a_sharp_interval():
    model = Model(strip(), STEEL, CLAMP, [Load(on="right", force=[0, 2])])
    q, _ = found(model, Quantity(mean="sxy", on="left"), order=2, level=5)
    assert 2 - 1e-6 < q["lower"] <= 2 <= q["upper"] < 2 + 1e-6


def hinge(radius=0.4965):
    curves = strip(upper=arc([1, 1], radius, [180, 0]), lower=arc([1, 0], radius, [0, 180]))
    for name, y in (("bottom", 0), ("top", 1)):
        curves[name] = line([[0, y], [1 - radius, y]])
        curves[f"{name}_arm"] = line([[1 + radius, y], [3.1, y]])
    return Model(curves, STEEL, CLAMP, [Load(on="right", force=[0, 1e-6])])


def test_a_hinge_far_thinner_than_the_cells():
    """Paros and Weisbord's compliance, 9 pi sqrt(r) / (2 E t^2.5), is good to 1% here."""
    deflection = 1e-6 * 2.1**2 * 9 * np.pi * 0.4965**0.5 / (2 * 1000 * 0.007**2.5)
    q, _ = found(hinge(), Quantity(mean="uy", on="right"), order=2, level=2)
    assert q["value"] < 0.1 * deflection
    assert 0.9 * deflection < q["lower"] < 1.01 * deflection
    assert 0.99 * deflection < q["upper"] < 1.1 * deflection


def test_an_adjoint_on_a_grid_too_coarse_gives_no_interval():
    q, warnings = found(hinge(), Quantity(mean="sxy", on="left"), order=2, level=2)
    assert q["lower"] is None and q["upper"] is None and quantity_bounds(q) == "no interval"
    assert any("'q' has no interval" in each and "too coarse" in each for each in warnings)


def test_a_triangle_too_thin_to_equilibrate_gives_no_interval(monkeypatch):
    def singular(neumann):
        raise np.linalg.LinAlgError

    monkeypatch.setattr("cgfem.bounds.equilibration.flux_free._corner_operators", singular)
    model = Model(strip(), STEEL, CLAMP, [Load(on="right", force=[0, 2])])
    q, warnings = found(model, Quantity(mean="uy", on="right"), order=2, level=3)
    assert q["lower"] is None
    assert any("'q' has no interval: a triangle is too thin" in each for each in warnings)
