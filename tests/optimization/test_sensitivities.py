import numpy as np
import pytest
from design_cases import BARS, TUBE, posed, tube_area, tube_energy, tube_peak, tube_swell
from pytest import approx

from cgfem.model.expressions import parse
from cgfem.optimization.branches import Branches, rows_of
from cgfem.optimization.evaluator import Settings
from cgfem.optimization.problem import design_problem
from cgfem.optimization.search import Search
from cgfem.optimization.sensitivities import linearised
from cgfem.optimization.study import Running, Study


def planes_at_start(model):
    """The objective's planes, with slopes in the variables' own units."""
    problem = design_problem(model)
    search = Search(problem, Study(Settings(model, {}, problem.responses), Running()), 0, None)
    planes = linearised(search, search.evaluate([search.start])[0]).objective
    return planes.values, planes.slopes / (problem.high - problem.low)


@pytest.mark.parametrize("a, b", [(5, 12), (3.3, 20), (7, 8.1)])
@pytest.mark.parametrize(
    "name, exact, within",
    [
        ("area", tube_area, 1e-4),
        ("strain_energy", tube_energy, 1e-3),
        ("swell", tube_swell, 1e-3),
        ("max_von_mises", tube_peak, 2e-2),
    ],
)
def test_sensitivities_are_those_of_the_cylinder(tmp_path, a, b, name, exact, within):
    _, slopes = planes_at_start(posed(tmp_path, TUBE, name, "a = [2, 7], b = [8, 20]", a=a, b=b))
    h = 1e-5
    true = np.array([exact(a + h, b) - exact(a - h, b), exact(a, b + h) - exact(a, b - h)]) / (
        2 * h
    )
    scale = max(abs(true).max(), exact(a, b) / a)
    assert slopes[0] == approx(true, abs=within * scale)


def test_a_place_that_does_not_hold_the_peak_has_a_plane_too(tmp_path):
    values, slopes = planes_at_start(
        posed(tmp_path, BARS, "max_von_mises", "p = [1, 4], q = [1, 4]")
    )
    lower = values < 1
    assert lower.any() and not lower.all()
    assert values == approx(np.where(lower, 1 / 2.5, 3 / 1.2))
    assert slopes == approx(np.where(lower[:, None], [-1 / 2.5**2, 0], [0, -3 / 1.2**2]), abs=3e-3)


@pytest.mark.parametrize(
    "text, slopes",
    [
        ("max(a, b)", {1, -2}),
        ("3 * abs(a) + 1", {3, -3}),
        ("5 - min(a, b)", {-1, 2}),
        ("min(a, b)", {1}),
        ("-max(a, 0.5, b)", {2}),
        ("sqrt(a)", {0.5}),
    ],
)
def test_only_rivals_that_could_raise_an_expression_get_rows(text, slopes):
    h = 1e-7
    scope = {"a": [1, 1 + h], "b": [2, 2 - 2 * h]}
    rows = rows_of(parse(text), {k: Branches.smooth(np.array(v)) for k, v in scope.items()}, 2)
    assert set(np.round((rows[:, 1] - rows[:, 0]) / h, 4)) == slopes
    assert rows[:, 0].max() == approx(parse(text).evaluate({"a": 1.0, "b": 2.0}))
