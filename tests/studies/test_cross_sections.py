"""A beam's cross-section, against closed forms and the package sectionproperties."""

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Material, Model, Region, circle, line, polygon, section_properties

PI, ROOT3 = np.pi, np.sqrt(3)
ANGLE = [[0, 0], [9, 0], [9, 1], [1, 1], [1, 15], [0, 15]]


def box(x0, y0, x1, y1, **more):
    return polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], **more)


def holds(found, truth, tolerance=1e-3, doubt=0.0):
    """The ± holds the truth, and meets the tolerance."""
    size = np.abs(truth).max()
    assert np.abs(np.subtract(found.value, truth)).max() <= found.error + doubt * size
    assert found.error <= 1.001 * tolerance * size


def test_a_turned_rectangle_far_from_the_origin():
    c, s = np.cos(np.radians(30)), np.sin(np.radians(30))
    corners = np.array([[-1, -3], [1, -3], [1, 3], [-1, 3]]) @ [[c, s], [-s, c]] + [4e4, -7e4]
    found = section_properties(polygon(corners))
    assert (found.area, found.perimeter, *found.centroid) == approx((12, 16, 4e4, -7e4), rel=1e-10)
    assert (found.i1, found.i2, found.angle, found.ixy) == approx((36, 4, 30, -32 * c * s))


@pytest.mark.parametrize(("width", "height", "angle"), [(1, 2, 0), (2, 1, 90), (1, 1, 0)])
def test_round_off_does_not_turn_the_axes(width, height, angle):
    found = section_properties(box(0.1, 0.7, 0.1 + width, 0.7 + height))
    assert (found.ixy, found.angle) == (0, angle)


def test_moduli_where_the_halving_line_misses_the_centroid():
    triangle = section_properties(polygon([[0, 0], [4, 0], [2, 3]]))
    assert triangle.elastic_moduli == approx([4 * 9 / 24, 3 * 16 / 24], rel=1e-10)
    assert triangle.plastic_moduli == approx([6 * (2 - np.sqrt(2)), 4], rel=1e-10)


def test_a_half_round_bar():
    found = section_properties([cgfem.arc([0, 0], 1, [0, 180]), line([[-1, 0], [1, 0]])], 0.3)
    level = 0.40397275329951721  # asin(c) + c √(1 - c²) = π / 4
    assert found.plastic_moduli == approx([4 / 3 * (1 - level**2) ** 1.5 - 2 / 3, 2 / 3], rel=1e-10)
    holds(found.torsion_constant, PI / 2 - 4 / PI)
    holds(found.shear_center, [0, 8 / (5 * PI)], 3e-3)


def test_a_curve_with_extreme_weights_is_exact():
    """It is a hyperbola's arc, whose area over its chord has a closed form."""
    w = 300.0
    arc = cgfem.nurbs([[1, 0], [0, 1], [-1, 0]], degree=2, weights=[1, w, 1])
    found = section_properties([arc, line([[-1, 0], [1, 0]])], tolerance=0.05)
    assert found.area == approx(
        w / (w * w - 1) * (w - np.arccosh(w) / np.sqrt(w * w - 1)), rel=1e-9
    )


@pytest.mark.parametrize("aspect", [1, 3, 400, 8000])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_a_rectangle_in_torsion(aspect, tolerance):
    odd = np.arange(1, 2001, 2)
    half = np.minimum(odd * PI * aspect / 2, 300)
    constant = aspect / 3 - 64 / PI**5 * (np.tanh(half) / odd**5).sum()
    peak = (1 - 8 / PI**2 * (1 / (odd**2 * np.cosh(half))).sum()) / constant
    found = section_properties(box(0, 0, aspect, 1), tolerance=tolerance, forces={"torque": 1})
    holds(found.torsion_constant, constant, tolerance)
    holds(found.hot_spots[0], ROOT3 * peak, tolerance)


def test_an_equilateral_triangle():
    found = section_properties(polygon([[0, 0], [1, 0], [0.5, ROOT3 / 2]]), forces={"torque": 1})
    holds(found.torsion_constant, ROOT3 / 80)
    holds(found.warping_constant, ROOT3 / 40320)
    holds(found.hot_spots[0], 20 * ROOT3)


@pytest.mark.parametrize("nu", [0, 0.3, 0.5])
def test_a_round_bar_in_shear(nu):
    found = section_properties(circle([3, 1], 1), nu, forces={"shear_x": PI})
    holds(found.shear_areas, [PI * 6 * (1 + nu) ** 2 / (7 + 14 * nu + 8 * nu**2)] * 2)
    holds(found.hot_spots[0], ROOT3 * (3 + 2 * nu) / (2 + 2 * nu))
    assert found.stress([3, 2]) == approx([0, (1 + 2 * nu) / (1 + nu), 0], abs=1e-3)
    assert found.converged and abs(found.warping_constant.value) <= found.warping_constant.error


