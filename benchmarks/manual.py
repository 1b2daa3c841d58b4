"""How a benchmark writes its results into the manual, so that no figure is copied by hand.

A page marks the place of a table by its name, and may mark a figure inside a sentence too:

    <!-- table: race -->
    <!-- end -->

    It takes <!-- figure: race-mean -->0.46<!-- end --> of NGSolve's time.

The benchmark then calls

    write_table("race", ["Case", "Ratio"], [["dam", f"{ratio:.2f}"], ...])
    write_figure("race-mean", f"{mean:.2f}")

Marks are found on any page, so a table can move without a change to its benchmark. A figure's mark
must not start a line, where Markdown would end the paragraph. `refresh.py` lists the runs that fill
the manual.
"""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
END = "<!-- end -->"


def write_table(name, header, rows, *, save=True):
    """Print a Markdown table, and put it at its mark. A partial run passes `save=False`."""
    table = "\n".join(map(_line, [header, ["---"] * len(header), *rows]))
    print(table, end="\n\n", flush=True)
    if save:
        _rewrite(f"<!-- table: {name} -->", lambda _: f"\n{table}\n\n")


def write_row(name, row):
    """Print one row, and put it in place of the table's row that has the same first cell, if any.

    This suits a table that lists several runs of a benchmark by their arguments.
    """
    print(_line(row), flush=True)
    old = re.compile(f"^{re.escape(_line(row[:1]))}.*", re.MULTILINE)
    _rewrite(f"<!-- table: {name} -->", lambda table: old.sub(lambda _: _line(row), table))


def write_figure(name, text, *, save=True):
    """Print one figure, and put it at each of its marks."""
    print(f"{name}: {text}", flush=True)
    if save:
        _rewrite(f"<!-- figure: {name} -->", lambda _: str(text))


def span(values, form):
    """The range of some values as a cell: "1.5 to 3.3"."""
    return " to ".join(dict.fromkeys(format(each, form) for each in (min(values), max(values))))


def _line(cells):
    return "| " + " | ".join(map(str, cells)) + " |"


def _rewrite(mark, change):
    marked = re.compile(f"{re.escape(mark)}(.*?){END}", re.DOTALL)
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    texts = {page: page.read_text(encoding="utf-8") for page in pages}
    found = [page for page in pages if marked.search(texts[page])]
    if not found:
        raise LookupError(f"No page of the manual has '{mark}' followed by '{END}'.")
    for page in found:
        text = marked.sub(lambda match: mark + change(match[1]) + END, texts[page])
        page.write_text(text, encoding="utf-8", newline="\n")
