"""The order of the cells in the solver's binary tree, by recursive bisection.

Halving x, y and z in turn would cut through the refined zones of a part. Here each set of cells is
parted by the plane that cuts the fewest links for the cells on its two sides.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.graphs import best_of_each

_BITS = 62
_LEAST_SHARE = 0.25  # of the smaller side
# Across the axes, and across the diagonals of the cell's sides.
_DIRECTIONS = np.array(
    [[1, 0, 0, 1, 1, 0, 0, 1, 1], [0, 1, 0, 1, -1, 1, 1, 0, 0], [0, 0, 1, 0, 0, 1, -1, 1, -1]]
).T
_FEW_CELLS = 40  # smaller sets are parted only across the axes


def bisection_paths(centres: Floats, widths: Floats, links: Ints) -> Ints:
    """Each cell's path in the tree, as leading bits, from its centre, its width and the links."""
    count = len(centres)
    # Four cells that hang on one side of a larger cell share that side's functions.
    weights = np.where(widths[links[:, 0]] == widths[links[:, 1]], 1.0, 0.25)
    tilted = _DIRECTIONS + 1e-7 * np.array([1.0, 1e-2, 1e-4])
    ranks = np.argsort(np.argsort(tilted @ centres.T, axis=1), axis=1)
    paths, group, position = np.zeros(count, np.int64), np.zeros(count, np.int64), np.arange(count)
    for bit in range(_BITS - 1, -1, -1):
        sizes = np.bincount(group)
        if sizes.max() == 1:
            break
        within = group[links[:, 0]] == group[links[:, 1]]
        links, weights = links[within], weights[within]
        order = np.argsort(group * count + ranks[: 3 if sizes.max() < _FEW_CELLS else None], axis=1)
        place = np.empty_like(order)
        np.put_along_axis(place, order, position, axis=1)
        ends = place[:, links] + 1 + (count + 1) * np.arange(len(order))[:, None, None]
        opened, closed = (
            np.bincount(each.ravel(), np.tile(weights, len(order)), len(order) * (count + 1))
            for each in (
                np.minimum(ends[..., 0], ends[..., 1]),
                np.maximum(ends[..., 0], ends[..., 1]),
            )
        )
        # The links that are cut by parting just before each position.
        cut = np.cumsum((opened - closed).reshape(len(order), -1), axis=1)[:, :-1]
        owner = group[order[0]]
        share = (position - (np.cumsum(sizes) - sizes)[owner]) / sizes[owner]
        balanced = np.minimum(share, 1 - share) >= _LEAST_SHARE
        cost = np.where(balanced, (cut + 0.1) / (share * (1 - share) + 1e-9), np.inf)
        parting = best_of_each(owner, cost.min(axis=0))
        direction = cost[:, parting].argmin(axis=0)
        upper = (place[direction[group], position] >= parting[group]) & (sizes[group] > 1)
        paths |= upper.astype(np.int64) << bit
        group = np.unique(2 * group + upper, return_inverse=True)[1]
    return paths
