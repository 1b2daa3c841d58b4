import numpy as np
import pytest
import shapely
from boundary_checks import assert_sound, rectangle
from pytest import approx

from cgfem import InputError, arc, circle, crack, ellipse, line, nurbs, polygon, spline
from cgfem.geometry.plane.bezier import Beziers
from cgfem.geometry.plane.curves import Curve
from cgfem.geometry.plane.outline import build_boundary

PLATE = rectangle(0, 0, 4, 4)


def built(**curves):
    boundary = build_boundary(curves)
    assert_sound(boundary)
    return boundary


def interface(*points):
    return line(points, interface=True)


def test_nesting_decides_bodies_and_holes():
    rings = {f"r{r}": circle([0, 0], r) for r in (3, 1, 5, 2, 4)}
    boundary = built(**rings, apart=rectangle(6, -1, 7, 0))
    assert (boundary.bodies, boundary.holes) == (4, 2)
    assert boundary.area == approx(15 * np.pi + 1)
    inside = boundary.region_at([[x + 0.5, 0] for x in range(6)] + [[np.nan, 0]]) >= 0
    assert inside.tolist() == [True, False, True, False, True, False, False]


@pytest.mark.parametrize("scale, offset", [(1, 0), (1e-6, 0), (1, 1e5), (1e9, 0)])
@pytest.mark.parametrize("seed", range(4))
def test_pieces_in_any_order_and_direction_anywhere(seed, scale, offset):
    rng = np.random.default_rng(seed)
    pieces = [*rectangle(0, 0, 9, 5, fillet=1).pieces, *ellipse([4, 2], [2, 1], 20).pieces]
    moved = [
        piece[:: rng.choice([1, -1])] * [scale, scale, 1] + [offset, -offset, 0] for piece in pieces
    ]
    boundary = built(**{f"c{i}": Curve((moved[i],)) for i in rng.permutation(len(moved))})
    assert boundary.area == approx((41 - np.pi) * scale**2, rel=1e-10)
    assert (boundary.bodies, boundary.holes) == (1, 1)


@pytest.mark.parametrize("gap", [1e-3, 1e-6])
def test_a_narrow_slot_stays_open(gap):
    angles = [20 + gap, 380]
    a, b = (np.array([np.cos(t), np.sin(t)]) for t in np.radians(angles))
    arcs = {"bore": arc([0, 0], 8, angles), "rim": arc([0, 0], 10, angles)}
    boundary = built(**arcs, a=line([8 * a, 10 * a]), b=line([8 * b, 10 * b]))
    assert boundary.holes == 0
    assert boundary.area == approx(36 * np.pi * (1 - gap / 360), rel=1e-12)


def test_tiny_holes_and_thin_walls():
    assert built(a=PLATE, b=circle([1, 1], 1e-6), c=circle([3, 2.3], 1 - 1e-7)).holes == 2
    assert built(a=circle([0, 0], 1), b=circle([0, 0], 1 - 1e-6)).area == approx(2e-6 * np.pi)


def test_ends_typed_to_seven_digits_meet():
    sides = line([[1, 0], [0, 0], [0.7071068, 0.7071068]])
    assert built(a=arc([0, 0], 1, [0, 45]), b=sides).area == approx(np.pi / 8)


@pytest.mark.parametrize("turn", [0, 17, 90, 1e-6, -1e-4, 1e-3, -1e-2, 0.05, -0.1, 0.3])
def test_tangent_cusps(turn):
    u = np.array([np.cos(np.radians(turn)), np.sin(np.radians(turn))])
    half = [turn, turn + 180]
    arbelos = built(a=arc(0 * u, 3, half), b=arc(-u, 2, half), c=arc(2 * u, 1, half))
    assert arbelos.area == approx(2 * np.pi)


def test_a_hole_level_with_a_cusp_is_nested_rightly():
    spike = {
        "a": arc([-1, 0], 1, [0, 90]),
        "b": arc([1, 0], 1, [90, 180]),
        "c": line([[-1, 1], [1, 1]]),
    }
    boundary = built(**spike, plate=rectangle(-2, -2, 5, 2), hole=circle([3, 0], 0.5))
    assert (boundary.bodies, boundary.holes) == (1, 2)


def test_tangents_where_the_derivative_vanishes():
    bowl = nurbs([[0, 0], [0, 0], [1, -1], [2, 0]], 3)
    boundary = built(a=bowl, b=line([[2, 0], [0, 0]]))
    segment = np.flatnonzero((boundary.starts == 0).all(axis=1))
    assert boundary.tangents(segment, 0)[0] == approx([0.5**0.5, -(0.5**0.5)])


