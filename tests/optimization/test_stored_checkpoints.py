"""Checkpoints of every format open, whatever keywords the classes have gained since."""

import json
import shutil
from dataclasses import field, make_dataclass, replace

import pytest
from stored_studies import SAMPLES, case_sweep, optimisation, plate, python_sweep

import cgfem
from cgfem.adapt.options import Options
from cgfem.optimization.evaluator import Settings
from cgfem.optimization.fingerprint import fingerprint
from cgfem.optimization.fingerprint_v1 import fingerprint_v1

each_format = pytest.mark.parametrize("version", ["v1", "v2"])


def copied(version, study, folder):
    return shutil.copyfile(SAMPLES / version / f"{study.__name__}.jsonl", folder / "saved.jsonl")


@each_format
@pytest.mark.parametrize("study", [python_sweep, case_sweep])
def test_a_stored_sweep_gives_its_saved_answers(version, study, tmp_path):
    path, analysed = copied(version, study, tmp_path), []
    saved = [json.loads(line)["outcome"] for line in path.read_text().splitlines()[1:]]
    rows = study(checkpoint=path, resume=True, progress=analysed.append)
    assert not analysed
    assert [row.get("results") for row in rows] == [each.get("results") for each in saved]
    with pytest.raises(cgfem.InputError, match="other options"):
        study(checkpoint=path, resume=True, max_dofs=99_999)


@each_format
def test_a_stored_optimisation_goes_on_to_lames_answer(version, tmp_path):
    path = copied(version, optimisation, tmp_path)
    best = optimisation(checkpoint=path, resume=True)
    assert best.feasible and best.parameters["b"] == pytest.approx(9.174, rel=0.01)


def extended(instance, value=None):
    """A copy, of a class with another name and one more field."""
    later = [("later", object, field(default=None, kw_only=True))]
    kind = make_dataclass("Renamed", later, bases=(type(instance),), frozen=True)
    copy = object.__new__(kind)
    vars(copy).update(vars(instance), later=value)
    return copy


@pytest.mark.parametrize(
    "part", ["options", "model", "material", "supports", "loads", "regions", "quantities"]
)
def test_a_new_field_changes_a_fingerprint_only_when_it_is_used(part):
    def fingerprints(change):
        model, options = plate(), Options()
        if part == "options":
            options = change(options)
        elif part == "model":
            model = change(model)
        elif part == "material":
            model = replace(model, material=change(model.material))
        elif part == "quantities":
            model = replace(model, quantities={"end": change(model.quantities["end"])})
        else:
            model = replace(model, **{part: list(map(change, getattr(model, part)))})
        settings = Settings(model, {})
        vars(settings)["merged_options"] = options
        return fingerprint(settings), fingerprint_v1(settings)

    before, used = fingerprints(lambda same: same), fingerprints(lambda each: extended(each, 1.5))
    assert fingerprints(extended) == before
    assert used[0] != before[0] and used[1] is None
