"""Photograph the live page for the manual: `python docs/draw_live_page.py`. It needs Chromium."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent / "tests"))
from browser import browser, new_page  # noqa: E402
from live_page import click_at, serving, settled  # noqa: E402


def photograph(page, path: Path) -> None:
    picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("bracket", folder) as address,
        browser() as chromium,
        new_page(chromium, 1280, 680) as page,
    ):
        page.goto(address)
        settled(page)
        page.get_by_label("Mesh").check()
        click_at(page, 30, 96)
        photograph(page, DOCS / "pictures" / "live.png")
