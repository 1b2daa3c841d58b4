"""Draw docs/pictures from the case files in the manual: `python docs/draw_pictures.py`."""

import io
import re
import tempfile
from pathlib import Path

from PIL import Image

import cgfem
from cgfem.report.draw.axis import shown_box
from cgfem.report.draw.contours import field_panel
from cgfem.report.draw.on_axes import draw as draw_panel
from cgfem.report.draw.sheet import png_of, sheet_for
from cgfem.report.draw.symbols import model_panel
from cgfem.report.exhibit import exhibit_of

DOCS = Path(__file__).parent
CASE = re.compile(r"^```toml\n(# (\w+)\.toml\n.*?)^```", re.MULTILINE | re.DOTALL)


def draw(model: cgfem.Model, path: Path) -> None:
    """The model, beside its von Mises stress."""
    left, right = (sheet_for(shown_box(model.problem), 5) for _ in range(2))
    draw_panel(left.add_subplot(), model_panel(model))
    draw_panel(right.add_subplot(), field_panel(exhibit_of(cgfem.solve(model)), "von_mises"))
    halves = [Image.open(io.BytesIO(png_of(sheet, dpi=90))) for sheet in (left, right)]
    size = sum(each.width for each in halves), max(each.height for each in halves)
    both = Image.new("RGB", size, "white")
    for half, x in zip(halves, (0, halves[0].width), strict=True):
        both.paste(half, (x, (size[1] - half.height) // 2))
    both.quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for page in DOCS.rglob("*.md"):
            text = page.read_text(encoding="utf-8")
            for case, name in CASE.findall(text):
                if f"(../pictures/{name}.png)" in text:
                    (file := Path(folder, f"{name}.toml")).write_text(case, encoding="utf-8")
                    draw(cgfem.load(file), DOCS / "pictures" / f"{name}.png")
