"""How a benchmark writes its results into the manual, so that no figure is copied by hand.

A page marks the place of a table by its name, and may mark a figure inside a sentence too:

    <!-- table: race -->
    <!-- end -->

    It takes <!-- figure: race-mean -->0.46<!-- end --> of NGSolve's time.

The benchmark then calls

    write_table("race", ["Case", "Ratio"], [["dam", f"{ratio:.2f}"], ...])
    write_figure("race-mean", f"{mean:.2f}")

Marks are found on any page, so a table can move without a change to its benchmark. A figure's mark
must not start a line, where Markdown would end the paragraph.
"""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
END = "<!-- end -->"


def write_table(name, header, rows, *, save=True):
    """Print a Markdown table, and put it at its mark. A partial run passes `save=False`."""
    lines = [header, ["---"] * len(header), *rows]
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    print(table, end="\n\n", flush=True)
    if save:
        _replace(f"<!-- table: {name} -->", f"\n{table}\n\n")


def write_figure(name, text, *, save=True):
    """Print one figure, and put it at each of its marks."""
    print(f"{name}: {text}", flush=True)
    if save:
        _replace(f"<!-- figure: {name} -->", str(text))


def _replace(mark, content):
    marked = re.compile(f"{re.escape(mark)}.*?{END}", re.DOTALL)
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    texts = {page: page.read_text(encoding="utf-8") for page in pages}
    found = [page for page in pages if marked.search(texts[page])]
    if not found:
        raise LookupError(f"No page of the manual has '{mark}' followed by '{END}'.")
    for page in found:
        text = marked.sub(lambda _: mark + content + END, texts[page])
        page.write_text(text, encoding="utf-8", newline="\n")
