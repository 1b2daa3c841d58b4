"""Modes in the report and on the live page, as a browser shows them."""

import pytest
from browser import CHROMIUM, browser, new_page
from live_page import enter, serving, settled, tables_of, wait_for_work
from playwright.sync_api import expect

import cgfem

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

ROD = """
material = { young = 1e4, poisson = 0, density = 1, plane = "stress" }
curves.bar = { type = "polygon", points = [[0, 0], [10, 0], [10, 1], [0, 1]] }
support = [{ on = { side = [0, 0.5] }, ux = 0 }, { on = { side = [5, 0] }, uy = 0 }]
"""


def test_the_report_swings_a_mode_until_it_is_stopped(tmp_path):
    (tmp_path / "rod.toml").write_text(ROD)
    cgfem.solve(cgfem.load(tmp_path / "rod.toml"), modes=2).save(tmp_path)
    with browser() as chromium, new_page(chromium, 700, 900) as page:
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        expect(page.locator("#field option")).to_contain_text(["Mode 1: 2.5", "Mode 2: 7.5"])
        page.locator("#canvas").scroll_into_view_if_needed()
        picture = "document.getElementById('canvas').toDataURL()"
        page.wait_for_function(f"(first) => {picture} !== first", arg=page.evaluate(picture))
        page.uncheck("#animate")
        still = page.evaluate(picture)
        page.evaluate("new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))")
        assert page.evaluate(picture) == still


def test_the_live_page_finds_modes_with_no_load(tmp_path):
    (tmp_path / "rod.toml").write_text(ROD)
    with (
        browser() as chromium,
        serving("rod.toml", tmp_path) as address,
        new_page(chromium, reduced_motion="reduce") as page,
    ):
        page.goto(address)
        settled(page, None)
        enter(page, "analysis/modes", 2)
        wait_for_work(page, "text=Effective masses are")
        assert tables_of(page)["analysis"] == {"modes": 2}
        expect(page.locator("#caption")).to_contain_text("Mode 1: 2.5")
        expect(page.locator("#animate")).not_to_be_checked()
