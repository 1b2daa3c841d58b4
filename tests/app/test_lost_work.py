"""Nothing that is typed is lost: two tabs, the forms and another program edit one case."""

import random
import re
from contextlib import nullcontext
from itertools import count
from types import SimpleNamespace

import pytest
from browser import CHROMIUM, browser, new_page
from drawing_files import plate, saved
from live_page import (
    enter,
    in_step,
    press,
    save,
    server_process,
    settled,
    stalled,
    tables_of,
    text_of,
    write,
)
from playwright.sync_api import expect

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

# It has no load, so that no test waits for a solve that it does not need.
CASE = """\
title = "Plate"

[parameters]
a = 10
b = 20
c = 30
d = 40

[drawing]
file = "part.dxf"

[material]
young = 1000
poisson = 0.3
plane = "stress"

[[support]]
on = { side = [0, 30] }
ux = 0
uy = 0
"""
LOAD = "\n[[load]]\non = { side = [100, 30] }\nforce = [5, 0]\n"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """It is opened with a typo, and what the page first said is kept."""
    file = saved(tmp_path_factory.mktemp("live"), plate()[0]).with_name("case.toml")
    file.write_text(CASE.replace("1000", "1000,"), encoding="utf-8")
    with (
        server_process(file.name, file.parent) as server,
        browser() as chromium,
        new_page(chromium, 1200, 700) as page,
        new_page(chromium, 1200, 700) as other,
    ):
        for tab in page, other:
            tab.goto(server.address)
            settled(tab, "fault")
        first_words = page.inner_text("#prompt")
        yield SimpleNamespace(file=file, server=server, tabs=(page, other), said=first_words)


def save_keeping(page):
    """Keeps the page's version of each conflict, and gives all that the conflicts showed."""
    shown = ""
    save(page)
    while page.locator(".conflict").count():
        shown += page.inner_text(".conflict")
        press(page, "Keep this")
        save(page)
    return shown


@pytest.fixture
def page(live):
    """Both tabs and the file have the case as it should be."""
    page = live.tabs[0]
    page.fill("#text", CASE)
    save_keeping(page)
    assert live.file.read_text(encoding="utf-8") == CASE
    expect(live.tabs[1].locator("#text")).to_have_value(CASE)
    return page


def put_caret(page, after):
    page.focus("#text")
    at = text_of(page).index(after) + len(after)
    page.eval_on_selector("#text", "(area, at) => area.setSelectionRange(at, at)", at)


def is_saved(page):
    return "not saved" not in page.inner_text("#top .name")


def test_a_drawings_case_that_is_opened_with_a_typo_solves_once_that_is_mended(live, page):
    assert "not valid TOML" in live.said
    page.fill("#text", CASE + LOAD)
    save(page)
    settled(page)
    assert live.file.read_text(encoding="utf-8") == CASE + LOAD and is_saved(page)


@pytest.mark.parametrize(("source", "is_slow"), [("disk", False), ("disk", True), ("tab", True)])
def test_typing_without_a_pause_keeps_an_edit_from_elsewhere(live, page, source, is_slow):
    title = f"From the {source}" + ", slowly" * is_slow
    theirs = CASE.replace("Plate", title)
    put_caret(page, "b = 20")
    page.keyboard.type("   # as")
    with stalled(live.server) if is_slow else nullcontext():
        if source == "disk":  # on both sides of the caret
            write(live.file, theirs := theirs.replace("uy = 0", f"uy = 0  # {title}"))
        else:
            enter(live.tabs[1], "title", title)
        page.keyboard.type(" typed")
    expect(page.locator("#text")).to_have_value(re.compile(title))
    page.keyboard.type(" here")
    page.keyboard.press("Control+s")
    in_step(page)
    both = theirs.replace("b = 20", "b = 20   # as typed here")
    assert live.file.read_text(encoding="utf-8") == text_of(page) == both and is_saved(page)


def test_another_drawing_is_not_read_but_the_text_stays(live, page):
    put_caret(page, '"part')
    page.keyboard.type("2")
    settled(page, "fault")
    expect(page.locator("#prompt")).to_contain_text("reads no other file")
    put_caret(page, "a = 10")
    page.keyboard.type("  # more")
    assert not is_saved(page)
    save(page)
    typed = CASE.replace("part", "part2").replace("a = 10", "a = 10  # more")
    assert live.file.read_text(encoding="utf-8") == text_of(page) == typed and is_saved(page)