def test_the_warping_of_an_ellipse():
    found = section_properties(cgfem.ellipse([7, -3], [2, 1]))
    holds(found.warping_constant, PI / 3 * 9 / 25)
    assert found.warping([[8, -2.5], [0, 0]]) == approx([-0.6 * 0.5, np.nan], nan_ok=True)


def test_a_crack_to_the_centre_of_a_shaft():
    shaft = [circle([0, 0], 1), cgfem.crack([[0, 0], [1, 0]])]
    found = section_properties(shaft, forces={"torque": 1}, strength=10)
    holds(found.torsion_constant, PI - 64 / (9 * PI))
    assert found.converged and found.hot_spots[0].singular and found.hot_spots[0].at == (0, 0)
    assert found.safety.singular and found.safety.error is None
    assert "does not show that the part is safe" in " ".join(found.warnings)


def test_a_thin_tube_closed_and_slit():
    tube, ratio = [circle([0, 0], 100.5), circle([0, 0], 99.5)], 1 / 100
    holds(section_properties(tube).torsion_constant, PI / 2 * (100.5**4 - 99.5**4))
    slit = section_properties([*tube, cgfem.crack([[99.5, 0], [100.5, 0]])])
    holds(slit.torsion_constant, (200 * PI - 0.63) / 3, doubt=ratio**2)
    holds(slit.warping_constant, 1e10 * (2 * PI**3 / 3 - 4 * PI), doubt=5 * ratio**2)
    holds(slit.shear_center, [-200, 0], doubt=ratio**2)


def test_a_sharp_corner_is_singular_only_in_shear():
    bent = section_properties(polygon(ANGLE), forces={"moment_x": 1})
    assert not bent.warnings and not any(each.singular for each in bent.hot_spots)
    twisted = section_properties(polygon(ANGLE), forces={"torque": 1})
    assert twisted.converged and twisted.max_von_mises.error is None
    assert twisted.hot_spots[0].at == (1, 1) and "singular" in twisted.warnings[0]


@pytest.mark.parametrize(("turn", "words"), [(0.01, "kink of 0.57°"), (0.025, "at (0, 1)")])
def test_a_shallow_inner_corner_is_named_too(turn, words):
    dented = polygon([[-1, 0], [1, 0], [1, 1 + turn / 2], [0, 1], [-1, 1 + turn / 2]])
    found = section_properties(dented, forces={"torque": 1})
    assert found.converged and words in found.warnings[0]


