"""The root cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError

# Drawings are full of round numbers, and so is a grid that a user picks. Shrinking the part by a
# hair towards an irrational point moves it off the grid lines, and into a root cell that it fills.
_HAIR = 2.0**-44
NOWHERE_ROUND = np.array([0.3819660112501051, 0.4142135623730950, 0.4494897427831781])
_MARGIN = 0.0137


@dataclass(frozen=True)
class Grid:
    """The root cell. Meshes work in its coordinates, from 0 to 1, so units do not matter."""

    origin: tuple[float, ...]
    size: float

    @classmethod
    def of(cls, numbers: Sequence[float]) -> "Grid":
        """From the option `grid`: the lowest corner, then the size."""
        return cls(tuple(numbers[:-1]), numbers[-1])

    @classmethod
    def around(cls, bbox: Floats, margin: float = _MARGIN) -> "Grid":
        """A root cell slightly larger than the box, with no side of the box on a grid line."""
        low, high = bbox.reshape(2, -1)
        extent = (high - low).max()
        origin = low - margin * extent * NOWHERE_ROUND[: len(low)]
        return cls(tuple(origin.tolist()), float((1 + margin) * extent))

    @property
    def dimension(self) -> int:
        return len(self.origin)

    @property
    def unit_length(self) -> float:
        """How long the unit cell's side is to `from_unit`."""
        return self.size * (1 + _HAIR)

    def to_unit(self, points: Floats) -> Floats:
        unit = (points - self.origin) / self.size
        return unit + (NOWHERE_ROUND[: self.dimension] - unit) * _HAIR

    def from_unit(self, unit: Floats) -> Floats:
        return (unit - (NOWHERE_ROUND[: self.dimension] - unit) * _HAIR) * self.size + self.origin

    def covers(self, bbox: Floats) -> bool:
        return bool(abs(self.to_unit(bbox.reshape(2, -1)) - 0.5).max() <= 0.5 + 1e-12)

    def stretched_over(self, bbox: Floats) -> "Grid":
        """This root cell, moved and enlarged as little as it takes to cover the box."""
        if self.covers(bbox):
            return self
        low, high = bbox.reshape(2, -1)
        origin = np.minimum(low, self.origin)
        return Grid(tuple(origin.tolist()), max(self.size, float((high - origin).max())))

    def check_covers(self, bbox: Floats) -> None:
        corners = bbox.reshape(2, -1)
        if not self.covers(bbox):
            given = ", ".join(f"{each:g}" for each in (*self.origin, self.size))
            spans = [
                f"{axis} from {a:g} to {b:g}" for axis, a, b in zip("xyz", *corners, strict=False)
            ]
            raise InputError(
                f"grid: the root cell [{given}] does not cover the part, which spans "
                f"{' and '.join(spans)}. Move or enlarge it, or leave `grid` out."
            )
