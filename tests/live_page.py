"""`cgfem open` in a process of its own, and a user's hands on its page."""

import subprocess
import sys
import tomllib
from contextlib import contextmanager, suppress

import ezdxf
import psutil
from browser import PATIENCE
from playwright.sync_api import TimeoutError, expect

LONGEST_WORK = 300_000  # milliseconds; a first solve compiles


@contextmanager
def server_process(file, folder):
    """Gives the process, with the page's `address`."""
    command = [sys.executable, "-m", "cgfem", "open", str(file), "--no-browser"]
    with psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            server.address = server.stdout.readline().strip()
            yield server
        finally:
            server.terminate()


@contextmanager
def serving(file, folder):
    """Gives the page's address."""
    with server_process(file, folder) as server:
        yield server.address


@contextmanager
def stalled(server):
    """Whatever is done meanwhile is done without knowing of the rest."""
    server.suspend()
    try:
        yield
    finally:
        server.resume()


def _server_seconds():
    """The processor time of the servers and their solvers."""
    total = 0.0
    for each in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(each.cpu_times()[:2]) * (each.cmdline()[:1] == [sys.executable])
    return total


def wait_for_work(page, selector):
    """Waits longer than the page's patience only while the server is computing."""
    for _ in range(LONGEST_WORK // PATIENCE - 1):
        before = _server_seconds()
        try:
            return page.wait_for_selector(selector)
        except TimeoutError:
            if _server_seconds() - before < 0.5:
                raise
    return page.wait_for_selector(selector)


def text_of(page):
    return page.input_value("#text")


def tables_of(page):
    return tomllib.loads(text_of(page))


def in_step(page):
    """Waits until the server has answered all that the page has asked."""
    wait_for_work(page, "body[aria-busy=false]")


def save(page):
    press(page, "Save")
    in_step(page)


def write(file, text):
    """As another program does, in one go."""
    draft = file.with_suffix(".new")
    draft.write_text(text, encoding="utf-8")
    draft.replace(file)


def settled(page, state="solved"):
    """Waits until the page has stopped working, which must then be in this state, if given."""
    wait_for_work(page, "body[data-state]:not([data-state=working])")
    assert state in (None, page.get_attribute("body", "data-state")), page.inner_text("#prompt")


def position_of(page, x, y):
    """Where the picture has a point of the plane."""
    left, top = page.evaluate("(at) => (viewer.resize(), viewer.camera.project(at))", [x, y])
    return {"x": left, "y": top}


def click_at(page, x, y, **options):
    page.click("#canvas", position=position_of(page, x, y), **options)


def add(page, x, y, what):
    click_at(page, x, y)
    page.get_by_role("dialog").get_by_role("button", name=what, exact=True).click()


def enter(page, path, text):
    """Types into the field for a path of the case, such as "load/0/force/1"."""
    box = page.locator(f'[data-path="{path}"]').first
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
