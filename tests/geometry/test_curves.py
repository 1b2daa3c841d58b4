import numpy as np
import pytest
from boundary_checks import assert_sound, rectangle
from pytest import approx
from scipy.interpolate import BSpline, CubicSpline
from scipy.special import ellipe

from cgfem import InputError, arc, circle, ellipse, line, nurbs, polygon, spline
from cgfem.geometry.plane.bezier import Beziers
from cgfem.geometry.plane.outline import build_boundary


def middles(curve):
    return Beziers.of(curve.pieces).evaluate(np.arange(len(curve.pieces)), 0.5)[0]


@pytest.mark.parametrize("count", [3, 4, 9, 400])
@pytest.mark.parametrize(
    "keywords, ends",
    [
        ({}, "not-a-knot"),
        ({"tangents": [[0, 2], [1, 0]]}, ((1, [0, 1]), (1, [1, 0]))),
        ({"closed": True}, "periodic"),
    ],
)
def test_splines_agree_with_scipy(count, keywords, ends):
    points = np.random.default_rng(count).random((count, 2))
    through = np.vstack([points, points[:1]]) if ends == "periodic" else points
    s = np.append(0, np.cumsum(np.hypot(*np.diff(through, axis=0).T)))
    expected = CubicSpline(s, through, bc_type=ends)((s[1:] + s[:-1]) / 2)
    assert middles(spline(points, **keywords)) == approx(expected, abs=1e-11)


@pytest.mark.parametrize("degree", [1, 2, 3, 7])
def test_unclamped_nurbs_with_repeated_knots_agree_with_scipy(degree):
    rng = np.random.default_rng(degree)
    points, weights = rng.random((14, 2)), rng.uniform(0.2, 3, 14)
    knots = np.sort(rng.random(15 + degree))
    knots[8 : 8 + min(degree, 3)] = knots[8]
    breaks = np.unique(knots[degree:15])
    lifted = np.column_stack([points * weights[:, None], weights])
    values = BSpline(knots, lifted, degree)((breaks[1:] + breaks[:-1]) / 2)
    assert middles(nurbs(points, degree, knots, weights)) == approx(values[:, :2] / values[:, 2:])


def test_a_periodic_nurbs_closes():
    corners = [[0, 0], [2, 0], [2, 2], [0, 2], [0, 0], [2, 0]]
    assert build_boundary({"a": nurbs(corners, 2, list(range(9)))}).area == approx(10 / 3)


@pytest.mark.parametrize("rotation", [0, 1e-9, 1e-4, 33, 90])
@pytest.mark.parametrize("b", [2, 0.01])
def test_an_ellipse_has_its_area_length_and_box(rotation, b):
    boundary = build_boundary({"a": ellipse([1, 2], [3, b], rotation)})
    assert_sound(boundary)
    cos, sin = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
    assert boundary.area == approx(3 * b * np.pi, rel=1e-12)
    assert boundary.lengths.sum() == approx(12 * ellipe(1 - b * b / 9), rel=1e-9)
    assert boundary.bbox[2:] == approx(
        [1 + np.hypot(3 * cos, b * sin), 2 + np.hypot(3 * sin, b * cos)]
    )


@pytest.mark.parametrize("hair", [0, 1e-13, -1e-13, 1e-7, -1e-7])
def test_an_extremum_at_an_end_leaves_no_splinter(hair):
    curves = {"a": arc([0, 0], 1, [hair, 180 - hair]), "b": line([[-1, 0], [1, 0]])}
    assert build_boundary(curves).lengths.min() > 1.5


def test_an_arc_may_pass_zero_degrees():
    assert middles(arc([0, 0], 2, [270, 90])) == approx(np.sqrt(2) * np.array([[1, -1], [1, 1]]))


def test_a_straight_spline_becomes_a_line():
    curves = {
        "a": spline([[0, 0], [0.1, 0.3], [0.7, 2.1], [1, 3]]),
        "b": line([[1, 3], [0, 3], [0, 0]]),
    }
    assert (build_boundary(curves).degree == 1).all()


def test_heavy_weights_still_integrate_well():
    w = 1000
    curves = {
        "a": nurbs([[-1, 0], [0, 1], [1, 0]], 2, weights=[1, w, 1]),
        "b": line([[-1, 0], [1, 0]]),
    }
    under_hyperbola = w / (w * w - 1) * (w - np.arccosh(w) / np.sqrt(w * w - 1))
    assert build_boundary(curves).area == approx(under_hyperbola, rel=1e-12)


def test_fillets():
    corner = 1 - np.pi / 4
    assert build_boundary({"a": rectangle(0, 0, 6, 2, fillet=1)}).area == approx(12 - 4 * corner)
    shape = polygon([[0, 0], [4, 0], [4, 2], [2, 2], [2, 4], [0, 4], [0, 0]], [0, 0, 0, 1, 0, 0])
    assert build_boundary({"a": shape}).area == approx(12 + corner)


@pytest.mark.parametrize(
    "make, named",
    [
        (lambda: circle([0, 0], -1), "radius"),
        (lambda: circle([0, 5, 1], 1), "comma"),
        (lambda: circle([0, np.nan], 1), "center"),
        (lambda: arc([0, 0], 1, [20, 20]), "angles"),
        (lambda: line([[1, 1], [1, 1]]), "different points"),
        (lambda: rectangle(0, 0, 6, 2, fillet=1.1), "smaller fillet"),
        (lambda: rectangle(0, 0, 6, 2, fillet=[1, 1]), "2 radii for 4 corners"),
        (lambda: spline([[0, 0], [1, 1]], tangents=[[0, 0], [1, 0]]), "tangents"),
        (lambda: nurbs([[0, 0], [1, 1], [2, 0]], 2, [0, 0, 1, 1]), "needs 6"),
        (lambda: nurbs([[0, 0], [1, 1], [2, 0], [3, 3]], 1, [0, 0, 1, 1, 2, 2]), "breaks apart"),
    ],
)
def test_bad_curves_are_named(make, named):
    with pytest.raises(InputError, match=named):
        make()
