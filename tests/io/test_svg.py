"""SVG shapes, transforms and page sizes give exact parts, with y turned upward."""

from math import pi

import pytest
from drawing_files import read, svg
from pytest import approx

from cgfem.errors import InputError
from cgfem.io.drawing import read_drawing

PLATE = '<rect width="100" height="60"/>'
HOLE = '<circle cx="30" cy="30" r="5" {}/>'


@pytest.mark.parametrize(
    "shape, area",
    [
        ('<rect x="1" y="2" width="8" height="6" rx="2" ry="1"/>', 48 - 2 * (4 - pi)),
        ('<rect width="8" height="4" ry="2"/>', 16 + 4 * pi),
        ('<rect width="8" height="4" rx="99"/>', 8 * pi),
        ('<circle r="1in"/>', 96**2 * pi),
        ('<ellipse rx="3" ry="2" transform="skewX(30) rotate(20 5 5)"/>', 6 * pi),
        ('<polygon points="0,0 4,0 4-3"/>', 6),
        ('<polyline points="0 0 4 0 4 3"/><line x1="4" y1="3"/>', 6),
        ('<path d="m1 1h4.v3.H1z m1 1 1 0 0 1z"/>', 11.5),
        ('<path d="M0 0Q1 3 2 0T4 0V9H0Z"/>', 36),
        ('<path d="M0 0C0 1 1 1 1 0S2-1 2 0V5H0z"/>', 10),
        ('<path d="M0 0C0 1 1 1 1 0z"/>', 0.6),
        ('<path d="M0 0C0-1 1-1 1 0T2 0V1H0z"/>', 2.6),  # T after a cubic is straight
        ('<path d="M2 0A2 2 0 1 1 0-2L0 0z"/>', 3 * pi),
        ('<path d="M2 0a2 2 0 00-2-2v2z"/>', pi),
        ('<path d="M0 0A1 2 0 0 1 10 0z"/>', 25 * pi),  # the radii grow to fit
        ('<path d="M0 0A3 1 90 0 1 0 6A3 1 90 0 1 0 0"/>', 3 * pi),
        ('<path d="M0 0A0 5 0 0 1 4 0V3z"/>', 6),
        ('<path d="M0 0H4V3" fill="red"/>', 6),
    ],
)
def test_shapes(tmp_path, shape, area):
    part, warnings = read(svg(tmp_path, shape))
    assert (part.area, warnings) == (approx(area, rel=1e-12), "")


@pytest.mark.parametrize(
    "page, units, bbox",
    [
        ("", "user units", [0, -60, 100, 0]),
        ('width="500" height="500px" viewBox="-5 -5 200 200"', "user units", [0, -60, 100, 0]),
        ('width="10in" height="10in"', "mm", [0, -15.875, 100 * 25.4 / 96, 0]),
        ('width="20cm" height="120mm" viewBox="-5 -5 100 60"', "mm", [10, -130, 210, -10]),
        ('width="200mm" viewBox="0 0 100 60"', "mm", [0, -120, 200, 0]),
        ('width="72pt" height="2in" viewBox="0,0,100,100"', "mm", [0, -27.94, 25.4, -12.7]),
        (
            'width="1mm" height="6mm" viewBox="0 0 100 60" preserveAspectRatio="none"',
            "mm",
            [0, -6, 1, 0],
        ),
    ],
)
def test_the_page_sets_the_units(tmp_path, page, units, bbox):
    path = svg(tmp_path, PLATE, page)
    assert read_drawing(path).units == units
    assert read(path)[0].bbox == approx(bbox, abs=1e-11)


def test_use_symbols_and_inner_viewports(tmp_path):
    body = """
        <marker><path d="M0 0L9 9"/></marker>
        <defs><rect id="unit" width="1" height="1"/></defs>
        <symbol id="tile" viewBox="0 0 1 1"><use href="#unit"/></symbol>
        <g transform="translate(10) scale(2, -1)"><use xlink:href="#unit" x="1" y="5"/></g>
        <use href="#tile" x="20" width="3" height="3"/>
        <svg y="30" width="4" height="4" viewBox="0 0 1 1"><use href="#unit"/></svg>"""
    part, _ = read(svg(tmp_path, body))
    assert (part.bodies, part.area) == (3, approx(2 + 9 + 16))
    assert part.bbox == approx([0, -34, 23, 6])


