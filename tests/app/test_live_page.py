"""The live page in Chromium, used as an engineer would. Every wait is for a state."""

import json
import re
import tomllib

import ezdxf
import numpy as np
import pytest
from browser import CHROMIUM, browser, new_page
from click.testing import CliRunner
from live_page import (
    add,
    click_at,
    enter,
    messy_drawing,
    press,
    serving,
    settled,
    tables_of,
    text_of,
    wait_for_work,
)
from playwright.sync_api import expect
from pytest import approx

import cgfem
from cgfem.cli.main import main
from cgfem.io import examples
from cgfem.report.numbers import with_error

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

NASTY = "</textarea><b id=x>{{ 1 + 1 }}</b>"
BRACKET = examples.find("bracket").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def chromium():
    with browser() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def bracket(tmp_path_factory, chromium):
    file = tmp_path_factory.mktemp("live") / "bracket.toml"
    file.write_text(BRACKET, encoding="utf-8")
    with serving(file.name, file.parent) as address, new_page(chromium, 1280, 720) as page:
        page.goto(address)
        yield page, file


@pytest.fixture
def page(bracket):
    """With the bracket as it was at first, saved and solved."""
    page, _ = bracket
    settled(page, None)
    if text_of(page) != BRACKET:
        page.fill("#text", BRACKET)
    press(page, "Save")
    settled(page)
    return page


@pytest.fixture
def file(bracket):
    return bracket[1]


def peak_shown(page):
    return page.locator(".answers div", has_text="von Mises").locator(".value").inner_text()


def peak_of(results):
    spot = next(spot for spot in results["hot_spots"] if not spot["singular"])
    return f"{with_error(spot['value'], spot['error'])} MPa"


