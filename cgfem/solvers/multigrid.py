"""A multigrid preconditioner, on any sequence of prolongations.

Gauss-Seidel smooths whole cells. It fails in the band of cut cells: their functions can be nearly
dependent, along whole chains of slivers, and supports and interfaces tie them with large penalties.
So each level solves its band exactly. A band is a few functions wide, and its factor is small.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cgfem.arrays import Floats, Ints
from cgfem.memory import require
from cgfem.native.compiler import vector_inner, vector_kernel

_SHIFT = 1e-14  # of the diagonal
_FACTOR_BYTES = 40  # of a band's rows and its sparse factor, for each entry of those rows


class Coarsening(NamedTuple):
    """One step from a level to the next coarser one."""

    band: Ints  # the finer level's unknowns that are solved for exactly
    groups: Ints  # (groups, unknowns) that are relaxed together. With none, each is by itself
    prolongation: Any  # P, a sparse matrix from the coarser level's unknowns


class _Smoother(NamedTuple):
    starts: Ints  # the matrix, by rows
    columns: Ints
    values: Floats
    diagonal: Floats
    blocks: Ints  # (groups, unknowns)
    factors: Floats  # their Cholesky factors
    change: Floats  # work space for one block


@dataclass(frozen=True, eq=False)
class _Band:
    unknowns: Ints
    rows: Any  # of the matrix
    factor: Any  # of their columns in the band

    @classmethod
    def of(cls, matrix: Any, unknowns: Ints) -> "_Band":
        entries = np.diff(matrix.indptr)[unknowns].sum()
        require(_FACTOR_BYTES * entries, f"iterating on {matrix.shape[0]:,} unknowns")
        rows = matrix[unknowns]
        return cls(unknowns, rows, _factor(rows[:, unknowns]))

    def relax(self, loads: Floats, x: Floats) -> None:
        x[self.unknowns] += self.factor.solve(loads[self.unknowns] - self.rows @ x)


@dataclass(frozen=True, eq=False)
class _Level:
    matrix: Any
    smoother: _Smoother
    band: _Band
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
        level.band.relax(residual, x)
        # A second visit (a W cycle) keeps the count flat; it is cheap where the level shrinks well.
        fine, coarse = level.prolongation.shape
        for _ in range(
            2 if depth % 2 and depth + 1 < len(self.levels) and fine > 2.5 * coarse else 1
        ):
            x += level.prolongation @ self(
                level.prolongation.T @ (residual - level.matrix @ x), depth + 1
            )
        level.band.relax(residual, x)
        _smooth(level.smoother, residual, x, False)
        return x


def build_multigrid(matrix: Any, coarsenings: Iterable[Coarsening]) -> Multigrid:
    """Each coarser matrix is Pᵀ K P. The coarsest is factored."""
    levels = []
    for band, groups, prolongation in coarsenings:
        levels.append(
            _Level(matrix, _smoother(matrix, groups), _Band.of(matrix, band), prolongation)
        )
        matrix = (prolongation.T @ (matrix @ prolongation)).tocsr()
    return Multigrid(tuple(levels), _factor(matrix))


def _factor(matrix: Any) -> Any:
    """By SuperLU, with the diagonal shifted clear of round-off."""
    shift = sparse.diags_array(_SHIFT * matrix.diagonal() + (matrix.diagonal() <= 0))
    return splu(
        (matrix + shift).tocsc(),
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )


def _smoother(matrix: Any, blocks: Ints) -> _Smoother:
    rows = (
        matrix.indptr.astype(np.int64, copy=False),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data,
    )
    diagonal = matrix.diagonal()
    require(8.0 * blocks.size * blocks.shape[1], f"iterating on {len(diagonal):,} unknowns")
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
                    factor[a, a] = np.sqrt(rest) if rest > _SHIFT * factor[a, a] > 0 else np.inf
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
    """Relax each block, or each unknown if there are none: in their order, or in reverse."""
    count, (blocks, size) = len(x), smoother.blocks.shape
    change = smoother.change
    for step in range(0 if blocks else count):
        row = step if forward else count - 1 - step
        x[row] += _residual(smoother, loads, x, row) / smoother.diagonal[row]
    for step in range(blocks):
        block = step if forward else blocks - 1 - step
        unknowns, factor = smoother.blocks[block], smoother.factors[block]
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
