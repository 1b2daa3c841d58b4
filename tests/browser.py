"""The installed Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PATIENCE = 15_000  # milliseconds, after which a page is taken to hang
expect.set_options(timeout=PATIENCE)


@contextmanager
def browser():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"]) as chromium,
    ):
        yield chromium


@contextmanager
def new_page(chromium, width=1200, height=1000, **options):
    """A page of its own, which must end with no error in its console."""
    errors = []
    with chromium.new_context(viewport={"width": width, "height": height}, **options) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda said: said.type == "error" and errors.append(said.text))
        try:
            yield page
        finally:  # a script's error is the cause of whatever else failed
            assert errors == [], errors
