import numpy as np
import pytest
from pytest import approx

from cgfem.geometry.plane.bernstein import product, sign_changes


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "roots", [[0.3], [0, 0.7], [0.2, 1], [1e-18, 0.6], [0, 0.25, 0.5, 1], [0.4, 0.40001, 0.9], [2]]
)
def test_inner_roots_are_found_beside_roots_at_the_ends(roots, sign):
    coefficients = np.array([[float(sign)]])
    for root in roots:
        coefficients = product(coefficients, np.array([[-root, 1 - root]]))
    found = np.sort(sign_changes(coefficients)[1])
    inner = [root for root in roots if 1e-9 < root < 1]
    assert found[(found > 1e-9) & (found < 1 - 1e-9)] == approx(inner, abs=1e-10)
