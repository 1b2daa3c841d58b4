"""Plain clutter is left out and said; anything doubtful ends with advice that works."""

import pickle
import re
import shlex
from math import pi

import pytest
from drawing_files import PLATE, bare_dxf, circle, lines, read, svg
from pytest import approx

import cgfem
from cgfem.errors import InputError
from cgfem.io.best_case import case_text


def box(x0, y0, x1, y1, **layer):
    return lines((x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0), **layer)


OUTLINE, HOLE, AREA = box(0, 0, 100, 60), circle(30, 30, 5), 6000 - 25 * pi
UNTRIMMED = "".join(
    lines(*side)
    for side in (
        [(-2, 0), (102, 0)],
        [(-2, 60), (102, 60)],
        [(0, -2), (0, 62)],
        [(100, -2), (100, 62)],
    )
)
TABS = lines((1, 0), *PLATE[1:3], (50.2, 60))
LETTERS = lines((62, 10), (64, 10), (63, 12), (62, 10)) + "".join(
    lines((x, 12), (x + 2, 12), (x, 10), (x + 2, 10)) for x in (59, 65)
)


def advised(path, **options):
    """The part that the advice gives, which must leave no doubt."""
    try:
        said = read(path, **options)[1]
    except InputError as refusal:
        said = str(refusal)
    words, options = shlex.split(re.fullmatch(r"(?s).*\nTry: (.*)", said)[1])[3:], {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag == "--part":
            options.setdefault("part", []).append([float(x) for x in value.split(",")])
        else:
            options[flag[2:]] = float(value) if flag == "--gap" else value.split(",")
    part, warnings = read(path, **options)
    assert "Try" not in warnings and part.bodies == 1
    return part


@pytest.mark.parametrize(
    "entities",
    [
        OUTLINE + lines((22, 30), (38, 30)) + lines((30, -9), (30, 69)),
        OUTLINE + lines((90, 50), (120, 80), (140, 80)),
        OUTLINE + lines((35, 30), (100, 30)),
        OUTLINE
        + lines((0, -1), (0, -12))
        + lines((100, -1), (100, -12))
        + lines((0, -9), (100, -9)),
        UNTRIMMED + lines((60, -9), (60, 69)),
        lines((-1, 0), *PLATE[1:], (0, -1)),
    ],
    ids=["centre lines", "leader", "link", "dimension", "untrimmed", "crossed ends"],
)
def test_plain_clutter(tmp_path, entities):
    part, warnings = read(bare_dxf(tmp_path, entities + HOLE))
    assert (part.area, len(part.names)) == (approx(AREA, rel=1e-12), 5)
    assert "Left out open curves" in warnings and "Try" not in warnings


@pytest.mark.parametrize(
    "entities, area",
    [
        (OUTLINE + box(-20, -20, 120, 80), AREA),
        (OUTLINE + box(-20, -20, 120, 80) + box(-25, -25, 125, 85), AREA),
        (OUTLINE + box(-20, -40, 140, 80) + lines((80, -40), (80, -20), (140, -20)), AREA),
        (OUTLINE + circle(30, 30, 9), AREA),
        (OUTLINE + box(20, 20, 45, 40) + circle(80, 30, 1), AREA - pi),
        (OUTLINE + box(100, 0, 150, 60), AREA),
        (OUTLINE + lines((60, 0), (60, 60)), AREA),
        (OUTLINE + circle(100, 30, 10), AREA - 50 * pi),
        (OUTLINE + box(50, 10, 90, 50) + box(60, 20, 80, 40), AREA - 1600),
        (OUTLINE + box(50, 10, 60, 20, layer="Engraving"), AREA),
        (OUTLINE + box(30, 30, 80, 50, layer="x") + lines((0, 9), (100, 9), layer="x"), AREA),
        (OUTLINE + box(0, -9, 3, -5), AREA),
        (OUTLINE + lines((50, 10), (60, 10), (60, 20), (50, 20), (50, 10.3)), AREA - 100),
        (lines(*PLATE, (0, 5)), AREA),
        (OUTLINE + box(120, 0, 128, 60), AREA),
        (OUTLINE + LETTERS, AREA),
        (TABS + lines((50, 60), PLATE[3], (0, 0), (0.8, 0), layer="b"), AREA),
    ],
    ids=[
        "frame", "double frame", "title block", "counterbore", "pocket",
        "shared side", "fold", "notch",
        "nested part", "engraving", "construction", "lettering", "open hole", "open outline",
        "side view", "stroke lettering", "holding tabs",
    ],
)  # fmt: skip
def test_the_advice_gives_the_part(tmp_path, entities, area):
    assert advised(bare_dxf(tmp_path, entities + HOLE)).area == approx(area, rel=1e-9)


def test_a_frame_round_a_part_without_holes(tmp_path):
    angle = lines((0, 0), (90, 0), (90, 10), (10, 10), (10, 50), (0, 50), (0, 0))
    assert advised(bare_dxf(tmp_path, angle + box(-9, -9, 99, 59))).area == 1300
    assert advised(bare_dxf(tmp_path, OUTLINE + box(-50, -50, 247, 160))).area == 6000
    assert read(bare_dxf(tmp_path, OUTLINE + box(5, 5, 95, 55)))[1] == ""  # a tube


@pytest.mark.parametrize(
    "entities",
    [lines(*PLATE), lines((0, 0), (100, 0)) + lines((0, 60), (100, 60)) + lines((0, 20), (0, 40))],
)
def test_holes_are_never_offered_as_the_part(tmp_path, entities):
    with pytest.raises(InputError, match="open") as refusal:
        read(bare_dxf(tmp_path, entities + HOLE))
    assert "--part" not in str(refusal.value)


def test_a_point_that_misses_gets_one_that_does_not(tmp_path):
    assert advised(bare_dxf(tmp_path, OUTLINE + HOLE), part=[[-5, 5]]).area == approx(AREA)


@pytest.mark.parametrize(
    "extra, area",
    [
        ('<circle cx="30" cy="30" r="5"/><path d="M50 9h9v9h-9z" stroke="blue"/>', AREA),
        ('<path d="M50 9h9v9h-9z" stroke="none" fill="blue"/>', 6000),
    ],
    ids=["scored", "engraved"],
)
def test_another_colour_is_doubted(tmp_path, extra, area):
    path = svg(tmp_path, f'<g fill="none" stroke="red"><path d="M0 0h100v60H0z"/>{extra}</g>')
    assert advised(path).area == advised(path, part=[[1, -1]]).area == approx(area)


@pytest.mark.parametrize("part", [None, [[1, -1]]])
def test_advice_that_changes_nothing_is_not_given(tmp_path, part):
    holes_cut_first = '<path d="M0 0h100v60H0z"/><path d="M50 9h9v9h-9z" stroke="blue"/>'
    path = svg(tmp_path, f'<g fill="none" stroke="red">{holes_cut_first}</g>')
    found, warnings = read(path, part=part)
    assert found.area == approx(6000 - 81) and "in blue" in warnings and "Try" not in warnings


def ticks(x0, x1):
    return "".join(lines((x0, y), (x1, y)) for y in (-100, 0, 100))


def mitres(x0, y0, x1, y1, width):
    """A rectangle, a smaller one in it, and the lines between their corners."""
    corners = [(x0, y0, 1, 1), (x1, y0, -1, 1), (x1, y1, -1, -1), (x0, y1, 1, -1)]
    links = "".join(lines((x, y), (x + a * width, y + b * width)) for x, y, a, b in corners)
    return box(x0, y0, x1, y1) + box(x0 + width, y0 + width, x1 - width, y1 - width) + links


BORDER, INNER_BORDER = box(-400, -300, 500, 400), box(-380, -280, 480, 380)
TITLE = lines((200, -280), (200, -200), (480, -200)) + lines((200, -240), (480, -240))
MARGIN = "".join(box(-395, y, -380, y + 50) for y in range(-280, 20, 50))
SYMBOLS = "".join(circle(300 + 20 * k, 300, 4) for k in range(6))
SLOT, WEDGE = box(60, 20, 80, 30), lines((120, 0), (130, 0), (130, 60), (120, 0))
SHEETS = {
    "free ticks": (OUTLINE + BORDER + INNER_BORDER + ticks(-386, -380), AREA),
    "ticks on the outer border": (OUTLINE + BORDER + INNER_BORDER + ticks(-400, -390), AREA),
    "zones": (OUTLINE + BORDER + INNER_BORDER + ticks(-400, -380) + SYMBOLS, AREA),
    "one ticked border": (OUTLINE + INNER_BORDER + ticks(-380, -370), AREA),
    "views": (OUTLINE + INNER_BORDER + TITLE + SYMBOLS + box(120, 0, 230, 70), AREA),
    "a fold among symbols": (
        OUTLINE + lines((60, 0), (60, 60)) + INNER_BORDER + TITLE + ticks(-380, -370) + SYMBOLS,
        AREA,
    ),
    "cells outside the border": (OUTLINE + INNER_BORDER + MARGIN + TITLE, AREA),
    "chamfer": (mitres(0, 0, 100, 60, 2) + SLOT, AREA - 200),
    "chamfer and a side view": (mitres(0, 0, 100, 60, 1) + WEDGE, AREA),
    "chamfer and a pocket": (mitres(0, 0, 100, 60, 2) + box(20, 20, 45, 40), AREA),
    "two chamfers": (mitres(0, 0, 100, 60, 1) + mitres(1, 1, 99, 59, 1), AREA),
    "chamfer without mitres": (OUTLINE + box(1, 1, 99, 59) + SLOT, AREA - 200),
    "chamfered window": (OUTLINE + mitres(58, 18, 82, 42, 2) + box(-20, -20, 120, 80), AREA - 400),
    "fold in a broken outline": (
        lines((60, 0), (100, 0), (100, 60), (60, 60), (0, 60), (0, 0), (60, 0), (60, 60)),
        AREA,
    ),
    "parts that share a side": (OUTLINE + box(100, 0, 150, 60), AREA),
}  # fmt: skip
COPIES = {
    "once": lambda each: each,
    "all again": lambda each: each + each,
    "each twice": lambda each: [copy for entity in each for copy in (entity, entity)],
    "some again": lambda each: each + each[::-3],
    "the last again": lambda each: each + each[-1:],
}


@pytest.mark.parametrize("copies", COPIES)
@pytest.mark.parametrize("kind", SHEETS)
def test_frames_and_chamfers_however_often_they_are_drawn(tmp_path, kind, copies):
    entities, area = SHEETS[kind]
    each = re.split(r"(?= 0 LINE | 0 CIRCLE )", HOLE + entities)[1:]
    path = bare_dxf(tmp_path, "".join(COPIES[copies](each)))
    assert advised(path).area == approx(area, rel=1e-9)


def test_a_pick_that_may_be_wrong_is_never_silent(tmp_path):
    chamfered = bare_dxf(tmp_path, mitres(0, 0, 100, 60, 2) + HOLE)
    assert "Other faces are left out" in read(chamfered, part=[[50, 1]])[1]
    assert "not as cuts" in read(chamfered, part=[[50, 1], [50, 30]])[1]
    framed = bare_dxf(tmp_path, OUTLINE + HOLE + box(-20, -20, 120, 80))
    assert "frame of the sheet" in read(framed, part=[[-10, -10]])[1]
    assert read(framed, part=[[10, 10]])[1] == ""


@pytest.mark.parametrize(
    "path, area",
    [
        ("M0 0H5V4.1L4.9 4H10.1L10 4.1V0H90V40H0Z", 3580),
        ("M0 0H5V4.2C5 4.4 4.6 4 4.8 4H10V0H90V40H0Z", 3580),
        ("M0 0H91A1 1 0 1 0 90 -1V40H0Z", 3600),
        ("M0 0H90V40H0Z M20 10H26.1L26 9.9V13H20Z", 3582),
    ],
    ids=["inner corners", "curved", "outer corner", "hole"],
)
def test_kerf_loops_are_cut_off(tmp_path, path, area):
    part, warnings = read(svg(tmp_path, f'<path d="{path}"/>'))
    assert part.area == approx(area, rel=1e-9) and "kerf loops" in warnings


@pytest.mark.parametrize(
    "body",
    ['<path d="M0 0L90 40V0L0 40Z"/>', '<path d="M0 0H90V40H0Z"/><circle cx="9" cy="1" r="1"/>'],
)
def test_a_bow_tie_or_a_hole_at_the_edge_is_no_kerf_loop(tmp_path, body):
    with pytest.raises(InputError, match="ambiguous"):
        read(svg(tmp_path, body))


def test_typed_curves_divide_a_drawings_faces(tmp_path):
    bare_dxf(tmp_path, OUTLINE + HOLE + box(-20, -20, 140, 80))
    (tmp_path / "case.toml").write_text("""
        part = [[10, 10], ["100 + r / 2", 30], ["100 - r / 2", 30]]
        parameters = { r = 10 }
        material = { young = 1, poisson = 0.3, plane = "stress" }
        drawing = { file = "part.dxf" }
        curves.boss = { type = "circle", center = [100, 30], radius = "r" }
        curves.flaw = { type = "crack", points = [[50, 0], [50, 9]] }
    """)
    model = cgfem.load(tmp_path / "case.toml")
    (tmp_path / "again.toml").write_text(case_text(model, {}, tmp_path))
    assert cgfem.load(tmp_path / "again.toml").problem.boundary.area == approx(AREA + 50 * pi)
    (tmp_path / "part.dxf").unlink()
    for r in (4, 20):
        boundary = pickle.loads(pickle.dumps(model)).with_parameters(r=r).problem.boundary
        assert boundary.area == approx(AREA + r**2 * pi / 2, rel=1e-12)
        assert boundary.names == ("e1", "e2", "e3", "e4", "e5", "boss", "flaw")
