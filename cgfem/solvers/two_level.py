"""Conjugate gradients for solids, with the preconditioner M of `schwarz.py`.

The error in energy is at most √(rᵀ M r / λ), where λ is the least eigenvalue of M K. The iteration
finds λ as it goes, as that of Lanczos' tridiagonal matrix, and keeps it for the next loads.
"""

from dataclasses import dataclass, field

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import StalledSolver
from cgfem.memory import fits
from cgfem.solvers.blocks import Blocks, Inverse
from cgfem.solvers.ndd import Plan
from cgfem.solvers.schwarz import Schwarz

TOLERANCE = 1e-6  # of the error in the energy norm, over √(fᵀ u)
_MOST_ITERATIONS = 1000
# In a usual analysis: cycles to build the preconditioner and for the adjoints, and for each digit.
_USUAL_CYCLES, _CYCLES_A_DIGIT, _USUAL_SOLVES = 7, 1.7, 4
_SECONDS_AN_ENTRY = 2e-9  # of a cycle, for each entry of a block


@dataclass(eq=False)
class TwoLevel:
    """Call it with f, as (functions, components), to get u with K u = f.

    Given the plan of a `direct` solver that fits in memory, it turns to that once its iterations
    have cost as much. So slow convergence or many loads take at most about twice its time.
    """

    cycle: Schwarz | None  # None once K is factored
    tolerance: float  # unless a call gives its own
    coarse_seconds: float  # of a solve on its coarse level
    direct: Plan | None = None
    reserve: float = 0.0  # bytes that the direct solver must leave free
    factorisation: Inverse | None = None
    least_eigenvalue: float = np.inf
    iterations: list[int] = field(default_factory=list)  # of each call so far

    def __call__(self, loads: Floats, tolerance: float | None = None) -> Floats:
        if self.cycle:
            # A loose tolerance is safe only once a tight one has found the least eigenvalue.
            if tolerance is None or np.isinf(self.least_eigenvalue):
                tolerance = self.tolerance
            if (
                u := self._iterated(self.cycle, loads.astype(float).ravel(), tolerance)
            ) is not None:
                return u.reshape(loads.shape)
            if not (self.direct and fits(self.direct.nbytes + self.reserve)):
                raise StalledSolver(
                    f"The iterative solver did not converge on {loads.size:,} unknowns. It is slow "
                    "on nearly incompressible material, and where something hardly holds the part. "
                    'Set solver = "ndd", with a lower max_dofs if memory is short.'
                )
            self.factorisation = self.direct.run()[0]
            self.cycle = self.direct = None
        assert self.factorisation
        return self.factorisation(loads)

    def _iterated(self, cycle: Schwarz, residual: Floats, tolerance: float) -> Floats | None:
        """None if it breaks down, or is not worth going on with."""
        u, work, steps, ratios = np.zeros(len(residual)), 0.0, list[float](), list[float]()
        if not residual.any():
            return u
        direction, force = cycle(residual)
        size = float(residual @ direction)
        self.iterations.append(0)
        while self.iterations[-1] < _MOST_ITERATIONS and not self._outlasts_factoring():
            if not (size > 0 and (curvature := float(direction @ force)) > 0):
                return None
            steps.append(step := size / curvature)
            u += step * direction
            residual -= step * force
            work += step * size
            preconditioned, its_force = cycle(residual)
            size, before = float(residual @ preconditioned), size
            self.iterations[-1] += 1
            if abs(size) <= tolerance**2 * work * min(self.least_eigenvalue, 1):
                self.least_eigenvalue = min(self.least_eigenvalue, _least_ritz(steps, ratios))
                if abs(size) <= tolerance**2 * work * self.least_eigenvalue:
                    return u + cycle.coarse_correction(residual)  # so the reactions balance
            ratios.append(size / before)
            direction = preconditioned + ratios[-1] * direction
            force = its_force + ratios[-1] * force
        return None

    def _outlasts_factoring(self) -> bool:
        cycles, plan = sum(self.iterations) + len(self.iterations), self.direct
        if plan is None or cycles <= _usual_cycles(self.tolerance):
            return False
        spent = cycles * (_sweep_seconds(plan.blocks) + self.coarse_seconds)
        instead = plan.seconds + len(self.iterations) * plan.solve_seconds
        return spent > instead and fits(plan.nbytes + self.reserve)


def is_sooner_factored(direct: Plan, tolerance: float, coarse: Plan | None = None) -> bool:
    """Whether a usual analysis is quicker by the direct solver.

    With no plan for the coarse level, that is taken to cost nothing.
    """
    cycles = _usual_cycles(tolerance)
    iterating = cycles * _sweep_seconds(direct.blocks)
    if coarse:
        iterating += coarse.seconds + cycles * coarse.solve_seconds
    return direct.seconds + _USUAL_SOLVES * direct.solve_seconds <= iterating


def _usual_cycles(tolerance: float) -> float:
    return _USUAL_CYCLES - _CYCLES_A_DIGIT * float(np.log10(tolerance))


def _sweep_seconds(blocks: Blocks) -> float:
    return _SECONDS_AN_ENTRY * blocks.entries


def _least_ritz(steps: list[float], ratios: list[float]) -> float:
    """The least eigenvalue of Lanczos' matrix B Bᵀ, from the α and β of conjugate gradients."""
    alpha, beta = np.array(steps), np.array(ratios)
    bidiagonal = np.diag(alpha**-0.5) + np.diag(np.sqrt(beta / alpha[:-1]), -1)
    return float(np.linalg.svd(bidiagonal, compute_uv=False)[-1] ** 2)
