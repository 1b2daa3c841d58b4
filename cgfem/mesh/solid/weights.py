"""Adjust the weights of a rough rule so that it integrates polynomials exactly, and stays positive.

    w = w0 (1 + Σ λ_m L_m),      (Σ w0 L Lᵀ + τ) λ = moments - Σ w0 L

This is the least change in the norm Σ (w - w0)² / w0. τ leaves out the polynomials that all but
vanish at the points, as those across a flat face do. It is raised until every weight is positive.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.solid.moments import exponents, legendre_table
from cgfem.native.blas import L, N, T, blas
from cgfem.native.compiler import vector_kernel
from cgfem.native.threads import parallel_for

_LEAST_SHIFT, _LEAST_FACTOR = 1e-13, 0.05
_MOST_DRIFT = 0.2  # of the other integrands, such as a normal, at any point


def adjusted(
    starts: Ints, local: Floats, weights: Floats, moments: Floats, degree: int
) -> tuple[Floats, Floats]:
    """(k, points): the adjusted weights of groups of points (3, points), for k integrands each.

    `weights` is (k, points), of which the first row is w0, and `moments` is (groups, k, n).
    Also gives the largest misfit left in each group's moments, as a share of its total weight.
    """
    powers, out = exponents(degree), weights.copy()
    misfits = np.ones(len(moments))
    most, n = int(np.diff(starts).max(initial=0)), len(powers)

    def task(first: int, last: int) -> None:
        tables = np.empty((3, degree + 1, most)), np.empty((n, most))
        systems = np.empty((2, n, n)), np.empty((2, len(weights), n))
        _adjust(first, last, starts, local, powers, moments, *tables, *systems, out, misfits)

    parallel_for(task, starts * (1e-10 * n * n))
    return out, misfits


@vector_kernel
def _adjust(
    first: int, last: int, starts: Ints, local: Floats, powers: Ints, moments: Floats,
    legendre: Floats, table: Floats, matrices: Floats, sides: Floats, weights: Floats,
    misfits: Floats,
) -> None:  # fmt: skip
    n, most, rows = len(powers), table.shape[1], len(weights)
    gram, factor, residual, amounts = matrices[0], matrices[1], sides[0], sides[1]
    for group in range(first, last):
        start, count = starts[group], starts[group + 1] - starts[group]
        for axis in range(3):
            for q in range(count):
                legendre[axis, 1, q] = 2 * local[axis, start + q] - 1
        legendre_table(legendre, count)
        for m in range(n):
            x, y, z = (
                legendre[0, powers[m, 0]],
                legendre[1, powers[m, 1]],
                legendre[2, powers[m, 2]],
            )
            for k in range(rows):
                total = 0.0
                for q in range(count):
                    total += x[q] * y[q] * z[q] * weights[k, start + q]
                residual[k, m] = moments[group, k, m] - total
            for q in range(count):
                table[m, q] = x[q] * y[q] * z[q] * np.sqrt(weights[0, start + q])
        blas("dsyrk", (L, T, n, count, 1.0, table, most, 0.0, gram, n))
        shift, changes = _LEAST_SHIFT * gram[0, 0], legendre.reshape(-1, most)
        while 0 < shift < 10 * gram[0, 0]:
            for a in range(n):
                for b in range(a, n):
                    factor[a, b] = gram[a, b] + shift * (a == b)
                for k in range(rows):
                    amounts[k, a] = residual[k, a]
            shift *= 100
            if blas("dpotrf", (L, n, factor, n, 0)):
                continue
            blas("dpotrs", (L, n, rows, factor, n, amounts, n, 0))
            blas("dgemm", (N, N, count, rows, n, 1.0, table, most, amounts, n, 0.0, changes, most))
            sound = True
            for q in range(count):
                root = table[0, q]
                sound &= changes[0, q] >= (_LEAST_FACTOR - 1) * root
                for k in range(1, rows):
                    drift = changes[k, q] - changes[0, q] * weights[k, start + q] / root**2
                    sound &= abs(drift) <= _MOST_DRIFT * (root + changes[0, q])
            if sound:
                misfits[group] = 0.0
                for k in range(rows):
                    for m in range(n):
                        left = shift / 100 * abs(amounts[k, m]) / gram[0, 0]
                        misfits[group] = max(misfits[group], left)
                for k in range(rows):
                    for q in range(count):
                        weights[k, start + q] += changes[k, q] * table[0, q]
                break
        area = 0.0
        for q in range(count):
            area += weights[0, start + q]
        for k in range(rows - 1, -1, -1):  # whatever τ left out, the sums are exact
            missing = moments[group, k, 0]
            for q in range(count):
                missing -= weights[k, start + q]
            for q in range(count):
                weights[k, start + q] += missing * weights[0, start + q] / (area + 1e-300)
