"""How far a part reaches out of the plane. A volume is ∫ m dA, and an edge's area is ∫ m ds, with

m = thickness(x, y) for a flat part,      m = 2 π x for one that goes round the y axis

A solid has m = 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.geometry.domain import Domain
from cgfem.model.fields import Field
from cgfem.model.material import Material

_LEAST_RADIUS = 1e-60  # stands for 0 on the axis, so that a force can be divided by its area


@dataclass(frozen=True, eq=False)
class Depth:
    """The measure m, as the product of each region's thickness and the circumference, if any."""

    thicknesses: tuple[float | Field, ...]
    revolved: bool = False

    @classmethod
    def of(cls, materials: Sequence[Material]) -> "Depth":
        given = (each.thickness for each in materials)
        thicknesses = tuple(Field(each, "thickness") if callable(each) else each for each in given)
        return cls(thicknesses, any(each.revolved for each in materials))

    @cached_property
    def tapered(self) -> bool:
        """Whether the thickness varies within some region."""
        return any(isinstance(each, Field) for each in self.thicknesses)

    @property
    def uniform(self) -> bool:
        """Whether m is constant within each region."""
        return not (self.tapered or self.revolved)

    @cached_property
    def constants(self) -> Floats:
        """(regions,): each thickness that is a number, and 1 for one that varies."""
        return np.array([1.0 if isinstance(each, Field) else each for each in self.thicknesses])

    def __call__(self, points: Floats, regions: Ints) -> Floats:
        """m at points (..., 2) in the regions (...)."""
        return self.thickness(points, regions) * self.circumference(points)

    def thickness(self, points: Floats, regions: Ints) -> Floats:
        regions = np.broadcast_to(regions, points.shape[:-1])
        thickness = self.constants[regions]
        for region, field in enumerate(self.thicknesses if self.tapered else ()):
            if isinstance(field, Field) and (own := regions == region).any():
                thickness[own] = field(points[own])
        return thickness

    def circumference(self, points: Floats) -> Floats:
        """2 π x round an axis, and 1 for a flat part. Means are weighted by it."""
        if not self.revolved:
            return np.ones(points.shape[:-1])
        return 2 * np.pi * np.maximum(points[..., 0], _LEAST_RADIUS)

    def slope(self, points: Floats, regions: Ints, step: Floats) -> Floats:
        """∇m / m, as (n, 2), by central differences with a step for each point (n, 2)."""
        if self.revolved:
            return np.outer(1 / np.maximum(points[:, 0], step), [1, 0])
        shifts = step[:, None] * np.eye(2)[:, None]
        change = self.thickness(points + shifts, regions) - self.thickness(points - shifts, regions)
        return (change / (2 * step * self.thickness(points, regions))).T

    def typical(self, boundary: Domain, segments: Ints | slice = slice(None)) -> float:
        """The mean of m at the middles of some segments, to judge the size of a force by."""
        return float(self(boundary.middles[segments], boundary.region[segments]).mean())

    def at_axis(self, boundary: Domain, points: Floats) -> Flags:
        """Which points (..., 2) lie on the axis of a round part."""
        return self.revolved & (points[..., 0] <= boundary.tolerance)

    def axis(self, boundary: Domain) -> Flags:
        """The segments that lie on the axis. They have no area, and are no edge of the solid."""
        return self.at_axis(boundary, boundary.boxes[:, boundary.dimension :])
