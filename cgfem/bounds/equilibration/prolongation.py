"""The strong prolongation equation as one sparse system (Rey, Gosselet and Rey, 4.3 and 5.3).

The unknowns are the works W(1), W(x) and W(y) of each inner edge's traction. With Δ the incidence
of the triangles and the inner edges, and a x + b y + c = 0 each edge's line (their eq. 32),

    Δ W(v) = R(v)  for v = 1, x, y,          c W(1) + a W(x) + b W(y) = 0

The two directions of the traction are two right-hand sides. No star is ever formed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, hstack
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import SuperLU, splu

from cgfem.arrays import Floats, Ints
from cgfem.bounds.triangulation.triangles import Triangles, connect, following
from cgfem.geometry.plane.bezier import norm


@dataclass(frozen=True, eq=False)
class Prolongation:
    """The system of one triangulation, and its factors. Each edge is the first of its halves."""

    triangles: Triangles

    def solve(self, needed: Floats) -> Floats:
        """(edges, 2, ends): the moments of one solution W₀ (eq. 48).

        `needed` (half-edges, 2) is R on the linear shape function of each half-edge's start. It
        must sum to zero round each vertex, as Galerkin orthogonality makes it.
        """
        loads = (self.basis[:, :, None] * needed[:, None]).reshape(-1, 3, 6).sum(axis=1)
        rows, columns, factor = self._smith_form
        works: Floats = np.zeros((len(self.edges), 6))
        works[columns] = factor.solve(loads[rows])
        works = works.reshape(-1, 3, 2)

        matrix, normal_factor = self._compatibility
        amounts = -normal_factor.solve(matrix.T @ np.einsum("ev,evd->ed", self._lines, works))
        cycles, holes, centres = self._cycles
        on_x, on_y, on_holes = np.split(amounts, [cycles.shape[1], 2 * cycles.shape[1]])
        beta = np.stack([0 * on_x, on_x, on_y], axis=1)
        beta[holes] += centres[:, :, None] * on_holes[:, None]
        works += (cycles @ beta.reshape(-1, 6)).reshape(works.shape)

        start = self.basis[self.edges]
        side = self.basis[following(self.edges)] - start
        at_end = np.einsum("ev,evd->ed", side, works - start[:, :, None] * works[:, :1])
        at_end /= np.vecdot(side, side)[:, None]
        return np.stack([works[:, 0] - at_end, at_end], axis=2)

    @cached_property
    def edges(self) -> Ints:
        """The half-edge of each inner edge that has δ = 1."""
        across = self.triangles.across
        return np.flatnonzero(across > np.arange(len(across)))

    @cached_property
    def basis(self) -> Floats:
        return linear_fields(self.triangles)

    @cached_property
    def _sides(self) -> tuple[Ints, Ints]:
        """The triangles on the two sides of each edge."""
        return self.edges // 3, self.triangles.across[self.edges] // 3

    @cached_property
    def _body(self) -> Ints:
        return connect(len(self.triangles), *self._sides)

    @cached_property
    def _lines(self) -> Floats:
        """(edges, 3): c, a and b, with a² + b² = 1."""
        start = self.basis[self.edges]
        lines = np.cross(start, self.basis[following(self.edges)] - start)
        return lines / norm(lines[:, 1:])[:, None]

    @cached_property
    def _smith_form(self) -> tuple[Ints, Ints, SuperLU]:
        """The rows and columns of Δ's pivots in its Smith form (eq. 44), and their block's factor.

        The pivots are the edges of a tree that spans each body's triangles. The block is triangular
        in the tree's order, so it does not fill in, and solving with it applies Ṽ Ũ.
        """
        count = len(self.triangles)
        graph = coo_array((np.arange(len(self.edges)) + 1.0, self._sides), (count, count))
        columns = minimum_spanning_tree(csr_array(graph)).data.astype(np.int64) - 1
        rows = np.delete(np.arange(count), np.unique(self._body, return_index=True)[1])
        block = _incidence(*self._sides, count)[columns][:, rows].T
        return rows, columns, splu(block.tocsc())

    @cached_property
    def _cycles(self) -> tuple[csr_array, Ints, Floats]:
        """N, the kernel of Δ: the edges that leave an inner vertex, or the rim of a hole (5.1).

        Also which columns are holes, and the basis (holes, 3) at a point of each.
        """
        vertex, outer = self.triangles.vertex.ravel(), np.flatnonzero(self.triangles.across < 0)
        column = connect(vertex.max() + 1, vertex[outer], vertex[following(outer)])[vertex]
        # The cycles of a body sum to zero, so one rim of each is left out: that of its lowest x.
        outer = outer[np.argsort(self.basis[outer, 1], kind="stable")]
        outermost = outer[np.unique(self._body[outer // 3], return_index=True)[1]]
        kept = np.delete(np.arange(column.max() + 1), column[outermost])
        _, first = np.unique(column, return_index=True)
        holes = np.flatnonzero(np.isin(kept, column[outer]))
        cycles = _incidence(column[self.edges], column[following(self.edges)], len(first))
        return cycles[:, kept], holes, self.basis[first[kept[holes]]]

    @cached_property
    def _compatibility(self) -> tuple[csr_array, SuperLU]:
        """(a N, b N, c N_h) of eq. 47, and the factor of its normal equations.

        Each hole's c is measured from its own rim, so that a small hole costs no digits.
        """
        cycles, holes, centres = self._cycles
        scaled = [diags_array(coefficient) @ cycles for coefficient in self._lines.T]
        of_holes = sum(
            each[:, holes].multiply(at) for each, at in zip(scaled, centres.T, strict=True)
        )
        matrix = hstack([scaled[1], scaled[2], of_holes], format="csr")
        return matrix, factorise_definite(matrix.T @ matrix)


def linear_fields(triangles: Triangles) -> Floats:
    """(half-edges, 3): 1, x and y at each start, scaled so that the part spans [-1, 1]."""
    points = triangles.corners.reshape(-1, 2)
    low, high = points.min(axis=0), points.max(axis=0)
    return np.column_stack([np.ones(len(points)), (2 * points - low - high) / max(high - low)])


def factorise_definite(matrix: csr_array) -> SuperLU:
    """The factor of a sparse positive definite matrix, which needs no pivoting."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def _incidence(plus: Ints, minus: Ints, count: int) -> csr_array:
    """(len(plus), count): +1 and -1 in each row, in these columns."""
    rows = np.tile(np.arange(len(plus)), 2)
    signs = np.repeat([1.0, -1.0], len(plus))
    return coo_array((signs, (rows, np.append(plus, minus))), (len(plus), count)).tocsr()
