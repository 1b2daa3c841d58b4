"""`cgfem open` in a process of its own, and a user's hands on its page."""

import subprocess
import sys
from contextlib import contextmanager

import ezdxf
from playwright.sync_api import expect


@contextmanager
def serving(file, folder):
    """Gives the page's address."""
    command = [sys.executable, "-m", "cgfem", "open", str(file), "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def settled(page, state="solved"):
    """Waits until the page has stopped working, which must then be in this state, if given."""
    page.wait_for_selector("body[data-state]:not([data-state=working])")
    assert state in (None, page.get_attribute("body", "data-state")), page.inner_text("#prompt")


def click_at(page, x, y):
    """Clicks the picture at a point of the part."""
    left, top = page.evaluate("(at) => (viewer.resize(), viewer.camera.project(at))", [x, y])
    page.click("#canvas", position={"x": left, "y": top})


def add(page, x, y, what):
    click_at(page, x, y)
    page.get_by_role("dialog").get_by_role("button", name=what, exact=True).click()


def enter(page, path, text):
    """Types into the field for a path of the case, such as "load/0/force/1"."""
    box = page.locator(f'[data-path="{path}"]')
    expect(box).to_be_visible()
    box.fill(str(text))
    box.press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def messy_drawing(path):
    """A lug in a frame, beside a side view and a title block. A centre line and a weld line cross
    it, and its outline is in loose pieces that overshoot or fall short."""
    document = ezdxf.new(units=ezdxf.units.MM)
    sheet = document.modelspace()
    for box in (-30, -45, 190, 80), (110, -45, 190, -20), (140, 0, 148, 40):
        x0, y0, x1, y1 = box
        sheet.add_lwpolyline([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], close=True)
    for ends in (
        [(-3, 0), (80, 0)],
        [(80, 40), (1e-4, 40)],
        [(0, 40), (0, -2)],
        [(25, -6), (25, 46)],
    ):
        sheet.add_line(*ends)
    sheet.add_line((10, 0), (40, 0))
    sheet.add_arc((80, 20), 20, -90, 90)
    sheet.add_circle((80, 20), 8)
    sheet.add_line((55, 20), (106, 20), dxfattribs={"layer": "centres", "linetype": "CENTER"})
    sheet.add_text("Lug, 8 mm steel").set_placement((115, -35))
    document.saveas(path)
    return path
