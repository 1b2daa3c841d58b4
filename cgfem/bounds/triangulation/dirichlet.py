"""Dirichlet conditions on the triangles. They are imposed at the nodes, and so are met exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.model.problem import DirichletCondition, Problem

_PARALLEL = 1e-13  # the squared angle below which two constrained directions are one


@dataclass(frozen=True, eq=False)
class PointSupport:
    """A constraint on the mean displacement along some edges, in one direction."""

    condition: DirichletCondition
    rows: Ints  # of the outline
    weights: Floats  # (rows, points), which sum to 1
    edge: Floats  # (outline, 2, edge modes): the load of a unit force


@dataclass(frozen=True, eq=False)
class DirichletNodes:
    """Constraints d · u = g: a row for each constrained direction d at each node of each edge.

    A node may have several rows, which may repeat or contradict each other. So each node's are
    solved by least squares, through their Gram matrix G = Σ d dᵀ.
    """

    condition: Ints  # the index in `Problem.dirichlet`
    edge: Ints  # its row of the outline
    node: Ints  # along that edge
    function: Ints  # the node's basis function
    direction: Floats  # (rows, 2)
    point_supports: tuple[PointSupport, ...]

    @cached_property
    def _grouping(self) -> tuple[Ints, Ints]:
        constrained, which = np.unique(self.function, return_inverse=True)
        return constrained, which

    @property
    def constrained(self) -> Ints:
        """The functions that have a row."""
        return self._grouping[0]

    def _sum(self, values: Floats) -> Floats:
        """Values (rows, ...), added up for each constrained function."""
        total = np.zeros((len(self.constrained), *values.shape[1:]))
        np.add.at(total, self._grouping[1], values)
        return total

    def _gram(self, weights: Floats) -> Floats:
        """(constrained, 2, 2): Σ weight d dᵀ."""
        return self._sum(self.direction[:, None] * (self.direction * weights[:, None])[..., None])

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.pinv(self._gram(np.ones(len(self.condition))), _PARALLEL, hermitian=True)

    @cached_property
    def free_projection(self) -> Floats:
        """(constrained, 2, 2): I - G⁺ G, the projection on the directions that stay free."""
        return np.eye(2) - self._inverse @ self._gram(np.ones(len(self.condition)))

    def impose(self, displacement: Floats, values: Floats | float = 0.0) -> Floats:
        """The nearest displacement (functions, 2) with d · u = `values` in every row."""
        miss = values - self.values_of(displacement)
        moved = displacement.copy()
        moved[self.constrained] += np.vecdot(
            self._inverse, self._sum(self.direction * miss[:, None])[:, None]
        )
        return moved

    def values_of(self, displacement: Floats) -> Floats:
        """(rows,): d · u."""
        return np.vecdot(displacement[self.function], self.direction)

    def distribute(self, forces: Floats, weights: Floats) -> Floats:
        """(rows,): the amounts a with Σ a d = the nodal forces, and the least Σ a² / weight."""
        spread = np.linalg.pinv(self._gram(weights), _PARALLEL, hermitian=True)
        each = np.vecdot(spread, forces[self.constrained, None])[self._grouping[1]]
        return weights * np.vecdot(each, self.direction)


def dirichlet_nodes(problem: Problem, space: TriangleSpace) -> DirichletNodes:
    """The problem's supports at the nodes of the space, with the true boundary's normals."""
    none = np.empty(0, np.int64)
    found: list[tuple[Ints, Ints, Ints, Floats]] = [(none, none, none, np.empty((0, 2)))]
    point_supports = []
    for index, condition in enumerate(problem.dirichlet):
        rows = space.triangles.on(condition.segments)
        if condition.mean:
            point_supports.append(_point_support(space, condition, rows))
            continue
        directions = condition.along(space.true_outline(rows, space.nodes.along)[1])
        edge, node = np.indices(directions.shape[:2]).reshape(2, -1)
        found.append((np.full(len(edge), index), rows[edge], node, directions.reshape(-1, 2)))
    which, edge, node, direction = map(np.concatenate, zip(*found, strict=True))
    return DirichletNodes(
        which, edge, node, space.outline_connectivity[edge, node], direction, tuple(point_supports)
    )


def _point_support(space: TriangleSpace, condition: DirichletCondition, rows: Ints) -> PointSupport:
    _, normals, speed = space.edges
    weights = speed[rows] * space.tables.along_weights
    weights /= weights.sum()
    edge = np.zeros((len(speed), 2, space.load_degree + 1))
    density = condition.along(normals[rows]).swapaxes(1, 2) * weights[:, None]
    edge[rows] = density @ space.tables.edge_values.T
    return PointSupport(condition, rows, weights, edge)
