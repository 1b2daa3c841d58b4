"""The strong residuals of a stress on the grid, at the quadrature points."""

from collections.abc import Callable

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of
from cgfem.physics.elasticity import STRESS

FieldAt = Callable[[Samples], Floats]
_STEP = 1e-4  # of a cell


def interior_residual(problem: Problem, solution: Solution, field_at: FieldAt) -> Floats:
    """(2, interior points): r = f + div σ, by central differences, for any field on the grid."""
    interior, mesh = solution.space.cell_quadrature, solution.space.mesh
    step = _STEP * mesh.size[interior.element] * mesh.grid.size
    total = elastic_body_force(problem, interior.points, mesh.region[interior.element], step)
    for axis in np.vstack([np.eye(2), -np.eye(2)]):
        moved = Samples(mesh, interior.starts, interior.local + _STEP * axis[:, None])
        total = total + traction_of(field_at(moved)[STRESS], axis[None]) / (2 * step)
    return total


def boundary_residual(solution: Solution, field_at: FieldAt) -> Floats:
    """(2, edge points): j = t - σ n, in the supports' frames. It is 0 where they constrain."""
    space, dirichlet = solution.space, solution.dirichlet
    edges = space.boundary_quadrature
    residual = solution.loading.elastic_traction(space) + solution.mean_traction
    residual += solution.multipliers - traction_of(field_at(edges)[STRESS], edges.normals)
    return dirichlet.in_frames(residual) * ~dirichlet.constrained
