"""The forms and the picture, in Chromium: the model changes only as the user means it to."""

import re

import ezdxf
import numpy as np
import pytest
from browser import CHROMIUM, browser, new_page
from live_page import (
    add,
    click_at,
    enter,
    in_step,
    position_of,
    press,
    serving,
    settled,
    tables_of,
    text_of,
    write,
)
from playwright.sync_api import expect
from pytest import approx

from cgfem.io import examples

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

BRACKET = examples.find("bracket").read_text(encoding="utf-8")
STEEL = """\
units = { length = "mm", force = "N" }
analysis.tolerance = 0.05

[material]
young = 210e3
poisson = 0.3
plane = "stress"
thickness = 0.25
strength = 235
expansion = 12e-6
"""
SHEET = STEEL + '\n[drawing]\nfile = "sheet.dxf"\n'
CLAMP = "\n[[support]]\non = { side = [0, 10] }\nux = 0\nuy = 0\n"
PULL = "\n[[load]]\non = { side = [80, 10] }\nforce = [100, 0]\n"
ANGLE = "part = [[40, 10]]\n" + SHEET + "fillet = 3\n" + CLAMP + PULL
BAR = (
    STEEL
    + '\n[curves]\nbar = { type = "polygon", points = [[0, 0], [80, 0], [80, 20], [0, 20]] }\n'
)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """The sheet has an angle, and beside it the upright section of a stepped shaft."""
    folder = tmp_path_factory.mktemp("live")
    drawing = ezdxf.new(units=ezdxf.units.MM)
    for corners in (
        [(0, 0), (80, 0), (80, 20), (30, 20), (30, 50), (0, 50)],
        [(-60, 0), (-20, 0), (-20, 20), (-30, 20), (-30, 50), (-50, 50), (-50, 20), (-60, 20)],
    ):
        drawing.modelspace().add_lwpolyline(corners, close=True)
    drawing.saveas(folder / "sheet.dxf")
    (folder / "case.toml").write_text(SHEET, encoding="utf-8")
    with (
        serving("case.toml", folder) as address,
        browser() as chromium,
        new_page(chromium, 1280, 640) as page,
    ):
        page.goto(address)
        yield page, folder / "case.toml"


@pytest.fixture
def start(live):
    """Gives the page with a case, and with nothing in hand or anchored."""
    page = live[0]

    def start(text, state="solved"):
        settled(page, None)
        page.keyboard.press("Escape")
        page.fill("#text", BAR)
        settled(page, "unloaded")
        page.fill("#text", text)
        settled(page, state)
        return page

    return start


def choose(page, label, option, state="solved"):
    page.get_by_label(label, exact=True).select_option(option)
    settled(page, state)


def numbers_in(text):
    words = re.findall(r"[-\d.]*\d(?:e-?\d+)?", text.replace("−", "-"))
    return list(map(float, words))


def answer(page, name):
    value = page.locator(".answers div", has_text=name).first.locator(".value")
    return numbers_in(value.inner_text())[0]


def reading(page, title, name):
    """The first number under a heading, whether its table is shown as one or as blocks."""
    find = """(table, name) => {
      const heading = [...table.querySelectorAll("dt, th")].find((e) => e.innerText.includes(name));
      const cell = table.querySelector("tbody tr")?.cells[heading.cellIndex];
      return (cell ?? heading.nextSibling).innerText;
    }"""
    table = page.locator(".result", has=page.get_by_text(title, exact=True))
    return table.evaluate(find, name)


def record_labels(page):
    """From now on, the page's `written` has the labels that are drawn over the picture."""
    page.evaluate("""() => {
      const context = document.getElementById("overlay").getContext("2d");
      window.written = [];
      context.fillText = (text, ...at) => {
        written.push(text);
        Object.getPrototypeOf(context).fillText.call(context, text, ...at);
      };
      viewer.root.dispatchEvent(new Event("painted"));
    }""")


