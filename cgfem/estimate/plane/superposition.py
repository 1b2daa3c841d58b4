"""Superposition: where a load combines earlier loads, its results are the same combination.

Load cases mostly combine a few loads, and have their hot spots in the same places. So only a few
of them need a solve, a recovery and an adjoint problem of their own. The combination is found from
the sampled loads themselves, so it holds whatever they were made from.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import ADJOINT_MISS
from cgfem.fem.loading import Loading
from cgfem.fem.solution import Solution
from cgfem.fem.structure import Structure
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.spr_cd import PatchRecovery

Data = Sequence[Floats | None]  # arrays, each in units of its own. None stands for zeros

_ROUND_OFF = 1e-11  # of the terms that add up to an array
_MOST_CANCELLED = 100.0  # the sum of the terms' norms over the result's. It multiplies round-off
_NEGLIGIBLE = 1e-6  # a relative error from round-off
_SAMPLED = 4000  # entries of a long array that the factors are fitted to


class Superposition:
    """What the load cases on one factored structure have worked out so far."""

    def __init__(self) -> None:
        self._solved: list[Solution] = []
        self._factors: dict[Solution, Floats] = {}  # of each combined one, on the first solved
        self._recovered: dict[Solution, tuple[list[bytes], PatchRecovery]] = {}
        self._adjoints: dict[bytes, list[tuple[Floats, Floats]]] = {}

    def solve(self, structure: Structure, loading: Loading) -> Solution:
        """As `structure.solve`."""
        known = self._solved
        factors = combination([_arrays(each.loading) for each in known], _arrays(loading))
        if factors is not None and (total := _combined_solution(factors, known, loading)):
            self._factors[total] = factors
            return total
        solution = structure.solve(loading)
        if factors is None:
            known.append(solution)
        return solution

    def recovery(
        self,
        solution: Solution,
        notches: Notches,
        intensities: Floats,
        recover: Callable[[], PatchRecovery],
    ) -> PatchRecovery:
        """What `recover` gives. It is linear among solutions that split off the same notches."""
        arrays = np.isnan(intensities), notches.tip, notches.radius, notches.exponents
        split = [each.tobytes() for each in arrays]
        if (factors := self._factors.get(solution)) is not None:
            terms = [self._recovered[each] for each in self._solved[: len(factors)]]
            if all(other == split for other, _ in terms):
                return _combined_recovery(factors, [recovered for _, recovered in terms])
        self._recovered[solution] = split, recover()
        return self._recovered[solution][1]

    def adjoint_error(
        self, weights: Floats, components: int, solve: Callable[[], Floats]
    ) -> Floats:
        """σ* - σ_h of the adjoint for Σ weights · mean field, as `solve` gives it.

        `weights` is (elements, rows), and its first `components` columns are for the displacement.
        """
        loaded = np.flatnonzero(weights.any(axis=1))
        own, known = weights[loaded], self._adjoints.setdefault(loaded.tobytes(), [])
        *earlier, wanted = (
            [*table[:, :components], *table[:, components:]]
            for table in (*(table for table, _ in known), own)
        )
        factors = combination(earlier, wanted, ADJOINT_MISS)
        if factors is not None:
            return _sum(factors, [error for _, error in known])
        known.append((own, solve()))
        return known[-1][1]


def combination(known: Sequence[Data], wanted: Data, miss: float = 0.0) -> Floats | None:
    """The c with Σ c_j known_j = wanted, to `miss` of each array's norm, if there are any."""
    if not known or not wanted:
        return None
    groups = list(zip(*known, wanted, strict=True))
    table = np.hstack([_sampled(group) for group in groups])
    factors = np.linalg.lstsq(table[:-1].T, table[-1], rcond=_ROUND_OFF)[0]
    for group in groups:
        terms = [c * a for c, a in zip([*factors, -1.0], group, strict=True) if a is not None]
        allowed = _ROUND_OFF * sum(map(np.linalg.norm, terms))
        if group[-1] is not None:
            allowed += miss * np.linalg.norm(group[-1])
        if not np.linalg.norm(sum(terms)) <= allowed:
            return None
    return factors


def _sampled(arrays: Data) -> Floats:
    """(arrays, n): some entries of each, over the norm of the last one's, or else of them all."""
    length = max((each.size for each in arrays if each is not None), default=0)
    chosen = np.arange(0, length, length // _SAMPLED + 1)
    rows = np.array([0.0 * chosen if each is None else each.flat[chosen] for each in arrays])
    return rows / (np.linalg.norm(rows[-1]) or np.linalg.norm(rows) or 1.0)


def _arrays(loading: Loading) -> Data:
    return list(vars(loading).values())


def _combined_solution(
    factors: Floats, terms: Sequence[Solution], loading: Loading
) -> Solution | None:
    """None if it would lose digits: where the terms cancel, or it needs iterative refinement."""
    coefficients, field, multipliers, mean_forces = (
        _sum(factors, [getattr(each, name) for each in terms])
        for name in ("coefficients", "field", "multipliers", "mean_forces")
    )
    space, dirichlet = terms[0].space, terms[0].dirichlet
    norm = np.sqrt(space.energy(field[space.physics.components :]).sum())
    sizes = abs(factors) * np.sqrt([each.energies.sum() for each in terms])
    if not sizes.sum() < _MOST_CANCELLED * norm:
        return None
    # Round-off is a squared norm of the displacement over the energy, so its roots add up.
    round_off = float(sizes @ np.sqrt([each.round_off for each in terms]) / norm) ** 2
    if round_off > _NEGLIGIBLE:
        return None
    return Solution(
        space, dirichlet, loading, coefficients, field, multipliers, mean_forces, round_off
    )


def _sum(factors: Floats, arrays: Sequence[Floats]) -> Floats:
    total = factors[0] * arrays[0]
    for factor, array in zip(factors[1:], arrays[1:], strict=True):
        total += factor * array
    return total


def _combined_recovery(factors: Floats, terms: Sequence[PatchRecovery]) -> PatchRecovery:
    polynomials, splitting = terms[0].polynomials, terms[0].splitting
    table = _sum(factors, [each.polynomials.coefficients for each in terms])
    if splitting:
        intensities = [each.splitting.factors for each in terms if each.splitting]
        splitting = replace(splitting, factors=_sum(factors, intensities))
    return replace(
        terms[0], polynomials=polynomials._replace(coefficients=table), splitting=splitting
    )
