"""Balancing domain decomposition (Mandel): conjugate gradients on the interface's displacement U.

    A S Aᵀ U = A g,      preconditioned by Ã S⁺ Ãᵀ (Neumann-Neumann)

The coarse problem keeps each subdomain's share of the residual in balance, so that its Neumann
problem has a solution.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.solvers.decomposition.balancing import Balancing
from cgfem.solvers.decomposition.iterates import Directions, Iterate


@dataclass(frozen=True, eq=False)
class BDD:
    balancing: Balancing

    def iterates(self, loads: Floats) -> Iterator[Iterate]:
        balancing, interface = self.balancing, self.balancing.interface
        displacement, reactions = np.zeros(interface.mean.shape[0]), -loads  # U, and S Aᵀ U - g
        search = Directions()
        while True:
            amounts = balancing.coarse(balancing.mean_modes.T @ interface.assemble(reactions))
            displacement = displacement - balancing.mean_modes @ amounts
            reactions = reactions - balancing.mode_forces @ amounts
            residual = -interface.assemble(reactions)
            shares = interface.spread @ residual
            change = balancing.neumann(shares)
            continuous, error = displacement[interface.unknown], np.sqrt(abs(shares @ change))
            yield Iterate(continuous, continuous + change, reactions + shares, float(error))

            direction = interface.mean @ change
            coupling = balancing.mode_forces.T @ direction[interface.unknown]
            direction = search.conjugate(
                direction - balancing.mean_modes @ balancing.coarse(coupling)
            )
            forces = interface.parts.schur(direction[interface.unknown])
            if not (step := search.step(direction, interface.assemble(forces), residual)):
                return
            displacement, reactions = displacement + step * direction, reactions + step * forces