def test_the_thickness_comes_back_after_revolved_even_across_a_reload(start):
    page = start(BAR + CLAMP, "unloaded")
    page.get_by_label("Solid").select_option("axisymmetric")
    settled(page, None)
    assert "thickness" not in tables_of(page)["material"]
    page.reload()
    choose(page, "Solid", "stress", "unloaded")
    assert tables_of(page)["material"]["thickness"] == 0.25


def test_other_units_leave_a_drawn_part_as_it_was(start):
    page = start(ANGLE)
    factor, moved = answer(page, "Safety factor"), answer(page, "Largest displacement")
    choose(page, "Units", "inch, lbf")
    expect(page.locator("#prompt")).to_contain_text("converted to inch and lbf")
    assert answer(page, "Safety factor") == approx(factor, rel=0.05)
    assert answer(page, "Largest displacement") == approx(moved / 25.4, rel=0.01)
    assert tables_of(page)["load"][0]["on"]["side"] == approx([80 / 25.4, 10 / 25.4])


def test_another_body_flags_the_entries_until_each_is_placed_again(start):
    page = start(ANGLE)
    press(page, "Pick faces")
    for at in (-40, 10), (40, 10):
        settled(page, None)
        click_at(page, *at)
    press(page, "Done")
    settled(page, "fault")
    expect(page.locator("#prompt")).to_contain_text("Support 1: the edge that it was on is no")
    for table, at in ("support", (-40, 0)), ("load", (-40, 50)):
        page.locator(f".card.{table}.faulty").get_by_role("button", name="+ side").click()
        click_at(page, *at)
        settled(page, None)
        page.keyboard.press("Escape")
        assert tables_of(page)[table][0]["on"] == {"side": list(at)}
    settled(page)


def test_the_first_click_on_a_sheet_of_several_bodies_picks_that_one(start):
    page = start(SHEET, "unloaded")
    press(page, "Pick faces")
    settled(page, "unloaded")
    click_at(page, 40, 10, click_count=2)
    settled(page, "unloaded")
    ((x, _),) = tables_of(page)["part"]
    assert x > 0


def test_a_cut_clicked_inside_the_arm_runs_to_its_edges_and_reads_without_scrolling(start):
    page = start(BRACKET)
    add(page, 50, 12, "Section from here")
    click_at(page, 50, 12, click_count=2)  # a cut of no length
    click_at(page, 50, 20)
    settled(page)
    (((x, low), (_, high)),) = tables_of(page)["sections"].values()
    assert low < 0 and high > 30
    assert numbers_in(reading(page, "Sections", "Moment"))[0] == approx(500 * (120 - x), rel=1e-3)
    assert "±" in reading(page, "Probes", "Von Mises")
    overflows = "(all) => all.filter((each) => each.scrollWidth > each.clientWidth).length"
    assert page.eval_on_selector_all("#results, #results .result", overflows) == 0


def test_a_temperature_comes_with_its_stress_free_one_and_round_off_is_one_colour(start):
    page = start(BAR + CLAMP, "unloaded")
    page.get_by_label("Add load", exact=True).select_option("temperature")
    enter(page, "load/0/temperature", 20)
    settled(page)
    expect(page.locator(".card.load").get_by_label("Stress-free at")).to_have_value("20")
    assert answer(page, "von Mises") == 0
    enter(page, "material/stress_free_temperature", 0)
    press(page, "Remove support 1")  # it now expands freely
    settled(page)
    assert answer(page, "Largest displacement") > 0
    colours = """() => {
      const { width, height } = viewer.parts.canvas;
      const row = viewer.painter.context.getImageData(width / 4, 0.53 * height, width / 8, 1);
      return new Set(new Uint32Array(row.data.buffer)).size;
    }"""
    page.get_by_label("Labels").uncheck()
    assert page.evaluate(colours) == 1
    page.get_by_label("Labels").check()


def test_heat_has_units_that_an_engineer_knows(start):
    text = BAR.replace('"mm", force = "N"', '"inch", force = "lbf"').replace("0.3", "0.7")
    page = start(text + '\n[[heat]]\non = "bar"\nconvection = 1\nambient = 20\n', "fault")
    page.get_by_role("button", name=re.compile("1 · Convection")).click()
    expect(page.locator(".card.heat")).to_contain_text("inch·lbf/s per inch² K, or 175.1 W/(m² K)")