def test_from_a_messy_drawing_to_a_saved_case_by_clicks_alone(chromium, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    messy_drawing(tmp_path / "lug.dxf")
    with serving("lug.dxf", tmp_path) as address, new_page(chromium, 1280, 720) as page:
        page.goto(address)
        settled(page, None)
        expect(page.locator("#prompt")).to_contain_text("Click the faces")
        for at in (144, 20), (10, 10), (45, 10), (144, 20):  # the side view by mistake
            click_at(page, *at)
            settled(page, "unloaded")
        press(page, "Done")
        expect(page.locator("#prompt")).to_contain_text("no support and no load")
        add(page, 80, 20, "Pin bearing")
        settled(page, "fault")
        expect(page.locator("#prompt")).to_contain_text("as it has no support")
        add(page, 0, 20, "Fixed")
        settled(page)
        add(page, 50, 0, "Section from here")
        click_at(page, 50.3, 44)
        settled(page)
        add(page, 60, 30, "Probe")
        page.get_by_label("Typical material").select_option("Aluminium 6061-T6")
        press(page, "Save")
        settled(page)
        assert (tmp_path / "lug.toml").read_text(encoding="utf-8") == text_of(page)
        shown, answers = peak_shown(page), page.inner_text("#results .answers")
        with page.expect_popup() as report:
            press(page, "Report")
        wait_for_work(report.value, ".answers")
        expect(report.value.locator(".answers")).to_contain_text(shown)

    results = json.loads(CliRunner().invoke(main, ["run", "lug.toml", "--json"]).stdout)
    assert shown == peak_of(results) and f"{results['safety_factor']:.3g}" in answers
    written = json.loads((tmp_path / "lug" / "results.json").read_text())
    assert written["max_von_mises"]["value"] == approx(results["max_von_mises"]["value"], rel=1e-9)
    assert results["area"] == approx(80 * 40 + np.pi * (200 - 64), rel=1e-5)
    assert results["reactions"][0]["force"] == approx([0, 1000], abs=1)
    assert abs(results["sections"]["s1"]["moment"]) == approx(30_000, rel=0.02)
    assert list(results["probes"]) == ["p1"]


def test_a_wrong_unit_is_corrected_and_the_advice_keeps_it(chromium, tmp_path):
    drawing = ezdxf.readfile(messy_drawing(tmp_path / "lug.dxf"))
    drawing.units = ezdxf.units.M
    drawing.save()
    with serving("lug.dxf", tmp_path) as address, new_page(chromium, 1280, 720) as page:
        page.goto(address)
        settled(page, "fault")
        page.fill("#text", "parameters.r = 1e-3\n" + text_of(page))
        enter(page, "drawing/fillet", "r")
        page.get_by_label("Drawn in").select_option("mm")
        settled(page, "fault")
        press(page, "Use the suggested reading")
        settled(page, "unloaded")
        kept = {"drawn_in": "mm", "fillet": "r"}
        assert kept.items() <= tables_of(page)["drawing"].items()
        assert page.locator("#results .warnings", has_text="unusually").count() == 0
        press(page, "Done")
        add(page, 0, 0.02, "Fixed")
        settled(page, "unloaded")
        page.get_by_label("Drawn in").select_option("")
        settled(page, "unloaded")
        expect(page.locator("#results")).to_contain_text("100 m long, which is unusually large")
        assert tables_of(page)["support"][0]["on"]["side"] == approx([0, 20], abs=1e-3)


def test_a_drag_is_drawn_as_it_goes_then_solved_afresh_and_undone_as_one(page, file):
    first, box = peak_shown(page), page.get_by_label("fillet slider").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    peaks = [first]
    for share in 0.15, 0.35:
        page.mouse.move(x + share * box["width"], y, steps=3)
        settled(page)
        peaks.append(peak_shown(page))
    page.mouse.up()
    press(page, "Save")
    settled(page)
    values = [float(peak.split()[0]) for peak in peaks]
    assert values[0] > values[1] > values[2]
    fillet = tomllib.loads(text_of(page))["parameters"]["fillet"]
    assert file.read_text(encoding="utf-8") == BRACKET.replace("fillet = 8 ", f"fillet = {fillet} ")
    afresh = cgfem.solve(cgfem.load(file))
    assert peak_shown(page) == peak_of(afresh.to_dict())
    assert f"{afresh.dofs:,} unknowns" in page.inner_text("#top .status")

    page.keyboard.press("Control+z")
    settled(page)
    assert text_of(page) == BRACKET and peak_shown(page) == first
    press(page, "Redo")
    expect(page.locator('[data-path="parameters/fillet"]')).to_have_value(str(fillet))


def test_a_bad_value_is_blamed_at_its_field(page):
    page.get_by_role("button", name=re.compile("1 · Force")).click()
    for path, text, message in (
        ("material/poisson", "0.7", "between -1 and 0.5"),
        ("load/0/force/1", "1,5", "stray comma"),
        ("parameters/bolt", "14.5", "cross"),
    ):
        enter(page, path, text)
        settled(page, "fault")
        wrong = page.locator("[aria-invalid=true]")
        expect(wrong).to_have_attribute("data-path", path)
        expect(page.locator(".row", has=wrong)).to_contain_text(message)
        assert page.locator(".answers").count() == 0
        press(page, "Undo")
        settled(page)
    assert text_of(page) == BRACKET and page.locator("[aria-invalid=true]").count() == 0


def test_it_follows_the_file_and_keeps_keys_and_names_as_they_are(page, file):
    theirs = BRACKET.replace("Angle bracket", NASTY).replace("tip = [120", f"'{NASTY}' = [120")
    theirs += '\n[quantities]\nsag = { mean = "uy", on = "tip" }   # for the check\n'
    file.write_text(theirs, encoding="utf-8")
    expect(page.locator("h1")).to_contain_text(NASTY)
    enter(page, "material/thickness", 12)
    settled(page)
    assert text_of(page) == theirs.replace("thickness = 6", "thickness = 12")
    assert "sag" in page.inner_text("#results") and NASTY in page.inner_text("#results")
    assert page.locator("#x").count() == 0


def test_a_phone_shows_it_all_and_invalid_text_can_be_mended(page):
    page.set_viewport_size({"width": 380, "height": 740})
    page.fill("#text", BRACKET + "oops")
    settled(page, "fault")
    expect(page.locator("#prompt")).to_contain_text("not valid TOML")
    page.fill("#text", BRACKET)
    settled(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    add(page, 70, 30, "Pressure")
    settled(page)
    assert tomllib.loads(text_of(page))["load"][1] == {"on": "shelf", "pressure": 1}
    page.set_viewport_size({"width": 1280, "height": 720})


def test_the_switches_beyond_yield(page):
    enter(page, "material/strength", 355)
    page.get_by_label("Tolerance").select_option("0.05")
    page.get_by_label("Find when it collapses").check()
    settled(page)
    expect(page.locator(".answers")).to_contain_text("Limit load factor")
    page.get_by_label("Find when it collapses").uncheck()
    page.get_by_label("Let it yield, then unload it").check()
    enter(page, "material/hardening", 2000)
    settled(page)
    expect(page.locator(".answers")).to_contain_text(re.compile("plastic strain", re.IGNORECASE))
    page.get_by_label("Load case", exact=True).select_option("unloaded")
    expect(page.locator("#results .case")).to_contain_text("unloaded")
    page.get_by_label("Load case", exact=True).select_option("")
    assert tables_of(page)["analysis"] == {"tolerance": 0.05, "plastic": True}
