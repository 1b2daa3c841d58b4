"""The viewer of a solid in Chromium, against a shaft in pure bending."""

import io
import re

import numpy as np
import pytest
from browser import CHROMIUM, browser, new_page
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

from cgfem.report.draw.colours import LIT_COLOURS
from cgfem.report.exhibit import exhibit_of
from cgfem.report.pages.page import page as report_of
from tests.report.solids import SHAFT_RADIUS, bent_shaft

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    file = tmp_path_factory.mktemp("solid") / "report.html"
    file.write_text(report_of(exhibit_of(bent_shaft(), 8000)), encoding="utf-8")
    with browser() as chromium:
        yield chromium, file.as_uri()


def point_at(page, *at):
    left, top = page.evaluate("(at) => viewer.camera.project(at)", at)
    page.hover("#canvas", position={"x": left, "y": top})
    text = page.inner_text("#readout").replace("−", "-")
    value, *place = map(float, re.findall(r"-?[\d.]+(?:e-?\d+)?", text)[:4])
    return value, place, text


def colour_at(page, *at):
    left, top = page.evaluate("(at) => viewer.camera.project(at)", at)
    picture = Image.open(io.BytesIO(page.locator("#canvas").screenshot())).convert("RGB")
    return np.array(picture.getpixel((round(left), round(top))), float)


def test_it_turns_reads_and_cuts(report):
    chromium, address = report
    with new_page(chromium, 900, 900) as page:
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        page.uncheck("#labels")
        page.evaluate("() => (viewer.camera.lookFrom([0.2, 0.5, 1]), viewer.fit(), viewer.paint())")
        for name, factor in ("szz", 1), ("s1", 1), ("s3", 0), ("tresca", 1), ("von_mises", 1):
            page.select_option("#field", name)
            value, place, text = point_at(page, 3, 4, 20)
            assert value == approx(factor * 100 * place[1] / SHAFT_RADIUS, abs=1)
            assert place == approx([3, 4, 20], abs=0.3) and text.endswith("on rim")

        page.select_option("#cut", "2")
        page.fill("#depth", "0.5")
        expect(page.locator("#caption")).to_contain_text("Cut open at z = 15")
        value, place, text = point_at(page, 1, -2, 15)
        assert text.endswith("inside") and place == approx([1, -2, 15], abs=0.2)
        assert value == approx(100 * abs(place[1]) / SHAFT_RADIUS, abs=1)
        page.mouse.move(0, 0)
        seen, wanted = colour_at(page, -1, 3, 15), LIT_COLOURS["size"][int(0.6 * 255)]
        assert seen / seen.max() == approx(wanted / wanted.max(), abs=0.08)
        assert colour_at(page, 4.8, -4.8, 15).min() == 255  # in a cut cell, but not in the material

        before = page.evaluate("viewer.camera.axes")
        page.drag_and_drop("#canvas", "#canvas", target_position={"x": 200, "y": 200})
        after = np.array(page.evaluate("viewer.camera.axes"))
        assert after @ after.T == approx(np.eye(3)) and after[2] @ before[2] < 0.9

        page.click("#to-peak")
        peak = bent_shaft().max_von_mises
        assert page.evaluate("viewer.camera.centre") == approx(peak.at)
        assert page.evaluate("(at) => viewer.sees(at)", list(peak.at))


def test_without_webgl_the_still_pictures_stay(report):
    chromium, address = report
    with new_page(chromium) as page:
        page.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        expect(page.locator("#viewer")).to_be_hidden()
        expect(page.get_by_text("Close up").first).to_be_visible()
