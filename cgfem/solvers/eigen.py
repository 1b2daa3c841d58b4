"""The largest eigenvalues of B x = μ A x, where A is factored and x meets some constraints.

With A = L Lᵀ and y = Lᵀ x, that is the symmetric problem L⁻¹ B L⁻ᵀ y = μ y, which ARPACK solves.
B may be singular or indefinite. A constraint c · x = 0 becomes the projection away from L⁻¹ c, and
so does an eigenvector that is known already.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.solvers.ndd import Factorisation

Operator = Callable[[Floats], Floats]

_TIGHT = 1e-7  # an eigenvector's relative residual. Its eigenvalue has the square of that
_PROBING, _PROBING_THE_FLOOR = 0.02, 0.3  # the same, where one only asks if any is left
# Lanczos vectors and restarts. A probe that is not done at once needs more room.
_PROBES, _MOST_RESTARTS = ((12, 3), (60, 12)), 30
_MOST_REJECTED = 12
_RANK = 1e-13  # of the largest eigenvalue: a smaller one is round-off


@dataclass(frozen=True, eq=False)
class Flexibility:
    """The inverse of A on the fields that meet the constraints C x = 0, as F Fᵀ.

    A may hold springs that only stand in for the constraints on its null modes R. Then x = T z,
    where T = I - R (C R)⁺ C adds the rigid motion that the constraints ask for. T forgets the rigid
    part of z, so the springs carry nothing.
    """

    factor: Factorisation
    shape: tuple[int, int]  # of a field: (functions, components)
    null_modes: Floats  # Rᵀ, as (modes, unknowns)
    amplitudes: Floats  # (C R)⁺ C
    barred: Floats  # orthonormal rows that span L⁻¹ c, for the constraints that T leaves open

    @classmethod
    def of(cls, factor: Factorisation, constraints: Floats, null_modes: Floats) -> "Flexibility":
        """Both are (n, functions, components). A unit motion must give C x of about 1."""
        shape = constraints.shape[1], constraints.shape[2]
        rows, modes = (
            each.reshape(len(each), shape[0] * shape[1]) for each in (constraints, null_modes)
        )
        amplitudes = modes
        if len(modes):
            left, sizes, right = np.linalg.svd(rows @ modes.T)
            amplitudes = right.T / sizes @ left[:, : len(modes)].T @ rows
            rows = left[:, len(modes) :].T @ rows
        rows = rows.copy()
        for row in rows:
            factor.forward(row.reshape(shape))
        return cls(
            factor, shape, modes, amplitudes, np.linalg.qr(rows.T)[0].T if len(rows) else rows
        )

    def field(self, y: Floats) -> Floats:
        """F y, as (functions, components)."""
        z = _without(self.barred, y).reshape(self.shape).copy()
        self.factor.backward(z)
        if len(self.null_modes):
            z -= (self.amplitudes @ z.ravel() @ self.null_modes).reshape(self.shape)
        return z

    def reduced(self, load: Floats) -> Floats:
        """Fᵀ f, as (unknowns,). Its squared norm is the work of the load."""
        y = load.flatten()
        if len(self.null_modes):
            y -= self.null_modes @ y @ self.amplitudes
        self.factor.forward(y.reshape(self.shape))
        return _without(self.barred, y)

    def __call__(self, load: Floats) -> Floats:
        return self.field(self.reduced(load))


class Spectrum(NamedTuple):
    values: Floats  # μ, falling
    fields: Floats  # (values, functions, components), with xᵀ A x = 1
    complete_above: float  # if there are fewer than were asked for: none above this is left out


def largest(
    flexibility: Flexibility,
    other: Operator,
    count: int,
    spare: int,
    floor: float = 0.0,
    accepts: Callable[[Floats], bool] | None = None,
) -> Spectrum:
    """The `count` largest above the floor whose fields it `accepts`, and as a rule `spare` more.

    `other` multiplies by B. Lanczos' method sees one direction of each eigenspace, and may so skip
    the twin of a double eigenvalue. So the search goes on from a new start, away from all that it
    has found, until the largest that is left is too small to count.
    """
    search = _Search(lambda y: flexibility.reduced(other(flexibility.field(y))), flexibility.shape)
    kept: list[tuple[float, Floats]] = []
    bar, batch, least, rejected = floor, count + spare, np.inf, 0
    is_left = floor == 0 or search.finds_above(floor, _PROBING_THE_FLOOR)
    while is_left:
        values, vectors = search.next(batch)
        floor = max(floor, _RANK * search.scale)
        for value, y in zip(values[values > floor], vectors, strict=False):
            field = flexibility.field(y)
            if accepts is None or accepts(field):
                kept.append((float(value), field))
            else:
                rejected += 1
        kept.sort(key=lambda each: -each[0])
        least, missing = values.min(initial=least), max(count - len(kept), 0)
        bar = floor if missing else kept[count - 1][0]
        if len(values) == 0 or (missing and rejected > _MOST_REJECTED):
            bar = max(bar, least)
            break
        settled = values[0] <= bar * (1 + _TIGHT) and len(search.found) > len(values)
        is_left = not settled and search.finds_above(
            bar, _PROBING_THE_FLOOR if missing else _PROBING
        )
        batch = missing + rejected if missing else 1
    kept = kept[: count + spare]
    fields = np.reshape([each[1] for each in kept], (len(kept), *flexibility.shape))
    return Spectrum(np.array([each[0] for each in kept]), fields, float(bar))


class _Search:
    """A symmetric operator, less the eigenvectors that have been found."""

    def __init__(self, operator: Operator, shape: tuple[int, int]) -> None:
        self.operator, self.size = operator, shape[0] * shape[1]
        self.random, self.found = np.random.default_rng(0), np.empty((0, self.size))
        # ARPACK's tolerance is relative only for eigenvalues that are not tiny.
        self.scale = float(np.linalg.norm(operator(self._start())) / np.sqrt(self.size)) or 1.0

    def next(self, count: int) -> tuple[Floats, Floats]:
        """The largest eigenvalues that are left, falling, and their vectors. There may be fewer."""
        values, vectors = self._lanczos(
            count, (max(2 * count + 8, 20), _MOST_RESTARTS), _TIGHT, 0.0
        )
        self.found = np.vstack([self.found, vectors[values > _RANK * self.scale]])
        return values, vectors

    def finds_above(self, bar: float, tolerance: float) -> bool:
        """Whether an eigenvalue above the bar may be left. A shift makes those near 0 converge."""
        for effort in _PROBES:
            if len(values := self._lanczos(1, effort, tolerance / 2, bar)[0]):
                return bool(values[0] + tolerance * bar > bar)
        return True

    def _start(self) -> Floats:
        return self.random.standard_normal(self.size)

    def _lanczos(
        self, count: int, effort: tuple[int, int], tolerance: float, shift: float
    ) -> tuple[Floats, Floats]:
        from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh  # slow to import

        def product(y: Floats) -> Floats:
            return (
                _without(self.found, self.operator(_without(self.found, y))) + shift * y
            ) / self.scale

        operator = LinearOperator((self.size, self.size), product, dtype=float)
        count, room = min(count, self.size - 1), min(effort[0], self.size)
        try:
            values, vectors = eigsh(
                operator,
                count,
                which="LA",
                v0=self._start(),
                ncv=room,
                maxiter=effort[1],
                tol=tolerance,
            )
        except ArpackNoConvergence as stopped:
            values, vectors = stopped.eigenvalues, stopped.eigenvectors
        order = np.argsort(-values)
        return values[order] * self.scale - shift, vectors.T[order]


def _without(rows: Floats, y: Floats) -> Floats:
    """The part of y that is orthogonal to orthonormal rows."""
    return y - rows @ y @ rows if len(rows) else y
