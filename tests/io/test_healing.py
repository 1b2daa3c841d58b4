"""Small faults in a drawing are mended with a warning; others are refused with their place."""

from math import pi

import numpy as np
import pytest
from drawing_files import PLATE, bare_dxf, circle, lines, read, svg
from pytest import approx

from cgfem.errors import InputError
from cgfem.io.drawing import read_drawing

OUTLINE = lines(*PLATE, PLATE[0], layer="cut")


def arc(x, y, radius, start, end):
    return f" 0 ARC 10 {x} 20 {y} 40 {radius} 50 {start} 51 {end} "


def ring(radius, angles):
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("miss", [0.005, -0.005], ids=["short", "overshooting"])
def test_gaps_close_at_the_true_corner_with_one_warning(tmp_path, miss):
    sides = [[(miss, 0), (100 - miss, 0)], [(100, miss), (100, 60 - miss)]]
    sides += [[(miss, 60), (100 - miss, 60)], [(0, miss), (0, 60 - miss)]]
    path = bare_dxf(tmp_path, "".join(lines(*side) for side in sides))
    assert read(path)[0].area == 6000
    (warning,) = read_drawing(path).warnings
    assert warning.startswith("Closed gaps (4), the widest, 0.00707, at (")


def test_a_slanted_line_gives_way_to_an_arc(tmp_path):
    part, _ = read(
        bare_dxf(tmp_path, arc(0, 0, 50, 0, 90) + lines((50.004, 0.003), (0.002, 50.003)))
    )
    assert part.area == approx(2500 * (pi / 4 - 0.5), rel=1e-12)


@pytest.mark.parametrize(
    "extra, words",
    [
        (lines((100, 0), (0, 0)), "duplicate"),
        (OUTLINE + OUTLINE, "duplicate or overlapping pieces (8)"),
        (lines((20, 0), (70, 0)) + lines((50, 0), (100, 0)), "overlapping"),
        (lines((0.001, 0.002), (100.002, 0.001)), "duplicate"),
        (lines((0.001, 0.002), (100.002, 0.001)) + lines((100.003, 0.001), (100.001, 60)), "(2)"),
        (arc(30, 30, 10, 17, 200), "overlapping"),
        (arc(30, 30, 10, 33, 393), "overlapping"),
        (lines((5, 5), (5, 5)) + circle(1e9, 0, 0), "no length (5)"),
        (lines((100, 60), (100.003, 60.002)), "no length (1)"),
    ],
)
def test_what_is_superfluous_is_dropped_with_a_warning(tmp_path, extra, words):
    part, warnings = read(bare_dxf(tmp_path, OUTLINE + circle(30, 30, 10) + extra))
    assert part.area == approx(6000 - 100 * pi, rel=1e-12)
    assert words in warnings


def test_a_path_that_overshoots_its_start(tmp_path):
    part, warnings = read(svg(tmp_path, '<path d="M0 0H100V60H.002V-.004z"/>'))
    assert part.area == approx(6000, rel=1e-4)
    assert "no length (1)" in warnings


def test_holes_and_walls_finer_than_the_gap_survive(tmp_path):
    speck = lines((50, 50), (50.004, 50), (50, 50.004), (50, 50))
    wall = circle(20, 20, 5) + circle(30.002, 20, 5)
    part, warnings = read(bare_dxf(tmp_path, OUTLINE + speck + wall + circle(70, 30, 0.002)))
    assert (part.holes, warnings) == (4, "")


def test_a_wide_gap_is_refused_until_gap_allows_it(tmp_path):
    path = bare_dxf(tmp_path, lines(*PLATE, (0, 0.5), layer="cut") + circle(30, 30, 5, "drill"))
    with pytest.raises(InputError, match=r"open at \(0, 0\).*0.5 away.*cut, drill") as refusal:
        read(path)
    assert refusal.value.at == (0, 0)
    assert read(path, gap=0.6)[0].area == approx(6000 - 25 * pi)


def test_gap_zero_closes_nothing(tmp_path):
    with pytest.raises(InputError, match="open"):
        read(bare_dxf(tmp_path, lines(*PLATE, (0, 1e-5))), gap=0)


def test_an_overshot_corner_is_trimmed(tmp_path):
    path = bare_dxf(tmp_path, lines(*PLATE, (0, -0.1)))
    part, warnings = read(path)
    assert part.area == 6000
    assert "open curves that close no outline (1), the longest at (0, -0.05)" in warnings
    assert read(path, gap=0.2)[0].area == approx(6000)


@pytest.mark.parametrize(
    "extra, words, places",
    [
        (lines((40, 0), (40, 60), layer="fold"), "ambiguous", [(40, 0)]),
        (lines((100, 0), (150, 0), (100, 60), (100, 0), layer="fold"), "ambiguous", [(100, 0)]),
        (lines((10, 10), (20, 10), (20, 20), (10, 10.5), layer="fold"), "open", [(10, 10)]),
        (circle(97, 30, 5, "fold"), "curves cross", [(100, 26), (100, 34)]),
    ],
)
def test_a_refusal_gives_the_place_and_the_layers(tmp_path, extra, words, places):
    path = bare_dxf(tmp_path, OUTLINE + extra)
    with pytest.raises(InputError, match=f"part.dxf: .*{words}.*cut, fold") as refusal:
        read(path)
    assert any(refusal.value.at == approx(place, abs=1e-6) for place in places)
    assert read(path, layers=["cut"])[0].area == 6000


def test_edges_are_named_anticlockwise_from_the_left(tmp_path):
    outline = lines((0, 60), (90, 60)) + arc(90, 50, 10, 0, 90)
    outline += lines((100, 50), (100, 0), (30, 0), (0, 0), (0, 60))
    edges = read_drawing(bare_dxf(tmp_path, circle(70, 30, 5) + circle(30, 30, 5) + outline)).curves
    assert list(edges) == ["e1", "e2", "e3", "e4", "e5", "e6", "e7"]
    starts = [edge.pieces[0][0, :2].tolist() for edge in edges.values()]
    assert starts == [[0, 0], [100, 0], [100, 50], [90, 60], [0, 60], [25, 30], [65, 30]]


def test_a_faceted_arc_is_one_edge(tmp_path):
    fillet = ring(20, np.linspace(0, pi / 2, 400)) + (80, 40)
    bore = ring(10, np.linspace(0, 2 * pi, 17)) + 30
    path = bare_dxf(tmp_path, lines(*PLATE[:2], *fillet, PLATE[3], PLATE[0]) + lines(*bore))
    drawing = read_drawing(path)
    assert [len(edge.pieces) for edge in drawing.curves.values()] == [1, 1, 399, 1, 1, 16]
    (warning,) = drawing.warnings
    assert "2 loops" in warning and "smooth" in warning


def test_a_shallow_bend_between_long_sides_is_a_corner(tmp_path):
    roof = lines((0, 0), (100, 0), (100, 50), (50, 51), (0, 50), (0, 0))
    assert len(read_drawing(bare_dxf(tmp_path, roof)).curves) == 5
