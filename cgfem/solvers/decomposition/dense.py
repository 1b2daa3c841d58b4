"""Factors of the small matrices of subdomains, and of the coarse problems."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.sparse import diags_array, sparray
from scipy.sparse.linalg import splu

from cgfem.arrays import Floats

_SHIFTS = (0.0, *10.0 ** np.arange(-15, -5))  # of the diagonal, where round-off hides a sliver


def cholesky(matrix: Floats) -> Callable[[Floats], Floats]:
    """The map from right-hand sides, in rows, to their solutions."""
    if len(matrix) == 0:
        return np.copy
    for shift in _SHIFTS:
        shifted = matrix.copy()
        shifted.ravel()[:: len(matrix) + 1] += shift * abs(matrix.diagonal())
        factor, failed = dpotrf(shifted.T, lower=True, overwrite_a=True)
        if not failed:
            return lambda rows: dpotrs(factor, rows.T, lower=True)[0].T  # noqa: B023
    raise np.linalg.LinAlgError("a subdomain's matrix is not positive definite")


def coarse_inverse(matrix: sparray) -> Callable[[Floats], Floats]:
    """The inverse of a sparse, symmetric and positive definite matrix."""
    if matrix.shape[0] == 0:
        return np.copy
    scale = 1 / np.sqrt(abs(matrix.diagonal()))
    scaled = (diags_array(scale) @ matrix @ diags_array(scale)).tocsc()
    factor = splu(scaled, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return lambda vector: scale * factor.solve(scale * vector)
