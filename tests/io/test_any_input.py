"""Whatever the text, the project's own parsers give a result or an InputError."""

import json
from contextlib import suppress
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pytest
from drawing_files import read, svg
from hypothesis import given, settings
from hypothesis import strategies as st

import cgfem
from cgfem.errors import InputError
from cgfem.io.best_case import case_text
from cgfem.model.expressions import parse

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)


def soup(words, most=25):
    """Mostly words of the language, in any order."""
    word = st.sampled_from(words.split() + [" "])
    return st.lists(st.one_of(word, word, word, st.text(max_size=3)), max_size=most).map("".join)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


EXPRESSION = soup("1 2.5 1e999 .e 0 x pi + - * / ^ ** ( ) , sin( max( atan2( log( ² − ٣ _")


@seeded
@given(EXPRESSION)
def test_any_expression(text):
    with suppress(InputError):
        assert np.isfinite(parse(text).number({"x": 2.0}))


@seeded
@given(
    st.recursive(
        st.sampled_from(["x", "3.0", "0.5"]),
        lambda inner: st.one_of(
            st.tuples(inner, st.sampled_from("+-*"), inner).map("".join),
            inner.map("-({})".format),
            inner.map("abs({})**2".format),
        ),
        max_leaves=8,
    )
)
def test_arithmetic_agrees_with_pythons(text):
    assert parse(text).number({"x": 1.25}) == pytest.approx(eval(text, {"x": 1.25}), abs=1e-9)


SELECTOR = soup(
    "svg g circle * #h .a > + ~ , [r] [r='5'] :not( :is( :has( :nth-child( 2n+1 of ) ::x | \\", 6
)
NAMES = "display fill stroke opacity color stroke-dasharray transform transform-origin r cx d"
PROPERTY = st.sampled_from([*NAMES.split(), "fill-opacity", "transform-box"])
VALUE = soup(
    "none red # 0 1e999 - % px , / rgb( hsl( ) rotate( scale( 2 url( !important ' center fill-box",
    7,
)
STYLE = st.lists(st.tuples(PROPERTY, VALUE).map(":".join), max_size=3).map(";".join)
RULE = st.tuples(st.one_of(st.just("circle"), SELECTOR), STYLE).map(
    lambda rule: "{}{{{}}}".format(*rule)
)
SHEET = st.lists(
    st.one_of(RULE, RULE, soup('@media @charset screen { } ; /* */ " ( [')), max_size=4
)


@seeded
@given(SHEET.map("".join), STYLE)
def test_any_svg_style(folder, sheet, style):
    hole = f'<circle id="h" class="a" cx="30" cy="30" r="5" style={quoteattr(style)}/>'
    body = f'<style>{escape(sheet)}</style><rect width="100" height="60"/><g>{hole}</g>'
    with suppress(InputError):
        assert read(svg(folder, body))[0].area > 0


CASE = {
    "title": '"t"',
    "part": "[[1, 1]]",
    "parameters.a": "2",
    "fields.f": '"a * x"',
    "material.young": "1",
    "material.poisson": "0.3",
    "material.plane": '"stress"',
    "drawing.file": '"part.svg"',
    "drawing.colors": '["black"]',
    "drawing.layers": '"0"',
    "drawing.gap": "0.01",
    "drawing.smooth": "true",
    "drawing.fillet": "0.1",
    "curves.c.type": '"circle"',
    "curves.c.center": "[9, 3]",
    "curves.c.radius": '"a"',
    "support.on.side": "[0, 3]",
    "support.ux": "0",
    "load.on": '"c"',
    "load.pressure": '"f"',
    "region.at": "[1, 1]",
    "probes.p": "[1, 2]",
    "quantities.q.mean": '"ux"',
    "quantities.q.on": '"c"',
    "analysis.order": "2",
}
TOML = st.recursive(
    st.one_of(
        st.sampled_from(
            ["0", "-1", "1e-320", "1e308", "nan", "inf", "true", "1979-05-27", "9" * 400]
        ),
        st.one_of(EXPRESSION, st.text(max_size=5)).map(
            lambda text: json.dumps(text, ensure_ascii=False)
        ),
    ),
    lambda inner: st.one_of(
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]"),
        st.tuples(st.sampled_from(["side", "box", "x"]), inner).map(
            lambda pair: "{{{} = {}}}".format(*pair)
        ),
    ),
    max_leaves=5,
)
KEY = st.sampled_from(sorted({*CASE, *(key.rpartition(".")[0] or key for key in CASE)}))


def loaded(folder, text):
    svg(folder, '<rect y="-6" width="9" height="6"/>')
    (folder / "case.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return cgfem.load(folder / "case.toml")


def text_of(case):
    return "\n".join(f"{key} = {value}" for key, value in case.items())


def test_the_case_to_damage_is_sound(folder):
    model = loaded(folder, text_of(CASE))
    assert model.problem.boundary.area == pytest.approx(54 - 2 * np.pi)
    assert loaded(folder, case_text(model, {}, folder)).parameters == {"a": 2}


@seeded
@given(KEY, TOML)
def test_any_value_in_a_case(folder, key, value):
    others = {name: old for name, old in CASE.items() if not name.startswith(f"{key}.")}
    with suppress(InputError):
        assert loaded(folder, text_of(others | {key: value})).problem.boundary.area > 0


@seeded
@given(st.one_of(st.binary(max_size=60), soup("[ ] { } = \" ' . , # title curves load 1 \\")))
def test_any_bytes_as_a_case(folder, text):
    with pytest.raises(InputError):
        loaded(folder, text)
