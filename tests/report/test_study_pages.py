"""Sweeps, optimisations and reports as a browser shows and prints them."""

import copy
import csv
import io
import json
import re

import pytest
from browser import CHROMIUM, browser, new_page
from click.testing import CliRunner
from pytest import approx

import cgfem
from cgfem.cli.main import main
from cgfem.io import examples
from cgfem.io.sweep_table import csv_text
from cgfem.optimization.optimum import sense_of
from cgfem.report.pages.sweep_page import sweep_page

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

LUG = (
    examples.find("lug")
    .read_text(encoding="utf-8")
    .replace('"safety_factor >= 2"', '"mass <= 0.0009"')
    .replace('minimize = "mass"', 'minimize = "-safety_factor"')
    .replace("strength = 355", "strength = 355\nfatigue = { range = 160, cycles = 2e6, slope = 3 }")
    + """
[ranges]
swing = ["proof", "sling"]
[probes]
"a probe with a very long name, as a drawing office might give it" = [0, 25]
"""
)
CORNER = """
parameters = { force = 10 }
material = { young = 210e3, poisson = 0.3, plane = "stress", strength = 355 }
curves.l = { type = "polygon", points = [[0, 0], [40, 0], [40, 10], [10, 10], [10, 40], [0, 40]] }
support = [{ on = { side = [5, 40] }, ux = 0, uy = 0 }]
load = [{ on = { side = [40, 5] }, force = [0, "-force"] }]
"""
TEXT_SIZES = """() => [...document.querySelectorAll("svg text")]
    .filter((text) => text.getBoundingClientRect().width)
    .map((text) => {
        const { a, b } = text.getScreenCTM();
        return parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
    })"""
A4 = round(175 / 25.4 * 96)  # px between the margins


@pytest.fixture(scope="module")
def chromium():
    with browser() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "lug.toml").write_text(LUG, encoding="utf-8")
    for command, *flags in ["run"], ["optimize"], ["sweep", "--vary", "head=45,30,60,15"]:
        words = [command, str(folder / "lug.toml"), *flags, "--out", str(folder / command)]
        assert CliRunner().invoke(main, words, catch_exceptions=False).exit_code == 0
    return folder


@pytest.fixture
def tab(chromium):
    with new_page(chromium) as tab:
        yield tab


@pytest.fixture
def rows(folder):
    return json.loads((folder / "sweep/results.json").read_text(encoding="utf-8"))


def opened(tab, folder):
    tab.goto((folder / "report.html").as_uri())
    return tab


def columns(tab):
    """The cells under each heading of the page's tables."""
    return dict(
        tab.evaluate("""() => [...document.querySelectorAll("th")].map((th) => [th.textContent,
        [...th.closest("table").tBodies[0].rows]
        .map((row) => row.cells[th.cellIndex].textContent)])""")
    )


def answer(tab, name):
    return tab.locator(".answers div").filter(has=tab.locator("dt", has_text=name))


def estimate(text):
    value, error = re.search(r"(\S+) ± (\S+)", text).groups()
    return approx(float(value), abs=float(error))


def test_a_sweep_names_its_load_cases_and_their_factors(tab, folder):
    assert "load cases proof, sling" in opened(tab, folder / "sweep").inner_text("header")
    found = columns(tab)
    assert found["Factors on the loads"] == ["1.25 × straight", "1 × sloping"]
    assert found["Governing case"][0] == "proof"


def test_a_sweep_shows_every_result_in_words_with_its_unit_and_error(tab, folder, rows):
    found, results = columns(opened(tab, folder / "sweep")), rows[0]["results"]
    cuts = [each["sections"]["ligament"]["equivalent"] for each in results["cases"].values()]
    for heading, value in {
        "Peak von Mises stress (MPa)": results["max_von_mises"]["value"],
        "Safety factor": results["safety_factor"],
        "Stress range swing (MPa)": results["ranges"]["swing"]["principal"]["value"],
        "Life in range swing (cycles)": results["ranges"]["swing"]["cycles"]["value"],
        "Equivalent stress across ligament (MPa)": max(max(c["first"], c["last"]) for c in cuts),
    }.items():
        assert estimate(found[heading][0]) == value
    assert float(found["Mass (kg)"][0]) == approx(1e3 * results["mass"], rel=1e-4)
    assert len(found) > 20 and not any("_" in heading for heading in found)
    titles = tab.locator(".wide text").all_text_contents()
    assert {"Safety factor", "Mass (kg)"} <= set(titles)


def test_the_largest_displacement_is_that_of_all_cases(tab, folder, rows):
    results = rows[1]["results"]
    largest = results["cases"]["sling"]["max_displacement"]["value"]
    assert results["governing"] == "proof" and largest > 1.02 * results["max_displacement"]["value"]
    assert (
        estimate(columns(opened(tab, folder / "sweep"))["Largest displacement (mm)"][1]) == largest
    )
    line = list(csv.DictReader(io.StringIO(csv_text(rows))))[1]
    assert float(line["max_displacement"]) == largest
    assert float(line["safety_factor_error"]) == results["safety"]["error"]
    assert {"ligament_equivalent", "swing_range", "swing_cycles"} <= line.keys()


