"""Faces among crossing curves, against closed forms and against Shapely."""

import numpy as np
import pytest
import shapely
from boundary_checks import assert_sound, rectangle
from pytest import approx

from cgfem import (
    InputError,
    Load,
    Material,
    Model,
    circle,
    crack,
    ellipse,
    line,
    optimize,
    polygon,
    spline,
)
from cgfem.geometry.plane.arrangement import arrange
from cgfem.geometry.plane.bezier import Beziers

STEEL = Material(200e3, 0.3, "stress")
PLATE = rectangle(0, 0, 100, 40)


def boundary(part, **curves):
    found = Model(curves, STEEL, part=part).problem.boundary
    assert_sound(found)
    return found


def random_curves(rng):
    """In general position, so that a fine polyline has the same faces."""

    def points(count):
        return rng.uniform(0, 10, (count, 2))

    makers = [
        lambda: line(points(3)),
        lambda: polygon(points(4)),
        lambda: circle(points(1)[0], rng.uniform(0.5, 4)),
        lambda: ellipse(points(1)[0], rng.uniform(0.5, 4, 2), rng.uniform(0, 180)),
        lambda: spline(points(5), closed=True),
    ]
    return [makers[k]() for k in rng.integers(0, 5, 8)]


def curves_on_a_grid(rng):
    """Shared sides, ends on curves, and tangents at points that a polyline also has."""
    corners = rng.integers(0, 6, (6, 2))
    boxes = [rectangle(x, y, x + rng.integers(1, 4), y + rng.integers(1, 4)) for x, y in corners]
    return boxes + [circle(rng.integers(0, 7, 2), rng.integers(1, 3)) for _ in range(4)]


def shapely_faces(pieces):
    t = np.linspace(0, 1, 400)
    strokes = [
        pieces.evaluate(row, t if degree > 1 else t[[0, -1]])[0]
        for row, degree in enumerate(pieces.degree)
    ]
    noded = shapely.union_all([shapely.LineString(stroke) for stroke in strokes], grid_size=1e-9)
    return shapely.get_parts(shapely.polygonize([noded]))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("maker", [random_curves, curves_on_a_grid])
def test_faces_have_shapelys_areas(maker, seed):
    curves = maker(np.random.default_rng(seed))
    pieces = Beziers.of([piece for curve in curves for piece in curve.pieces])
    faces = shapely_faces(pieces)
    faces = faces[shapely.area(faces) > 1e-3]
    inner = shapely.get_coordinates(shapely.maximum_inscribed_circle(faces))[::2]
    arrangement = arrange(pieces, 1e-8, 0)
    found = arrangement.face_at(inner)
    assert len(set(found)) == len(found)
    assert arrangement.areas[found] == approx(shapely.area(faces), abs=5e-4)
    assert np.delete(arrangement.areas, found).max() < 1.5e-3


@pytest.mark.parametrize("depth", [5, 4, 1e-3, 1e-6, 9.999])
def test_a_notch_is_exact_at_any_depth(depth):
    part = boundary([[10, 10]], edge=PLATE, notch=circle([50, 45 - depth], 5))
    half = np.arccos(1 - depth / 5)
    assert part.area == approx(4000 - 25 * (half - np.sin(half) * np.cos(half)), rel=1e-13)
    assert part.lengths[part.curve == 1].sum() == approx(10 * half, rel=1e-6)


def test_a_union_loses_its_inner_lines():
    flange, web = rectangle(0, 30, 40, 40), rectangle(15, 0, 25, 40)
    part = boundary([[1, 35], [20, 35], [39, 35], [20, 1]], flange=flange, web=web)
    assert (part.area, part.bodies, len(part.degree)) == (700, 1, 8)


def test_a_lever_from_tangents_typed_with_seven_digits():
    sine = 0.2
    normal = np.array([sine, np.sqrt(1 - sine**2)])
    top = np.round([20 * normal, [50, 0] + 10 * normal], 5)
    curves = {"hub": circle([0, 0], 20), "eye": circle([50, 0], 10)}
    part = boundary([[0, 0], [30, 0], [50, 0]], **curves, top=line(top), low=line(top * (1, -1)))
    angle = np.arccos(sine)
    assert part.area == approx(400 * (np.pi - angle) + 100 * angle + 1500 * normal[1], rel=1e-6)


def test_cracks_and_interfaces_are_kept_and_the_rest_is_ignored():
    part = boundary(
        [[10, 10]],
        edge=PLATE,
        stray=line([[-5, 5], [20, 5]]),
        other=circle([200, 0], 5),
        flaw=crack([[30, 0], [30, 9]]),
        bond=line([[60, 0], [60, 40]], interface=True),
    )
    assert part.region_areas == approx([2400, 1600])
    assert {part.names[curve] for curve in part.curve} == {"edge", "flaw", "bond"}


@pytest.mark.parametrize(
    "part, words",
    [
        ([[-1, 10]], r"part: \(-1, 10\) is outside"),
        ([[0, 10]], "is on a curve"),
        ([[10, 10], [110, 50]], r"touches itself at \(100, 40\)"),
        ([], "at least 1"),
        ([10, 10], "each of part"),
    ],
)
def test_bad_points(part, words):
    with pytest.raises(InputError, match=words):
        boundary(part, edge=PLATE, other=rectangle(100, 40, 120, 60))


def test_a_curve_that_is_left_out_cannot_be_loaded():
    curves = {"edge": PLATE, "other": circle([200, 0], 5)}
    with pytest.raises(InputError, match="'other' is not on the part"):
        Model(curves, STEEL, loads=[Load(on="other", pressure=1)], part=[[1, 1]])


def test_a_notch_is_optimised_on_what_is_left_of_its_circle():
    """At a fixed depth, the widest notch has the least stress."""

    def notched(r):
        curves = {"edge": PLATE, "notch": circle([50, 35 + r], r)}
        pull = Load(on=[{"side": [0, 20]}, {"side": [100, 20]}], pressure=-1)
        goal = {"minimize": "max_von_mises", "variables": {"r": [5, 9]}}
        return Model(
            curves,
            STEEL,
            loads=[pull],
            part=[[1, 1]],
            parameters={"r": r},
            builder=notched,
            optimize=goal,
        )

    assert optimize(notched(5), tolerance=0.02).model.parameters["r"] == approx(9, rel=1e-3)
