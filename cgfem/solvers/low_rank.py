"""The Schur complement of a large front, C - W Wᵀ with W = B L⁻ᵀ, through the low rank of W.

W couples a separator to the boundary of its subtree. The two touch only at the separator's ends,
so the rank of W grows as the logarithm of its size. With orthonormal Q, and R = W - W Q Qᵀ:

    W Wᵀ = (W Q) (W Q)ᵀ + R Rᵀ

The remainder R enters squared, so a Q that holds eight digits of W gives the complement to
round-off. Leaving R Rᵀ out can only stiffen it. The factor keeps the whole of W.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.native.plain import blas

_N, _T, _L = (ord(letter) for letter in "NTL")
_NEGLIGIBLE = np.finfo(float).eps  # the trace of R Rᵀ, once C is scaled to a unit diagonal
# Counts that are tried in turn. Each end of a separator at the boundary adds about 80 to the rank.
_SAMPLES = 112, 176, 264
_CHECKS = 12  # samples that are not in Q, and measure R


def subtract_update(factor: Floats, schur: Floats) -> None:
    """C -= W Wᵀ, in the lower triangle. `factor` is [L; W]ᵀ, (e, e + k), and `schur` is (k, k)."""
    (e, f), k = factor.shape, len(schur)
    if k == 0:
        return
    w, basis = factor.ravel()[e:], _row_basis(factor, schur.diagonal())
    if basis is None:
        blas("dsyrk", (_L, _N, k, e, -1.0, w, f, 1.0, schur, k))
        return
    rank = len(basis)
    product = np.empty((rank, k))
    blas("dgemm", (_N, _N, k, rank, e, 1.0, w, f, basis, e, 0.0, product, k))
    blas("dsyrk", (_L, _N, k, rank, -1.0, product, k, 1.0, schur, k))


def update_cost(e: Ints, k: Ints) -> Ints:
    """About how many operations `subtract_update` takes, for W of k rows and e columns."""
    return k * np.minimum(e * k, _SAMPLES[1] * (7 * e + k))


def _row_basis(factor: Floats, diagonal: Floats) -> Floats | None:
    """Qᵀ, (rank, e), from random combinations of the rows of W. None if the rank is too high.

    For a sample ω of unit variance, the mean of |Rᵀ ω|² is the trace of R Rᵀ.
    """
    from scipy.linalg import qr  # a small analysis never needs it

    (e, f), k = factor.shape, len(diagonal)
    most = e * k / (7 * e + k)  # the count of samples that costs as much as W Wᵀ
    if most < _SAMPLES[1]:
        return None
    random = np.random.default_rng(0)
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
    samples = np.empty((0, e))
    for count in (count for count in _SAMPLES if count <= most):
        new = count - len(samples)
        weights, found = scale * random.uniform(-(3**0.5), 3**0.5, (new, k)), np.empty((new, e))
        blas("dgemm", (_T, _N, e, new, k, 1.0, factor.ravel()[e:], f, weights, k, 0.0, found, e))
        samples = np.concatenate([samples, found])
        q, r = qr(samples.T, mode="economic", check_finite=False)
        # What the first j columns of q miss of the checks is in the rows of r from j on.
        missed = np.cumsum((r[::-1, -_CHECKS:] ** 2).mean(axis=1))[::-1]
        if (rank := np.count_nonzero(missed > _NEGLIGIBLE)) <= count - _CHECKS:
            return np.ascontiguousarray(q.T[:rank])
    return None
