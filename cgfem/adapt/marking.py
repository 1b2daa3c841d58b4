"""Choose the next mesh from the errors on this one (Nadal, 2.4.2).

Dividing a cell by one level cuts its error by 2^order, or by 2^exponent at a singular point, where
only the cells at the point need dividing. Steps are taken in order of error removed for each new
cell, which spreads the error evenly, until the predicted error meets the aim.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.mesh import Mesh
from cgfem.mesh.tree import refine_towards

AIM = 0.75  # of the tolerance, so that a slightly wrong prediction does not cost another mesh
_MOST_LEVELS, _MOST_CORNER_LEVELS = 3, 12  # in one step; predictions farther ahead are guesses
_CELLS_A_CORNER_LEVEL = 12.0
# High orders are hard to predict, and one more mesh costs far more than a few cells. They refine
# past the aim, down to _MARGIN times it, if that adds at most a share of the cells plus a few.
_MARGIN, _SPARE_SHARE, _SPARE_CELLS = 0.1, 0.15, 50
_SLOWER = 0.15  # on the coarse meshes of high orders, errors fall more slowly than in the limit
_LEFT_IF_SMOOTH, _MOST_REMOVED = 0.15, 0.9


class SingularPoints(NamedTuple):
    """Where the error falls slowly, and only the cells at the point need dividing."""

    points: Floats
    exponent: Floats
    of_element: Ints  # the point that each element is beside, or -1
    share: Floats  # of those elements' squared errors that is the point's. The rest is smooth


def mark_cells(
    mesh: Mesh,
    squared_errors: Floats,
    order: int,
    aim: float,
    most_cells: float,
    corners: SingularPoints | None = None,
) -> Ints:
    """The cells to split to bring the sum of the squared errors down to `aim`.

    `squared_errors` is (elements,). At most `most_cells` cells are added. The answer holds the keys
    of all split cells of the new tree, with those that are split already.
    """
    corners = corners or SingularPoints(
        np.empty((0, mesh.dimension)), np.empty(0), np.full(len(mesh), -1), np.empty(0)
    )
    corner, children = corners.of_element, 2.0**mesh.dimension
    near, rough = np.flatnonzero(corner >= 0), squared_errors * np.append(corners.share, 0)[corner]
    at_corner = np.bincount(corner[near], rough[near], len(corners.points))
    corner_level = np.zeros(len(corners.points), np.int64)
    np.maximum.at(corner_level, corner[near], mesh.level[near])

    # One row for each cell or corner, one column for each further level: error removed, and cost.
    step = np.arange(_MOST_LEVELS)
    cut = 4.0 ** -(order - _SLOWER * (order - 1))
    gains = (squared_errors - rough)[:, None] * (cut**step * (1 - cut))
    gains[mesh.level[:, None] + step >= mesh.max_level] = 0
    # A cut cell adds fewer cells than a whole one, because some of its children are empty.
    costs = np.where(
        mesh.whole[:, None],
        (children - 1) * children**step,
        children / 2 * (0.875 * children) ** step,
    )
    step, cut = np.arange(_MOST_CORNER_LEVELS), 4.0 ** -corners.exponent[:, None]
    corner_gains = at_corner[:, None] * cut**step * (1 - cut)
    corner_gains[corner_level[:, None] + step >= mesh.max_level] = 0

    all_gains = np.append(gains, corner_gains)
    all_costs = np.append(costs, np.full(corner_gains.size, _CELLS_A_CORNER_LEVEL))
    worth = all_gains / all_costs
    best_first = np.argsort(-worth)
    removed, spent = np.cumsum(all_gains[best_first]), np.cumsum(all_costs[best_first])
    excess = np.minimum(squared_errors.sum() - aim * np.array([1, _MARGIN]), 0.999 * removed[-1])
    needed, safe = removed.searchsorted(excess) + 1
    if order > 2:
        spare = _SPARE_SHARE * len(mesh) + _SPARE_CELLS
        needed = max(needed, min(safe, spent.searchsorted(spent[needed - 1] + spare)))
    affordable = spent.searchsorted(most_cells)
    taken = np.zeros(len(worth), np.bool_)
    taken[best_first[: min(needed, affordable)]] = True
    taken &= worth > 0

    levels = taken[: gains.size].reshape(gains.shape).sum(axis=1)
    deeper = taken[gains.size :].reshape(corner_gains.shape).sum(axis=1)
    graded = refine_towards(
        mesh.grid.to_unit(corners.points[deeper > 0]), (corner_level + deeper)[deeper > 0]
    )
    return np.concatenate([mesh.tree.split, mesh.divided(levels), graded])


def cells_by_rate(
    mesh: Mesh, squared_errors: Floats, exponents: Floats, aim: float, most_cells: float
) -> Ints:
    """The same by one level at most, for a mesh whose cells are too dear for a guess.

    Splitting a cell leaves 4^-exponent of its squared error at a singular edge, and else little.
    """
    gains = squared_errors * (1 - np.where(exponents < 1, 4.0**-exponents, _LEFT_IF_SMOOTH))
    gains[mesh.level >= mesh.max_level] = 0
    order = np.argsort(-gains)
    removed = np.cumsum(gains[order])
    needed = removed.searchsorted(min(squared_errors.sum() - aim, _MOST_REMOVED * removed[-1])) + 1
    chosen = np.zeros(len(mesh), np.int64)
    chosen[order[: int(min(needed, most_cells / 2**mesh.dimension))]] = 1
    return np.append(mesh.tree.split, mesh.divided(chosen * (gains > 0)))
