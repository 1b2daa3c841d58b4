"""What only the problem of a plane part holds: its contacts, and its straight cuts."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.facing import Facing
from cgfem.model.problem import PointFunction


@dataclass(frozen=True, eq=False)
class ContactCondition:
    """Stretches of boundary that may not overlap each other, or with one side, an obstacle."""

    label: str  # such as "contact 2" or "support 1"
    facing: Facing
    gap: PointFunction  # -> (n,): added to the distance as drawn
    support: int | None = None  # which of the model's supports is the obstacle
    stiffness: float | None = None  # of an obstacle that yields
    # How far the slave, or an obstacle's edge, moves against the other side before they touch.
    landing: Floats | None = None
    swapped: bool = False  # the master is the second of the two sides that the user named

    @property
    def segments(self) -> Ints:
        return np.unique(self.facing.segments)


@dataclass(frozen=True, eq=False)
class Cut:
    """A straight section, and the stretches of it that lie in the material."""

    start: Floats
    tangent: Floats  # of length 1
    stretches: Floats  # (n, 2): from and to, as distances from the start

    def at(self, distance: Floats) -> Floats:
        """(..., 2): the points at these distances from the start."""
        return self.start + distance[..., None] * self.tangent

    def resolved(self, stress: Floats) -> Floats:
        """σnn, σtt and σnt of a stress (3, ...), with the normal n = (ty, -tx)."""
        tx, ty = self.tangent
        turn = [
            [ty * ty, tx * tx, -2 * tx * ty],
            [tx * tx, ty * ty, 2 * tx * ty],
            [tx * ty, -tx * ty, ty * ty - tx * tx],
        ]
        return np.tensordot(turn, stress, 1)
