"""Many polynomials on [0, 1] at once, one row of Bernstein coefficients for each."""

from math import comb

import numpy as np

from cgfem.arrays import Floats, Ints

_SIZE = 48  # the distance to a curve of degree 15 is stationary at the roots of degree 44
BINOMIAL = np.array([[comb(n, k) for k in range(_SIZE)] for n in range(_SIZE)], float)
MAX_HALVINGS = 30


def basis(degree: Ints | int, t: Floats, width: int) -> Floats:
    """The basis functions (len(t), width); those beyond a row's degree are zero."""
    k = np.arange(width)
    t = t[:, None]
    rest = np.maximum(np.asarray(degree)[..., None] - k, 0)
    return BINOMIAL[degree, :width] * t**k * (1 - t) ** rest


def elevation(degree: int, to: int) -> Floats:
    """The matrix (to + 1, degree + 1) that rewrites coefficients at a higher degree."""
    i, k = np.arange(to + 1)[:, None], np.arange(degree + 1)
    # A negative i - k reads the zeros at the far end of the row.
    return BINOMIAL[degree, k] * BINOMIAL[to - degree, i - k] / BINOMIAL[to, i]


def product(a: Floats, b: Floats) -> Floats:
    m, n = a.shape[1], b.shape[1]
    a, b = a * BINOMIAL[m - 1, :m], b * BINOMIAL[n - 1, :n]
    total = np.zeros((len(a), m + n - 1))
    for k in range(m):
        total[:, k : k + n] += a[:, k, None] * b
    return total / BINOMIAL[m + n - 2, : m + n - 1]


def quotient_slope(top: Floats, bottom: Floats) -> Floats:
    """A positive multiple of the derivative of top / bottom."""
    return product(np.diff(top), bottom) - product(top, np.diff(bottom))


def halves(coefficients: Floats) -> Floats:
    """The first halves of all rows, then the second halves. Further axes are carried along."""
    width = coefficients.shape[1]
    first = BINOMIAL[:width, :width] * 0.5 ** np.arange(width)[:, None]
    columns = coefficients.reshape(len(coefficients), width, -1)
    both = np.concatenate([first @ columns, first[::-1, ::-1] @ columns])
    return both.reshape(-1, *coefficients.shape[1:])


def only_root(coefficients: Floats) -> Floats:
    """Where each row, whose ends differ in sign, is zero: Newton's method kept in a bracket."""
    count, width = coefficients.shape
    rising = coefficients * np.where(coefficients[:, :1] > coefficients[:, -1:], -1.0, 1.0)
    before, after = rising[:, :-1], rising[:, 1:]
    low, high = np.zeros(count), np.ones(count)
    with np.errstate(all="ignore"):
        # Start where the coefficients cross zero. An end may be zero without being the root.
        leg = np.arange(count), (after > 0).argmax(axis=1)
        t = (leg[1] + before[leg] / (before[leg] - after[leg])) / (width - 1)
        t = np.where(rising.min(axis=1) >= 0, 0, np.where(rising.max(axis=1) <= 0, 1, t))
        t = np.fmin(np.fmax(t, 0), 1)
        for _ in range(60):
            weights = basis(width - 2, t, width - 1)
            left, right = np.vecdot(weights, before), np.vecdot(weights, after)
            value = left + t * (right - left)
            done = (np.abs(value) <= 1e-15 * np.abs(right - left)) | (high - low < 1e-15)
            if done.all():
                break
            low, high = np.where(value < 0, t, low), np.where(value < 0, high, t)
            step = t - value / ((width - 1) * (right - left))
            t = np.where(done, t, np.where((low < step) & (step < high), step, (low + high) / 2))
    return t


def sign_changes(coefficients: Floats) -> tuple[Ints, Floats]:
    """The row and the parameter of every root at which a row changes sign."""
    rows, start = np.arange(len(coefficients)), np.zeros(len(coefficients))
    isolated = []
    for depth in range(MAX_HALVINGS + 1):
        negative = coefficients < 0
        changes = (negative[:, 1:] != negative[:, :-1]).sum(axis=1)
        one = changes == 1 if depth < MAX_HALVINGS else changes % 2 == 1
        isolated.append((rows[one], start[one], np.full(one.sum(), 0.5**depth), coefficients[one]))
        several = changes > 1
        if not several.any():
            break
        coefficients = halves(coefficients[several])
        rows = np.tile(rows[several], 2)
        start = np.concatenate([start[several], start[several] + 0.5 ** (depth + 1)])
    rows, start, width, coefficients = map(np.concatenate, zip(*isolated, strict=True))
    return rows, start + width * only_root(coefficients)