def test_a_parameter_is_not_overwritten_and_is_renamed_and_removed_with_its_uses(start):
    page = start(BRACKET)
    press(page, "Add parameter")
    enter(page, "new", "fillet")
    expect(page.get_by_role("alert")).to_contain_text("already has 'fillet'")
    assert text_of(page) == BRACKET
    page.get_by_label("Name of fillet").fill("r")
    page.keyboard.press("Enter")
    press(page, "Remove parameter bolt")
    settled(page)
    tables = tables_of(page)
    assert tables["parameters"] == {"r": 8, "width": 30}
    assert (tables["curves"]["corner"]["radius"], tables["curves"]["upper"]["radius"]) == ("r", 4.5)
    assert answer(page, "von Mises") == approx(102.1, rel=0.01)


def test_a_probe_follows_its_fillet_and_after_an_outside_edit_offers_to(live, start):
    def middle(radius):
        return np.array([30, 20]) + radius * (1 - 0.5**0.5)

    page = start(ANGLE)
    add(page, *middle(3), "Probe")
    in_step(page)
    page.get_by_label("Inner fillets").fill("9")
    page.keyboard.press("Control+s")
    settled(page)
    x, y = tables_of(page)["probes"]["p1"]
    assert np.hypot(x - 39, y - 29) == approx(9, abs=1e-3) and [x, y] == approx(middle(9), abs=1)
    assert live[1].read_text(encoding="utf-8") == text_of(page)
    write(live[1], text_of(page).replace("fillet = 9", "fillet = 6"))
    press(page, "Move with the edge")
    settled(page)
    x, y = tables_of(page)["probes"]["p1"]
    assert np.hypot(x - 36, y - 26) == approx(6, abs=1e-3)


def test_a_refused_revolved_part_gets_its_axis(start):
    page = start("part = [[-40, 10]]\n" + SHEET, "unloaded")
    choose(page, "Solid", "axisymmetric", "fault")
    assert "young" not in page.inner_text("#results")
    choose(page, "Move the axis to", "x = -40", "unloaded")
    add(page, 10, 0, "Roller")
    settled(page, None)
    add(page, 5, 50, "Pressure")
    settled(page)
    expect(page.locator("#results")).to_contain_text(f"−{100 * np.pi:.1f}")


def test_a_loads_value_comes_back_with_its_kind_and_escape_cancels(start):
    page = start(BAR + CLAMP + PULL)
    page.get_by_role("button", name=re.compile("1 · Force")).click()
    for kind in "pressure", "force":
        page.get_by_label("Kind").select_option(kind)
        in_step(page)
    assert tables_of(page)["load"][0]["force"] == [100, 0]
    page.fill("#text", text := "parameters.a = 10\n" + BAR + CLAMP)
    settled(page, "unloaded")
    box = page.get_by_label("Thickness")
    box.fill("7")
    page.keyboard.press("Escape")
    expect(box).to_have_value("0.25")
    press(page, "Add parameter")
    page.keyboard.type("b")
    page.keyboard.press("Escape")
    page.get_by_label("a slider").hover(position={"x": 5, "y": 5})
    page.mouse.down()
    expect(page.locator("#text")).not_to_have_value(text)
    page.keyboard.press("Escape")
    page.mouse.move(200, 100)
    page.mouse.up()
    add(page, 40, 10, "Section from here")
    page.keyboard.press("Escape")
    click_at(page, 40, 15)
    settled(page, "unloaded")
    assert text_of(page) == text


