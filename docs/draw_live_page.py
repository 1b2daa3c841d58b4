"""Photograph the live page for the manual: `python docs/draw_live_page.py [EXAMPLE]`."""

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


def plane_part(page) -> None:
    page.get_by_label("Mesh").check()
    click_at(page, 30, 96)
    photograph(page, DOCS / "pictures" / "live.png")


def solid(page) -> None:
    page.evaluate("() => (viewer.camera.lookFrom([0.8, -1, 0.65]), viewer.fit(), viewer.paint())")
    page.wait_for_timeout(500)  # for the labels
    photograph(page, DOCS / "pictures" / "solid.png")


if __name__ == "__main__":
    for example, pose in ("bracket", plane_part), ("wall_bracket", solid):
        if example not in (sys.argv[1:] or [example]):
            continue
        with (
            tempfile.TemporaryDirectory() as folder,
            serving(example, folder) as address,
            browser() as chromium,
            new_page(chromium, 1280, 680) as page,
        ):
            page.goto(address)
            settled(page)
            pose(page)
