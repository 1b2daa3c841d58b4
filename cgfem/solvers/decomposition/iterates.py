"""What every method gives at every iteration, and the conjugate directions that they all use."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from cgfem.arrays import Floats


class Iterate(NamedTuple):
    """The pair of section 2.3. Their distance bounds the error of each (eq. 11)."""

    continuous: Floats  # u_D on the boundaries, torn. Its copies are equal
    equilibrated: Floats  # u_N: each subdomain's response to the forces
    forces: Floats  # λ_N, torn. They balance: A λ_N = 0
    error: float  # √(rᵀ z) = ‖u_N - u_D‖ (eq. 33)


class Method(Protocol):
    def iterates(self, loads: Floats) -> Iterator[Iterate]:
        """From the start on, for the subdomains' condensed loads g, torn. It ends at round-off."""
        ...


@dataclass
class Directions:
    """Search directions, each made conjugate to all the earlier ones, as is usual in FETI.

    Round-off would undo the short recurrence wherever slivers or contrast spread the spectrum.
    """

    directions: list[Floats] = field(default_factory=list)
    responses: list[Floats] = field(default_factory=list)  # over their directions' energies

    def conjugate(self, direction: Floats) -> Floats:
        direction = direction.copy()
        for earlier, response in zip(self.directions, self.responses, strict=True):
            direction -= (response @ direction) * earlier
        return direction

    def step(self, direction: Floats, response: Floats, residual: Floats) -> float:
        """How far to go in the direction, which is then remembered; 0 if nothing can be gained."""
        energy = direction @ response
        if not energy > np.finfo(float).tiny:
            return 0.0
        self.directions.append(direction)
        self.responses.append(response / energy)
        return float(direction @ residual / energy)
