"""FETI (Farhat and Roux): conjugate gradients on the balanced interface forces λ_N = Bᵀ Λ.

Each subdomain responds to its loads and those forces, u_N = S⁺ (g + λ_N) + R α, and the forces are
sought that leave no jump. The preconditioner is Dirichlet's, Jᵀ S J for the scaled jump J. The
coarse problem keeps every floating subdomain in balance, and chooses α for the least jump.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.solvers.decomposition.balancing import Balancing
from cgfem.solvers.decomposition.interface import Interface
from cgfem.solvers.decomposition.iterates import Directions, Iterate


@dataclass(frozen=True, eq=False)
class DualMethod(ABC):
    """The iteration that FETI and FETI-DP share."""

    interface: Interface

    @abstractmethod
    def respond(self, forces: Floats) -> Floats:
        """The subdomains' displacement under torn forces."""

    def balancing_forces(self, forces: Floats) -> Floats:
        """The interface forces to add, so that the subdomains can carry these."""
        return np.zeros_like(forces)

    def iterates(self, loads: Floats) -> Iterator[Iterate]:
        interface, search = self.interface, Directions()
        forces = -interface.balanced(loads)  # so that the stiffer subdomain takes a load
        forces += self.balancing_forces(loads + forces)
        displacement = self.respond(loads + forces)
        while True:
            jump = interface.jump(displacement)
            closing = interface.parts.schur(jump)
            error = float(np.sqrt(abs(jump @ closing)))
            yield Iterate(displacement - jump, displacement, forces, error)

            direction = interface.balanced(search.conjugate(interface.balanced(closing)))
            direction += self.balancing_forces(direction)
            response = self.respond(direction)
            if not (step := search.step(direction, interface.jump(response), -jump)):
                return
            forces, displacement = forces + step * direction, displacement + step * response


@dataclass(frozen=True, eq=False)
class FETI(DualMethod):
    balancing: Balancing

    def respond(self, forces: Floats) -> Floats:
        balancing = self.balancing
        displacement = balancing.neumann(forces)
        misfit = balancing.mode_forces.T @ self.interface.jump(displacement)
        return displacement + balancing.modes @ balancing.coarse(misfit)

    def balancing_forces(self, forces: Floats) -> Floats:
        balancing = self.balancing
        amounts = balancing.coarse(balancing.modes.T @ forces)
        return self.interface.balanced(balancing.mode_forces @ amounts)
