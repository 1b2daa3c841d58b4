"""A system's rigid motions and point supports, as fields and constraints for an eigenproblem."""

from collections.abc import Sequence

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import traction_vector
from cgfem.fem.solution import unit_traction
from cgfem.fem.space import Space
from cgfem.fem.system import System


def rigid_motions(system: System, free: bool) -> Floats:
    """(n, functions, components): those that no edge resists, and if `free` no point either."""
    fields = []
    for body in system.floating:
        for motion in (body.free_modes if free else body.null_modes).T:
            fields.append(np.zeros(_shape(system.space)))
            fields[-1][body.functions] = body.nodal(motion)
    return stacked(system.space, fields)


def point_supports(system: System) -> Floats:
    """(n, functions, components): the rows c of the mean displacements c · u that they hold."""
    space, means = system.space, system.dirichlet.mean_constraints
    return stacked(space, [traction_vector(space, unit_traction(space, each)) for each in means])


def translations(space: Space) -> Floats:
    """(dimension, functions, components): a unit displacement along each axis."""
    fields = np.zeros((space.mesh.dimension, *_shape(space)))
    fields[:, : len(space.vertices)] = np.eye(space.mesh.dimension)[:, None]
    return fields


def stacked(space: Space, fields: Sequence[Floats]) -> Floats:
    """(n, functions, components), also for n = 0."""
    return np.reshape(fields, (len(fields), *_shape(space)))


def gram(first: Floats, second: Floats) -> Floats:
    """(m, n): the products of m fields with n load vectors."""
    return np.tensordot(first, second, ((1, 2), (1, 2)))


def _shape(space: Space) -> tuple[int, int]:
    return space.function_count, space.physics.components
