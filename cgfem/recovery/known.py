"""What is known of the true field: its body force, boundary conditions and singular part."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.fem.fields import DISPLACEMENT
from cgfem.fem.loading import elastic_body_force
from cgfem.fem.system import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.recovery.splitting import Splitting

_STEP = 1e-4  # of a cell, for the divergence of a prestress


@dataclass(frozen=True, eq=False)
class Conditions:
    """Two at each edge point: a combination of the field's five rows has a known value."""

    rows: Floats  # (edge points, 2, 5)
    values: Floats  # (edge points, 2)
    constrained: Flags  # (edge points, 2): the value is a displacement. An interface has no rows

    def misfit(self, field: Floats) -> Floats:
        """(edge points, 2): what a field (5, edge points) lacks."""
        return self.values - np.einsum("pdc,cp->pd", self.rows, field)


def conditions_of(solution: Solution) -> Conditions:
    space, loading, dirichlet = solution.space, solution.loading, solution.dirichlet
    directions, constrained, edges = (
        dirichlet.directions,
        dirichlet.constrained,
        space.boundary_quadrature,
    )
    free = ~constrained & ~space.mesh.boundary.bonded[edges.segment, None]
    loaded, normals = directions * free[:, :, None], edges.normals[:, None]
    rows = np.empty((len(edges), 2, 5))
    rows[..., DISPLACEMENT] = directions * constrained[:, :, None]
    rows[..., 2:4] = loaded * normals
    rows[..., 4] = loaded[..., 0] * normals[..., 1] + loaded[..., 1] * normals[..., 0]
    traction = loading.elastic_traction(space) + solution.mean_traction
    values = np.where(constrained, loading.prescribed, np.einsum("pdc,pc->pd", loaded, traction))
    return Conditions(rows, values, constrained)


def body_force_at(problem: Problem, samples: Samples) -> Floats:
    """(2, points): what the stress of the strain alone has to balance."""
    mesh = samples.mesh
    step = _STEP * mesh.size[samples.element] * mesh.grid.size
    return elastic_body_force(problem, samples.points, mesh.face[samples.element], step).T


def singular_field(splitting: Splitting | None, samples: Samples) -> Floats:
    """(5, points): the notches' own field, and 0 where none is split off."""
    field = np.zeros((5, len(samples)))
    if splitting:
        points, values = splitting.field(samples)
        field[:, points] = values
    return field
