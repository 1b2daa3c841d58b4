"""An edit changes one value of a case, and nothing else in its text."""

import tomllib

import pytest

from cgfem import InputError
from cgfem.io import examples
from cgfem.io.editing import edited, literal, renamed

CASE = """\
# A heading.

[Material]
Young = 210e3   # steel

[curves.edge]
points = [
  [0, 0],   # the origin
  ["a"]
]

# The wall.
[[support]]
on = "left"

# The pull.
[[load]]
on = { side = [1, 2] }
force = [1e3, 0]   # N

# A later thought.
[[support]]
on = "right"
"""


@pytest.mark.parametrize(
    ("path", "value", "old", "new"),
    [
        (["material", "young"], 70e3, "210e3", "70000"),
        (["material", "young"], 210000, "", ""),
        (["material", "density"], 7.85e-9, "steel\n", "steel\ndensity = 7.85e-9\n"),
        (["material", "density"], None, "", ""),
        (["load", 0, "force", 1], "2 * a", "[1e3, 0]", '[1e3, "2 * a"]'),
        (["load", 0, "on"], ["a", {"loop": [1]}], "{ side = [1, 2] }", '["a", { loop = [1] }]'),
        (["load", 0, "name"], 'a "b"', "# N\n", '# N\nname = "a \\"b\\""\n'),
        (["load", 1], {"pressure": 2}, "# N\n", "# N\n\n[[load]]\npressure = 2\n"),
        (["support", 1, "on"], "top", '"right"', '"top"'),
        (["support", 0], None, '[[support]]\non = "left"\n', ""),
        (["part"], [[1.5, 2]], "heading.\n", "heading.\npart = [[1.5, 2]]\n"),
        (["parameters", "A"], 1, "heading.\n", "heading.\n\n[parameters]\nA = 1\n"),
        (["probes", "p 1"], [0, 0], '"right"\n', '"right"\n\n[probes]\n"p 1" = [0, 0]\n'),
        (["curves", "edge", "points", 0, 1], 3, "[0, 0]", "[0, 3]"),
    ],
)  # fmt: skip
def test_only_the_value_changes(path, value, old, new):
    assert edited(CASE, path, value) == CASE.replace(old, new)


@pytest.mark.parametrize(
    "text",
    ['[load]\non = "a"', 'load = { on = "a" }\n', 'load = [{ on = "a" }]\n', '[["load"]]\non="a"'],
)  # fmt: skip
def test_a_list_may_be_written_in_any_way(text):
    text = edited(edited(text, ["load", 1], {"on": "b"}), ["load", 0, "pressure"], 1)
    assert tomllib.loads(text) == {"load": [{"on": "a", "pressure": 1}, {"on": "b"}]}
    assert tomllib.loads(edited(text, ["load", 0], None)) == {"load": [{"on": "b"}]}


@pytest.mark.parametrize("name", examples.names())
def test_adding_and_removing_leaves_an_example_as_it_was(name):
    text = changed = examples.find(name).read_text(encoding="utf-8")
    paths = [[table, len(tomllib.loads(text).get(table, []))] for table in ("support", "load")]
    for path in paths:
        changed = edited(changed, path, {"on": "a"})
    changed = edited(changed, ["sections", "new"], [[0, 0], [1, 1]])
    for path in [*paths, ["sections", "new"]]:
        changed = edited(changed, path, None)
    assert changed == text


@pytest.mark.parametrize("value", [0.1 + 0.2, -1e-300, 1e30, 210e9, 123456789.125, 1e-3, 2**53])
def test_numbers_are_written_exactly(value):
    assert tomllib.loads(f"a = {literal(value)}")["a"] == value


def test_an_edit_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="Material.Young.0 cannot be changed"):
        edited(CASE, ["material", "young", 0], 1)


def test_a_table_on_one_line_stays_tidy_and_a_cases_loads_keep_their_letter_case():
    text = edited("[cases]\na = { Wind = 1 }   # gusts\n", ["cases", "a", "wind"], 2)
    assert text == "[cases]\na = { Wind = 1, wind = 2 }   # gusts\n"
    assert edited(text, ["cases", "a", "Wind"], None) == "[cases]\na = { wind = 2 }   # gusts\n"


@pytest.mark.parametrize(
    "text",
    [
        "# a = 0\n[probes]\na = 1  # x\nb = 2\n",
        "probes = { 'a' = 1, b = 2 }",
        "probes.a = 1\nprobes.b = 2",
    ],
)
def test_a_key_is_renamed_in_its_place(text):
    changed = renamed(text, ["probes", "a"], "c d")
    assert list(tomllib.loads(changed)["probes"].items()) == [("c d", 1), ("b", 2)]
    assert changed.count("#") == text.count("#")


def test_a_whole_table_is_removed():
    assert "material" not in edited(CASE, ["material"], None).lower()
