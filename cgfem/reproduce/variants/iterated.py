"""FETI, BDD or FETI-DP on the triangles themselves, and what each iterate gives a bound.

At any iteration the solver has a continuous u_D, balanced interface forces λ_N, and each
subdomain's response u_N to those (Parret-Fréaud and others, 2.3 and 6.2). So σ(u_N) is in finite
element equilibrium, and K u_N - f on a subdomain's boundary is its λ_N.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of
from cgfem.bounds.energy.auxiliary import AuxiliaryProblem
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import Residual, residual_of
from cgfem.bounds.triangulation.conforming import ConformingSolution, stiffness_blocks
from cgfem.bounds.triangulation.loads import load_vector
from cgfem.bounds.triangulation.reference import on_subtriangles, padded
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.solvers.decomposition.partition import Partition, block_elements
from cgfem.solvers.decomposition.solver import DecomposedSolver, Run, decompose


@dataclass(frozen=True, eq=False)
class Fields:
    """One iterate."""

    continuous: ConformingSolution  # u_D
    residual: Residual  # of u_N
    jump_stress: Floats  # (triangles, 3, modes): σ(u_N) - σ(u_D)

    def from_continuous(self, correction: Correction) -> Correction:
        """σ̂ - σ(u_D), from σ̂ - σ(u_N). Its norm bounds the error of u_D (eq. 10)."""
        jump = on_subtriangles(padded(self.jump_stress, correction.stress.shape[-1]))
        return replace(correction, stress=correction.stress + jump)


@dataclass(frozen=True, eq=False)
class Decomposed:
    """A problem whose supports hold it at rest, with the subdomain of each triangle."""

    auxiliary: AuxiliaryProblem
    subdomain: Ints
    method: str

    @cached_property
    def solver(self) -> DecomposedSolver:
        space = self.auxiliary.space
        matrix = stiffness_blocks(space, self.auxiliary.dirichlet)
        of_block = self.subdomain[block_elements(matrix, space.connectivity[:, :3])]
        cut = np.zeros(space.function_count, np.bool_)
        partition = Partition(of_block, space.positions, space.physics.rigid_body_modes, cut)
        return decompose(matrix, partition, self.method)

    def start(self) -> Run:
        space, loads = self.auxiliary.space, self.auxiliary.loads
        return Run(self.solver, self.auxiliary.dirichlet.impose(load_vector(space, loads)))

    def fields(self, run: Run) -> Fields:
        auxiliary, torn = self.auxiliary, self._torn
        space, dirichlet = auxiliary.space, auxiliary.dirichlet
        u, jump = dirichlet.impose(run.continuous()), np.empty((torn.function_count, 2))
        jump[torn.connectivity] = run.jumps()[self._copies]
        piola = space.piola_stress(u)
        continuous = ConformingSolution(space, dirichlet, auxiliary.loads, u, piola, 0.0)
        equilibrated = replace(continuous, piola=piola + torn.piola_stress(jump))
        return Fields(continuous, residual_of(equilibrated), torn.stress(jump))

    @cached_property
    def _torn(self) -> TriangleSpace:
        """The space whose functions end at the subdomains' boundaries."""
        space, own = self.auxiliary.space, self.subdomain.repeat(3)
        across = np.where(own == own[space.triangles.across], space.triangles.across, -1)
        return replace(space, triangles=replace(space.triangles, across=across))

    @cached_property
    def _copies(self) -> Ints:
        """(triangles, nodes): where each stands among the solver's functions of its subdomain."""
        parts, space = self.solver.parts, self.auxiliary.space
        keys = rows_of(parts.starts) * space.function_count + parts.functions
        order = np.argsort(keys)
        wanted = self.subdomain[:, None] * space.function_count + space.connectivity
        return order[keys[order].searchsorted(wanted)]
