"""A hot spot of a solid."""

from dataclasses import dataclass

from cgfem.arrays import Floats


@dataclass(frozen=True, eq=False)
class Spot:
    """A finite maximum, or a singular place with its mean."""

    value: float
    at: Floats
    local_error: float
    element: int
    segment: int  # -1 inside the material
    radius: float | None = None  # of a singular place's mean
    cause: int = -1  # of a singular place
    on_ridge: bool = False  # its value is the highest beyond the radius, in place of the mean

    @property
    def singular(self) -> bool:
        return self.radius is not None
