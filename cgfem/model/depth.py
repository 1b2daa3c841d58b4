"""How far a part reaches out of the plane. A volume is ∫ m dA, and an edge's area is ∫ m ds, with

m = thickness(x, y) for a flat part,      m = 2 π x for one that goes round the y axis
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.boundary import Boundary
from cgfem.geometry.values import shown, spot
from cgfem.model.fields import Field
from cgfem.model.material import Material

_LEAST_RADIUS = 1e-60  # stands for 0 on the axis, so that a force can be divided by its area
_THINNEST = 1e-6  # of the largest thickness: any less counts as zero
_LATTICE = np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1).T


@dataclass(frozen=True, eq=False)
class Depth:
    """The measure m, as the product of each face's thickness and the circumference, if any."""

    thicknesses: tuple[float | Field, ...]
    revolved: bool = False

    @classmethod
    def of(cls, materials: Sequence[Material]) -> "Depth":
        given = (each.thickness for each in materials)
        thicknesses = tuple(Field(each, "thickness") if callable(each) else each for each in given)
        return cls(thicknesses, any(each.revolved for each in materials))

    @cached_property
    def tapered(self) -> bool:
        """Whether the thickness varies within some face."""
        return any(isinstance(each, Field) for each in self.thicknesses)

    @property
    def uniform(self) -> bool:
        """Whether m is constant within each face."""
        return not (self.tapered or self.revolved)

    @cached_property
    def constants(self) -> Floats:
        """(faces,): each thickness that is a number, and 1 for one that varies."""
        return np.array([1.0 if isinstance(each, Field) else each for each in self.thicknesses])

    def __call__(self, points: Floats, faces: Ints) -> Floats:
        """m at points (..., 2) in the faces (...)."""
        return self.thickness(points, faces) * self.circumference(points)

    def thickness(self, points: Floats, faces: Ints) -> Floats:
        faces = np.broadcast_to(faces, points.shape[:-1])
        thickness = self.constants[faces]
        for face, field in enumerate(self.thicknesses if self.tapered else ()):
            if isinstance(field, Field) and (own := faces == face).any():
                thickness[own] = field(points[own])
        return thickness

    def circumference(self, points: Floats) -> Floats:
        """2 π x round an axis, and 1 for a flat part. Means are weighted by it."""
        if not self.revolved:
            return np.ones(points.shape[:-1])
        return 2 * np.pi * np.maximum(points[..., 0], _LEAST_RADIUS)

    def slope(self, points: Floats, faces: Ints, step: Floats) -> Floats:
        """∇m / m, as (n, 2), by central differences with a step for each point (n, 2)."""
        if self.revolved:
            return np.outer(1 / np.maximum(points[:, 0], step), [1, 0])
        shifts = step[:, None] * np.eye(2)[:, None]
        change = self.thickness(points + shifts, faces) - self.thickness(points - shifts, faces)
        return (change / (2 * step * self.thickness(points, faces))).T

    def typical(self, boundary: Boundary, segments: Ints | slice = slice(None)) -> float:
        """The mean of m at the middles of some segments, to judge the size of a force by."""
        middles = boundary.evaluate(np.arange(len(boundary.degree))[segments], 0.5)[0]
        return float(self(middles, boundary.face[segments]).mean())

    def at_axis(self, boundary: Boundary, points: Floats) -> Flags:
        """Which points (..., 2) lie on the axis of a round part."""
        return self.revolved & (points[..., 0] <= boundary.tolerance)

    def axis(self, boundary: Boundary) -> Flags:
        """The segments that lie on the axis. They have no area, and are no edge of the solid."""
        return np.asarray(self.at_axis(boundary, boundary.controls).all(axis=1))


def check_depth(boundary: Boundary, materials: Sequence[Material]) -> None:
    """Refuse a part whose measure is not positive throughout."""
    depth = Depth.of(materials)
    if depth.revolved and boundary.bbox[0] < -boundary.tolerance:
        at = boundary.starts[boundary.starts[:, 0].argmin()]
        raise InputError(
            f"The part has material at {shown(at)}, where the radius x is negative. With plane = "
            '"axisymmetric" the axis is x = 0: draw only the half of the section with x ≥ 0.',
            spot(at),
        )
    if depth.tapered:
        at, least, most = _thinnest(boundary, depth)
        if least <= _THINNEST * max(most, 0):
            raise InputError(
                f"The thickness is {least if least < 0 else 0:.4g} at {shown(at)}, and must be "
                "greater than zero all over the part. Correct its formula, or give it a floor, as "
                'in "max(..., 0.1)".',
                spot(at),
            )


def _thinnest(boundary: Boundary, depth: Depth) -> tuple[Floats, float, float]:
    """Where the thickness is least, that value, and the largest: from a lattice that zooms in."""
    every = np.arange(len(boundary.degree))[:, None]
    on_edges = boundary.evaluate(every, np.linspace(0, 1, 17))[0]
    low, high = boundary.bbox.reshape(2, 2)
    inside = low + (high - low) * np.mgrid[0:1:41j, 0:1:41j].reshape(2, -1).T
    points = np.vstack([on_edges.reshape(-1, 2), inside])
    faces = np.append(boundary.face.repeat(on_edges.shape[1]), boundary.face_at(inside))
    reach, most = (high - low) / 40, 0.0
    for _ in range(12):
        points, faces = points[faces >= 0], faces[faces >= 0]
        thickness = depth.thickness(points, faces)
        best, most = thickness.argmin(), max(most, thickness.max())
        at, around = points[best], points[best] + reach * _LATTICE
        points, faces = np.vstack([at, around]), np.append(faces[best], boundary.face_at(around))
        reach = reach / 4
    return at, float(thickness[best]), most
