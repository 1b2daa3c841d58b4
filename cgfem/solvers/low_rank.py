"""Large fronts, whose block B is kept as a product of two thin matrices.

B couples a separator to the boundary of its subtree. The two touch only at the separator's ends, so
the rank of B, to round-off, grows as the logarithm of its size. In the terms of `fronts.py`:

    B = U Vᵀ,      Z = L⁻¹ V,      B L⁻ᵀ = U Zᵀ,      Schur complement = C - U Zᵀ Z Uᵀ

That holds in the plane alone. Such a factor is L, Z and U in turn. Its rank follows as an integer,
so that it stays with the factor in a cache, and a rank of 0 marks an ordinary factor. All matrices
are column-major, so the arrays here are their transposes.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.native.plain import blas

_N, _T, _L, _R = (ord(letter) for letter in "NTLR")
_LEAST_SIDE = 900  # of B, from which its rank is worth finding
# The Frobenius norm of what is left out of B, in a front scaled to a unit diagonal. The round-off
# in the thousands of cells below such a front is as large.
_NEGLIGIBLE = 3e-15
# Counts that are tried in turn. Each end of a separator at the boundary adds about 140 to the rank.
_SAMPLES = 200, 312, 448
_CHECKS = 8  # samples that are not in V, and measure what it misses


class ThinFactor(NamedTuple):
    """The transposes of L, Z and U."""

    pivots: Floats  # (e, e)
    inner: Floats  # (rank, e)
    outer: Floats  # (rank, k)

    @classmethod
    def within(cls, room: Floats, e: int, k: int) -> "ThinFactor":
        """Views of a factor's memory."""
        rank = int(_rank_in(room)[0])
        pivots, inner, outer, _ = np.split(room, np.cumsum([e * e, rank * e, rank * k]))
        return cls(pivots.reshape(e, e), inner.reshape(rank, e), outer.reshape(rank, k))

    def substitute(self, values: Floats, own: Ints, passed: Ints, forward: bool) -> None:
        """Solve with L, or backward with Lᵀ, for the front of these functions."""
        from scipy.linalg import solve_triangular  # a small analysis never needs scipy.linalg

        x, c = values[own].ravel(), values.shape[1]
        if forward:
            x = solve_triangular(self.pivots.T, x, lower=True, check_finite=False)
            values[passed] -= (self.inner @ x @ self.outer).reshape(-1, c)
        else:
            x -= self.outer @ values[passed].ravel() @ self.inner
            x = solve_triangular(self.pivots.T, x, "T", lower=True, check_finite=False)
        values[own] = x.reshape(-1, c)


def _rank_in(room: Floats) -> Ints:
    return room[-1:].view(np.int64)


def is_large(e: Ints, k: Ints, planar: bool) -> Flags:
    """Whether a front that eliminates e unknowns and passes k up is tried as a thin one."""
    return (np.minimum(e, k) >= _LEAST_SIDE) & planar


def operations(e: Ints, k: Ints, planar: bool) -> Floats:
    """About how many floating-point operations it takes to factor such a front."""
    thin = _SAMPLES[1] * (4 * e * k + 8 * e * _SAMPLES[1] + k * k / 2)
    return e**3 / 3 + np.where(is_large(e, k, planar), thin, e * k * (e + k))


def finish_front(front: Floats, schur: Floats, room: Floats) -> None:
    """From [L; B] and C, write the factor to `room` and turn C into the complement."""
    from scipy.linalg import qr

    (e, f), k = front.shape, len(schur)
    b = front.ravel()[e:]
    pivots = np.triu(front[:, :e])
    own, passed = np.linalg.norm(pivots, axis=0), _inverse_root(schur.diagonal())
    basis = _row_basis(front, 1 / own, passed)
    if basis is None:
        blas("dtrsm", (_R, _L, _T, _N, k, e, 1.0, front, f, b, f))
        blas("dsyrk", (_L, _N, k, e, -1.0, b, f, 1.0, schur, k))
        room[:-1], _rank_in(room)[0] = front.ravel(), 0
        return
    _rank_in(room)[0] = rank = len(basis)
    thin = ThinFactor.within(room, e, k)
    thin.pivots[:], thin.inner[:] = pivots, basis * own
    blas("dgemm", (_N, _N, k, rank, e, 1.0, b, f, basis / own, e, 0.0, thin.outer, k))
    blas("dtrsm", (_L, _L, _N, _N, e, rank, 1.0, front, f, thin.inner, e))
    # Zᵀ Z = Rᵀ R. The columns of U Rᵀ enter the complement squared, so half of them are negligible.
    r = np.ascontiguousarray(qr(thin.inner.T, mode="r", check_finite=False)[0][:rank])
    root = np.empty((rank, k))
    blas("dgemm", (_N, _N, k, rank, rank, 1.0, thin.outer, k, r, rank, 0.0, root, k))
    kept = _count_to_keep(((root * passed) ** 2).sum(axis=1), np.finfo(float).eps)
    blas("dsyrk", (_L, _N, k, kept, -1.0, root, k, 1.0, schur, k))


def _row_basis(front: Floats, column_scale: Floats, row_scale: Floats) -> Floats | None:
    """(rank, e): orthonormal rows that span those of the scaled B. None if there are too many.

    They come from random combinations ωᵀ B. The mean of |ωᵀ R|² is the squared norm of any R.
    """
    from scipy.linalg import qr

    (e, f), k = front.shape, len(row_scale)
    random, samples = np.random.default_rng(0), np.empty((0, e))
    for count in _SAMPLES:
        if count * f > e * k:  # Z and U would not fit in the room of B
            break
        new = count - len(samples)
        weights, found = row_scale * random.uniform(-1, 1, (new, k)) * 3**0.5, np.empty((new, e))
        blas("dgemm", (_T, _N, e, new, k, 1.0, front.ravel()[e:], f, weights, k, 0.0, found, e))
        samples = np.concatenate([samples, found * column_scale])
        q, r = qr(samples.T, mode="economic", check_finite=False)
        # What the first j columns of q miss of the checks is in the rows of r from j on.
        rank = _count_to_keep((r[:, -_CHECKS:] ** 2).mean(axis=1), _NEGLIGIBLE**2)
        if rank <= count - _CHECKS:
            return np.ascontiguousarray(q.T[:rank])
    return None


def _count_to_keep(terms: Floats, negligible: float) -> int:
    """How many leading terms leave a negligible sum of the others, and at least one."""
    return max(1, int(np.count_nonzero(np.cumsum(terms[::-1]) > negligible)))


def _inverse_root(diagonal: Floats) -> Floats:
    """0 for an unknown with no stiffness."""
    return 1 / np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
