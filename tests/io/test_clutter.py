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
        ('<path d="M50 9h9v9h-9z" stroke="blue"/>', 6000 - 81),
    ],
    ids=["scored", "engraved", "holes cut first"],
)
def test_another_colour_is_doubted(tmp_path, extra, area):
    path = svg(tmp_path, f'<g fill="none" stroke="red"><path d="M0 0h100v60H0z"/>{extra}</g>')
    assert advised(path).area == advised(path, part=[[1, -1]]).area == approx(area)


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
