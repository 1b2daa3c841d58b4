"""Supports on the triangles, where they can be met exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.model.problem import DirichletCondition, Problem

_PARALLEL = 1e-13  # the squared angle below which two held directions are one


@dataclass(frozen=True, eq=False)
class PointSupport:
    """A point support."""

    condition: DirichletCondition
    rows: Ints  # of the outline
    weights: Floats  # (rows, points), which sum to 1
    edge: Floats  # (outline, 2, edge modes): the load of a unit force


@dataclass(frozen=True, eq=False)
class DirichletNodes:
    """One row for each held direction at each node of each edge."""

    condition: Ints
    edge: Ints  # its row of the outline
    node: Ints  # along that edge
    function: Ints
    direction: Floats
    means: tuple[PointSupport, ...]

    @cached_property
    def _grouping(self) -> tuple[Ints, Ints]:
        constrained, which = np.unique(self.function, return_inverse=True)
        return constrained, which

    @property
    def constrained(self) -> Ints:
        """The functions that have a row."""
        return self._grouping[0]

    def _sum(self, values: Floats) -> Floats:
        total = np.zeros((len(self.constrained), *values.shape[1:]))
        np.add.at(total, self._grouping[1], values)
        return total

    def _gram(self, weights: Floats) -> Floats:
        return self._sum(self.direction[:, None] * (self.direction * weights[:, None])[..., None])

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.pinv(self._gram(np.ones(len(self.condition))), _PARALLEL, hermitian=True)

    @cached_property
    def freedom(self) -> Floats:
        """(held, 2, 2): the projection on the directions that stay free."""
        return np.eye(2) - self._inverse @ self._gram(np.ones(len(self.condition)))

    def impose(self, displacement: Floats, values: Floats | float = 0.0) -> Floats:
        """The nearest displacement (functions, 2) that has the values in the held directions."""
        miss = values - self.values_of(displacement)
        moved = displacement.copy()
        moved[self.constrained] += np.vecdot(
            self._inverse, self._sum(self.direction * miss[:, None])[:, None]
        )
        return moved

    def values_of(self, displacement: Floats) -> Floats:
        return np.vecdot(displacement[self.function], self.direction)

    def share(self, forces: Floats, weights: Floats) -> Floats:
        """Each row's part of the forces (functions, 2), in proportion to its weight."""
        spread = np.linalg.pinv(self._gram(weights), _PARALLEL, hermitian=True)
        each = np.vecdot(spread, forces[self.constrained, None])[self._grouping[1]]
        return weights * np.vecdot(each, self.direction)


def dirichlet_nodes(problem: Problem, space: TriangleSpace) -> DirichletNodes:
    none = np.empty(0, np.int64)
    found, means = [(none, none, none, np.empty((0, 2)))], []
    for index, condition in enumerate(problem.dirichlet):
        rows = space.triangles.on(condition.segments)
        if condition.mean:
            means.append(_mean(space, condition, rows))
            continue
        directions = condition.along(space.true_outline(rows, space.nodes.along)[1])
        edge, node = np.indices(directions.shape[:2]).reshape(2, -1)
        found.append((np.full(len(edge), index), rows[edge], node, directions.reshape(-1, 2)))
    which, edge, node, direction = map(np.concatenate, zip(*found, strict=True))
    return DirichletNodes(
        which, edge, node, space.outline_connectivity[edge, node], direction, tuple(means)
    )


def _mean(space: TriangleSpace, condition: DirichletCondition, rows: Ints) -> PointSupport:
    _, normals, speed = space.edges
    weights = speed[rows] * space.tables.along_weights
    weights /= weights.sum()
    edge = np.zeros((len(speed), 2, space.load_degree + 1))
    density = condition.along(normals[rows]).swapaxes(1, 2) * weights[:, None]
    edge[rows] = density @ space.tables.edge_values.T
    return PointSupport(condition, rows, weights, edge)
