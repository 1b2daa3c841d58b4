"""What is known of the true field: its body force, boundary conditions and singular part."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.recovery.splitting import Splitting

_STEP = 1e-4  # of a cell, for the divergence of a prestress


@dataclass(frozen=True, eq=False)
class Conditions:
    """Two at each edge point: a combination of the field's five rows has a known value."""

    rows: Floats  # (2, 5, edge points)
    values: Floats  # (2, edge points)
    constrained: Flags  # (2, edge points): the value is a displacement. An interface has no rows

    def misfit(self, field: Floats) -> Floats:
        """(2, edge points): what a field (5, edge points) lacks."""
        return self.values - np.einsum("dcp,cp->dp", self.rows, field)


def conditions_of(solution: Solution) -> Conditions:
    """Along each direction d of a point's frame: d · u = prescribed, or else d · σ n = d · t."""
    space, loading, dirichlet = solution.space, solution.loading, solution.dirichlet
    edges, physics, constrained = space.boundary_quadrature, space.physics, dirichlet.constrained
    neumann = ~constrained & ~space.mesh.boundary.bonded[edges.segment]
    units = np.eye(physics.strains)[:, :, None]
    of_stress = [dirichlet.in_frames(physics.traction(unit, edges.normals)) for unit in units]
    of_displacement = dirichlet.frames.transpose(1, 2, 0) * constrained[:, None]
    rows = np.hstack([of_displacement, np.stack(of_stress, axis=1) * neumann[:, None]])
    traction = dirichlet.in_frames(loading.elastic_traction(space) + solution.mean_traction)
    return Conditions(
        rows, np.where(constrained, loading.prescribed, traction * neumann), constrained
    )


def body_force_at(problem: Problem, samples: Samples) -> Floats:
    """(2, points): what the stress of the strain alone has to balance."""
    mesh = samples.mesh
    step = _STEP * mesh.size[samples.element] * mesh.grid.size
    return elastic_body_force(problem, samples.points, mesh.face[samples.element], step)


def singular_field(splitting: Splitting | None, samples: Samples) -> Floats:
    """(5, points): the notches' own field, and 0 where none is split off."""
    field = np.zeros((5, len(samples)))
    if splitting:
        points, values = splitting.field(samples)
        field[:, points] = values
    return field
