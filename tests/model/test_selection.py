import numpy as np
import pytest
from boundary_checks import assert_sound, rectangle
from pytest import approx

from cgfem import (
    InputError,
    Load,
    Material,
    Model,
    arc,
    circle,
    crack,
    ellipse,
    line,
    nurbs,
    polygon,
    spline,
)

STEEL = Material(200e3, 0.3, "stress")
FACETS = np.linspace(0, 2 * np.pi, 48, endpoint=False)
CURVES = {
    "edge": rectangle(0, 0, 9, 4, fillet=[0, 1, 0, 0]),
    "hole": circle([2, 2], 1),
    "faceted": polygon([7, 3] + 0.5 * np.column_stack([np.cos(FACETS), np.sin(FACETS)])),
    "bond": line([[4, 0], [4, 4]], interface=True),
    "crack": crack([[6, 0], [6, 1]]),
}


def picked(**where):
    problem = Model(CURVES, STEEL, loads=[Load(force=[1, 0], **where)]).problem
    assert_sound(problem.boundary)
    return problem.boundary, problem.edge_loads[0].segments


@pytest.mark.parametrize(
    "on, length",
    [
        ("hole", 2 * np.pi),
        ("crack", 2),
        (["hole", "hole", {"loop": [2, 2.9]}], 2 * np.pi),
        ({"near": [-1, 2]}, 4),
        ({"near": [4, 3.9]}, 9),  # on past the interface
        ({"near": [9, 2]}, 5 + np.pi / 2),  # round the fillet, up to the crack's mouth
        ({"near": [6.1, 0.7]}, 2),
        ({"near": [7, 3.4]}, 48 * np.sin(np.pi / 48)),
        ({"side": [9, 2]}, 3),
        ({"side": [9, 0]}, np.pi / 2),
        ({"side": [4, 3.9]}, 9),
        ({"side": [2, 2.9]}, 2 * np.pi),
        ({"side": [7, 3.4]}, 48 * np.sin(np.pi / 48)),
        ({"loop": [0, 0]}, 24 + np.pi / 2),  # the crack stays free
        ({"box": [3.5, -1, 5, 5]}, 3),
        ({"box": [0, 1, 0, 3]}, 2),
        ({"box": [3.5, 2.5, 0.5, 3.5]}, 2 * np.pi / 3),
        ({"box": [1, 1, 3, 3]}, 2 * np.pi),
        ({"box": [5.5, 0.25, 6.5, 0.5]}, 0.5),
        ([{"box": [1, 4, 3, 4]}, {"box": [2, 4, 5, 4]}], 4),
    ],
)
def test_the_selected_length(on, length):
    boundary, segments = picked(on=on)
    assert boundary.lengths[segments].sum() == approx(length, rel=1e-10)
    assert not boundary.bonded[segments].any()


@pytest.mark.parametrize(
    "at, width, ends",
    [
        ([2, 4], None, [[2 - 0.005 * 97**0.5, 4], [2 + 0.005 * 97**0.5, 4]]),
        ([0.25, 0], 1, [[0, 0.25], [0.75, 0]]),
        ([4, 0], 1, [[3.5, 0], [4.5, 0]]),
        ([3, 2], 1, [[2 + np.cos(0.5), 2 - np.sin(0.5)], [2 + np.cos(0.5), 2 + np.sin(0.5)]]),
    ],
)
def test_a_point_spreads_evenly_to_both_sides(at, width, ends):
    boundary, segments = picked(at=at, width=width)
    points, counts = np.unique(
        np.vstack([boundary.starts[segments], boundary.ends[segments]]), axis=0, return_counts=True
    )
    assert np.sort(points[counts == 1], axis=0) == approx(np.sort(ends, axis=0), abs=1e-9)


@pytest.mark.parametrize(
    "where, named",
    [
        ({"on": "holes"}, "load 1.*'holes'. Did you mean 'hole'"),
        ({"on": "bond"}, "interface"),
        ({"on": []}, "empty"),
        ({"on": {"box": [3.5, 1, 4.5, 2]}}, "holds no boundary"),
        ({"on": {"box": [-1, -1, 0, 0]}}, "holds no boundary"),
        ({"on": {"nearest": [0, 0]}}, "Did you mean 'near'"),
        ({"on": [0, 0]}, "a curve's name"),
        ({"at": [4, 2]}, r"not on the boundary.*\(3, 2\)"),
        ({"at": [3, 2], "width": 7}, "length of the loop"),
        ({"on": "hole", "width": 1}, "width has no meaning"),
    ],
)
def test_bad_selections(where, named):
    with pytest.raises(InputError, match=named):
        picked(**where)


def side_length(curves, point):
    problem = Model(curves, STEEL, loads=[Load(on={"side": point}, pressure=1)]).problem
    return problem.boundary.lengths[problem.edge_loads[0].segments].sum()


def test_a_side_ends_where_the_radius_changes():
    curves = [
        arc([0, 0], 10, [0, 90]),
        arc([0, 1], 9, [90, 180]),
        line([[-9, 1], [0, -5], [10, 0]]),
    ]
    assert side_length(curves, [7, 7]) == approx(5 * np.pi)


WAVE = [[0, 0], [2, 2], [4, 1], [6, 3], [8, 1], [10, 0]]


@pytest.mark.parametrize(
    "curve", [spline(WAVE), nurbs(WAVE, 2), ellipse([5, 0], [5, 2], angles=[0, 180])]
)
def test_a_spline_is_one_side(curve):
    curves = {"top": curve, "base": line([[0, 0], [0, -5], [10, -5], [10, 0]])}
    outline = Model(curves, STEEL).problem.boundary
    assert side_length(curves, [5, 3]) == approx(outline.lengths[outline.curve == 0].sum())


def test_a_side_stops_at_a_finely_faceted_fillet():
    t = np.linspace(0, np.pi / 2, 91)
    outline = polygon([[0, 0], [9, 0], *np.c_[8 + np.cos(t), 3 + np.sin(t)], [0, 4]])
    assert side_length(outline, [9, 1]) == approx(3)


def test_near_says_when_it_passes_a_fillet():
    def warnings(point):
        return Model(CURVES, STEEL, loads=[Load(on={"near": point}, pressure=1)]).warnings

    (warning,) = warnings([9, 2])
    assert "Load 1" in warning and "side = [9, 2]" in warning
    assert warnings([0, 2]) == warnings([2, 2.9]) == warnings([7, 3.4]) == ()
