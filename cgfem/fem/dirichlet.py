"""Which displacement components are prescribed at each point of the boundary."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.mesh.quadrature import BoundaryQuadrature
from cgfem.model.problem import DirichletCondition, Problem


@dataclass(frozen=True, eq=False)
class MeanConstraint:
    """A point support: the weighted mean of one component over a few edge points."""

    condition: DirichletCondition
    points: Ints
    weights: Floats  # sum to 1
    directions: Floats  # (points, 2)


@dataclass(frozen=True, eq=False)
class DirichletBoundary:
    """Each edge point has two perpendicular directions: x and y, or the normal and the tangent."""

    directions: Floats  # (points, 2, 2)
    condition: Ints  # (points, 2): which of the problem's holds acts in each direction, or -1
    mean_constraints: tuple[MeanConstraint, ...]

    @property
    def constrained(self) -> Flags:
        return self.condition >= 0


def dirichlet_conditions(problem: Problem, edges: BoundaryQuadrature) -> DirichletBoundary:
    directions = np.zeros((len(edges), 2, 2))
    directions[:, 0, 0] = directions[:, 1, 1] = 1
    which, means = np.full((len(edges), 2), -1), []
    for index, condition in enumerate(problem.dirichlet):
        points = edges.on(condition.segments)
        axis, normals = int(condition.direction == "y"), edges.normals[points]
        if condition.mean:
            along = (
                normals
                if condition.direction == "normal"
                else np.eye(2)[np.full(len(points), axis)]
            )
            weights = edges.weights[points]
            means.append(MeanConstraint(condition, points, weights / weights.sum(), along))
            continue
        which[points, axis] = index
        if condition.direction == "normal":
            directions[points, 0], directions[points, 1] = normals, normals[:, ::-1] * (-1, 1)
    return DirichletBoundary(directions, which, tuple(means))