def test_cracks():
    boundary = built(a=PLATE, mouth=crack([[0, 1], [1, 1], [2, 2]]), inner=crack([[3, 1], [3, 2]]))
    tips = boundary.ends[boundary.next == boundary.twin]
    assert sorted(tips.tolist()) == [[2, 2], [3, 1], [3, 2]]
    assert (boundary.area, boundary.loop.max(), boundary.holes, boundary.bonded.any()) == (
        16,
        1,
        0,
        False,
    )
    assert boundary.region_at([[3.5, 1.5], [2.5, 1.5], [0.5, 1.01]]).tolist() == [0, 0, 0]


def test_a_crack_from_a_hole_and_one_right_through():
    on_hole = 2 + np.sqrt(0.5)
    assert (
        built(a=PLATE, b=circle([2, 2], 1), c=crack([[on_hole, on_hole], [3.5, 3]])).loop.max() == 1
    )
    assert built(a=PLATE, c=crack([[0, 1], [4, 2]])).bodies == 2


def test_interfaces_end_on_edges_corners_and_each_other():
    boundary = built(
        a=PLATE,
        across=interface([0, 2], [4, 2]),
        down=interface([1, 2], [1, 0]),
        to_corner=interface([1, 2], [0, 4]),
        bow=arc([4, 2], 1, [90, 180], interface=True),
        core=circle([3, 1], 0.5, interface=True),
    )
    faces = boundary.region_at([[0.5, 1], [2, 1], [3, 1], [0.1, 2.1], [3.9, 2.1], [2, 3]])
    quarter = np.pi / 4
    assert boundary.region_areas[faces] == approx(
        [2, 6 - quarter, quarter, 1, quarter, 7 - quarter]
    )
    assert (boundary.bodies, boundary.holes) == (1, 0)


def test_an_interface_that_lands_tangentially():
    boundary = built(a=PLATE, b=arc([1, 1], 1, [180, 270], interface=True))
    assert sorted(boundary.region_areas) == approx([1 - np.pi / 4, 15 + np.pi / 4])


@pytest.mark.parametrize("offset", [0, 1e5, 1e6])
@pytest.mark.parametrize("tilt", [1e-5, 1e-4, -1e-4, 1e-3])
def test_a_tangential_landing_tilted_and_far_from_the_origin(offset, tilt):
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    points = np.array([[0, 0], [4, 0], [4, 4], [0, 4], [1, 1]]) @ [[cos, sin], [-sin, cos]] + offset
    bond = arc(points[4], 1, [180 + tilt, 270 + tilt], interface=True)
    boundary = build_boundary({"plate": polygon(points[:4]), "bond": bond})
    assert sorted(boundary.region_areas) == approx([1 - np.pi / 4, 15 + np.pi / 4])


def test_one_touch_is_found_among_many_nested_circles():
    rings = {f"ring{radius}": circle([0, 0], radius) for radius in range(1, 41)}
    assert build_boundary(rings).area == approx(820 * np.pi)
    with pytest.raises(InputError, match="'ring21' and 'odd' cross or touch"):
        build_boundary({**rings, "odd": circle([0.15, 0.2], 20.75)})


def test_splitting_keeps_twins_alike():
    whole = built(
        a=PLATE, b=ellipse([2, 2], [1, 0.5], 30, interface=True), c=crack([[0, 1], [1, 0.5]])
    )
    rng = np.random.default_rng(1)
    boundary, _ = whole.split(rng.integers(len(whole.next), size=40), rng.random(40))
    assert_sound(boundary)
    assert len(boundary.next) >= len(whole.next) + 40
    assert boundary.region_areas == approx(whole.region_areas, rel=1e-13)


def test_nearest_and_polylines():
    boundary = built(a=PLATE, b=circle([2, 2], 1))
    segment, t, distance = boundary.nearest([2.9, 3.2])
    assert distance == approx(0.5)
    assert boundary.evaluate(segment, t)[0] == approx([2.6, 2.8])
    areas = [shapely.Polygon(points).area for points in boundary.polylines()]
    assert sorted(areas) == approx([np.pi, 16], rel=2e-3)


