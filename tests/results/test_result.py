"""What a `Result` gives: typed attributes, resultants, files, warnings and its summary."""

import json
import warnings

import numpy as np
import pytest
from pytest import approx
from quantity_cases import box

import cgfem
from cgfem import Load, Material, Model, Support, polygon, solve
from cgfem.plain_data import plain


def cantilever(force=0.01, **statements):
    loads = [Load(on={"side": [10, 0.5]}, force=[0, -force]), Load(body=[0, -1e-4])]
    supports = [Support(on={"side": [0, 0.5]}, ux=0, uy=0)]
    material = Material(1000, 0.3, "stress", 2)
    return Model({"edge": polygon(box(0, 0, 10, 1))}, material, supports, loads, **statements)


@pytest.fixture(scope="module")
def result():
    return solve(cantilever(probes={"top": [5, 1]}))


def test_each_key_of_the_results_is_an_attribute(result):
    found = result.to_dict()
    assert found.pop("version") == 1
    assert found == {key: plain(getattr(result, key)) for key in found}
    assert result.probes["top"].stress[0] == approx((0.01 * 5 + 2e-4 * 12.5) * 3, rel=0.01)


def test_each_load_has_its_resultant(result):
    rows = [[*each.force, each.moment] for each in (*result.loads, *result.reactions)]
    expected = [[0, -0.01, -0.1], [0, -2e-3, -0.01], [0, 0.012, 0.11]]
    assert np.array(rows) == approx(np.array(expected), abs=1e-8)


def test_save_writes_the_files_of_a_run(result, tmp_path):
    result.save(tmp_path / "out")
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["report.html", "results.json", "solution.vtu"]
    assert json.loads((tmp_path / "out" / "results.json").read_text()) == result.to_dict()


def test_the_summary_leads_with_the_highest_finite_stress(result):
    first, second = str(result).splitlines()[1:3]
    assert first.split()[:4] == ["highest", "finite", "von", "Mises"] and " ± " in first
    assert second.split()[:3] == ["singular", "place", "mean"]


def test_only_an_unconverged_result_raises_a_warning():
    with pytest.warns(cgfem.ConvergenceWarning, match="not met") as caught:
        assert not solve(cantilever(), level=2, order=1).converged
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert solve(cantilever(), goal="energy").converged


@pytest.mark.parametrize("force, named", [(0.1, False), (2, True)])
def test_a_deflection_beyond_the_linear_theory_is_named(force, named):
    """The tip turns by F L² / (2 E I), which is 0.3 of the force."""
    said = " ".join(solve(cantilever(force), goal="energy").warnings)
    assert ("beyond the linear theory" in said) == named


@pytest.mark.parametrize("strain", [lambda x, y: 1 + 0 * x, lambda x, y: np.exp(x) * np.cos(y)])
def test_a_harmonic_temperature_leaves_no_stress_and_converges(strain):
    load = Load(initial_strain=lambda x, y: (1e-3 * strain(x, y), 1e-3 * strain(x, y), 0 * x))
    result = solve(
        Model({"edge": polygon(box(0, 0, 2, 1))}, Material(1, 0.3, "stress"), [], [load])
    )
    assert result.converged and result.max_von_mises.value < 1e-9
