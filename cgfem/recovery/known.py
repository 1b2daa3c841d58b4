"""What is known of the true field: its body force, boundary conditions and singular part."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.expansion import within
from cgfem.model.problem import Problem
from cgfem.recovery.splitting import Splitting

_STEP = 1e-4  # of a cell, for the divergence of a prestress


@dataclass(frozen=True, eq=False)
class Conditions:
    """The boundary conditions, as rows · field = value in each direction at each edge point."""

    rows: Floats  # (directions, the field's rows, edge points); zero on an interface or the axis
    values: Floats  # (directions, edge points)
    constrained: Flags  # (directions, edge points): Dirichlet, so the value is a displacement

    def misfit(self, field: Floats) -> Floats:
        """value - rows · field, as (directions, edge points), for a field at the edge points."""
        return self.values - np.einsum("dcp,cp->dp", self.rows, field)


def conditions_of(solution: Solution) -> Conditions:
    """Along each direction d of a point's frame: d · u = prescribed, or else d · σ n = d · t.

    A spring is a known traction, its multiplier, unless it is stiffer than the cell beside it.
    Then that traction is noisy, and it is a known displacement: its far end's, less its stretch.
    """
    space, loading, dirichlet = solution.space, solution.loading, solution.dirichlet
    edges, physics, mesh = space.boundary_quadrature, space.physics, space.mesh
    of_cell = (mesh.size * mesh.grid.size / physics.largest_modulus[mesh.face])[edges.element]
    constrained = dirichlet.constrained & (dirichlet.flexibility < of_cell)
    neumann = ~constrained & ~space.mesh.boundary.bonded[edges.segment] & ~space.on_axis
    units = np.eye(physics.strains)[:, :, None]
    of_stress = [dirichlet.in_frames(physics.traction(unit, edges.normals)) for unit in units]
    of_displacement = dirichlet.directions * constrained[:, None]
    rows = np.hstack([of_displacement, np.stack(of_stress, axis=1) * neumann[:, None]])
    held = dirichlet.in_frames(solution.multipliers)
    traction = dirichlet.in_frames(loading.elastic_traction(space) + solution.mean_traction) + held
    displacement = loading.prescribed - dirichlet.flexibility * held
    return Conditions(rows, np.where(constrained, displacement, traction * neumann), constrained)


def body_force_at(problem: Problem, samples: Samples) -> Floats:
    """f + div prestress, as (2, points): the body force that the stress D B u balances."""
    mesh = samples.mesh
    step = _STEP * mesh.size[samples.element] * mesh.grid.size
    problem = within(problem, samples.element)
    return elastic_body_force(problem, samples.points, mesh.face[samples.element], step)


def taper_force(solution: Solution) -> Floats:
    """σ_h · ∇t / t, as (components, interior points), where the thickness t varies.

    Equilibrium, div(t σ) + t f = 0, is that of a uniform sheet with this added to f. Taking it from
    σ_h changes a patch's stress by the error of σ_h times the thickness's relative change there.
    """
    space, interior = solution.space, solution.space.cell_quadrature
    step = _STEP * space.mesh.size[interior.element] * space.mesh.grid.size
    slope = space.physics.depth.slope(interior.points, space.mesh.face[interior.element], step)
    return space.physics.traction(solution.stress, slope)


def singular_field(splitting: Splitting | None, samples: Samples) -> Floats:
    """The notches' u and σ, as (5, points), and 0 where none is split off."""
    field = np.zeros((5, len(samples)))
    if splitting:
        points, values = splitting.field(samples)
        field[:, points] = values
    return field
