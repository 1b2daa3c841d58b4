"""The eigensolver, against LAPACK on dense matrices."""

import numpy as np
from pytest import approx
from scipy.linalg import eigh, null_space

from cgfem.solvers.blocks import Blocks
from cgfem.solvers.eigen import Flexibility, largest
from cgfem.solvers.ndd import factorise_by_dissection

N = 120
NONE = np.empty((0, N, 1))


def flexibility(matrix, constraints=NONE, null_modes=NONE):
    blocks = Blocks.of(np.zeros(1, np.int64), np.arange(N)[None], matrix[None], N)
    return Flexibility.of(factorise_by_dissection(blocks), constraints, null_modes)


def test_no_copy_of_a_multiple_eigenvalue_is_skipped():
    diagonal = np.append([9, 9, 9, 9, 8, 8], 7 / np.arange(1, N - 5))
    found = largest(flexibility(np.eye(N)), lambda x: diagonal[:, None] * x, 6, 0)
    assert found.values == approx([9, 9, 9, 9, 8, 8])


def test_a_small_positive_eigenvalue_among_large_negative_ones():
    diagonal = np.append(0.01, -100 / np.arange(1, N) ** 2)
    found = largest(flexibility(np.eye(N)), lambda x: diagonal[:, None] * x, 2, 0, floor=1e-3)
    assert found.values == approx([0.01])
    assert found.complete_above == approx(1e-3)


def test_constraints_replace_the_spring_of_a_floating_chain():
    differences = np.diff(np.eye(N), axis=0)
    stiffness, random = differences.T @ differences, np.random.default_rng(1)
    mass, constraints = np.diag(random.uniform(1, 2, N)), random.uniform(0, 2 / N, (3, N))
    sprung = stiffness + np.diag(np.arange(N) == 7)
    held = flexibility(sprung, constraints[..., None], np.ones((1, N, 1)))
    found, basis = largest(held, lambda x: mass @ x, 4, 0), null_space(constraints)
    assert found.values == approx(
        eigh(basis.T @ mass @ basis, basis.T @ stiffness @ basis)[0][:-5:-1]
    )
    assert constraints @ found.fields[..., 0].T == approx(0, abs=1e-10)
