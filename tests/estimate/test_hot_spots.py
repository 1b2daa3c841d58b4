"""The hot spots are the true ones, their errors hold, and no singular place blocks convergence."""

import numpy as np
import pytest
from pytest import approx
from quantity_cases import box, crack

import cgfem
from cgfem import InputError, Load, Material, Model, Region, Support, circle, polygon, solve

SHEET = Material(1000, 0.3, "stress")


def finite(result):
    return next((spot for spot in result.hot_spots if not spot.singular), None)


def pulled(curves, half=4.0, **statements):
    edge = polygon(box(-half, -half, half, half))
    loads = [Load(on="edge", stress=[1, 0, 0])]
    return Model({"edge": edge, **curves}, SHEET, loads=loads, **statements)


def half_plane(load, plane="stress", size=400):
    curves = {"edge": polygon(box(-size, -size, size, 0))}
    supports = [Support(on={"side": [0, -size]}, normal=0)]
    return Model(curves, Material(1000, 0.3, plane), supports, [load])


def assert_holds(spot, truth, tolerance=0.01, slack=0.0):
    assert abs(spot.value - truth) - slack * truth <= spot.error <= tolerance * truth


@pytest.mark.parametrize(
    "order, tolerance", [(1, 0.05), (2, 0.01), (3, 0.01), (4, 1e-3), (5, 1e-3)]
)
def test_the_peak_at_a_hole_is_within_its_error(order, tolerance):
    result = solve(cgfem.load("kirsch", cx=0.3, cy=0.1), order=order, tolerance=tolerance)
    assert result.converged and result.hot_spots[0].edge == "hole"
    assert_holds(result.hot_spots[0], 3, tolerance)
    assert result.max_von_mises.value == result.hot_spots[0].value


def test_the_lower_hot_spots_are_distinct_and_within_their_errors():
    """Three tubes of Lamé's, each with 7/3 of its pressure at its bore."""
    curves, loads = {}, []
    for k, pressure in enumerate([1, 3, 2]):
        curves |= {f"bore {k}": circle([5 * k, 0], 1), f"rim {k}": circle([5 * k, 0], 2)}
        loads.append(Load(on=f"bore {k}", pressure=pressure))
    spots = solve(Model(curves, SHEET, loads=loads)).hot_spots
    assert [spot.edge for spot in spots] == ["bore 1", "bore 2", "bore 0"]
    for spot, pressure in zip(spots, [3, 2, 1], strict=True):
        assert_holds(spot, 7 / 3 * pressure, 0.1)


def test_the_peak_under_a_roller_is_below_the_surface():
    """Hertz's line contact in plane strain: 0.5575 of the pressure, 0.70 half widths down."""
    hertz = Load(
        on={"box": [-1, -1, 1, 1]}, pressure=lambda x, y: np.sqrt(np.maximum(1 - x * x, 0))
    )
    spot = solve(half_plane(hertz, "strain")).hot_spots[0]
    assert (spot.singular, spot.edge, spot.at) == (False, None, approx((0, -0.70), abs=0.05))
    assert_holds(spot, 0.5575, slack=3e-3)


@pytest.mark.parametrize("goal, tolerance", [(None, 1e-2), (None, 1e-3), ("max_von_mises", 1e-3)])
def test_the_stress_under_a_pressure_that_stops_abruptly_is_finite(goal, tolerance):
    """On a half plane, both stresses on the loaded surface equal the pressure."""
    model = half_plane(Load(on={"box": [-1, -1, 1, 1]}, pressure=1))
    result = solve(model, goal=goal, tolerance=tolerance)
    assert result.converged and result.hot_spots[1].singular
    assert_holds(result.hot_spots[0], 1, tolerance, slack=2e-3)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_slope_towards_a_crack_tip_holds_no_finite_spot(order):
    """The tip's own field only falls along each ray, so any maximum is on the square's edge."""
    result = solve(crack().model, order=order, tolerance=0.06 if order == 1 else 0.01)
    assert result.converged and result.hot_spots[0].singular
    assert all(max(map(abs, each.at)) > 0.99 for each in result.hot_spots if not each.singular)


@pytest.mark.parametrize("radius", [0.01, 0.2])
def test_the_mean_at_a_crack_tip_is_that_of_its_field(radius):
    """In plane strain, mode I has σ² = K² (1.5 sin²θ + (1 - 2ν)² (1 + cos θ)) / (2πr)."""
    angle = np.linspace(-np.pi, np.pi, 2001)[1:]
    shape = np.sqrt(1.5 * np.sin(angle) ** 2 + 0.4**2 * (1 + np.cos(angle))) / np.sqrt(2)
    spot = solve(crack(second=0).model, averaging_radius=radius).hot_spots[0]
    assert (spot.singular, spot.radius) == (True, radius)
    assert_holds(spot, 4 / 3 * shape.mean() / np.sqrt(2 * np.pi * radius))


