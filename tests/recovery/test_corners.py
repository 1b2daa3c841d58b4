import numpy as np
import pytest
from known_fields import PLANE_STRAIN
from pytest import approx
from scipy.special import ellipe, ellipk

import cgfem
from cgfem import Load, Material, Model, Region, Support, arc, circle, crack, line, polygon, solve
from cgfem.recovery.plane.corners import find_corners
from cgfem.recovery.plane.wedges import CLAMPED, FREE, Wedge, free_exponents, lowest_exponents

PLATE = polygon([[-50, -50], [50, -50], [50, 50], [-50, 50]])


def factors(curves, loads, **options):
    out = solve(Model(curves, PLANE_STRAIN, loads=loads), **options).to_dict()
    return [corner["K"] for corner in out["singularities"]], out["warnings"]


def test_free_exponents_solve_williams_equations():
    angles = np.radians(np.linspace(181, 360, 200))
    one, two = free_exponents(angles).T
    assert np.sin(one * angles) == approx(-one * np.sin(angles), abs=1e-12)
    assert np.sin(two * angles) == approx(two * np.sin(angles), abs=1e-12)
    assert (np.diff(one) < 0).all() and (np.diff(two) < 0).all()
    assert free_exponents(np.radians([270]))[0] == approx([0.544483736782464, 0.908529189846099])


@pytest.mark.parametrize(
    "degrees, faces, exponent",
    [
        (270, (FREE, FREE), 0.544484),
        (135, (np.pi / 2, FREE), 0.544484),  # a roller is a mirror
        (180, (CLAMPED, FREE), 0.5),
        (90, (CLAMPED, FREE), 0.7112),  # Williams, 1952, for plane strain
        (45, (CLAMPED, FREE), 1),
        (120, (np.pi / 2, np.pi / 2), 0.5),
    ],
)
def test_exponents_of_supported_wedges(degrees, faces, exponent):
    assert min(
        lowest_exponents([Wedge(0, np.radians(degrees), PLANE_STRAIN)], faces)[0], 1
    ) == approx(exponent, abs=1e-3)


def test_a_very_stiff_neighbour_acts_as_a_clamp():
    wedges = [Wedge(0, np.pi / 2, Material(1e9, 0.3, "strain")), Wedge(0, np.pi / 2, PLANE_STRAIN)]
    assert lowest_exponents(wedges, (FREE, FREE))[0] == approx(0.7112, abs=1e-3)


def test_singular_points_are_found_and_smooth_ones_are_not():
    curves = {
        "edge": polygon(
            [[0, 0], [4, 0], [4, 1], [2, 1], [2, 3], [0, 3]], fillet=[0, 0, 0.3, 0, 0, 0]
        ),
        "core": circle([1, 1], 0.3, interface=True),
    }
    supports, loads = (
        [Support(on={"near": [1, 3]}, ux=0, uy=0)],
        [Load(at=[3, 0], force=[1, 0], width=0.2)],
    )
    model = Model(curves, PLANE_STRAIN, supports, loads, regions=[Region(at=[1, 1], young=5)])
    found = sorted(find_corners(model.problem).points.round(9).tolist())
    assert found == [[0, 3], [2, 1], [2, 3], [2.9, 0], [3.1, 0]]


@pytest.mark.parametrize("order, tolerance", [(1, 2e-2), (2, 3e-3), (4, 1e-3)])
def test_the_l_shape_returns_the_factors_that_it_is_loaded_with(order, tolerance):
    out = solve(cgfem.load("l_shape"), order=order, tolerance=tolerance).to_dict()
    assert out["singularities"][0]["K"] == approx([1, 1], rel=tolerance / 3)
    assert out["max_von_mises"]["singular"]


