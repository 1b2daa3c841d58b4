"""The examples in the manual and in docstrings run as written."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

import cgfem

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SOURCES = sorted((ROOT / "cgfem").rglob("*.py"))


def text_of(path):
    return path.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search(r"```python|```toml\n# \S+\.toml\n", text_of(page))],
    ids=name_of,
)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    """A TOML block that starts with its file's name is saved for the Python blocks after it."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", code)):
            Path(name[1]).write_text(code, encoding="utf-8")
            assert cgfem.load(name[1]).problem.boundary.area > 0
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_paths_that_a_page_names_exist(page):
    paths = re.findall(r"`((?:\w+/)+\w+\.py|(?:\w+/){2,})`", text_of(page))
    roots = ROOT, ROOT / "cgfem"
    assert [path for path in paths if not any((root / path).exists() for root in roots)] == []


def test_the_readme_lists_every_page():
    assert [name_of(page) for page in PAGES[1:] if name_of(page) not in text_of(PAGES[0])] == []


@pytest.mark.parametrize(
    "source", [path for path in SOURCES if ">>> " in text_of(path)], ids=lambda path: path.stem
)
def test_a_docstrings_examples_run(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = [part for part in source.relative_to(ROOT).with_suffix("").parts if part != "__init__"]
    outcome = doctest.testmod(importlib.import_module(".".join(parts)))
    assert outcome.attempted > 0 and outcome.failed == 0
