"""The case's text, its history and its file."""

import os
from pathlib import Path

import pytest
from drawing_files import plate, saved

import cgfem
from cgfem import InputError
from cgfem.app.document import Document
from cgfem.app.opening import open_case, open_drawing


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text("a = 1\n")
    return Path("case.toml")


def test_a_continued_change_is_undone_as_one(file):
    document = Document(file)
    document.change("a = 2\n")
    document.change("a = 3\n")
    document.change("a = 4\n", continued=True)
    document.undo()
    assert document.text == "a = 2\n"
    document.redo()
    document.change("a = 2\n", continued=True)  # back to where it began
    document.undo()
    assert document.text == "a = 1\n" and not document.has_unsaved_edits


def test_saving_keeps_line_ends_permissions_and_links(file):
    file.write_bytes("# für\r\na = 1\r\n".encode("cp1252"))
    file.chmod(0o640)
    Path("link.toml").symlink_to(file)
    document = Document(Path("link.toml"))
    document.change(document.text.replace("1", "2"))
    document.save()
    assert file.read_bytes() == "# für\r\na = 2\r\n".encode()
    assert file.stat().st_mode & 0o777 == 0o640 and Path("link.toml").is_symlink()
    assert sorted(os.listdir()) == ["case.toml", "link.toml"]  # noqa: PTH208


@pytest.mark.parametrize("noticed", [True, False])
def test_a_file_that_changed_on_disk_is_never_overwritten(file, noticed):
    document = Document(file)
    document.change("a = 2\n")
    file.write_text("a = 33\n")
    if noticed:
        document.follow_file()
        assert document.conflict and document.text == "a = 2\n"
    with pytest.raises(InputError, match="has changed on disk"):
        document.save()
    assert file.read_text() == "a = 33\n"
    document.load_file()
    assert document.text == "a = 33\n"
    document.undo()
    document.save()
    assert file.read_text() == "a = 2\n"


def test_it_follows_an_editor_that_replaces_the_file(file):
    document = Document(file)
    file.unlink()
    document.follow_file()
    file.write_text("a = 22\n")
    document.follow_file()
    assert document.text == document.saved == "a = 22\n" and not document.conflict


def test_an_example_is_saved_as_a_new_file(file):
    Path("bracket.toml").write_text("mine")
    document = open_case("bracket")
    Path("bracket-2.toml").write_text("made meanwhile")
    with pytest.raises(InputError, match="bracket-2.toml has changed"):
        document.save()
    open_case("bracket").save()
    assert cgfem.load("bracket-3.toml").title == cgfem.load("bracket").title


def test_only_the_file_on_disk_chooses_the_drawing(file):
    document = open_drawing(saved(Path(), plate()[0]))
    other = document.text.replace("part.dxf", "other.dxf")
    with pytest.raises(InputError, match="no drawing but the case's own"):
        document.change(other)
    document.save()
    assert cgfem.load("part.toml").problem.boundary.area == pytest.approx(6000)
    Path("part.toml").write_text(other)
    document.follow_file()
    assert document.text == other
