"""A shortage of memory, a bug or a damaged checkpoint loses no work, and rules out no design."""

import errno
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from design_cases import BARS, posed, write
from hypothesis import given, settings
from hypothesis import strategies as st
from stored_studies import SAMPLES, optimisation, python_sweep

import cgfem
from cgfem.cli.main import main
from cgfem.optimization import evaluator, optimize
from cgfem.optimization.checkpoint import Checkpoint
from cgfem.optimization.evaluator import Settings, Trial

VARY = {"p": [1, 2, 3]}
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


@pytest.fixture
def model(tmp_path):
    return posed(tmp_path, BARS, "max_von_mises", "p = [0.2, 4], q = [0.2, 4]", "area <= 24")


def fail(patch, error, when):
    """Make the analysis of each design that passes the test raise the error."""
    sound = optimize.solve_design  # imported by now, so the final check keeps the sound one

    def solve_design(settings, trial, anchor=None):
        if when(dict(trial.design)):
            raise error
        return sound(settings, trial, anchor)

    patch.setattr(evaluator, "solve_design", solve_design)


@pytest.mark.parametrize("large", [2, 3], ids=["the anchor", "another design"])
def test_a_sweep_names_a_shortage_of_memory_and_tries_again(tmp_path, large):
    case = write(tmp_path, BARS, "area", "p = [1, 3]")
    words = ["sweep", str(case), "--vary", "p=1:3:3", "--out", str(tmp_path), "--json"]
    with pytest.MonkeyPatch.context() as patch:
        fail(patch, MemoryError(), lambda design: design["p"] == large)
        short = CliRunner().invoke(main, words)
    rows = json.loads(short.stdout)
    assert [row.get("fault") for row in rows] == [{large: "memory"}.get(p) for p in (1, 2, 3)]
    assert short.exit_code == 4 and "memory" in short.stderr and "--resume" in short.stderr
    assert "memory" in (tmp_path / "sweep.csv").read_text()
    resumed = CliRunner().invoke(main, [*words, "--resume"])
    assert resumed.exit_code == 0 and json.loads(resumed.stdout)[0] == rows[0]
    assert [row["results"]["area"] for row in json.loads(resumed.stdout)] == pytest.approx(
        [6 * (p + 1.2) for p in (1, 2, 3)]
    )


@pytest.mark.parametrize(
    "saved",
    ["The analysis failed with MemoryError: ", "Each worker that took this design died."],
)
def test_a_fault_that_format_1_saved_as_an_impossible_design_is_tried_again(tmp_path, saved):
    *lines, last = (SAMPLES / "v1" / "python_sweep.jsonl").read_text().splitlines()
    path, seen = tmp_path / "saved.jsonl", []
    path.write_text(
        "\n".join([*lines, json.dumps(json.loads(last) | {"outcome": {"error": saved}})])
    )
    for _ in range(2):
        rows = python_sweep(checkpoint=path, resume=True, progress=seen.append)
        assert rows[1]["results"]["area"] == pytest.approx(10) and len(seen) == 1


@pytest.mark.parametrize("error", [MemoryError, ZeroDivisionError])
@pytest.mark.parametrize("keywords", [{}, {"method": "de", "population": 6, "generations": 3}])
def test_a_fault_stops_an_optimisation_with_its_checkpoint_whole(model, tmp_path, error, keywords):
    path, calls = tmp_path / "saved.jsonl", []
    with pytest.MonkeyPatch.context() as patch, pytest.raises(error):
        fail(patch, error(), lambda design: calls.append(design) or len(calls) > 2)
        cgfem.optimize(model, checkpoint=path, **keywords)
    assert "responses" in path.read_text() and "error" not in path.read_text()
    resumed = cgfem.optimize(model, checkpoint=path, resume=True, **keywords)
    assert resumed.history == cgfem.optimize(model, **keywords).history


def test_a_bug_stops_a_sweep_and_names_its_design(model, monkeypatch):
    fail(monkeypatch, IndexError(), lambda design: design["p"] == 3)
    with pytest.raises(IndexError) as caught:
        cgfem.sweep(model, VARY)
    assert "p = 3" in caught.value.__notes__[0]


def test_a_variable_with_no_sensitivity_is_held_and_named(model):
    def builder(p, q):
        if q != 1.2:
            raise cgfem.InputError("Only one depth is in stock.")
        return model.with_parameters(p=p, q=q)

    table = {"minimize": "area", "variables": model.optimize["variables"]}
    best = cgfem.optimize(replace(model, builder=builder, optimize=table))
    assert best.parameters == {"p": 0.2, "q": 1.2}
    assert "sensitivity to q" in best.warnings[0] and "in stock" in best.warnings[0]
    assert best.stopped == "sensitivity"


