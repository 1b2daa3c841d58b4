"""A multigrid preconditioner on the grid's own levels: first down to order 1, then up the tree.

Gauss-Seidel smooths whole cells. The functions of a cut cell can be nearly dependent, so they are
relaxed together, as one block (de Prenter and others), which makes slivers harmless.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import serendipity, tabulate
from cgfem.fem.space import Space, build_space
from cgfem.fem.transfer import parent_elements
from cgfem.mesh.mesh import cut_mesh
from cgfem.mesh.tree import balanced_tree
from cgfem.native.compiler import vector_inner, vector_kernel

_COARSEST = 1000  # functions that are solved for directly
_RIDGE = 1e-14


class _Smoother(NamedTuple):
    starts: Ints  # the matrix, by rows
    columns: Ints
    values: Floats
    diagonal: Floats
    blocks: Ints  # (cut elements, unknowns)
    factors: Floats  # their Cholesky factors
    change: Floats  # work space for one block


@dataclass(frozen=True, eq=False)
class _Level:
    matrix: Any
    smoother: _Smoother
    prolongation: Any  # from the next coarser level


@dataclass(frozen=True, eq=False)
class Multigrid:
    """Call it with a residual to get one symmetric cycle's correction."""

    levels: tuple[_Level, ...]
    coarsest: Any

    def __call__(self, residual: Floats, depth: int = 0) -> Floats:
        if depth == len(self.levels):
            return self.coarsest.solve(residual)
        level, x = self.levels[depth], np.zeros(len(residual))
        _smooth(level.smoother, residual, x, True)
        # A second visit (a W cycle) keeps the count flat; it is cheap where the level shrinks well.
        fine, coarse = level.prolongation.shape
        for _ in range(
            2 if depth % 2 and depth + 1 < len(self.levels) and fine > 2.5 * coarse else 1
        ):
            x += level.prolongation @ self(
                level.prolongation.T @ (residual - level.matrix @ x), depth + 1
            )
        _smooth(level.smoother, residual, x, False)
        return x


def build_multigrid(space: Space, matrix: Any) -> Multigrid:
    levels: list[_Level] = []
    while (space.function_count > _COARSEST or not levels) and (coarser := _coarser(space)):
        coarse, by_function = coarser
        prolongation = sparse.kron(by_function, sparse.eye_array(2), format="csr")
        levels.append(_Level(matrix, _smoother(space, matrix), prolongation))
        space, matrix = coarse, (prolongation.T @ (matrix @ prolongation)).tocsr()
    ridge = sparse.diags_array(_RIDGE * matrix.diagonal() + (matrix.diagonal() <= 0))
    coarsest = splu(
        (matrix + ridge).tocsc(),
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return Multigrid(tuple(levels), coarsest)


def _coarser(space: Space) -> tuple[Space, Any] | None:
    """The next space, and its functions in terms of this one's."""
    mesh, tree = space.mesh, space.mesh.tree
    if space.basis.order > 1:  # the corner functions come first
        linear = build_space(mesh, 1, space.physics)
        return linear, sparse.eye_array(space.function_count, linear.function_count)
    if len(tree.keys) == 1:
        return None
    has_children = tree.children[:, 0] >= 0
    grandparents = tree.keys[has_children & has_children[tree.children].any(axis=1)]
    coarse = build_space(
        cut_mesh(mesh.boundary, mesh.grid, balanced_tree(grandparents)), 1, space.physics
    )
    fullest_last = np.argsort(space.cell_quadrature.areas, kind="stable")
    parent = np.empty(space.function_count, np.int64)
    parent[space.connectivity[fullest_last]] = parent_elements(space, coarse.mesh)[
        fullest_last, None
    ]
    local = (space.vertices - coarse.mesh.corner[parent]).T / coarse.mesh.size[parent]
    basis = serendipity(1)
    weights = np.einsum(
        "cn,ncs->ns", tabulate(basis, local)[0], basis.constraints[coarse.mesh.hanging[parent]]
    )
    entries = (
        weights.ravel(),
        coarse.connectivity[parent].ravel(),
        4 * np.arange(space.function_count + 1),
    )
    by_function = sparse.csr_array(entries, shape=(space.function_count, coarse.function_count))
    by_function.eliminate_zeros()
    return coarse, by_function


def _smoother(space: Space, matrix: Any) -> _Smoother:
    functions = space.connectivity[~space.mesh.whole]
    blocks = (2 * functions[:, :, None] + np.arange(2)).reshape(len(functions), -1)
    rows = (
        matrix.indptr.astype(np.int64, copy=False),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data,
    )
    diagonal = matrix.diagonal()
    factors = np.zeros((*blocks.shape, blocks.shape[1]))
    smoother = _Smoother(
        *rows, np.where(diagonal > 0, diagonal, np.inf), blocks, factors, np.empty(blocks.shape[1])
    )
    _factor_blocks(smoother, np.full(len(diagonal), -1))
    return smoother


@vector_kernel
def _factor_blocks(smoother: _Smoother, place: Ints) -> None:
    """A pivot that is lost in round-off becomes infinite, which leaves its unknown alone."""
    for block in range(len(smoother.blocks)):
        unknowns, factor = smoother.blocks[block], smoother.factors[block]
        for a in range(len(unknowns)):
            place[unknowns[a]] = a
        for a in range(len(unknowns)):
            for k in range(smoother.starts[unknowns[a]], smoother.starts[unknowns[a] + 1]):
                if place[smoother.columns[k]] >= 0:
                    factor[a, place[smoother.columns[k]]] = smoother.values[k]
            for b in range(a + 1):
                rest = factor[a, b]
                for k in range(b):
                    rest -= factor[a, k] * factor[b, k]
                if b < a:
                    factor[a, b] = rest / factor[b, b]
                else:
                    factor[a, a] = np.sqrt(rest) if rest > _RIDGE * factor[a, a] > 0 else np.inf
        for a in range(len(unknowns)):
            place[unknowns[a]] = -1


@vector_inner
def _residual(smoother: _Smoother, loads: Floats, x: Floats, row: int) -> float:
    rest = loads[row]
    for k in range(np.uint64(smoother.starts[row]), np.uint64(smoother.starts[row + 1])):
        rest -= smoother.values[k] * x[np.uint32(smoother.columns[k])]
    return rest


@vector_kernel
def _smooth(smoother: _Smoother, loads: Floats, x: Floats, forward: bool) -> None:
    """Relax each unknown and then each block, or all that in reverse."""
    count, (blocks, size) = len(x), smoother.blocks.shape
    change = smoother.change
    for step in range(count + blocks):
        item = step if forward else count + blocks - 1 - step
        if item < count:
            x[item] += _residual(smoother, loads, x, item) / smoother.diagonal[item]
            continue
        unknowns, factor = smoother.blocks[item - count], smoother.factors[item - count]
        for a in range(size):
            rest = _residual(smoother, loads, x, unknowns[a])
            for k in range(a):
                rest -= factor[a, k] * change[k]
            change[a] = rest / factor[a, a]
        for a in range(size - 1, -1, -1):
            change[a] /= factor[a, a]
            x[unknowns[a]] += change[a]
            for k in range(a):
                change[k] -= factor[a, k] * change[a]
