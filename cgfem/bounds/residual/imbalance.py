"""How far a stress on the grid is from equilibrium, point by point."""

from collections.abc import Callable

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of
from cgfem.physics.plane_elasticity import STRESS

FieldAt = Callable[[Samples], Floats]
_STEP = 1e-4  # of a cell


def inner_imbalance(problem: Problem, solution: Solution, field_at: FieldAt) -> Floats:
    """(2, interior points): the body force plus the divergence of the stress."""
    interior, mesh = solution.space.cell_quadrature, solution.space.mesh
    step = _STEP * mesh.size[interior.element] * mesh.grid.size
    total = elastic_body_force(problem, interior.points, mesh.face[interior.element], step)
    for axis in np.vstack([np.eye(2), -np.eye(2)]):
        moved = Samples(mesh, interior.starts, interior.local + _STEP * axis[:, None])
        total = total + traction_of(field_at(moved)[STRESS], axis[None]) / (2 * step)
    return total


def edge_imbalance(solution: Solution, field_at: FieldAt) -> Floats:
    """(2, edge points): the load less the traction, in the directions that are not held."""
    space, dirichlet = solution.space, solution.dirichlet
    miss = solution.loading.elastic_traction(space) + solution.mean_traction
    miss += solution.multipliers - traction_of(
        field_at(space.boundary_quadrature)[STRESS], space.boundary_quadrature.normals
    )
    return dirichlet.in_frames(miss) * ~dirichlet.constrained