def test_the_editor_and_the_sliders_share_one_history(page):
    put_caret(page, "d = 40")
    page.keyboard.insert_text("  # mine")
    typed = text_of(page)
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(typed)
    page.get_by_label("a slider").click(position={"x": 5, "y": 5})
    in_step(page)
    assert tables_of(page)["parameters"]["a"] < 10
    for keys, text in ("Control+z", typed), ("Control+z", CASE), ("Control+Shift+z", typed):
        page.press("#text", keys)
        expect(page.locator("#text")).to_have_value(text)


def test_other_lines_are_merged_and_the_same_line_is_shown(live, page):
    enter(page, "parameters/a", 11)
    enter(page, "parameters/c", 31)
    in_step(page)
    theirs = CASE.replace("b = 20", "b = 22").replace("c = 30", "c = 33")
    write(live.file, theirs)
    expect(page.locator(".conflict pre")).to_have_text(["c = 31", "c = 33"])
    assert tables_of(page)["parameters"] == {"a": 11, "b": 22, "c": 31, "d": 40}
    for button in "Take this", "Undo":
        press(page, button)
        in_step(page)
    save(page)
    expect(page.get_by_role("alert")).to_contain_text("Not saved")
    assert live.file.read_text(encoding="utf-8") == theirs and not is_saved(page)
    for button in "Keep this", "Undo", "Undo":  # which take back the page's edits alone
        press(page, button)
        in_step(page)
    save(page)
    assert live.file.read_text(encoding="utf-8") == CASE.replace("b = 20", "b = 22")


def test_a_reload_straight_after_typing_keeps_the_text_and_a_field(page):
    put_caret(page, "a = 10")
    page.keyboard.type("   # just typed")
    page.reload()
    expect(page.locator("#text")).to_have_value(CASE.replace("a = 10", "a = 10   # just typed"))
    save(page)
    page.fill('[data-path="parameters/b"]', "25")
    assert not is_saved(page)
    page.reload()
    expect(page.locator('[data-path="parameters/b"]')).to_have_value("25")


def test_a_field_keeps_to_its_entry_while_another_tab_removes_the_one_before(live, page):
    second = "\n[[support]]\non = { side = [100, 30] }\nux = 0\n"
    page.fill("#text", CASE + second)
    page.get_by_role("button", name=re.compile("2 · Held")).click()
    page.fill('[data-path="support/1/name"]', "right")
    press(live.tabs[1], "Remove support 1")
    expect(page.locator("#text")).not_to_have_value(re.compile("uy"))
    page.keyboard.press("Enter")
    in_step(page)
    assert tables_of(page)["support"] == [{"on": {"side": [100, 30]}, "ux": 0, "name": "right"}]


# Types over a parameter's value, in the editor or in its field, and tells what stood there.
TYPE_OVER = """([name, number, inForm]) => {
  const box = document.querySelector(inForm ? `[data-path="parameters/${name}"]` : "#text");
  box.focus();
  const found = box.value.match(inForm ? /(.+)/d : new RegExp(`^${name} = (.+)`, "md"));
  box.setSelectionRange(...found.indices[1]);
  document.execCommand("insertText", false, number);
  return found[1];
}"""


@pytest.mark.parametrize("seed", range(3))
def test_random_edits_from_everywhere_are_kept_or_shown(live, page, seed):
    """Each edit writes a number of its own. It may vanish only if a later one typed over it."""
    chance, numbers = random.Random(seed), map(str, count(1000 * (seed + 1)))
    owed, shown = set(), set()

    def edit():
        name, number, tab = chance.choice("abcd"), next(numbers), chance.choice(live.tabs)
        source = chance.choice(["editor", "editor", "form", "form", "disk"])
        if source == "disk":
            text = live.file.read_text(encoding="utf-8")
            old = re.search(rf"(?m)^{name} = (.+)", text)
            write(live.file, text[: old.start(1)] + number + text[old.end(1) :])
            owed.discard(old[1])
        else:
            owed.discard(tab.evaluate(TYPE_OVER, [name, number, source == "form"]))
            if source == "form":
                tab.keyboard.press("Enter")
        owed.add(number)

    for turn in range(6):
        with stalled(live.server) if chance.random() < 0.6 else nullcontext():
            for _ in range(chance.randint(2, 5)):
                edit()
        if turn % 3 == 2:
            for tab in live.tabs:
                in_step(tab)
            shown.update(re.findall(r"= (\d+)", save_keeping(page)))
            text = live.file.read_text(encoding="utf-8")
            assert owed <= shown | set(re.findall(r"= (\d+)", text))
    assert is_saved(page)
    for tab in live.tabs:
        expect(tab.locator("#text")).to_have_value(text)
