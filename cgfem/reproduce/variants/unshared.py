"""Every element for itself, as in a conventional code (compare Nadal, 2.3.8)."""

from dataclasses import fields, replace

import numpy as np

from cgfem.arrays import Ints
from cgfem.fem.space import Space
from cgfem.mesh.plane.mesh import PlaneMesh


class _UnsharedMesh(PlaneMesh):
    @property
    def shape_keys(self) -> Ints:
        return np.arange(len(self))


def unshared(space: Space) -> Space:
    """No two elements count as equal, so each stiffness is integrated and each front factored."""
    parts = (getattr(space.mesh, field.name) for field in fields(PlaneMesh))
    return replace(space, mesh=_UnsharedMesh(*parts))