def test_unsorted_values_make_a_line_that_never_doubles_back(tab, folder):
    line = opened(tab, folder / "sweep").locator('.wide path[stroke-width="1.3"]').first
    x = [float(each) for each in re.findall(r"[\d.]+", line.get_attribute("d"))[::2]]
    assert len(x) == 3 and x == sorted(x)


def test_designs_from_an_earlier_checkpoint_show_beside_new_ones(tab, folder, rows):
    old = rows[0]["results"] = copy.deepcopy(rows[0]["results"])
    for each in old, *old["cases"].values():
        for key in "safety", "ranges", "hot_spots", "max_displacement":
            each.pop(key, None)
        del each["sections"]["ligament"]["equivalent"], each["max_von_mises"]["error"]
    tab.set_content(sweep_page(cgfem.load(folder / "lug.toml"), rows))
    found = columns(tab)
    assert float(found["Safety factor"][0]) == approx(old["safety_factor"], rel=1e-4)
    assert ["±" in cell for cell in found["Stress range swing (MPa)"]] == [False, True, True, False]


def test_a_safety_factor_from_a_singular_place_is_marked(tab, tmp_path):
    (tmp_path / "l.toml").write_text(CORNER)
    words = ["sweep", str(tmp_path / "l.toml"), "--vary", "force=10,20", "--out", str(tmp_path)]
    assert "safety factor is from the mean stress" in CliRunner().invoke(main, words).stdout
    assert all("(singular)" in cell for cell in columns(opened(tab, tmp_path))["Safety factor"])
    card = answer(tab, "safety factor, from a mean")
    assert card.get_attribute("class") == "alert" and "±" not in card.inner_text()
    assert "safety factor is from" in (tmp_path / "sweep.csv").read_text(encoding="utf-8")


def test_an_optimisation_says_what_it_maximised_and_what_the_first_design_broke(tab, folder):
    best = json.loads((folder / "optimize/results.json").read_text(encoding="utf-8"))
    text = opened(tab, folder / "optimize").inner_text("body")
    assert "maximising: Safety factor" in text and "safety_factor" not in text
    headline = answer(tab, "Safety factor").inner_text()
    assert estimate(headline) == -best["objective"] and "which broke a limit" in headline
    assert "the first design broke Mass ≤ 0.9 kg" in answer(tab, "Constraints").inner_text()
    assert re.search(r"Mass \(kg\)\s+≤ 0.9\s+0.95089, broken\s+0.9\s", text)


@pytest.mark.parametrize(
    "minimized, about, sign",
    [
        ("-area", "area", -1),
        (" - (a + b) ", "a + b", -1),
        ("-1e-3 * (a - b) / c", "1e-3 * (a - b) / c", -1),
        ("-a + b", "-a + b", 1),
        ("-(a) - (b)", "-(a) - (b)", 1),
        ("area", "area", 1),
    ],
)
def test_what_is_maximised(minimized, about, sign):
    assert sense_of(minimized) == (about, sign)


@pytest.mark.parametrize("kind", ["run", "sweep", "optimize"])
def test_the_text_of_figures_is_legible_on_a_phone_and_on_a4(tab, folder, kind):
    opened(tab, folder / kind)
    if kind == "run":
        tab.wait_for_selector("body[data-ready]")

    def sizes_at(width):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.evaluate(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.eval_on_selector_all(
            ".diagram", "(all) => all.every((d) => d.scrollWidth <= d.clientWidth)"
        )
        return tab.evaluate(TEXT_SIZES)

    for width in 1200, 768, 390, 320:
        assert min(sizes_at(width)) >= 10
    tab.emulate_media(media="print")
    assert min(sizes_at(A4)) * 72 / 96 >= 7


def test_a_printed_case_keeps_its_heading_picture_and_table_together(tab, folder):
    """Columns as high as an A4 page break as pages do, and can be measured."""
    opened(tab, folder / "run").emulate_media(media="print")
    for lead in range(0, 250, 25):
        tab.add_style_tag(
            content=f"""body {{ width: 175mm; height: 264mm; columns: 175mm; column-fill: auto }}
            header {{ padding-top: {lead}mm }}"""
        )
        cases = tab.eval_on_selector_all(
            ".tabs > div",
            """(all) => all.map((each) => ["h3", "figure", "table"].flatMap((tag) =>
            [...each.querySelector(tag).getClientRects()].map((box) => Math.round(box.left))))""",
        )
        assert len(cases) == 4 and len({lefts[0] for lefts in cases}) > 1
        assert all(len(lefts) == 3 and len(set(lefts)) == 1 for lefts in cases)