def test_thousands_of_holes():
    holes = {f"h{i}": circle([i % 50 + 0.5, i // 50 + 0.5], 0.25) for i in range(2000)}
    boundary = built(plate=rectangle(0, 0, 50, 40), **holes)
    assert (boundary.bodies, boundary.holes) == (1, 2000)
    assert boundary.area == approx(2000 * (1 - np.pi / 16))


@pytest.mark.parametrize(
    "extra, named, at",
    [
        (line([[1, 1], [2, 1], [2, 2]]), "open: 'b' ends at", (1, 1)),
        (line([[0, 0], [4, 4]]), "branches.*'a' and 'b'", (0, 0)),
        (circle([2.9, 2.2], 1.1000001), "'a' and 'b' cross", (4, 2.2)),
        (circle([3, 2], 1), "'a' and 'b' cross or touch", (4, 2)),
        (ellipse([3, 2], [np.sqrt(1.75), 0.5], 45), "cross or touch", (4, 2.75)),
        (polygon([[1, 1], [3, 3], [3, 1], [1, 3]]), "'b' crosses or touches itself", (2, 2)),
        (
            nurbs([[1, 1], [5, 3], [-1, 3], [3, 1], [1, 1]], 3, [0] * 4 + [0.9] + [1] * 4),
            "itself",
            None,
        ),
        (line([[1, 1], [2, 2], [1, 1]]), "itself", None),
        (rectangle(1, 0, 2, 1), "cross or touch", None),
        (PLATE, "branches", None),
        (circle([1, 1], 1e-12), "too small", (1, 1)),
        (crack([[5, 1], [6, 1]]), "Crack 'b' lies outside", (5.5, 1)),
        (crack([[4, 1], [6, 1]]), "Crack 'b' lies outside", (5, 1)),
        (crack([[3, 1], [6, 1]]), "crack must lie inside", (4, 1)),
        (crack([[1, 2], [0, 0], [2, 1]]), "crack branches or touches", (0, 0)),
        (interface([0, 1], [2, 1]), "Interface 'b' ends at", (2, 1)),
        (circle([9, 9], 1, interface=True), "Interface 'b' lies outside", None),
    ],
)
def test_bad_outlines_are_named_and_located(extra, named, at):
    with pytest.raises(InputError, match=named) as caught:
        build_boundary({"a": PLATE, "b": extra})
    assert caught.value.at == approx(at or caught.value.at, abs=2e-3)


@pytest.mark.parametrize(
    "b, c, named",
    [
        (crack([[1, 1], [3, 3]]), crack([[1, 3], [3, 1]]), "Cracks cannot cross"),
        (crack([[1, 1], [3, 3]]), crack([[1, 3], [2, 2]]), "Cracks cannot cross or branch"),
        (crack([[1, 1], [1, 3]]), interface([0, 2], [4, 2]), "clear of interfaces"),
        (interface([2, 0], [2, 4]), interface([0, 2], [4, 2]), "Split one"),
        (circle([2, 2], 1), interface([0, 2], [1, 2]), "same region on both sides"),
    ],
)
def test_inner_curves_that_do_not_go_together(b, c, named):
    with pytest.raises(InputError, match=named):
        build_boundary({"a": PLATE, "b": b, "c": c})


def drawn(curve):
    rows = np.arange(len(curve.pieces))[:, None]
    points = Beziers.of(curve.pieces).evaluate(rows, np.arange(400) / 400)[0]
    return shapely.LinearRing(points.reshape(-1, 2))


@pytest.mark.parametrize("seed", range(60))
def test_random_loops_are_judged_as_shapely_judges_them(seed):
    rng = np.random.default_rng(seed)
    curves = {}
    for name in "abc":
        angles = np.sort(rng.uniform(0, 2 * np.pi, 6))
        radii = rng.uniform(0.6, 1, (6, 1)) * rng.choice([0.1, 0.4, 2])
        points = rng.uniform(-1, 1, 2) + radii * np.column_stack([np.cos(angles), np.sin(angles)])
        curves[name] = spline(points, closed=True) if rng.random() < 0.7 else polygon(points)
    rings = [drawn(curve) for curve in curves.values()]
    if not shapely.MultiLineString(rings).is_simple:
        with pytest.raises(InputError, match="cross"):
            build_boundary(curves)
        return
    a, b, c = map(shapely.Polygon, rings)
    boundary, shape, points = built(**curves), a ^ b ^ c, rng.uniform(-2, 2, (300, 2))
    assert boundary.area == approx(shape.area, rel=1e-4)
    assert ((boundary.region_at(points) >= 0) == shapely.contains_xy(shape, points)).all()
