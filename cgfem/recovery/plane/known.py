"""What is known of the true field: its body force and its singular part."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.expansion import within
from cgfem.model.problem import Problem
from cgfem.recovery.plane.splitting import Splitting

_STEP = 1e-4  # of a cell, for the divergence of a prestress


def body_force_at(problem: Problem, samples: Samples) -> Floats:
    """f + div prestress, as (2, points): the body force that the stress D B u balances."""
    mesh = samples.mesh
    step = _STEP * mesh.size[samples.element] * mesh.grid.size
    problem = within(problem, samples.element)
    return elastic_body_force(problem, samples.points, mesh.region[samples.element], step)


def taper_force(solution: Solution) -> Floats:
    """σ_h · ∇t / t, as (components, interior points), where the thickness t varies.

    Equilibrium, div(t σ) + t f = 0, is that of a uniform sheet with this added to f. Taking it from
    σ_h changes a patch's stress by the error of σ_h times the thickness's relative change there.
    """
    space, interior = solution.space, solution.space.cell_quadrature
    step = _STEP * space.mesh.size[interior.element] * space.mesh.grid.size
    slope = space.physics.depth.slope(interior.points, space.mesh.region[interior.element], step)
    return space.physics.traction(solution.stress, slope)


def singular_field(splitting: Splitting | None, samples: Samples) -> Floats:
    """The notches' u and σ, as (5, points), and 0 where none is split off."""
    field = np.zeros((5, len(samples)))
    if splitting:
        points, values = splitting.field(samples)
        field[:, points] = values
    return field
