"""Groups and connected components, in NumPy."""

import numpy as np

from cgfem.arrays import Floats, Ints


def best_of_each(groups: Ints, cost: Floats | Ints) -> Ints:
    """The position of the least cost in each group that occurs, by rising group."""
    order = np.lexsort((cost, groups))
    first = np.ones(len(order), bool)
    first[1:] = groups[order[1:]] != groups[order[:-1]]
    return order[first]


def components(count: int, a: Ints, b: Ints) -> Ints:
    """For each of `count` items, the lowest item that the links a–b connect it to."""
    lowest = np.arange(count)
    while (lowest[a] != lowest[b]).any():
        np.minimum.at(lowest, np.maximum(lowest[a], lowest[b]), np.minimum(lowest[a], lowest[b]))
        while (lowest[lowest] != lowest).any():
            lowest = lowest[lowest]
    return lowest


def renumbered(labels: Ints) -> Ints:
    """The labels as 0, 1, 2... in the same order."""
    used = np.zeros(labels.max(initial=0) + 1, bool)
    used[labels] = True
    return (np.cumsum(used) - 1)[labels]
