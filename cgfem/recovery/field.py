"""What every recovery gives, and the form that those of the stress alone give it in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from cgfem.arrays import Floats
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.physics.plane_elasticity import STRESS

StressAt = Callable[[Samples], Floats]  # (3, points)


class RecoveredField(Protocol):
    """A continuous displacement and stress. Like the solution, it leaves out the prestress."""

    def at(self, samples: Samples) -> Floats:
        """(5, points)"""

    @property
    def field(self) -> Floats:
        """At the space's area points."""


@dataclass(frozen=True, eq=False)
class RecoveredStress:
    """A recovered stress beside the finite element displacement."""

    solution: Solution
    stress_at: StressAt

    def at(self, samples: Samples) -> Floats:
        field = evaluate(self.solution.space, self.solution.coefficients, samples)
        field[STRESS] = self.stress_at(samples)
        return field

    @cached_property
    def field(self) -> Floats:
        return self.at(self.solution.space.cell_quadrature)
