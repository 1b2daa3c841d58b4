"""The compiled primitives and their plain Python twins, against NumPy."""

import ctypes
import json
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from llvmlite import binding

import cgfem
from cgfem.native import plain
from cgfem.native.blas import L, N, T, blas
from cgfem.native.discrete import fingerprints
from cgfem.native.lanes import copy_columns


def without_jit(*words):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)
    assert "Traceback" not in done.stderr and "RuntimeWarning" not in done.stderr, done.stderr
    return json.loads(done.stdout)


def test_a_small_case_gives_the_same_numbers_without_the_compiler():
    slow = without_jit("-m", "cgfem", "run", "cylinder", "--level", "2", "--order", "2", "--json")
    fast = cgfem.solve(cgfem.load("cylinder"), level=2, order=2).to_dict()
    assert slow["dofs"] == fast["dofs"]
    assert slow["strain_energy"] == pytest.approx(fast["strain_energy"], rel=1e-8)
    assert slow["error"]["estimate"] == pytest.approx(fast["error"]["estimate"], rel=1e-6)


def test_hashes_wrap_in_the_same_way_without_the_compiler():
    table = [[-1, 2**63 - 1], [0, -(2**63)]]
    code = "import numpy; from cgfem.native.discrete import fingerprints as f; "
    slow = without_jit("-c", f"{code}print(f(numpy.array({table})).tolist())")
    assert slow == fingerprints(np.array(table)).tolist()


def test_lanes_are_values():
    table = np.arange(16.0).reshape(2, 8)
    first = second = plain.vload(table, 1, 0)
    second += 2 * plain.spread(1.0)
    plain.vstore(table, 1, 0, 0.0)
    assert (plain.total(first), plain.total(second), table.sum()) == (92, 108, 28)


@pytest.mark.parametrize(("row", "column"), [(0, 3), (0, -1), (2, 0), (-1, 0)])
def test_lanes_beyond_the_table_are_refused(row, column):
    with pytest.raises(IndexError):
        plain.vload(np.zeros((2, 10)), row, column)
    with pytest.raises(IndexError):
        plain.vstore(np.zeros((2, 10)), row, column, 1.0)


def test_compiled_lanes_copy_exactly_the_columns_asked_for():
    copy = numba.njit(lambda *arguments: copy_columns(*arguments))
    source = np.random.default_rng(0).random((2, 30))
    for count in 0, 3, 8, 13, 24:
        target, expected = np.zeros((2, 2, 30))
        expected[:, 2 : 2 + count] = source[:, 5 : 5 + count]
        copy(source, 5, target, 2, count)
        assert np.array_equal(target, expected)


def test_blas_multiplies_and_factors():
    rows, gram = np.random.default_rng(0).random((3, 5)), np.zeros((3, 3))
    plain.blas("dgemm", (T, N, 3, 3, 5, 1.0, rows, 5, rows, 5, 0.0, gram, 3))
    assert gram == pytest.approx(rows @ rows.T)
    assert plain.blas("dpotrf", (L, 3, gram, 3, 0)) == 0
    assert np.tril(gram.T) == pytest.approx(np.linalg.cholesky(rows @ rows.T))
    assert plain.blas("dpotrf", (L, 2, np.diag([1.0, -1.0]), 2, 0)) == 2


def test_blas_beyond_an_array_is_refused():
    with pytest.raises(IndexError):
        plain.blas("dpotrf", (L, 3, np.ones(9)[1:], 3, 0))


def test_a_view_by_address_shares_the_memory():
    array = np.zeros(6)
    plain.floats_at(array.ctypes.data + 16, (2, 2))[1, 0] = 7
    assert array.tolist() == [0, 0, 0, 0, 7, 0]
    with pytest.raises(IndexError):
        plain.floats_at(0, 4)


def test_blas_with_integers_of_64_bits(monkeypatch):
    """NumPy's own OpenBLAS has them, as SciPy's may."""
    library = ctypes.CDLL(np.linalg._umath_linalg.__file__)
    if not hasattr(library, "scipy_dpotrf_64_"):
        pytest.skip("this NumPy has another BLAS")
    address = ctypes.cast(library.scipy_dpotrf_64_, ctypes.c_void_p).value
    monkeypatch.setattr(plain, "routine_address", lambda _: address)
    binding.add_symbol("cgfem_wide_dpotrf", address)
    compiled = numba.njit(lambda matrix: blas("wide_dpotrf", (L, 2, matrix, 2, 0)))
    for factor in compiled, lambda matrix: plain.blas("dpotrf", (L, 2, matrix, 2, 0)):
        matrix = np.array([[4.0, 2], [2, 10]])
        assert factor(matrix) == 0 and np.tril(matrix.T).tolist() == [[2, 0], [1, 3]]
        assert factor(np.diag([1.0, -1.0])) == 2