def test_the_averaging_radius_does_not_hide_the_finite_spot():
    model = cgfem.load("l_shape")
    usual, wide = (finite(solve(model, averaging_radius=radius)) for radius in (None, 50))
    assert wide.value == approx(usual.value, rel=0.01)
    with pytest.raises(InputError, match=r"averaging_radius.*too small"):
        solve(model, averaging_radius=1e-12)


SQUARE = box(-1, -1, 1, 1)
AWKWARD = {
    "crack at a hole": lambda: pulled(
        {"hole": circle([0, 0], 1), "crack": cgfem.crack([[0, 1], [0, 1.05]])}
    ),
    "kinked crack": lambda: pulled({"crack": cgfem.crack([[-0.2, -1], [0, 0], [0.1, 1]])}),
    "square inclusion": lambda: pulled(
        {"seam": polygon(SQUARE, interface=True)}, regions=[Region(at=[0, 0], young=1e5)]
    ),
    "heavy cusp": lambda: Model(
        {
            "arc": cgfem.arc([0, 1], 1, [270, 360]),
            "rest": cgfem.line([[1, 1], [2, 1], [2, 0], [0, 0]]),
        },
        SHEET,
        [Support(on={"side": [2, 0.5]}, ux=0, uy=0)],
        [Load(body=[0, -1])],
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_singular_places_do_not_block_convergence(name):
    result = solve(AWKWARD[name]())
    assert result.converged and len(result.steps) <= 4
    assert result.max_von_mises.singular and result.max_von_mises.error is None
    assert result.hot_spots[0].error <= 0.01 * result.hot_spots[0].value


@pytest.mark.parametrize("tolerance", [0.03, 0.01])
def test_the_peak_in_a_stiff_inclusion_is_within_its_error(tolerance):
    """On a rigid disc, σrr = (κ + 1) (1/4 + cos 2θ / 2κ) and σrθ = (κ + 1) sin 2θ / 2κ. In the
    plate beside it σθθ = ν σrr, and the peak is there, 1% above the disc's own stress."""
    seam = {"seam": circle([0, 0], 1, interface=True)}
    model = pulled(seam, half=300, regions=[Region(at=[0, 0], young=1e8)])
    kappa, twice = SHEET.kolosov, np.linspace(0, np.pi, 2000)
    normal, shear = 1 / 4 + np.cos(twice) / (2 * kappa), np.sin(twice) / (2 * kappa)
    truth = (kappa + 1) * np.sqrt((1 - 0.3 + 0.3**2) * normal**2 + 3 * shear**2).max()
    assert_holds(solve(model, tolerance=tolerance).hot_spots[0], truth, tolerance, slack=1e-4)


def test_fine_facets_count_as_their_curve_and_excuse_no_coarse_mesh():
    ring = np.exp(2j * np.pi * np.arange(400) / 400)
    result = solve(pulled({"hole": polygon(np.c_[ring.real, ring.imag])}, half=200))
    assert result.converged and not result.max_von_mises.singular
    assert_holds(result.hot_spots[0], 3, slack=1e-4)


def test_a_mesh_for_the_energy_owns_up_to_a_peak_that_it_may_hide():
    """A cantilever's finite maximum stands close beside its clamp."""
    model = Model(
        {"edge": polygon(box(0, 0, 10, 1))},
        SHEET,
        [Support(on={"side": [0, 0.5]}, ux=0, uy=0)],
        [Load(on={"side": [10, 0.5]}, force=[0, -0.01])],
    )
    truth, rough = finite(solve(model, tolerance=1e-3)), finite(solve(model, goal="energy"))
    assert rough is None or abs(rough.value - truth.value) <= rough.error


def test_a_uniform_stress_ends_at_once_with_an_error_that_covers_round_off():
    result = solve(pulled({}, probes={"middle": [0, 0]}))
    assert len(result.steps) == 1
    assert_holds(result.hot_spots[0], 1, 1e-6)
    assert abs(result.probes["middle"].stress[0] - 1) <= result.probes["middle"].error.stress


def test_close_stiff_fibres_are_resolved_before_the_estimate_is_believed():
    """The strain energy of a mesh rises to the true one by the square of its error."""
    curves = {name: circle([x, 0], 1, interface=True) for name, x in [("a", -1.001), ("b", 1.001)]}
    model = pulled(curves, regions=[Region(at=[x, 0], young=1e7) for x in (-1, 1)])
    usual, fine = (solve(model, goal="energy", tolerance=each) for each in (1e-2, 1e-3))
    assert usual.converged and 1 - usual.strain_energy / fine.strain_energy < 0.01**2
    with pytest.warns(cgfem.ConvergenceWarning):
        coarse = solve(model, goal="energy", level=3, tolerance=0.9)
    assert "narrow neck" in " ".join(coarse.warnings)
