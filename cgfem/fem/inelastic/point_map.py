"""A linear map from the unknowns to a few values at each of many points, kept for many iterations.

    values[point, r] = Σ operator[r, i, k] table[point, k, a] u[functions[group, a], i]

With the shape functions' derivatives as the table, it is the B of ∫ Bᵀ D B dV. With their values,
it is a jump across a support or an interface.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.native.blas import N, T, blas
from cgfem.native.compiler import vector_inner, vector_kernel
from cgfem.native.threads import parallel_for

_BATCH = 32  # points to a matrix product


class PointMap(NamedTuple):
    """Points are in groups that have the same functions, such as those of one element."""

    element: Ints  # (groups,): the element that each is at
    functions: Ints  # (groups, n)
    starts: Ints  # each group's run of points
    table: Floats  # (points, terms, n)
    operators: Floats  # (kinds, m, components, terms)
    kind: Ints  # (points,)

    def values(self, u: Floats) -> Floats:
        """B u, as (points, m)."""
        out = np.zeros((len(self.table), self.operators.shape[1]))
        _values(self, u, out, np.empty((u.shape[1], self.functions.shape[1])))
        return out

    def add_forces(self, weighted: Floats, vector: Floats) -> None:
        """vector += Bᵀ weighted, for values (points, m) that have their weights in them."""
        _add_forces(self, weighted, vector, np.empty((vector.shape[1], self.functions.shape[1])))

    def matrices(self, weighted: Floats, groups: Ints | None = None) -> Floats:
        """(groups, n c, n c): Σ Bᵀ weighted B, for symmetric matrices (points, m, m)."""
        groups = np.arange(len(self.functions)) if groups is None else groups
        rows, size = self.operators.shape[1], self.operators.shape[2] * self.functions.shape[1]
        out = np.empty((len(groups), size, size))

        def task(first: int, last: int) -> None:
            left, right = np.empty((2, _BATCH * rows, size))
            scratch = left, right, np.empty((size, size))
            _matrices(self, groups[first:last], weighted, out[first:last], scratch)

        counts = np.append(0, np.diff(self.starts)[groups])
        parallel_for(task, np.cumsum(counts) * (2e-10 * rows * size**2))
        return out

    def moments(self, weights: Floats) -> Floats:
        """(groups, k, components, n): Σ weights[point, k] B, for a map with one value a point."""
        shape = len(self.functions), weights.shape[1], self.operators.shape[2], self.table.shape[2]
        out = np.zeros(shape)
        _moments(self, np.ascontiguousarray(weights), out)
        return out

    def through(self, operators: Floats, kind: Ints | None = None) -> "PointMap":
        """The same table with other operators: one for each point, unless `kind` is given."""
        kind = np.arange(len(operators)) if kind is None else kind
        return self._replace(operators=np.ascontiguousarray(operators), kind=kind)


class Closure(NamedTuple):
    """How fast the two sides of frictionless contacts, or a side and an obstacle, approach."""

    rate: PointMap
    areas: Floats  # (points,)


def point_map(
    element: Ints, functions: Ints, table: Floats, operators: Floats, kind: Ints | None = None
) -> PointMap:
    """A map whose groups have equally many points, from a table (groups, points, terms, n)."""
    starts = table.shape[1] * np.arange(len(table) + 1)
    flat = np.ascontiguousarray(table).reshape(-1, *table.shape[2:])
    found = PointMap(element.copy(), np.ascontiguousarray(functions), starts, flat, flat, starts)
    return found.through(operators, kind)


@vector_kernel
def _values(b: PointMap, u: Floats, out: Floats, own: Floats) -> None:
    _, functions, starts, table, operators, kind = b
    components, n = own.shape
    for group in range(len(functions)):
        for a in range(n):
            for i in range(components):
                own[i, a] = u[functions[group, a], i]
        for point in range(starts[group], starts[group + 1]):
            for k in range(table.shape[1]):
                for i in range(components):
                    term = 0.0
                    for a in range(n):
                        term += table[point, k, a] * own[i, a]
                    for r in range(out.shape[1]):
                        out[point, r] += operators[kind[point], r, i, k] * term


@vector_kernel
def _add_forces(b: PointMap, weighted: Floats, vector: Floats, own: Floats) -> None:
    _, functions, starts, table, operators, kind = b
    components, n = own.shape
    for group in range(len(functions)):
        for i in range(components):
            for a in range(n):
                own[i, a] = 0.0
        for point in range(starts[group], starts[group + 1]):
            for k in range(table.shape[1]):
                for i in range(components):
                    term = 0.0
                    for r in range(weighted.shape[1]):
                        term += operators[kind[point], r, i, k] * weighted[point, r]
                    for a in range(n):
                        own[i, a] += term * table[point, k, a]
        for a in range(n):
            for i in range(components):
                vector[functions[group, a], i] += own[i, a]


@vector_kernel
def _moments(b: PointMap, weights: Floats, out: Floats) -> None:
    _, _, starts, table, operators, kind = b
    for group in range(len(out)):
        for point in range(starts[group], starts[group + 1]):
            for i in range(out.shape[2]):
                for k in range(table.shape[1]):
                    factor = operators[kind[point], 0, i, k]
                    if factor != 0:
                        for j in range(out.shape[1]):
                            weight = factor * weights[point, j]
                            for a in range(out.shape[3]):
                                out[group, j, i, a] += weight * table[point, k, a]


@vector_inner
def _rows(b: PointMap, point: int, weighted: Floats, row: int, left: Floats, right: Floats) -> None:
    """B and weighted B of one point, from that row on, with the columns component by component."""
    table, operators, kind = b.table, b.operators, b.kind[point]
    m, n = operators.shape[1], table.shape[2]
    for r in range(m):
        for column in range(left.shape[1]):
            left[row + r, column] = right[row + r, column] = 0.0
        for i in range(operators.shape[2]):
            for k in range(table.shape[1]):
                factor = operators[kind, r, i, k]
                if factor != 0:
                    for a in range(n):
                        left[row + r, np.uint64(i * n + a)] += factor * table[point, k, a]
    for r in range(m):
        for other in range(m):
            factor = weighted[point, r, other]
            for column in range(left.shape[1]):
                right[row + r, column] += factor * left[row + other, column]


@vector_kernel
def _matrices(
    b: PointMap, groups: Ints, weighted: Floats, out: Floats, scratch: tuple[Floats, Floats, Floats]
) -> None:
    left, right, total = scratch
    m, c, n, size = b.operators.shape[1], b.operators.shape[2], b.table.shape[2], len(total)
    for index in range(len(groups)):
        first, stop = b.starts[groups[index]], b.starts[groups[index] + 1]
        for start in range(first, max(stop, first + 1), _BATCH):
            count, kept = min(_BATCH, stop - start), 1.0 * (start > first)
            for q in range(count):
                _rows(b, start + q, weighted, q * m, left, right)
            arguments = N, T, size, size, count * m, 1.0, left, size, right, size, kept, total, size
            blas("dgemm", arguments)
        for i in range(c):
            for a in range(n):
                for j in range(c):
                    for other in range(n):
                        out[index, c * a + i, c * other + j] = total[i * n + a, j * n + other]
