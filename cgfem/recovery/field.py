"""The interface of a recovered field, and an adapter for recoveries of the stress alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from cgfem.arrays import Floats
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.physics.elasticity import STRESS

StressAt = Callable[[Samples], Floats]  # σ* as (strains, points)


class RecoveredField(Protocol):
    """A continuous displacement and stress. Like the solution, it leaves out the prestress."""

    def at(self, samples: Samples) -> Floats:
        """u* and σ*, as (components + strains, points)."""

    @property
    def field(self) -> Floats:
        """u* and σ* at the space's interior points."""


@dataclass(frozen=True, eq=False)
class RecoveredStress:
    """A recovered stress beside the finite element displacement."""

    solution: Solution
    stress_at: StressAt

    def at(self, samples: Samples) -> Floats:
        """u_h and σ*, as (components + strains, points)."""
        field = evaluate(self.solution.space, self.solution.coefficients, samples)
        field[STRESS] = self.stress_at(samples)
        return field

    @cached_property
    def field(self) -> Floats:
        return self.at(self.solution.space.cell_quadrature)