@pytest.mark.parametrize("degrees", [0, 30, 45, 110])
def test_an_inclined_crack_in_a_wide_plate(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    curves = {"edge": PLATE, "crack": crack([[-c, -s], [c, s]])}
    found, _ = factors(curves, [Load(on="edge", stress=[0, 1, 0])], tolerance=3e-4)
    assert found == [approx(np.sqrt(np.pi) * np.array([c * c, s * c]), abs=3e-3)] * 2


def test_pressure_in_a_crack_acts_like_tension_far_away():
    curves = {"edge": PLATE, "crack": crack([[-1, 0.3], [1, 0.3]])}
    found, _ = factors(curves, [Load(on="crack", pressure=1)])
    assert found == [approx([np.sqrt(np.pi), 0], abs=3e-3)] * 2


def test_a_balanced_body_force_adds_nothing_to_a_factor():
    """The stress sxx = x² has no traction on a crack along x."""
    loads = [
        Load(on="edge", stress=lambda x, y: (x * x, 1 + 0 * x, 0 * x)),
        Load(body=lambda x, y: (-2 * x, 0 * x)),
    ]
    material = Material(1000, 0, "stress")
    curves = {
        "edge": polygon([[-9, -9], [9, -9], [9, 9], [-9, 9]]),
        "crack": crack([[1, 0], [3, 0]]),
    }
    forced, plain = (
        solve(Model(curves, material, loads=each), tolerance=1e-3).to_dict()["singularities"][0][
            "K"
        ]
        for each in (loads, [Load(on="edge", stress=[0, 1, 0])])
    )
    assert forced == approx(plain, abs=0.02)


def test_a_corner_with_a_curved_face_gets_no_factor_and_says_so():
    curves = {"edge": PLATE, "chord": line([[-9, 0], [9, 0]]), "bow": arc([0, 0], 9, [0, 180])}
    found, warnings = factors(curves, [Load(on="edge", pressure=1)])
    assert found == [None, None]
    assert any("curved" in warning for warning in warnings)


@pytest.mark.parametrize("order", [1, 3])
def test_small_cracks_get_their_factors_although_they_hold_no_energy(order):
    places = [(-40 + 17 * k, -40 + 13 * k) for k in range(5)]
    curves = {f"crack{x}": crack([[x - 0.1, y], [x + 0.1, y]]) for x, y in places}
    found, _ = factors(
        {"edge": PLATE} | curves, [Load(on="edge", stress=[0, 1, 0])], order=order, goal="energy"
    )
    assert [k[0] for k in found] == approx([np.sqrt(0.1 * np.pi)] * 10, rel=0.01)


def test_a_factor_on_too_coarse_a_mesh_is_left_out():
    curves = {"edge": PLATE, "crack": crack([[-9, 1], [9, 1]])}
    found, warnings = factors(curves, [Load(on="edge", stress=[0, 1, 0])], order=2, level=4)
    assert found == [None, None]
    assert any("too coarse" in warning for warning in warnings)


def test_two_cracks_that_nearly_meet():
    """Collinear cracks from b to a have a closed form, in the complete elliptic integrals."""
    a, b = 1, 0.01
    curves = {"edge": PLATE, "one": crack([[b, 0], [a, 0]]), "two": crack([[-a, 0], [-b, 0]])}
    found, _ = factors(curves, [Load(on="edge", stress=[0, 1, 0])])
    mean = a * a * ellipe(1 - b * b / a / a) / ellipk(1 - b * b / a / a)
    inner = np.sqrt(np.pi / b) * (mean - b * b) / np.sqrt(a * a - b * b)
    assert sorted(k[0] for k in found)[2:] == approx([inner] * 2, rel=0.01)


def test_a_loaded_cusp_and_the_ends_of_a_shearing_point_support_are_singular():
    curves = {"bow": arc([0, 1], 1, [270, 360]), "sides": line([[0, 0], [1, 0], [1, 1]])}
    supports = [Support(at=[0.7, 0], ux=0, width=0.1), Support(at=[1, 0.3], ux=0, width=0.1)]
    model = Model(curves, PLANE_STRAIN, supports, [Load(on="bow", pressure=1)])
    found = sorted(find_corners(model.problem).points.round(9).tolist())
    assert found == [[0, 0], [0.65, 0], [0.75, 0], [1, 1]]
