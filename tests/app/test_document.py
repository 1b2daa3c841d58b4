"""The case's text, its history and its file."""

import os
import random
import re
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


def put(document, text, **options):
    document.change(document.text, text, **options)


def written(document, text):
    """By another program, and then noticed."""
    draft = document.path.with_suffix(".new")
    draft.write_text(text)
    draft.replace(document.path)
    assert not document.follow_file() and document.follow_file()


def others(document):
    return [line for each in document.conflicts for line in each.other.lines]


def settle(document, take_other):
    document.settle([each.number for each in document.conflicts], take_other)


def test_a_gesture_is_undone_as_one(file):
    document = Document(file)
    put(document, "a = 2\n")
    put(document, "a = 3\n", gesture=1)
    put(document, "a = 4\n", gesture=1)
    document.undo()
    assert document.text == "a = 2\n"
    document.redo()
    put(document, "a = 2\n", gesture=1)  # back to where it began
    document.undo()
    assert document.text == "a = 1\n" and not document.has_unsaved_edits


def test_saving_keeps_line_ends_permissions_and_links(file):
    file.write_bytes("# für\r\na = 1\r\n".encode("cp1252"))
    file.chmod(0o640)
    Path("link.toml").symlink_to(file)
    document = Document(Path("link.toml"))
    put(document, document.text.replace("1", "2"))
    document.save()
    assert file.read_bytes() == "# für\r\na = 2\r\n".encode()
    assert file.stat().st_mode & 0o777 == 0o640 and Path("link.toml").is_symlink()
    assert sorted(os.listdir()) == ["case.toml", "link.toml"]  # noqa: PTH208


@pytest.mark.parametrize("noticed", [True, False])
def test_a_line_that_changed_on_disk_too_is_never_overwritten_unasked(file, noticed):
    document = Document(file)
    put(document, "a = 2\n")
    written(document, "a = 33\n") if noticed else file.write_text("a = 33\n")
    with pytest.raises(InputError, match="choose which version"):
        document.save()
    put(document, "# above\na = 4\n")
    settle(document, take_other=True)
    assert document.text == "# above\na = 33\n" and file.read_text() == "a = 33\n"
    document.undo()
    assert others(document) == ["a = 33"]
    settle(document, take_other=False)
    document.save()
    assert file.read_text() == "# above\na = 4\n"


def test_an_editor_that_missed_a_save_does_not_take_it_back_in_silence(file):
    document = Document(file)
    put(document, "a = 2\n")
    document.save()
    written(document, "a = 1\nb = 1\n")
    assert document.text == "a = 2\nb = 1\n" and others(document) == ["a = 1"]


@pytest.mark.parametrize("clear", [Path.unlink, lambda file: file.write_text("")])
def test_it_follows_an_editor_that_first_clears_the_file(file, clear):
    document = Document(file)
    clear(file)
    assert not document.follow_file() and document.follow_file()
    assert document.text == "a = 1\n" and document.saved is None
    written(document, "a = 22\n")
    assert document.text == document.saved == "a = 22\n" and not document.conflicts


def test_an_edit_means_the_version_that_its_author_saw(file):
    document = Document(file)
    put(document, "a = 2\n", author="one")
    assert document.base_for("one", 0) == "a = 2\n" and document.base_for("two", 0) == "a = 1\n"


def test_an_example_is_saved_as_a_new_file(file):
    Path("bracket.toml").write_text("mine")
    document = open_case("bracket")
    Path("bracket-2.toml").write_text("made meanwhile")
    with pytest.raises(InputError, match="Not saved"):
        document.save()
    assert others(document) == ["made meanwhile"]
    open_case("bracket").save()
    assert cgfem.load("bracket-3.toml").title == cgfem.load("bracket").title


def test_only_the_file_on_disk_chooses_the_drawing(file):
    document = open_drawing(saved(Path(), plate()[0]))
    first, other = document.text, document.text.replace("part.dxf", "other.dxf")
    put(document, other)
    document.save()
    assert document.drawings == {Path("part.dxf")}
    written(document, other + "# by hand\n")
    assert Path("other.dxf") in document.drawings
    for typo in 'file = "part.dxf', "file = part.dxf", "File = “part.dxf”", 'file = "part.dxf"\n=':
        file.write_text(first.replace('file = "part.dxf"', typo), encoding="utf-8")
        assert Document(file).drawings == {Path("part.dxf")}


@pytest.mark.parametrize("seed", range(40))
def test_no_edit_is_lost_without_a_conflict(file, seed):
    """Each edit writes a number of its own, into whatever old text its author last saw."""
    chance = random.Random(seed)
    file.write_text("".join(f"k{n} = {n}\n" for n in range(8)))
    document = Document(file)
    views = dict.fromkeys(["tab", "other tab", "disk"], document.text)
    owed, shown = set(range(8)), set()

    def numbers(text):
        return set(map(int, re.findall(r"= (\d+)", text)))

    for number in range(100, 160):
        author, act = chance.choice(list(views)), chance.random()
        if act < 0.1 and not document.conflicts:
            document.save()
        elif act < 0.2 and document.past:
            owed -= numbers(document.past[-1].after) - numbers(document.past[-1].before)
            document.undo()
        elif act < 0.3:
            shown |= numbers("\n".join(others(document)))
            settle(document, take_other=False)
        else:
            if author == "disk" or chance.random() < 0.5:
                views[author] = file.read_text() if author == "disk" else document.text
            lines = views[author].splitlines() or ["k = none"]
            at, how = chance.randrange(len(lines)), chance.choice(["set", "set", "add", "remove"])
            key = f"k{number}" if how == "add" else lines[at].split()[0]
            is_removed = how == "remove" and len(lines) > 1
            lines[at : at + (how != "add")] = [] if is_removed else [f"{key} = {number}"]
            text = "\n".join([*lines, ""])
            owed = (owed - (numbers(views[author]) - numbers(text))) | (numbers(text) & {number})
            written(document, text) if author == "disk" else document.change(views[author], text)
            views[author] = text
        assert owed <= numbers("\n".join([document.text, *others(document)])) | shown