def test_the_stress_adds_up_to_the_forces():
    """The shear must also pass through the shear centre, which Poisson's ratio alone would miss."""
    forces = {
        "normal": 2,
        "shear_x": 3,
        "shear_y": -5,
        "moment_x": 7,
        "moment_y": 11,
        "torque": 0.1,
    }
    corners = np.array([[0, 0], [4, 0], [1, 2]])
    found = section_properties(polygon(corners), 0.45, forces=forces)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    u, v = (each.ravel() for each in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    points = np.column_stack([u, v * (1 - u)]) @ corners[1:]
    normal, tx, ty = found.stress(points).T * 2 * (1 - u) * np.outer(weights, weights).ravel()
    (x, y), (a, b) = (points - found.centroid).T, (points - found.shear_center.value).T
    sums = normal.sum(), tx.sum(), ty.sum(), normal @ y, -normal @ x, a @ ty - b @ tx
    assert sums == approx(tuple(forces.values()), abs=1e-3)


def test_a_shaft_with_a_stiff_weak_core():
    curves = [circle([0, 0], 2), circle([0, 0], 1, interface=True)]
    core = Region(at=[0, 0], young=50, strength=20)
    model = Model(curves, Material(10, 0.3, "stress", strength=10), regions=[core])
    found = section_properties(model, forces={"torque": 10 * PI})
    assert (found.area, found.perimeter, found.ixx) == approx((8 * PI, 4 * PI, 5 * PI))
    assert found.plastic_moduli == approx([4 / 3 * (7 + 2)] * 2)
    holds(found.torsion_constant, 10 * PI)
    holds(found.hot_spots[0], 5 * ROOT3)
    holds(found.safety, 4 / ROOT3, 1.01e-3)
    weak_skin = Model(curves, Material(10, 0.3, "stress", strength=4), regions=[core])
    holds(section_properties(weak_skin, forces={"torque": 10 * PI}).safety, 2 / ROOT3, 1.01e-3)


def test_a_sandwich_in_shear():
    """With no Poisson's ratio, τ = V Q / (I b) is exact."""
    layers = [line([[0, y], [1, y]], interface=True) for y in (-1, 1)]
    core = Region(at=[0.5, 0], young=0.01)
    model = Model([box(0, -2, 1, 2), *layers], Material(1, 0), regions=[core], beam={})
    found, inertia = section_properties(model, forces={"shear_y": 1}), (14 + 0.02) / 3
    y = np.polynomial.Polynomial([0, 1])
    faces, middle = (((4 - y**2) / 2) ** 2).integ(), ((1.5 + 0.005 * (1 - y**2)) ** 2).integ()
    compliance = 2 * (faces(2) - faces(1) + 100 * middle(1)) / inertia**2
    assert abs(found.shear_areas.value[1] - 1 / compliance) <= found.shear_areas.error
    holds(found.hot_spots[0], ROOT3 * 1.505 / inertia)


def test_a_box_of_two_cells_and_two_materials():
    """The values are from sectionproperties, with 48 facets to an arc and 5,779 elements."""
    cells = box(1, 1, 4, 5, fillet=0.5), box(5, 1, 11, 4, fillet=0.5)
    curves = [box(0, 0, 12, 7), *cells, line([[0, 6], [12, 6]], interface=True)]
    model = Model(curves, Material(1, 0, "stress"), regions=[Region(at=[6, 6.5], young=3)])
    found = section_properties(model)
    holds(found.torsion_constant, 772.971, doubt=5e-5)
    holds(found.warping_constant, 389.7172, doubt=1e-4)
    holds(found.shear_center, [5.767918, 5.081685], doubt=5e-5)
    holds(found.shear_areas, [57.95537, 23.15350], doubt=5e-5)


def test_different_poissons_ratios_are_warned_of():
    curves = [circle([0, 0], 2), circle([0, 0], 1, interface=True)]
    model = Model(curves, Material(1, 0, "stress"), regions=[Region(at=[0, 0], poisson=0.25)])
    found = section_properties(model)
    holds(found.torsion_constant, PI / 2 * (15 + 0.8))
    assert "Poisson's ratios differ" in found.warnings[0]
    assert not section_properties(model, 0.3).warnings


def test_separate_bodies_get_their_geometry():
    found = section_properties([box(0, 0, 2, 1), box(0, 5, 2, 6)], forces={"torque": 1})
    assert (found.area, found.ixx, *found.plastic_moduli) == approx((4, 25 + 1 / 3, 10, 2))
    assert found.torsion_constant is None and found.to_dict()["shear_center"] is None
    assert not found.hot_spots and "2 separate bodies" in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_dofs": 150}, "raise `max_dofs`"),
        ({"level": 2}, "level 2"),
        ({"tolerance": 1e-9}, "Round-off"),
    ],
)
def test_an_unmet_tolerance_is_said(options, words):
    with pytest.warns(cgfem.ConvergenceWarning, match=words):
        assert not section_properties(polygon(ANGLE), **options).converged


@pytest.mark.parametrize(
    ("shape", "keywords", "words"),
    [
        (circle([0, 0], 1), {"forces": {"torq": 1}}, "torque"),
        (circle([0, 0], 1), {"forces": [1, 2]}, "by name"),
        (circle([0, 0], 1), {"forces": {"torque": np.nan}}, "torque"),
        (circle([0, 0], 1), {"poisson": 0.7}, "poisson must lie"),
        (circle([0, 0], 1), {"bounds": True}, "does not go with `bounds`"),
        (circle([0, 0], 1), {"solver": "feti"}, 'does not go with solver = "feti"'),
        (circle([0, 0], 1), {"layers": ["a"]}, "layers is for a DXF or SVG drawing"),
        (cgfem.extrude([circle([0, 0], 1)], 2), {}, "does not go with a solid"),
        ("part.STEP", {}, "does not go with a solid"),
        (Model(circle([3, 0], 1), Material(1, 0, "axisymmetric")), {}, "axisymmetric"),
        (
            Model(circle([0, 0], 1), Material([9, 1], 0, "stress", shear_modulus=1)),
            {},
            "orthotropic",
        ),
        (
            Model(circle([0, 0], 1), Material(1, 0, "stress"), probes={"a": [0, 0]}, beam={}),
            {},
            "probes",
        ),
    ],
)
def test_bad_input_is_refused_by_name(shape, keywords, words):
    with pytest.raises(cgfem.InputError, match=words):
        section_properties(shape, **keywords)
