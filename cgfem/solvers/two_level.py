"""Conjugate gradients for solids, with the preconditioner M of `schwarz.py`.

The error in energy is at most √(rᵀ M r / λ), where λ is the least eigenvalue of M K. The iteration
finds λ as it goes, as that of Lanczos' tridiagonal matrix, and keeps it for the next loads.
"""

from dataclasses import dataclass, field

import numpy as np

from cgfem.arrays import Flags, Floats, counts_of
from cgfem.errors import StalledSolver
from cgfem.memory import fits, require
from cgfem.solvers.blocks import Blocks, Inverse
from cgfem.solvers.ndd import Plan
from cgfem.solvers.schwarz import Schwarz, choose_patches

TOLERANCE = 1e-6  # of the error in the energy norm, over √(fᵀ u)
_MOST_ITERATIONS = 1000
# Of the preconditioner, in a usual analysis: to build it, for the loads, and for three adjoints.
_USUAL_CYCLES, _USUAL_SOLVES = 25, 4
_SECONDS_AN_ENTRY = 2e-9  # of a cycle, for each entry of a block
_ROOM_TO_FACTOR = 1.5  # times the factorisation's memory, which leaves some for the fields


@dataclass(eq=False)
class TwoLevel:
    """Call it with f, as (functions, components), to get u with K u = f.

    Given the plan of a `direct` solver that fits in memory, it turns to that once its iterations
    have cost as much. So neither slow convergence nor many loads can more than double the time.
    """

    cycle: Schwarz | None  # None once K is factored
    cycle_seconds: float
    direct: Plan | None = None
    factorisation: Inverse | None = None
    least_eigenvalue: float = np.inf
    iterations: list[int] = field(default_factory=list)  # of each call so far

    @classmethod
    def of(
        cls, blocks: Blocks, delicate: Flags, coarse: Flags, coarse_plan: Plan, direct: Plan | None
    ) -> "TwoLevel":
        """`coarse_plan` is for K on the `coarse` functions. See `choose_patches` for the flags."""
        patches = choose_patches(blocks, delicate, coarse)
        nbytes = 8.0 * patches.factor_sizes(blocks.components).sum() + coarse_plan.nbytes
        require(nbytes, f"iterating on {blocks.dofs:,} unknowns")
        cycle = Schwarz.of(blocks, patches, coarse, coarse_plan.run()[0])
        return cls(cycle, _sweep_seconds(blocks) + coarse_plan.solve_seconds, direct)

    def __call__(self, loads: Floats, tolerance: float = TOLERANCE) -> Floats:
        if self.cycle:
            # A loose tolerance is safe only once a tight one has found the least eigenvalue.
            tolerance = tolerance if np.isfinite(self.least_eigenvalue) else TOLERANCE
            if (u := self._iterated(self.cycle, loads.astype(float).ravel(), tolerance)) is not None:
                return u.reshape(loads.shape)
            if not (self.direct and has_room(self.direct)):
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
        u, work, steps, ratios = np.zeros(len(residual)), 0.0, [], []
        if not residual.any():
            return u
        direction, force = cycle(residual)
        size = residual @ direction
        self.iterations.append(0)
        while self.iterations[-1] < _MOST_ITERATIONS and not self._outlasts_factoring():
            if not (size > 0 and (curvature := direction @ force) > 0):
                return None
            steps.append(step := size / curvature)
            u += step * direction
            residual -= step * force
            work += step * size
            preconditioned, its_force = cycle(residual)
            size, before = residual @ preconditioned, size
            self.iterations[-1] += 1
            if abs(size) <= tolerance**2 * work * min(self.least_eigenvalue, 1):
                self.least_eigenvalue = min(self.least_eigenvalue, _least_ritz(steps, ratios))
                if abs(size) <= tolerance**2 * work * self.least_eigenvalue:
                    return u
            ratios.append(size / before)
            direction = preconditioned + ratios[-1] * direction
            force = its_force + ratios[-1] * force
        return None

    def _outlasts_factoring(self) -> bool:
        cycles, plan = sum(self.iterations) + len(self.iterations), self.direct
        if plan is None:
            return False
        spent = cycles * self.cycle_seconds - len(self.iterations) * plan.solve_seconds
        return cycles > _USUAL_CYCLES and spent > plan.seconds and has_room(plan)


def has_room(plan: Plan) -> bool:
    return fits(_ROOM_TO_FACTOR * plan.nbytes)


def is_sooner_factored(direct: Plan, coarse: Plan | None = None) -> bool:
    """Whether a usual analysis is quicker by the direct solver, and that fits in memory.

    With no plan for the coarse level, that is taken to cost nothing.
    """
    iterating = _USUAL_CYCLES * _sweep_seconds(direct.blocks)
    if coarse:
        iterating += coarse.seconds + _USUAL_CYCLES * coarse.solve_seconds
    return direct.seconds + _USUAL_SOLVES * direct.solve_seconds <= iterating and has_room(direct)


def _sweep_seconds(blocks: Blocks) -> float:
    return _SECONDS_AN_ENTRY * ((blocks.components * counts_of(blocks.starts)) ** 2).sum()


def _least_ritz(steps: list[float], ratios: list[float]) -> float:
    """The least eigenvalue of Lanczos' matrix B Bᵀ, from the α and β of conjugate gradients."""
    alpha, beta = np.array(steps), np.array(ratios)
    bidiagonal = np.diag(alpha**-0.5) + np.diag(np.sqrt(beta / alpha[:-1]), -1)
    return float(np.linalg.svd(bidiagonal, compute_uv=False)[-1] ** 2)
