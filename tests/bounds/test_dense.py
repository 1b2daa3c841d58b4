import numpy as np
import pytest

from cgfem.bounds.equilibration.dense import solve_definite


@pytest.mark.parametrize("rows, columns", [(0, 3), (1, 1), (8, 8), (17, 21)])
def test_small_systems_agree_with_lapack(rows, columns):
    random = np.random.default_rng(0)
    roots, sides = random.normal(size=(5, rows, 2 * rows)), random.normal(size=(5, rows, columns))
    matrices = roots @ roots.mT
    assert solve_definite(matrices, sides) == pytest.approx(np.linalg.solve(matrices, sides))


def test_a_singular_system_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        solve_definite(np.ones((1, 2, 2)), np.ones((1, 2, 1)))
