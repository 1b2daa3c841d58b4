"""The report as a browser shows it. The part is the thick cylinder, whose stress Lamé gives."""

import re
from dataclasses import replace

import numpy as np
import pytest
from browser import CHROMIUM, browser, new_page
from playwright.sync_api import expect
from pytest import approx

import cgfem
from cgfem.report import exhibit
from cgfem.report.exhibit import exhibit_of
from cgfem.report.pages.page import page
from cgfem.report.viewer import data as viewer_data
from cgfem.results.solve import solve

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

NASTY = "</script><b id=x>{{ 1 + 1 }} für</b><!--"
MEAN = 1 / 15


def written(folder, result):
    path = folder / "report.html"
    path.write_text(page(exhibit_of(result)), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def chromium():
    with browser() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    model = replace(cgfem.load("cylinder"), title=NASTY, probes={NASTY: [10, 10]})
    return written(tmp_path_factory.mktemp("report"), solve(model, tolerance=1e-3))


def opened(tab, path):
    tab.goto(path.as_uri())
    tab.wait_for_selector("body[data-ready]")
    return tab


@pytest.fixture
def tab(chromium, report):
    with new_page(chromium) as tab:
        yield opened(tab, report)


def text(tab, selector):
    return tab.locator(selector).first.inner_text()


def numbers(text):
    return list(map(float, re.findall(r"-?\d[\d.]*(?:e-?\d+)?", text.replace("−", "-"))))


def enter(tab, control, value):
    tab.fill(control, str(value))
    tab.press(control, "Enter")


def place(tab, selector, across, down):
    """Screen coordinates of the point at these shares of an element's width and height."""
    box = tab.eval_on_selector(
        selector, "(element) => (element.scrollIntoView(), element.getBoundingClientRect())"
    )
    return round(box["x"] + across * box["width"]), round(box["y"] + down * box["height"])


def read(tab, across=0.45, down=0.55):
    """The value, x and y under the pointer. Taken at once, since a repaint would hide them."""
    tab.evaluate(
        "() => { window.reading = new Promise((done) => addEventListener('pointermove',"
        " () => done(readout.hidden ? '' : readout.textContent), { once: true })); }"
    )
    tab.mouse.move(*place(tab, "canvas", across, down))
    return numbers(tab.evaluate("reading"))


def lame(x, y):
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    swing = 400 * MEAN / radius**2
    radial = 1.3 / 1000 * radius * (0.4 * MEAN + swing)
    return {
        "von_mises": np.sqrt(3 * swing**2 + (0.4 * MEAN) ** 2),
        "sxx": MEAN - swing * np.cos(2 * angle),
        "syy": MEAN + swing * np.cos(2 * angle),
        "sxy": -swing * np.sin(2 * angle),
        "s1": MEAN + swing,
        "s2": MEAN - swing,
        "displacement": radial,
        "ux": radial * np.cos(angle),
        "uy": radial * np.sin(angle),
    }


def brightness(tab):
    return tab.evaluate(
        "canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data"
        ".reduce((sum, byte) => sum + byte)"
    )


def test_it_opens_with_the_answer_offline_and_names_stay_text(tab):
    assert text(tab, "h1") == NASTY and not tab.evaluate("!!document.getElementById('x')")
    peak, displacement, error = (
        numbers(text(tab, f".answers div:nth-child({n}) .value"))[0] for n in (1, 2, 3)
    )
    assert peak == approx(lame(5, 0)["von_mises"], rel=0.01)
    assert displacement == approx(lame(5, 0)["displacement"], rel=1e-3)
    assert 0 < error <= 0.1
    addresses = []
    tab.on("request", lambda request: addresses.append(request.url))
    tab.reload()
    assert [address[:5] for address in addresses if not address.startswith("data:")] == ["file:"]


def test_every_field_under_the_pointer(tab):
    for name in lame(1, 1):
        tab.select_option("#field", name)
        value, x, y = read(tab)
        assert value == approx(lame(x, y)[name], rel=0.02), name
    tab.select_option("#field", "error")
    assert 0 < read(tab)[0] < 1
    assert read(tab, 0.02, 0.5) == []


def test_zooming_keeps_the_point_under_the_pointer_and_dragging_moves_it(tab):
    def span():
        return read(tab, 0.5)[1] - read(tab, 0.45)[1]

    (_, *before), wide = read(tab), span()
    tab.mouse.click(*place(tab, "canvas", 0.45, 0.55))
    tab.mouse.wheel(0, -400)
    expect(tab.locator("#readout")).to_be_hidden()
    assert span() == approx(wide / np.e, rel=0.05)
    assert read(tab)[1:] == approx(before, abs=0.08)

    tab.mouse.down()
    tab.mouse.move(*place(tab, "canvas", 0.6, 0.3))
    tab.mouse.up()
    expect(tab.locator("#readout")).to_be_hidden()
    assert read(tab, 0.6, 0.3)[1:] == approx(before, abs=0.08)
    tab.click("#fit")
    assert span() == approx(wide)


def test_the_mesh_the_range_and_the_deformed_shape(tab):
    plain = brightness(tab)
    tab.click("#mesh")
    assert 0.8 * plain < brightness(tab) < plain
    enter(tab, "#high", 0.5)
    assert text(tab, "#bar span") == "≥ 0.5"

    # So magnified, the bore's radius of 5 grows by 7, and the rim's of 20 by only 2.4.
    assert read(tab, 0.4, 0.7)
    enter(tab, "#magnification", 1000)
    tab.click("#deformed")
    assert read(tab, 0.4, 0.7) == []
    value, x, y = read(tab, 0.55, 0.45)
    assert value == approx(lame(x, y)["von_mises"], rel=0.02)


def test_the_stress_along_the_boundary(tab):
    edges = set()
    for across in np.linspace(0.1, 0.95, 9):
        tab.mouse.move(*place(tab, "#chart svg", across, 0.5))
        edge, reading = text(tab, "#chart output").split(" at ")
        x, y, von_mises, along = numbers(reading)
        exact = lame(x, y)
        assert von_mises == approx(exact["von_mises"], rel=0.01)
        assert along == approx(exact["s1" if edge in ("bore", "rim") else "s2"], abs=0.01)
        edges.add(edge)
    assert len(edges) == 4


@pytest.mark.parametrize("blocked", [True, False])
def test_the_still_picture_asks_for_scripts_only_when_they_are_blocked(chromium, report, blocked):
    with new_page(chromium, java_script_enabled=not blocked) as tab:
        tab.goto(report.as_uri())
        assert tab.locator(".still .note").count() == blocked
        assert "scripts" not in text(tab, ".still figure")


def test_it_prints_on_a4_and_fits_a_phone(tab):
    document = tab.pdf(prefer_css_page_size=True)
    assert 2 <= len(re.findall(rb"/Type /Page\b", document)) <= 4
    size = re.search(rb"/MediaBox \[0 0 (\S+) (\S+)\]", document).groups()
    assert [float(points) * 25.4 / 72 for points in size] == approx([210, 297], abs=0.5)
    tab.set_viewport_size({"width": 380, "height": 800})
    expect(tab.locator("#chart > svg")).to_have_attribute("viewBox", re.compile("^0 0 356 "))
    assert tab.evaluate("document.documentElement.scrollWidth") <= 380
    assert tab.locator("canvas").bounding_box()["width"] > 0.7 * 380


def test_a_thinned_page_still_reads_true(chromium, tmp_path, monkeypatch):
    monkeypatch.setattr(viewer_data, "PAGE_TRIANGLES", 4000)
    monkeypatch.setattr(exhibit, "TRIANGLES", (0, 4000))
    result = solve(cgfem.load("cylinder"), order=1, level=7)
    with new_page(chromium) as tab:
        opened(tab, written(tmp_path, result))
        for across in 0.36, 0.45, 0.6:
            value, x, y = read(tab, across)
            assert value == approx(lame(x, y)["von_mises"], rel=0.02)
        assert tab.evaluate("data.textContent.length") < 15 * result.to_dict()["dofs"]


def test_a_round_parts_mirrored_half_reads_as_the_drawn_one(chromium, tmp_path):
    """The shank of the shaft has its nominal stress, on both sides of the axis."""
    with new_page(chromium) as tab:
        opened(tab, written(tmp_path, solve(cgfem.load("shaft"))))
        left, right = read(tab, 0.485, 0.15), read(tab, 0.515, 0.15)
    assert left == approx(right, abs=1) and left[0] == approx(100, abs=1) and left[1] > 0
