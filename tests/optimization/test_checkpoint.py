import json

import pytest
from design_cases import BARS, posed

import cgfem


@pytest.fixture
def model(tmp_path):
    return posed(tmp_path, BARS, "max_von_mises", "p = [0.2, 6], q = [0.2, 4]", "area <= 24")


@pytest.mark.parametrize("keywords", [{}, {"method": "de", "population": 6, "generations": 4}])
def test_a_resumed_run_repeats_no_analysis_and_ends_the_same(model, tmp_path, keywords):
    path, seen = tmp_path / "progress.jsonl", []

    def interrupt(progress):
        if progress.analyses == 10:
            raise KeyboardInterrupt

    whole = cgfem.optimize(model, **keywords)
    with pytest.raises(KeyboardInterrupt):
        cgfem.optimize(model, checkpoint=path, progress=interrupt, **keywords)
    lines = path.read_text().splitlines()
    assert json.loads(lines[0])["version"] == 2 and len(lines) == 1 + 9
    path.write_bytes(path.read_bytes()[:-20])  # as a kill in the middle of a line leaves it

    resumed = cgfem.optimize(model, checkpoint=path, resume=True, progress=seen.append, **keywords)
    assert seen[0].analyses == 9
    assert (resumed.history, resumed.analyses) == (whole.history, whole.analyses)
    seen.clear()
    cgfem.optimize(model, checkpoint=path, resume=True, progress=seen.append, **keywords)
    assert not seen


def test_only_the_same_study_is_resumed(model, tmp_path):
    path, vary = tmp_path / "progress.jsonl", {"p": [1, 2]}
    cgfem.sweep(model, vary, checkpoint=path)
    stiffer = posed(tmp_path, BARS.replace("1000", "2000"), "area", "p = [1, 2]")
    for other, options in (model, {"order": 2}), (model.with_parameters(q=2), {}), (stiffer, {}):
        with pytest.raises(cgfem.InputError, match="another case, or from other options"):
            cgfem.sweep(other, vary, checkpoint=path, resume=True, **options)
    path.write_text(path.read_text().replace('"version": 2', '"version": 3', 1))
    with pytest.raises(cgfem.InputError, match="another version"):
        cgfem.sweep(model, vary, checkpoint=path, resume=True)


def test_starting_afresh_keeps_the_old_checkpoint_and_any_other_file(model, tmp_path):
    path = tmp_path / "progress.jsonl"
    cgfem.sweep(model, {"p": [1]}, checkpoint=path)
    first = path.read_text()
    cgfem.sweep(model, {"p": [2]}, checkpoint=path)
    assert (tmp_path / "progress.jsonl.old").read_text() == first
    for resume in False, True:
        with pytest.raises(cgfem.InputError, match="not a checkpoint"):
            cgfem.sweep(model, {"p": [1]}, checkpoint=tmp_path / "case.toml", resume=resume)
    assert cgfem.load(tmp_path / "case.toml").parameters == model.parameters
