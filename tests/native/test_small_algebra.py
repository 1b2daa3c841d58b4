import numpy as np
import pytest

from cgfem.native.compiler import vector_kernel
from cgfem.native.lane_algebra import factor_lanes, substitute_lanes
from cgfem.native.lanes import LANES
from cgfem.native.small_cholesky import factor_columns, update_complement


@vector_kernel
def eliminate(factor, schur):
    is_definite = factor_columns(factor)
    update_complement(factor, schur)
    return is_definite


@vector_kernel
def solve_lanes(table, n, x):
    factor_lanes(table, n, n + 1, x)
    substitute_lanes(table, n, n, x)


@pytest.mark.parametrize(("e", "k"), [(1, 0), (1, 1), (2, 32), (7, 9), (17, 0), (22, 43)])
def test_a_small_front_is_factored_within_its_own_memory(e, k):
    rows = np.random.default_rng(e).normal(size=(e + k, 2 * (e + k)))
    matrix, guard = rows @ rows.T, np.full(2 * LANES, 7.0)
    lower = np.where(np.tri(e + k, dtype=bool), matrix, np.nan)
    first, second = (np.append(part.T, guard) for part in (lower[:, :e], lower[e:, e:]))
    factor, schur = first[: e * (e + k)].reshape(e, e + k), second[: k * k].reshape(k, k)
    assert eliminate(factor, schur)
    expected = np.linalg.cholesky(matrix)
    assert np.tril(factor.T) == pytest.approx(expected[:, :e])
    assert np.tril(schur.T) == pytest.approx(np.tril(expected[e:, e:] @ expected[e:, e:].T))
    assert (first[-len(guard) :] == 7).all() and (second[-len(guard) :] == 7).all()


def test_an_indefinite_front_is_refused():
    assert not eliminate(np.array([[1.0, 2.0], [2.0, 1.0]]), np.empty((0, 0)))


def test_each_lane_solves_its_own_least_squares_and_drops_a_dependent_unknown():
    n, random = 10, np.random.default_rng(0)
    rows = random.normal(size=(LANES, n + 1, 30))  # the last row is the data
    rows[3, 6] = rows[3, 0] - 2 * rows[3, 5]
    table, x = np.zeros((12, 12, LANES)), np.zeros((n, LANES))
    table[: n + 1, : n + 1] = np.einsum("laq,lbq->abl", rows, rows)
    solve_lanes(table.reshape(12, -1), n, x)
    for lane in range(LANES):
        kept = [k for k in range(n) if (lane, k) != (3, 6)]
        assert x[kept, lane] == pytest.approx(np.linalg.lstsq(rows[lane, kept].T, rows[lane, n])[0])
    assert x[6, 3] == 0