@pytest.mark.parametrize(
    "extra, words",
    [
        (HOLE.format('style="display: none"'), "hidden"),
        (HOLE.format('class="a b"') + "<style>/* x */ .c, .b {display:none}</style>", "hidden"),
        (f'<g visibility="hidden">{HOLE.format("")}</g>', "hidden"),
        (HOLE.format('fill="none"') + '<g stroke="red"/>', "hidden"),
        (HOLE.format('stroke="red" stroke-dasharray="4 1 1 1"'), "dashed"),
        (HOLE.format('fill="none"'), "hidden"),
        ('<g opacity="0.0">' + HOLE.format('opacity="1"') + "</g>", "hidden"),
        (HOLE.format('fill="transparent" stroke="red" stroke-opacity="0%"'), "hidden"),
        (HOLE.format('fill="rgb(9 9 9 / 0)"'), "hidden"),
        (HOLE.format('color="#0000" fill="currentColor" fill-opacity="0"'), "hidden"),
        (HOLE.format('systemLanguage="th"'), "hidden"),
        (f"<style>svg > g circle{{display:none}}</style><g><a>{HOLE.format('')}</a></g>", "hidden"),
        ('<style>@charset "utf-8"; [r]{opacity:0}</style>' + HOLE.format(""), "hidden"),
        ("<style>@media screen{circle{fill:none}}</style>" + HOLE.format(""), "hidden"),
        ("<style>circle{fill:none!important}</style>" + HOLE.format('style="fill:red"'), "hidden"),
        ('<rect width="100%" height="100%" fill="white"/>', "background"),
        ("<text>A<tspan>B</tspan></text>", "text (1)"),
        ('<image href="photo.png"/>', "images (1)"),
        ('<use href="other.svg#hole"/>', "external use of other.svg#hole"),
    ],
)
def test_what_is_left_out_is_said(tmp_path, extra, words):
    svg(tmp_path, HOLE.format('id="hole"')).rename(tmp_path / "other.svg")
    part, warnings = read(svg(tmp_path, PLATE + extra))
    assert part.area == 6000
    assert words in warnings


def test_bare_geometry_needs_no_paint(tmp_path):
    assert read(svg(tmp_path, f'<g fill="none">{PLATE}</g>'))[0].area == 6000


def test_inkscape_layers(tmp_path):
    layer = '<g inkscape:groupmode="layer" inkscape:label="{}" {}>{}</g>'
    body = layer.format("Cut", "", PLATE) + layer.format("Drill", 'display="none"', HOLE.format(""))
    path = svg(tmp_path, body)
    assert read_drawing(path).layers == ("Cut", "Drill")
    assert [read(path, layers=pick)[0].holes for pick in (None, ["cut", "drill"])] == [0, 1]


def test_illustrators_plain_entities(tmp_path):
    prolog = '<!DOCTYPE svg SYSTEM "svg11.dtd" [<!ENTITY st0 "display:none;">]>'
    assert read(svg(tmp_path, PLATE + HOLE.format('style="&st0;"'), prolog=prolog))[0].holes == 0


@pytest.mark.parametrize(
    "shape",
    [
        '<path d="M1 1h2v2z x M5 5h2v2z"/>',
        '<path d="M1 1h2v2L3"/>',
        '<circle cx="9" cy="9" r="2,5"/>',
        '<polygon points="1 1 3 1 3 3 2"/>',
        HOLE.format('transform="scael(2)"'),
        HOLE.format('transform="matrix(1 0 0 1 5)"'),
    ],
)
def test_a_damaged_hole_is_refused_not_dropped(tmp_path, shape):
    with pytest.raises(InputError, match="on line 2"):
        read(svg(tmp_path, f"{PLATE}\n{shape}"))


@pytest.mark.parametrize(
    "extra",
    [
        f"<switch><title>t</title><g requiredExtensions='x'/>{HOLE.format('')}</switch>",
        "<style>#h{display:inline} circle{display:none}</style>" + HOLE.format('id="h"'),
        "<style>@media print{*{display:none}} a::b, ??{display:none}</style>" + HOLE.format(""),
        '<circle style="cx:30px; cy:30px; r:5px"/>',
    ],
)
def test_what_is_shown_is_read(tmp_path, extra):
    assert read(svg(tmp_path, PLATE + extra))[0].area == approx(6000 - 25 * pi)


@pytest.mark.parametrize(
    "style, bbox",
    [
        ("transform-origin: 50px 30px", [20, -80, 80, 20]),
        ("transform-origin: center", [140, -100, 200, 0]),
        ("transform-origin: bottom right; transform-box: fill-box", [100, -60, 160, 40]),
        ("transform: rotate(.25turn)", [-60, -100, 0, 0]),
    ],
)
@pytest.mark.parametrize("form", ['<rect width="100" height="60" {}/>', "<g {}>" + PLATE + "</g>"])
def test_the_origin_of_a_transform(tmp_path, form, style, bbox):
    body = form.format(f'transform="rotate(90)" style="{style}"')
    assert read(svg(tmp_path, body, 'viewBox="0 0 200 200"'))[0].bbox == approx(bbox, abs=1e-9)


def test_a_use_gives_only_a_height(tmp_path):
    symbol = f'<symbol id="s" width="100" height="60" viewBox="0 0 100 60">{PLATE}</symbol>'
    assert read(svg(tmp_path, symbol + '<use href="#s" height="30"/>'))[0].area == approx(1500)


@pytest.mark.parametrize(
    "declared, encoding, name",
    [("Shift_JIS", "cp932", "外形"), ("windows-874", "cp874", "ขอบ"), ("unknown", "cp1252", "Maß")],
)
def test_a_declared_encoding(tmp_path, declared, encoding, name):
    prolog = f'<?xml version="1.0" encoding="{declared}"?>'
    path = svg(tmp_path, f'<g id="{name}"><rect width="4" height="2"/></g>', prolog=prolog)
    path.write_text(path.read_text("utf-8"), encoding)
    assert read_drawing(path).layers == (name,)
