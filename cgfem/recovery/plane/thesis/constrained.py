"""Least squares with exact constraints, for the recoveries that fit plain monomials."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.physics.monomials import derivatives


def divergence(degree: int) -> Floats:
    """div σ as matrices (2, monomials, 3 monomials) on the coefficients of σxx, σyy and σxy."""
    dx, dy = derivatives(degree)
    return np.array([np.hstack([dx, 0 * dx, dy]), np.hstack([0 * dx, dy, dx])])


def solve_constrained(normal: Floats, right: Floats, rows: Floats, values: Floats) -> Floats:
    """x (n, k) that minimises ½ xᵀ normal x - right · x with rows x = values, for n problems.

    `normal` is (n, k, k) and `values` is (n, m). The constraints have Lagrange multipliers.
    """
    count, size = right.shape
    matrix = np.zeros((count, *[size + values.shape[1]] * 2))
    # The ridge settles what too little material leaves open, and is too small to bias the rest.
    scale = np.trace(normal, axis1=1, axis2=2)[:, None] + 1e-300
    matrix[:, :size, :size] = normal / scale[:, :, None] + 1e-14 * np.eye(size)
    matrix[:, size:, :size] = rows
    matrix[:, :size, size:] = rows.swapaxes(-1, -2)
    return np.linalg.solve(matrix, np.hstack([right / scale, values])[..., None])[:, :size, 0]
