"""A structure that is solved by domain decomposition, and may be stopped before it converges."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Ints, rows_of
from cgfem.fem.loading import Loading
from cgfem.fem.solution import Solution, SolverState
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.subdomains import element_subdomains, partition_of
from cgfem.fem.system import System
from cgfem.solvers.decomposition.solver import DecomposedSolver, Run, decompose


@dataclass(frozen=True, eq=False)
class DecomposedStructure(Structure):
    """Its `solve` iterates to the end, as adjoints need."""

    inverse: DecomposedSolver
    subdomain: Ints  # of each element

    @classmethod
    def of(cls, system: System, method: str, count: int | None) -> "DecomposedStructure":
        subdomain = element_subdomains(system, count)
        return cls(
            system, decompose(system.matrix, partition_of(system, subdomain), method), subdomain
        )

    def start(self, loading: Loading) -> Run:
        """The solve for a loading, before its first iteration."""
        return Run(self.inverse, self.right_hand_side(loading))

    def solution_so_far(self, loading: Loading, run: Run, with_jumps: bool = False) -> Solution:
        """u_D at the run's iteration, and if asked u_N - u_D, which only the bounds need."""
        state = SolverState(self.inverse.name, self.subdomain, tuple(run.errors), run.best.error)
        if with_jumps:
            state = replace(state, jumps=(self._torn_space(), run.jumps()))
        return replace(self.completed(loading, run.continuous()), solver=state)

    def _torn_space(self) -> Space:
        """The space in which each subdomain has its own copy of every function."""
        parts, space = self.inverse.parts, self.space
        keys = rows_of(parts.starts) * space.function_count + parts.functions
        order = np.argsort(keys)
        wanted = self.subdomain[:, None] * space.function_count + space.connectivity
        connectivity = order[keys[order].searchsorted(wanted)]
        return replace(space, connectivity=connectivity, function_count=len(keys))
