"""A drawing that would grow without end is refused before it is expanded."""

import pytest
from drawing_files import bare_dxf, circle, lines, read, svg

from cgfem.errors import InputError
from cgfem.io.drawing import limits
from cgfem.io.drawing.svg import styles


def nested_blocks(depth, copies, innermost):
    blocks = f"0 BLOCK 2 b0 {innermost} 0 ENDBLK"
    for level in range(1, depth):
        blocks += f" 0 BLOCK 2 b{level} {copies * f' 0 INSERT 2 b{level - 1} '} 0 ENDBLK"
    return blocks


@pytest.mark.parametrize(
    "entities, blocks, words",
    [
        ("0 INSERT 2 b2", nested_blocks(3, 1, "0 INSERT 2 B2"), "block B2 contains itself"),
        ("0 INSERT 2 b29", nested_blocks(30, 10, circle(0, 0, 1)), "200,000 curves"),
        ("0 INSERT 2 b1999", nested_blocks(2000, 1, circle(0, 0, 1)), "nested deeper"),
        (
            "0 INSERT 2 b0 70 30000 71 30000 44 3 45 3",
            nested_blocks(1, 1, circle(0, 0, 1)),
            "200,000 curves",
        ),
        ("0 INSERT 2 b29", nested_blocks(30, 10, "0 POINT"), "no curves"),
        ("".join(lines((k, 0), (k + 1000, 0)) for k in range(1000)), "", "on top of each other"),
    ],
    ids=["cycle", "doubling", "deep", "array", "doubling nothing", "pile"],
)
def test_dxf(tmp_path, entities, blocks, words):
    with pytest.raises(InputError, match=words):
        read(bare_dxf(tmp_path, entities, blocks))


def test_nesting_up_to_the_limit_is_read(tmp_path):
    blocks = nested_blocks(limits.MAX_NESTING, 1, circle(0, 0, 1))
    assert read(bare_dxf(tmp_path, f"0 INSERT 2 b{limits.MAX_NESTING - 1}", blocks))[0].bodies == 1


USES = "".join(f'<g id="g{k + 1}">' + 10 * f'<use href="#g{k}"/>' + "</g>" for k in range(20))
ENTITIES = "".join(f'<!ENTITY e{k + 1} "{10 * f"&e{k};"}">' for k in range(20))


@pytest.mark.parametrize(
    "body, declarations, words",
    [
        ('<g id="a"><use href="#a"/></g>', "", "contains itself"),
        (f'<defs><circle id="g0" r="1"/>{USES}</defs><use href="#g20"/>', "", "200,000 curves"),
        (5000 * "<g>" + 5000 * "</g>", "", "nested deeper"),
        ("<desc>&e20;</desc>", f'<!ENTITY e0 "ha">{ENTITIES}', "could expand"),
        (20_000 * "&e;", f'<!ENTITY e "{20_000 * "x"}">', "could expand"),
        ("&other;", '<!ENTITY other SYSTEM "other.svg">', "another file"),
    ],
    ids=["cycle", "doubling", "deep", "nested entities", "wide entity", "external entity"],
)
def test_svg(tmp_path, body, declarations, words):
    with pytest.raises(InputError, match=words):
        read(svg(tmp_path, body, prolog=f"<!DOCTYPE svg [{declarations}]>"))


def test_too_many_curves_are_refused_before_any_is_parsed(tmp_path):
    count = limits.MAX_CURVES + 1
    for path in (bare_dxf(tmp_path, count * "0 LINE "), svg(tmp_path, count * "<line <")):
        with pytest.raises(InputError, match="200,000 curves"):
            read(path)


def test_a_huge_file(tmp_path):
    with (tmp_path / "part.dxf").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="100 MB"):
        read(tmp_path / "part.dxf")


@pytest.mark.parametrize("name, words", [("gone.dxf", "no such file"), ("part.dwg", "only .dxf")])
def test_a_file_that_is_no_drawing(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path / name)


@pytest.mark.parametrize(
    "shape",
    [
        '<polyline points="' + 500_000 * "1 1 " + 'x"/>',
        '<path d="' + 1_100_000 * "M1 1" + '!"/>',
        '<path d="M1 1' + 3_300_000 * "z" + '!"/>',
    ],
    ids=["polyline", "moves", "closes"],
)
def test_an_endless_shape_is_refused_before_its_damaged_end_is_seen(tmp_path, shape):
    with pytest.raises(InputError, match="200,000 curves"):
        read(svg(tmp_path, shape))


@pytest.mark.parametrize(
    "start, point",
    [("0 LWPOLYLINE", " 10 1 20 1"), ("0 POLYLINE", " 0 VERTEX 10 1"), ("0 SPLINE", " 11 1")],
)
def test_an_endless_entity_likewise(tmp_path, monkeypatch, start, point):
    monkeypatch.setattr(limits, "MAX_CURVES", 100)
    with pytest.raises(InputError, match="100 curves"):
        read(bare_dxf(tmp_path, start + 2000 * point + " damaged"))


def test_a_selector_that_would_take_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(styles, "MAX_STEPS", 10_000)
    body = f"<style>a {20 * 'g '} circle {{fill: red}}</style>{60 * '<g>'}<circle/>{60 * '</g>'}"
    with pytest.raises(InputError, match="too complex"):
        read(svg(tmp_path, body))
