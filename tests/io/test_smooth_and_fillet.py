"""Facets become the curves that they stand for, and inner corners are rounded exactly."""

from math import pi

import numpy as np
import pytest
from drawing_files import PLATE, bare_dxf, circle, lines, read
from pytest import approx

import cgfem
from cgfem.io.drawing import read_drawing
from cgfem.model.plane.sides import turns

OUTLINE = lines(*PLATE, PLATE[0])


def loop(points, digits=12):
    points = np.round(np.column_stack([np.real(points), np.imag(points)]), digits)
    return lines(*points, points[0])


def around(count, start=0, end=2 * pi):
    return np.exp(1j * np.linspace(start, end, count + 1))


def sharpest_inner_corner(part):
    return -np.degrees(turns(part, part.next).min())


@pytest.mark.parametrize("count, digits", [(12, 12), (24, 3), (100, 4), (360, 3), (2000, 5)])
def test_a_faceted_hole(tmp_path, count, digits):
    path = bare_dxf(tmp_path, OUTLINE + loop(30 + 30j + 10 * around(count)[:-1], digits))
    assert "smooth = true" in read(path)[1]
    part = read(path, smooth=True)[0]
    assert 6000 - part.area == approx(100 * pi, rel=max(1e-12, 0.1**digits))
    assert (part.degree == 2).sum() == 4


@pytest.mark.parametrize("count", [4, 6, 8, 11])
def test_a_polygon_stays_one(tmp_path, count):
    path = bare_dxf(tmp_path, OUTLINE + loop(30 + 30j + 10 * around(count)[:-1]))
    assert read(path)[1] == ""
    assert read(path, smooth=True)[0].area == read(path)[0].area


@pytest.mark.parametrize("shift", [0, pi / 16], ids=["ends on the sides", "ends between"])
def test_a_slots_ends_become_tangent_arcs(tmp_path, shift):
    end = 5 * around(8 - bool(shift), shift - pi / 2, pi / 2 - shift)
    part = read(
        bare_dxf(tmp_path, OUTLINE + loop([*(70 + 30j + end), *(30 + 30j - end)])), smooth=True
    )[0]
    assert 6000 - part.area == approx(400 + 25 * pi, rel=1e-9)
    assert sharpest_inner_corner(part) < 1e-5


def test_the_flat_of_a_d_shaped_hole_stays_flat(tmp_path):
    path = bare_dxf(tmp_path, OUTLINE + loop(30 + 30j + 10 * around(18, 0, 1.5 * pi)))
    assert 6000 - read(path, smooth=True)[0].area == approx(75 * pi + 50, rel=1e-9)


def test_an_ellipse_becomes_a_spline(tmp_path):
    z = around(60)[:-1]
    part = read(
        bare_dxf(tmp_path, OUTLINE + loop(50 + 30j + 20 * z.real + 10j * z.imag)), smooth=True
    )[0]
    assert 6000 - part.area == approx(200 * pi, rel=2e-5)
    assert sharpest_inner_corner(part) < 0.01


ANGLE = lines((0, 0), (90, 0), (90, 10), (10, 10), (10, 50), (0, 50), (0, 0))


@pytest.mark.parametrize("radius", [3, 40])
def test_a_fillet_between_lines_keeps_the_names(tmp_path, radius):
    path = bare_dxf(tmp_path, ANGLE)
    part, warnings = read(path, fillet=radius)
    assert (part.area, warnings) == (approx(1300 + radius**2 * (1 - pi / 4), rel=1e-12), "")
    assert read_drawing(path, fillet=radius).curves["e6"].pieces[0][:, 0] == approx(0)


def test_a_fillet_between_a_line_and_an_arc(tmp_path):
    boss = " 0 ARC 10 50 20 60 40 10 50 0 51 180 " + lines(
        (40, 60), *PLATE[::-1][:1], *PLATE[:3], (60, 60)
    )
    part = read(bare_dxf(tmp_path, boss), fillet=2)[0]
    # The centre is 12 from the boss's and 2 above the side.
    angle = np.arcsin(2 / 12)
    added = np.sqrt(140) - 50 * angle - 2 * (pi / 2 - angle)
    assert part.area == approx(6000 + 50 * pi + 2 * added, rel=1e-10)
    assert sharpest_inner_corner(part) < 1e-5


@pytest.mark.parametrize(
    "entities, radius, words",
    [
        (ANGLE, 41, "1 of the 1"),
        (ANGLE + circle(13, 13, 1), 20, "1 of the 1"),
        (OUTLINE + loop([10 + 10j, 50 + 10j, 50 + 13j, 10 + 13j]), 2, "4 of the 4"),
    ],
    ids=["short side", "another body", "narrow slot"],
)
def test_a_corner_without_room_stays_sharp(tmp_path, entities, radius, words):
    path = bare_dxf(tmp_path, entities)
    part, warnings = read(path, fillet=radius)
    assert part.area == approx(read(path)[0].area) and f"no room in {words}" in warnings


def test_fillets_may_use_up_a_side_and_follow_a_parameter(tmp_path):
    bare_dxf(tmp_path, OUTLINE + loop([10 + 10j, 50 + 10j, 50 + 14j, 10 + 14j]))
    (tmp_path / "case.toml").write_text("""
        parameters = { r = 1 }
        material = { young = 1, poisson = 0.3, plane = "stress" }
        drawing = { file = "part.dxf", fillet = "r" }
    """)
    model = cgfem.load(tmp_path / "case.toml").with_parameters(r=2)
    assert model.problem.boundary.area == approx(6000 - 160 + 4 * (4 - pi), rel=1e-12)
