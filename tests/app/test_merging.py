"""Two edits of one text become one, or the one that gave way is handed back."""

import pytest

from cgfem.app.merging import applied, merged

BASE = "[[load]]\non = 1\nforce = 1\n\n[[load]]\non = 2\nforce = 1\n"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (("on = 1", "on = 5"), ("force = 1\n\n", "force = 7\n\n")),  # neighbours
        (("on = 2\n", "on = 2\nname = 1\n"), ("on = 2\n", "on = 3\n")),
        (("[[load]]\non = 1\nforce = 1\n\n", ""), ("2\nforce = 1", "2\nforce = 9")),
        (("2\nforce = 1", "2\nforce = 1\n[probes]"), ("2\nforce = 1", "2\nforce = 1\nb = 1")),
    ],
)  # fmt: skip
def test_edits_to_different_lines_are_both_made(ours, theirs):
    one, other = BASE.replace(*ours), BASE.replace(*theirs)
    assert merged(BASE, one, other) == merged(BASE, other, one) == (one.replace(*theirs), [])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (("on = 1", "on = 5"), ("on = 1", "on = 6")),
        (("on = 1\n", ""), ("on = 1", "on = 6")),
        (("on = 2\n", "on = 2\nname = 1\n"), ("on = 2\n", "on = 2\nname = 2\n")),
        # The new key would end up in the other load.
        (("\n[[load]]\non = 2\nforce = 1\n", ""), ("2\nforce = 1\n", "2\nforce = 1\nname = 2\n")),
    ],
)
def test_ours_stays_where_they_collide_and_theirs_can_be_put_back(ours, theirs):
    text, left_out = merged(BASE, BASE.replace(*ours), BASE.replace(*theirs))
    assert text == BASE.replace(*ours) and applied(text, left_out) == BASE.replace(*theirs)


def test_the_same_edit_twice_is_made_once():
    both = BASE.replace("on = 1", "on = 5")
    assert merged(BASE, both + "a = 1\n", "# b\n" + both) == ("# b\n" + both + "a = 1\n", [])
