"""From loads as stated to tractions, a body force and a prestress."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.boundary import Boundary
from cgfem.model.fields import Field
from cgfem.model.material import Material
from cgfem.model.problem import EdgeLoad
from cgfem.model.statements import LOADS, Load
from cgfem.model.stress import traction_of


def field_of(load: Load, index: int) -> Field:
    kind = load.kind
    return Field(getattr(load, kind), f"load {index + 1}: {kind}", LOADS[kind])


@dataclass(frozen=True, eq=False)
class Traction:
    """The force per area of an edge load, at points with these outward normals."""

    kind: str
    field: Field
    scale: float = 1.0

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        value = self.field(points)
        if self.kind == "pressure":
            return -value[..., None] * normals
        if self.kind == "shear":
            return value[..., None] * normals[..., ::-1] * (-1, 1)
        if self.kind == "stress":
            return np.moveaxis(traction_of(np.moveaxis(value, -1, 0), normals), 0, -1)
        return self.scale * value


def edge_load(
    boundary: Boundary, materials: Sequence[Material], load: Load, index: int, segments: Ints
) -> EdgeLoad:
    field, scale = field_of(load, index), 1.0
    if load.kind == "force":
        thickness = np.array([material.thickness for material in materials])
        scale = 1 / float(boundary.lengths[segments] @ thickness[boundary.face[segments]])
    return EdgeLoad(segments, Traction(load.kind, field, scale), index)


@dataclass(frozen=True, eq=False)
class BodyForce:
    fields: tuple[Field, ...]

    def __call__(self, points: Floats) -> Floats:
        return sum((field(points) for field in self.fields[1:]), self.fields[0](points))


@dataclass(frozen=True, eq=False)
class Prestress:
    """The stress at zero strain: initial stress - D initial strain."""

    stresses: tuple[tuple[Field, int | None], ...]  # each with its face, or None for all
    strains: tuple[tuple[Field, int | None], ...]
    stiffness: Floats  # (faces, 3, 3)

    def __call__(self, points: Floats, faces: Ints) -> Floats:
        faces = np.broadcast_to(faces, points.shape[:-1])
        stress = _summed(self.stresses, points, faces)
        if self.strains:
            strain = _summed(self.strains, points, faces) * (1, 1, 2)
            stress -= np.vecdot(self.stiffness[faces], strain[..., None, :])
        return stress


def _summed(terms: Sequence[tuple[Field, int | None]], points: Floats, faces: Ints) -> Floats:
    total = np.zeros((*faces.shape, 3))
    for field, face in terms:
        if face is None:
            total += field(points)
        else:
            total[faces == face] += field(points[faces == face])
    return total
