import json

import numpy as np
import pytest
from known_fields import PLANE_STRAIN, cylinder, missed_energy, true_error
from pytest import approx

import cgfem
from cgfem import InputError, Load, Model, circle, polygon, solve


def slope(results, errors):
    return np.polyfit(np.log([result.steps[-1].dofs for result in results]), np.log(errors), 1)[0]


@pytest.mark.parametrize("order, levels", [(1, (5, 6, 7)), (2, (5, 6, 7)), (3, (5, 6))])
def test_the_error_on_the_cylinder_falls_at_the_optimal_rate(order, levels):
    results = [solve(cylinder(), order=order, level=level) for level in levels]
    assert slope(results, list(map(true_error, results))) == approx(-order / 2, rel=0.1)


@pytest.mark.parametrize("order, tolerances", [(1, (2e-2, 1e-2, 5e-3)), (2, (2e-3, 7e-4, 2e-4))])
def test_adapting_restores_that_rate_on_the_l_shape(order, tolerances):
    model = cgfem.load("l_shape")
    results = [solve(model, order=order, tolerance=each, goal="energy") for each in tolerances]
    errors = [missed_energy(result, 0.00265091271524) for result in results]
    assert slope(results, errors) == approx(-order / 2, rel=0.2)


@pytest.mark.parametrize(
    "name, energy, probe, stress",
    [("bracket", 117.695108, "corner", 47.8), ("nafems_le1", 608373.5965, "D", 92.658)],
)
def test_parts_agree_with_ngsolve(name, energy, probe, stress):
    out = solve(cgfem.load(name), tolerance=1e-3).to_dict()
    assert out["strain_energy"] == approx(energy, rel=1e-5)
    assert max(out["probes"][probe]["stress"]) == approx(stress, rel=3e-3)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("radius", [1e-2, 1e-5])
def test_a_tiny_hole_has_its_peak_although_it_holds_no_energy(radius, order):
    curves = {"edge": polygon([[0, 0], [5, 0], [5, 4], [0, 4]]), "hole": circle([1.7, 2.2], radius)}
    model = Model(
        curves, cgfem.Material(1, 0.3, "stress"), loads=[Load(on="edge", stress=[1, 0, 0])]
    )
    peak = solve(model, order=order).to_dict()["max_von_mises"]
    assert (peak["value"], peak["singular"]) == (approx(3, rel=0.04), False)


@pytest.mark.parametrize("scale, offset", [(1e-6, 0), (1e4, 0), (1, 1e5)])
def test_units_and_offsets_do_not_matter(scale, offset):
    curves = {"bore": circle([offset, -offset], scale), "rim": circle([offset, -offset], 2 * scale)}
    result = solve(Model(curves, PLANE_STRAIN, loads=[Load(on="bore", pressure=3)]), tolerance=1e-3)
    assert result.stress([offset + scale, -offset]) == approx([-3, 5, 0], abs=0.01)


def test_max_dofs_gives_the_best_result_so_far():
    result = solve(cylinder(), tolerance=1e-9, max_dofs=4000)
    assert not result.converged
    assert 2000 < result.steps[-1].dofs <= 4000 and len(result.steps) <= 6
    assert "max_dofs" in result.to_dict()["warnings"][0]


def test_results_are_plain_json_and_print_a_summary():
    result = solve(cgfem.load("l_shape"))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert "singular" in str(result) and "tolerance of 1% met" in str(result)
    assert np.isnan(result.displacement([[-0.5, -0.5], [np.nan, 0], [7, 7]])).all()


