"""The explicit residual estimate (Nadal, eq. 3.22), with its unknown constant taken as 1."""

from functools import partial

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.residual.strong_residual import FieldAt, boundary_residual, interior_residual
from cgfem.bounds.results import Bound
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.locate import group_samples, locate
from cgfem.mesh.rules import gauss
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of
from cgfem.physics.elasticity import STRESS

_LOOP = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
_BEYOND = 1e-6  # of a cell: a step across its side


def explicit(problem: Problem, solution: Solution) -> Bound:
    """η² = Σ (h² ‖r‖² + h ‖j‖²) / 2 μ over the elements, with L2 norms.

    r is the interior residual of σ_h. j is its boundary residual, or half its traction's jump.
    """
    space, mesh = solution.space, solution.space.mesh
    field_at = partial(evaluate, space, solution.coefficients)
    h = mesh.size * mesh.grid.size
    inside = (interior_residual(problem, solution, field_at) ** 2).sum(axis=0) * space.volumes
    outside = (boundary_residual(solution, field_at) ** 2).sum(axis=0) * space.boundary_areas
    jumps = _squared_jumps(space, field_at) * space.mean_measure
    squares = h**2 * space.cell_quadrature.sum_by_element(inside)
    squares += h * (space.boundary_quadrature.sum_by_element(outside) + jumps)
    squares /= 2 * space.physics.least_modulus[mesh.region]
    return Bound(upper=float(np.sqrt(squares.sum())), estimate=True)


def _squared_jumps(space: Space, field_at: FieldAt) -> Floats:
    """(elements,): ∫ |[σ n] / 2|² ds over each element's sides within one material."""
    mesh = space.mesh
    along, weights = gauss(space.basis.order + 1)
    whole, cut = np.flatnonzero(mesh.whole), np.flatnonzero(mesh.fragments.segment < 0)
    loops = mesh.corner[whole, None] + mesh.size[whole, None, None] * _LOOP
    sides = np.stack([loops[:, :-1], loops[:, 1:]], axis=2).reshape(-1, 2, 2)
    sides = np.concatenate([sides, mesh.fragments.ends[cut, :, :2]])
    element = np.append(whole.repeat(4), mesh.fragment_element[cut]).repeat(len(along))
    run = sides[:, 1] - sides[:, 0]
    points = (sides[:, :1] + along[:, None] * run[:, None]).reshape(-1, 2)
    normals = np.sign(run[:, ::-1] * (1, -1)).repeat(len(along), axis=0)
    lengths = np.outer(abs(run).sum(axis=1), weights).ravel() * mesh.grid.size

    beyond = points + _BEYOND * mesh.size[element, None] * normals
    across, found = locate(mesh, mesh.grid.from_unit(beyond))
    own, order = group_samples(mesh, element[found], points[found])
    found = found[order]
    jump = field_at(own)[STRESS] - field_at(across)[STRESS][:, order]
    squares = (traction_of(jump / 2, normals[found]) ** 2).sum(axis=0) * lengths[found]
    return own.sum_by_element(
        squares * (mesh.region[across.element[order]] == mesh.region[own.element])
    )
