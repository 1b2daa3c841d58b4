"""One general sparse solver with the unknowns in different orders (Nadal, 2.7.2)."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from cgfem.arrays import Ints
from cgfem.fem.system import System

ORDERINGS = "row by row", "minimum degree", "nested dissection"


def factorise_in_order(system: System, matrix: Any, ordering: str) -> tuple[Any, Ints]:
    """SuperLU's factors, with no pivoting, and the unknowns in the order that they expect."""
    functions = _by_dissection(system) if ordering == "nested dissection" else _by_rows(system)
    order = (2 * functions[:, None] + np.arange(2)).ravel()
    factors = splu(
        matrix[order][:, order].tocsc(),
        permc_spec="MMD_AT_PLUS_A" if ordering == "minimum degree" else "NATURAL",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return factors, order


def _by_rows(system: System) -> Ints:
    space = system.space
    place = np.zeros((space.function_count, 2))
    place[space.connectivity] = space.mesh.corner[:, None]
    place[: len(space.vertices)] = space.vertices
    return np.lexsort(place.T)


def _by_dissection(system: System) -> Ints:
    """Each function comes after all within the smallest box of the tree that holds its cells."""
    blocks, count = system.matrix, system.space.function_count
    places = blocks.place.repeat(np.diff(blocks.starts))
    first, last = np.full(count, places.max()), np.zeros(count, np.int64)
    np.minimum.at(first, blocks.connectivity, places)
    np.maximum.at(last, blocks.connectivity, places)
    within = first ^ last
    for shift in 1, 2, 4, 8, 16, 32:  # every bit below the highest that differs
        within |= within >> shift
    return np.lexsort((within, last | within))