def test_the_picture_fills_the_part():
    picture = solve(cgfem.load("flywheel")).picture()
    a, b, c = (picture.points[picture.triangles[:, k]] @ [1, 1j] for k in range(3))
    areas = ((b - a).conj() * (c - a)).imag / 2
    assert areas.min() > 0
    assert areas.sum() == approx(picture.area.sum(), rel=1e-3)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"tolerence": 0.1}, "tolerance"),
        ({"tolerance": 5}, "write 0.01"),
        ({"order": 2.5}, "whole number from 1 to 5"),
        ({"solver": "lu"}, "cholmod"),
        ({"grid": [0, 0]}, "grid"),
        ({"level": 20}, "max_dofs"),
        ({"max_dofs": 3}, "coarsest mesh"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError, match=words):
        solve(cylinder(), **options)


@pytest.mark.parametrize("across", [0.5, 0.1, 0.01])
def test_the_tips_of_a_slender_hole_are_seen(across):
    """Inglis's peak is 1 + 2 a / b."""
    plate = polygon([[-80, -80], [80, -80], [80, 80], [-80, 80]])
    curves = {"edge": plate, "hole": cgfem.ellipse([3, 4], [1, across])}
    model = Model(
        curves, cgfem.Material(1, 0.3, "stress"), loads=[Load(on="edge", stress=[0, 1, 0])]
    )
    peak = solve(model).to_dict()["max_von_mises"]
    assert peak["value"] == approx(1 + 2 / across, rel=0.04)


@pytest.mark.parametrize("length", [300, 2000, 8000, 3e4, 1e5])
@pytest.mark.parametrize("driven", [False, True])
def test_a_slender_leaf_is_right_or_blames_round_off(length, driven):
    """Euler's beam, which is exact to (thickness / length)² when Poisson's ratio is 0."""
    curves = {"edge": polygon([[0, 0], [length, 0], [length, 1], [0, 1]])}
    supports, tip = [cgfem.Support(on={"near": [0, 0.5]}, ux=0, uy=0)], {"near": [length, 0.5]}
    force = 3 * 1000 / 12 / length**3
    supports += [cgfem.Support(on=tip, uy=1)] * driven
    loads = [Load(on=tip, force=[0, force])] * (not driven)
    model = Model(curves, cgfem.Material(1000, 0, "stress"), supports, loads)
    result = solve(model, tolerance=1e-3, max_dofs=30_000, goal="energy")
    assert result.converged or (length > 2000 and "Round-off" in result.warnings[0])
    if result.converged:
        assert result.reactions[0].force[1] == approx(-force, rel=1e-3)
        assert result.max_displacement.value == approx(1, rel=1e-3)


def test_a_small_thermal_stress_meets_the_tolerance_beside_a_large_free_expansion():
    """Timoshenko and Goodier's thin disc, with the strain 5 + r^8."""

    def strain(x, y):
        return 5 + (x * x + y * y) ** 4, 5 + (x * x + y * y) ** 4, 0 * x

    def stress(x, y):
        r6 = (x * x + y * y) ** 3
        return (
            0.1 * (1 - r6 * (x * x + 9 * y * y)),
            0.1 * (1 - r6 * (9 * x * x + y * y)),
            0.8 * r6 * x * y,
        )

    sheet, loads = cgfem.Material(1, 0.3, "stress"), [Load(initial_strain=strain)]
    result = solve(Model({"rim": circle([0, 0], 1)}, sheet, loads=loads, exact=stress), order=3)
    stress_norm = np.sqrt(np.pi * (1 / 9 - 1 / 25))
    assert result.to_dict()["error"]["exact"] < 0.01 * stress_norm


@pytest.mark.parametrize("order, within", [(2, 0.01), (4, 0.02)])
def test_a_sliver_at_a_hole_has_fine_neighbours_on_the_first_mesh(order, within):
    """The hole is so small that the energy asks for no second mesh. Its top cuts off a sliver."""
    model = cgfem.load("kirsch", a=4 / 1500, cx=0.7, cy=-1.3)
    result = cgfem.solve(model, order=order, goal="energy")
    assert result.stress([[0.7, -1.3 + 4 / 1500]])[0, 0] == pytest.approx(3, rel=within)
