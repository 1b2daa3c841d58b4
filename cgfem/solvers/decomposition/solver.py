"""K u = f by one of the three methods: to the end, or for as many iterations as are wanted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.solvers.blocks import Blocks
from cgfem.solvers.decomposition.balancing import Balancing
from cgfem.solvers.decomposition.bdd import BDD
from cgfem.solvers.decomposition.feti import FETI
from cgfem.solvers.decomposition.feti_dp import FETIDP
from cgfem.solvers.decomposition.interface import Interface
from cgfem.solvers.decomposition.iterates import Iterate, Method
from cgfem.solvers.decomposition.partition import Partition
from cgfem.solvers.decomposition.substructures import Substructures, substructure

# Errors, as shares of √(gᵀ u): one that counts as none, and the most that round-off may leave.
_TO_THE_END, _AT_WORST = 1e-10, 1e-5
# Iterations that do not halve the error before the solver gives up: above `_AT_WORST`, and below.
_PATIENCE, _PATIENCE_AT_THE_END = 60, 10
_MOST_STARTS = 4


@dataclass(frozen=True, eq=False)
class DecomposedSolver:
    """Call it with f, as (functions, components), to get the converged u."""

    name: str
    parts: Substructures
    interface: Interface | None  # None if no subdomain meets another
    method: Method | None

    def __call__(self, loads: Floats) -> Floats:
        run = Run(self, loads)
        run.advance()
        return run.continuous()


def decompose(blocks: Blocks, partition: Partition, name: str) -> DecomposedSolver:
    """Condense the subdomains, and prepare "feti", "bdd" or "feti-dp"."""
    parts = substructure(blocks, partition)
    if len(parts.copies) == 0:
        return DecomposedSolver(name, parts, None, None)
    interface = Interface.of(parts, partition.cut)
    method: Method
    if name == "feti-dp":
        method = FETIDP.of(interface, partition.nodes)
    else:
        balancing = Balancing.of(interface)
        method = FETI(interface, balancing) if name == "feti" else BDD(balancing)
    return DecomposedSolver(name, parts, interface, method)


class Run:
    """One solve, which can be stopped at any iteration and taken up again."""

    def __init__(self, solver: DecomposedSolver, loads: Floats) -> None:
        self._solver, self._parts = solver, solver.parts
        self._loads, self._interiors = solver.parts.condense(loads)
        self.best = Iterate(self._loads, self._loads, self._loads, 0.0)
        self.errors: list[float] = []  # √(rᵀ z) at the start, and after each iteration
        if interface := solver.interface:
            self._loads += interface.spread @ loads[interface.functions].ravel()
        self._start_from(np.zeros_like(self._loads))

    @property
    def iterations(self) -> int:
        return len(self.errors) - 1

    @property
    def scale(self) -> float:
        """√(gᵀ u_D): the interface's part of √(fᵀ u)."""
        return float(np.sqrt(abs(self._loads @ self.best.continuous)))

    def advance(self, error: float = 0.0, relative: float = 0.0, most: int | None = None) -> bool:
        """Iterate until the error is that small, but `most` times in all. False if it did not move.

        Raises InputError if round-off keeps the error large.
        """
        before = self.best

        def wanted() -> float:
            return max(error, max(relative, _TO_THE_END) * self.scale)

        for _ in range(_MOST_STARTS):
            while self.best.error > wanted() and self.iterations != most and self._step(most):
                pass
            allowed = max(2 * wanted(), _AT_WORST * self.scale)
            if self.iterations == most:
                allowed = max(allowed, 1.1 * self.best.error)
            if self.best.error + self._imbalance <= allowed:
                return self.best is not before
            if self.iterations == most:
                break
            self._start_from(self.best.continuous)
        raise InputError(
            f'solver = "{self._solver.name}" stalled after {self.iterations} iterations. Slender '
            "parts, extreme contrasts and tiny subdomains cost it digits: ask for fewer "
            "`subdomains`, or leave `solver` out."
        )

    def continuous(self) -> Floats:
        """u_D, as (functions, components)."""
        u = np.empty((self._parts.function_count, self._parts.components))
        u[self._parts.functions] = self._parts.expand(self._interiors, self.best.continuous)
        return u

    def jumps(self) -> Floats:
        """u_N - u_D, on each subdomain's own functions."""
        difference = self.best.equilibrated - self.best.continuous
        return self._parts.expand(np.zeros_like(self._interiors), difference)

    def _start_from(self, start: Floats) -> None:
        """Iterate on the residual of a continuous displacement, which wins back lost digits."""
        interface, method = self._solver.interface, self._solver.method
        self._iterates: Iterator[Iterate] = iter(())
        if interface and method:
            reactions = self._parts.schur(start) - self._loads
            forces = interface.balanced(reactions)
            self._iterates = (
                Iterate(
                    start + each.continuous,
                    start + each.equilibrated,
                    forces + each.forces,
                    each.error,
                )
                for each in method.iterates(forces - reactions)
            )
            self.best = next(self._iterates)
        self._started = len(self.errors)
        self.errors.append(self.best.error)

    def _step(self, most: int | None) -> bool:
        """One iteration, unless the latest gained nothing. The best is kept, or the very last."""
        near = self.best.error <= _AT_WORST * self.scale
        errors, last = self.errors[self._started :], _PATIENCE_AT_THE_END if near else _PATIENCE
        if len(errors) > last and min(errors[-last:]) > min(errors[:-last]) / 2:
            return False
        if (iterate := next(self._iterates, None)) is None:
            return False
        self.errors.append(iterate.error)
        if iterate.error < self.best.error or self.iterations == most:
            self.best = iterate
        return True

    @property
    def _imbalance(self) -> float:
        """About the error that S u_N - g - λ_N would cause. It is round-off, if all is well."""
        if (interface := self._solver.interface) is None:
            return 0.0
        left = self._parts.schur(self.best.equilibrated) - self._loads - self.best.forces
        return float(np.sqrt(left @ (left / interface.diagonal)))
