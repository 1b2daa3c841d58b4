"""The report as a browser shows it. The part is the thick cylinder, whose stress Lamé gives."""

import base64
import re
from dataclasses import replace

import numpy as np
import pytest
from browser import CHROMIUM, browser
from pytest import approx

import cgfem
from cgfem.adapt.solve import solve
from cgfem.report import exhibit, viewer_data
from cgfem.report.exhibit import exhibit_of
from cgfem.report.page import page

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

NASTY = "</script><b id=x>{{ 1 + 1 }} für</b><!--"
MEAN = 1 / 15


def written(folder, result):
    path = folder / "report.html"
    path.write_text(page(exhibit_of(result)), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def chromium():
    with browser() as tab:
        yield tab


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    model = replace(cgfem.load("cylinder"), title=NASTY, probes={NASTY: [10, 10]})
    return written(tmp_path_factory.mktemp("report"), solve(model, tolerance=1e-3))


def opened(tab, path):
    tab.open(path)
    tab.wait_for("document.body.dataset.ready")
    return tab


@pytest.fixture
def tab(chromium, report):
    yield opened(chromium, report)
    assert not chromium.seen("Runtime.exceptionThrown")
    assert all(logged["entry"]["level"] != "error" for logged in chromium.seen("Log.entryAdded"))


def text(tab, selector):
    return tab.evaluate(f"document.querySelector({selector!r}).innerText")


def numbers(text):
    return list(map(float, re.findall(r"-?\d[\d.]*(?:e-?\d+)?", text.replace("−", "-"))))


def choose(tab, control, **state):
    tab.evaluate(f"Object.assign({control}, {state}).dispatchEvent(new Event('change'))")


def place(tab, selector, across, down):
    """Screen coordinates of the point at these shares of an element's width and height."""
    box = tab.evaluate(
        f"element = document.querySelector({selector!r}); element.scrollIntoView();"
        "element.getBoundingClientRect().toJSON()"
    )
    return round(box["x"] + across * box["width"]), round(box["y"] + down * box["height"])


def read(tab, across=0.45, down=0.55):
    """The value, x and y under the pointer."""
    tab.mouse("mouseMoved", *place(tab, "canvas", across, down))
    return [] if tab.evaluate("readout.hidden") else numbers(text(tab, "#readout"))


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
    addresses = [sent["request"]["url"] for sent in tab.seen("Network.requestWillBeSent")]
    assert [address[:5] for address in addresses if not address.startswith("data:")] == ["file:"]


def test_every_field_under_the_pointer(tab):
    for name in lame(1, 1):
        choose(tab, "field", value=name)
        value, x, y = read(tab)
        assert value == approx(lame(x, y)[name], rel=0.02), name
    choose(tab, "field", value="error")
    assert 0 < read(tab)[0] < 1
    assert read(tab, 0.02, 0.5) == []


def test_zooming_keeps_the_point_under_the_pointer_and_dragging_moves_it(tab):
    def span():
        return read(tab, 0.5)[1] - read(tab, 0.45)[1]

    (_, *before), wide = read(tab), span()
    x, y = place(tab, "canvas", 0.45, 0.55)
    tab.evaluate("canvas.focus()")
    tab.mouse("mouseWheel", x, y, deltaX=0, deltaY=-400)
    tab.wait_for("readout.hidden")
    assert span() == approx(wide / np.e, rel=0.05)
    assert read(tab)[1:] == approx(before, abs=0.08)

    tab.mouse("mousePressed", x, y, button="left", clickCount=1)
    for kind in "mouseMoved", "mouseReleased":
        tab.mouse(kind, *place(tab, "canvas", 0.6, 0.3), button="left")
    tab.wait_for("readout.hidden")
    assert read(tab, 0.6, 0.3)[1:] == approx(before, abs=0.08)
    tab.evaluate("fit.click()")
    assert span() == approx(wide)


def test_the_mesh_the_range_and_the_deformed_shape(tab):
    plain = brightness(tab)
    tab.evaluate("mesh.click()")
    assert 0.8 * plain < brightness(tab) < plain
    choose(tab, "high", value=0.5)
    assert text(tab, "#bar span") == "≥ 0.5"

    # So magnified, the bore's radius of 5 grows by 7, and the rim's of 20 by only 2.4.
    assert read(tab, 0.4, 0.7)
    choose(tab, "magnification", value=1000)
    tab.evaluate("deformed.click()")
    assert read(tab, 0.4, 0.7) == []
    value, x, y = read(tab, 0.55, 0.45)
    assert value == approx(lame(x, y)["von_mises"], rel=0.02)


def test_the_stress_along_the_boundary(tab):
    edges = set()
    for across in np.linspace(0.1, 0.95, 9):
        tab.mouse("mouseMoved", *place(tab, "#chart svg", across, 0.5))
        edge, reading = text(tab, "#chart output").split(" at ")
        x, y, von_mises, along = numbers(reading)
        exact = lame(x, y)
        assert von_mises == approx(exact["von_mises"], rel=0.01)
        assert along == approx(exact["s1" if edge in ("bore", "rim") else "s2"], abs=0.01)
        edges.add(edge)
    assert len(edges) == 4


@pytest.mark.parametrize("blocked", [True, False])
def test_the_still_picture_asks_for_scripts_only_when_they_are_blocked(chromium, report, blocked):
    chromium.send("Emulation.setScriptExecutionDisabled", value=blocked)
    chromium.open(report)
    chromium.send("Emulation.setScriptExecutionDisabled", value=False)
    assert chromium.evaluate("!!document.querySelector('.still .note')") == blocked
    assert "scripts" not in text(chromium, ".still figure")


def test_it_prints_and_fits_a_phone(tab):
    document = base64.b64decode(tab.send("Page.printToPDF")["data"])
    assert 2 <= len(re.findall(rb"/Type /Page\b", document)) <= 4
    tab.resize(380, 800)
    widths = tab.evaluate("[document.documentElement.scrollWidth, innerWidth]")
    tab.resize(1200, 1000)
    assert widths[0] <= widths[1]


def test_a_thinned_page_still_reads_true(chromium, tmp_path, monkeypatch):
    monkeypatch.setattr(viewer_data, "PAGE_TRIANGLES", 4000)
    monkeypatch.setattr(exhibit, "TRIANGLES", (0, 4000))
    result = solve(cgfem.load("cylinder"), order=1, level=7)
    tab = opened(chromium, written(tmp_path, result))
    for across in 0.36, 0.45, 0.6:
        value, x, y = read(tab, across)
        assert value == approx(lame(x, y)["von_mises"], rel=0.02)
    assert tab.evaluate("data.textContent.length") < 15 * result.to_dict()["dofs"]
