"""Contacts as stated: bodies that touch as drawn, edges that face each other, and mistakes."""

import numpy as np
import pytest
from pytest import approx

import cgfem
from cgfem import Contact, InputError, Load, Material, Model, Support, arc, circle, line, polygon

MATERIAL = Material(1000, 0.3, "stress")


def box(x0, y0, x1, y1):
    return polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])


def facing_length(model):
    """Of the first contact's master."""
    facing = model.problem.contacts[0].facing
    return model.problem.boundary.parts(facing.segments[:, 0], *facing.t[:, 0].T).lengths.sum()


TOUCHING = {
    "at a point": ({"a": circle([0, 1], 1), "b": box(-2, -1, 2, 0)}, np.pi + 4, 0),
    "along part of an edge": ({"a": box(-1, 0, 1, 1), "b": box(-2, -1, 2, 0)}, 6, 0),
    "along a whole edge": ({"a": box(0, 0, 1, 1), "b": box(0, -1, 1, 0)}, 2, 0),
    "all round": (
        {"rim": circle([0, 0], 2), "a": circle([0, 0], 1), "b": circle([0, 0], 1)},
        4 * np.pi,
        1,
    ),
    "inside, at a point": (
        {"rim": circle([0, 0], 2), "a": circle([0, 0], 1), "b": circle([0, 0.1], 0.9)},
        3.81 * np.pi,
        1,
    ),
    "at both ends of lines": (
        {
            "a": line([[0, 0], [1, 0]]),
            "b": line([[0, 0], [1, 0]]),
            "over": line([[0, 0], [0, 1], [1, 1], [1, 0]]),
            "under": line([[0, 0], [0, -2], [1, -2], [1, 0]]),
        },
        3,
        0,
    ),
    "as halves": (
        {
            "flat": line([[0, -1], [0, 1]]),
            "a": arc([0, 0], 1, [-90, 90]),
            "b": arc([0, 0], 1, [-90, 90]),
            "rest": line([[0, 1], [0, 2], [2, 2], [2, -2], [0, -2], [0, -1]]),
        },
        8,
        0,
    ),
}


@pytest.mark.parametrize("curves, area, holes", TOUCHING.values(), ids=TOUCHING)
def test_bodies_that_touch_stay_separate(curves, area, holes):
    model = Model(curves, MATERIAL, contacts=[Contact(between=["a", "b"])])
    boundary = model.problem.boundary
    assert (boundary.bodies, boundary.holes, model.warnings) == (2, holes, ())
    assert boundary.area == approx(area)


def test_a_point_in_each_body_tells_shared_edges_apart():
    curves, sides = TOUCHING["along part of an edge"][0], [{"side": [0, 0.1]}, {"side": [0, -0.1]}]
    assert facing_length(Model(curves, MATERIAL, contacts=[Contact(between=sides)])) == approx(2)


def test_the_order_of_a_pair_does_not_matter():
    curves = TOUCHING["inside, at a point"][0]
    for pair in ["a", "b"], ["b", "a"]:
        model = Model(curves, MATERIAL, contacts=[Contact(between=pair)])
        assert facing_length(model) == approx(1.8 * np.pi)


def test_a_wedge_presses_along_the_normal_of_the_floor():
    curves = {"a": polygon([[0, 0], [1, 0.5], [-1, 0.5]]), "b": box(-3, -1, 3, 0)}
    assert facing_length(Model(curves, MATERIAL, contacts=[Contact(between=["a", "b"])])) == approx(
        2
    )


def test_a_third_body_that_touches_is_warned_of():
    curves = {"a": box(0, 0, 1, 1), "b": box(0, -1, 1, 0), "c": box(0, 1, 1, 2)}
    (warning,) = Model(curves, MATERIAL, contacts=[Contact(between=["a", "b"])]).warnings
    assert "'a' and 'c' touch" in warning


APART = {"a": box(0, 0, 1, 1), "b": box(0, -2, 1, -1)}
MISTAKES = {
    "contact 1: .* do not face each other": (APART, [{"side": [0.5, 1]}, {"side": [0.5, -1]}]),
    "contact 1: 'a' and 'b' do not face": (APART | {"c": box(-1, -0.8, 2, -0.2)}, ["a", "b"]),
    "contact 1: both edges": (APART, ["a", "a"]),
    "contact 1: edge 2: there is no curve": (APART, ["a", "z"]),
    "may touch, but not overlap": ({"a": circle([0, 0.99], 1), "b": box(-2, -1, 2, 0)}, ["a", "b"]),
    "between needs two edges": (APART, ["a"]),
    "The outline is open": ({"a": box(0, 0, 1, 1), "b": line([[0, 0], [1, -1]])}, ["a", "b"]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistaken_pair_is_named(message):
    curves, between = MISTAKES[message]
    with pytest.raises(InputError, match=message):
        Model(curves, MATERIAL, contacts=[Contact(between=between)])


def test_other_mistakes_are_named():
    floor = Support(on="a", normal=0, contact=True)
    with pytest.raises(InputError, match="contact 1: 'a' is an edge"):
        Model(APART, MATERIAL, contacts=[Contact(on="a")])
    with pytest.raises(InputError, match="contact 2 repeats"):
        Model(APART, MATERIAL, contacts=[Contact(between=["a", "b"])] * 2)
    with pytest.raises(InputError, match="Support 1 is in contact .* support 2 acts too"):
        Model(APART, MATERIAL, [floor, Support(on="a", ux=0)])
    with pytest.raises(InputError, match="contact needs on"):
        Support(on="a", uy=0, contact=True)
    with pytest.raises(InputError, match="true or false"):
        Support(on="a", normal=0, contact="yes")


def test_an_obstacle_takes_up_no_load_and_an_interference_strains():
    pull = Load(on="a", pressure=-1)
    assert Model(APART, MATERIAL, [Support(on="a", normal=0, contact=True)], [pull]).warnings == ()
    held, fit = Support(on="a", normal=0), Contact(between=["b", "c"], gap=-0.01)
    model = Model(APART | {"c": box(0, -3, 1, -2)}, MATERIAL, [held], [pull], contacts=[fit])
    assert "goes straight into" in model.warnings[0]


def test_a_case_file_takes_fields_and_parameters(tmp_path):
    (path := tmp_path / "case.toml").write_text("""
        parameters.g = 2
        material = { young = 1, poisson = 0, plane = "stress" }
        curves.a = { type = "polygon", points = [[0, 0], [1, 0], [1, 1], [0, 1]] }
        curves.b = { type = "polygon", points = [[0, -2], [1, -2], [1, -1], [0, -1]] }
        contact = [{ between = [["a"], { side = [0.5, "1 - g"] }], gap = "g * x" }]
    """)
    assert cgfem.load(path).problem.contacts[0].gap(np.array([[3.0, 0]])) == approx([6])