def test_a_difference_that_is_not_finite_is_taken_the_other_way(tmp_path):
    best = cgfem.optimize(posed(tmp_path, BARS, "area + (2.5 - p)^1.5", "p = [1, 4]"))
    assert best.parameters["p"] == 1 and best.stopped == "optimal"


def test_differences_are_not_taken_between_two_versions_analyses(tmp_path):
    """The saved analysis is 0.1% off, which over so small a step would swamp the slope."""
    heading, start, frozen, *_ = (SAMPLES / "v1" / "optimisation.jsonl").read_text().splitlines()
    entry, path = json.loads(frozen), tmp_path / "saved.jsonl"
    entry["outcome"]["stresses"] = [1.001 * each for each in entry["outcome"]["stresses"]]
    path.write_text("\n".join([heading, start, json.dumps(entry)]))
    resumed, whole = optimisation(checkpoint=path, resume=True), optimisation()
    assert resumed.history[1]["parameters"] == pytest.approx(whole.history[1]["parameters"], 1e-2)


def test_a_full_disk_stops_the_run_and_keeps_what_was_saved(model, tmp_path):
    path, opened, seen = tmp_path / "saved.jsonl", Path.open, []

    def nearly_full(self, mode="r", *arguments, **keywords):
        if mode == "a" and self.read_text().count("\n") == 1:
            with opened(self, "a") as file:
                file.write('\n{"trial": {"ki')
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened(self, mode, *arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(cgfem.InputError, match="No space"):
        patch.setattr(Path, "open", nearly_full)
        cgfem.sweep(model, VARY, checkpoint=path)
    rows = cgfem.sweep(model, VARY, checkpoint=path, resume=True, progress=seen.append)
    assert len(seen) == 2 and all("results" in row for row in rows)


def test_a_run_that_saved_nothing_does_not_displace_the_old_checkpoint(model, tmp_path):
    path = tmp_path / "saved.jsonl"
    cgfem.sweep(model, {"p": [1]}, checkpoint=path)
    first = path.read_text()
    for _ in range(2):
        Checkpoint(Settings(model, {}), path, resume=False)
    assert (tmp_path / "saved.jsonl.old").read_text() == first


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A recipe, a path, the bytes of a checkpoint and the outcomes in it."""
    settings = Settings(cgfem.load(SAMPLES / "tube.toml"), {}, ("area",))
    path = tmp_path_factory.mktemp("checkpoint") / "saved.jsonl"
    outcomes = {Trial("responses", (("b", b),)): {"responses": {"area": b / 7}} for b in (6.0, 8.0)}
    checkpoint = Checkpoint(settings, path, resume=False)
    for trial, outcome in outcomes.items():
        checkpoint.add(trial, outcome)
    return settings, path, path.read_bytes(), outcomes


def test_a_kill_at_any_byte_loses_only_the_line_being_written(saved):
    settings, path, whole, outcomes = saved
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        resumed = Checkpoint(settings, path, resume=True)
        lost = [trial for trial in outcomes if resumed.get(trial) is None]
        assert len(lost) == min(whole[size:].count(b"\n") + (whole[size] != ord("\n")), 2)
        for trial in lost:
            resumed.add(trial, outcomes[trial])
        again = Checkpoint(settings, path, resume=True)
        assert {trial: again.get(trial) for trial in outcomes} == outcomes


@seeded
@given(
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=8) | st.sampled_from([b"7", b"[" * 9999]),
)
def test_a_damaged_checkpoint_gives_true_outcomes_or_is_refused(saved, where, removed, inserted):
    settings, path, whole, outcomes = saved
    start = int(where * len(whole))
    path.write_bytes(whole[:start] + inserted + whole[start + removed :])
    try:
        resumed = Checkpoint(settings, path, resume=True)
    except cgfem.InputError:
        assert start <= whole.index(b"\n")
    else:
        assert all(resumed.get(trial) in (None, outcomes[trial]) for trial in outcomes)


WORDS = st.sampled_from(["error", "responses", "results", "stresses", "area", "max_von_mises"])
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | WORDS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


@settings(seeded, max_examples=25)
@given(st.integers(1, 3), JSON)
def test_a_line_of_format_1_with_the_wrong_shape_is_analysed_again(saved, line, outcome):
    """Format 1 has no checksums."""
    path = shutil.copyfile(SAMPLES / "v1" / "optimisation.jsonl", saved[1])
    lines = path.read_text().splitlines()
    lines[line] = json.dumps(json.loads(lines[line]) | {"outcome": outcome})
    path.write_text("\n".join(lines))

    def stop(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):  # so it has read all, and gone on to a new analysis
        optimisation(checkpoint=path, resume=True, progress=stop)