def test_clicks_follow_the_deformed_part_and_the_picture_names_its_edges(start):
    page = start(ANGLE.replace("[100, 0]", "[0, -10]") + "\n[probes]\ntip = [80, 10]\n")
    page.get_by_label("Deformed").check()
    page.get_by_label("Magnification").fill("600")
    page.keyboard.press("Enter")
    sag = 600 * numbers_in(reading(page, "Probes", "uy"))[0]
    assert sag < -10
    page.hover("#canvas", position=position_of(page, 79.3, 10 + sag))
    expect(page.locator("#readout")).to_contain_text("on e2")
    record_labels(page)
    click_at(page, 80, 10 + sag)
    expect(page.get_by_role("dialog")).to_contain_text("Side e2")
    page.wait_for_function("() => written.includes('f1')")  # where the peak is
    page.get_by_label("Edge names").check()
    page.wait_for_function("() => written.includes('e2')")
    page.reload()


def test_load_cases_and_a_range_by_their_forms_under_one_headline(start):
    rollers = (
        "\n[[support]]\non = { side = [0, 10] }\nux = 0\n\n[[support]]\nat = [0, 10]\nuy = 0\n"
    )
    page = start(BAR + rollers + PULL + "\n[sections]\nmiddle = [[40, 0], [40, 20]]\n")
    press(page, "Add load case")
    settled(page, None)
    add(page, 40, 20, "Pressure")
    in_step(page)
    press(page, "Add load case")
    enter(page, "cases/LC2/L1", 13)
    enter(page, "cases/LC2/L2", "")
    page.get_by_role("button", name=re.compile("L1 · Force")).click()
    enter(page, "load/0/name", "Pull")
    in_step(page)
    assert tables_of(page)["cases"] == {"LC1": {"Pull": 1, "L2": 1}, "LC2": {"Pull": 13}}
    press(page, "Remove load L2")
    in_step(page)
    assert tables_of(page)["cases"] == {"LC1": {"Pull": 1}, "LC2": {"Pull": 13}}
    press(page, "Add a stress range")
    press(page, "Add, for a life")
    enter(page, "material/fatigue/range", 120)
    settled(page)
    record_labels(page)
    page.wait_for_function("() => written.includes('load Pull × 13')")
    page.get_by_label("Load case", exact=True).select_option("LC1")
    expect(page.locator("#results .case")).to_contain_text("LC1")
    # The bar has 20 MPa in the case that is shown, and 260 MPa in the other.
    assert numbers_in(reading(page, "Equivalent stress", "Membrane"))[0] == approx(20, rel=1e-3)
    assert answer(page, "Largest displacement") == approx(260 / 210e3 * 80, rel=0.01)
    assert answer(page, "Fatigue life") == approx(2e6 / 8, rel=0.01)
    safety = page.locator(".answers .alert", has_text="Safety factor")
    expect(safety).to_contain_text(re.compile(r"0\.90\d* ± .*the part yields at \("))
    assert page.locator(".status.solved").count() == 0
    page.get_by_label("Load case", exact=True).select_option("range r1")
    expect(page.locator("#caption")).to_contain_text("to 240")


def test_a_safety_factor_from_a_singular_place_is_marked_and_never_green(start):
    page = start(ANGLE.replace("fillet = 3\n", "").replace("[100, 0]", "[0, -10]"))
    assert answer(page, "Safety factor") > 1
    expect(page.locator(".answers .alert", has_text="Safety factor")).to_contain_text("from a mean")
    assert page.locator(".status.solved").count() == 0


def test_contact_and_regions_by_their_forms(start):
    block = 'block = { type = "polygon", points = [[80, 0], [99, 0], [99, 20], [80, 20]] }\n'
    push = "\n[[load]]\non = { side = [99, 10] }\npressure = 10\n"
    page = start(BAR + block + CLAMP + push, "fault")
    page.get_by_label("Add contact").select_option("sides")
    click_at(page, 79.5, 10)
    click_at(page, 80.5, 10)
    settled(page)
    assert answer(page, "Contact resultant") == approx(10 * 20 * 0.25, rel=1e-3)
    assert answer(page, "contact pressure") == approx(10, rel=0.02)
    stiff = answer(page, "Largest displacement")
    add(page, 40, 10, "Material here")
    enter(page, "region/0/young", 105e3)
    settled(page)
    assert answer(page, "Largest displacement") == approx(stiff * 179 / 99, rel=0.02)
