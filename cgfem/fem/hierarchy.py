"""The levels of multigrid on the grid: first down to order 1, then up the tree."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from cgfem.arrays import Ints
from cgfem.fem.basis import serendipity, tabulate
from cgfem.fem.space import Space, build_space
from cgfem.fem.transfer import parent_elements
from cgfem.mesh.tree import balanced_tree
from cgfem.solvers.multigrid import Coarsening

_COARSEST = 1000  # functions that are solved for directly
# From this order a cell has interior functions, which are far from orthogonal to its sides'.
_RELAXED_BY_CELL = 4


def coarsenings(space: Space) -> Iterator[Coarsening]:
    """From the space itself downward, until few functions are left. There is at least one step."""
    c = space.physics.components
    while coarser := _coarser(space):
        coarse, by_function = coarser
        whole = space.mesh.whole
        cells = space.connectivity[whole & (space.basis.order >= _RELAXED_BY_CELL)]
        yield Coarsening(
            band=_unknowns(np.unique(space.connectivity[~whole]), c),
            groups=_unknowns(cells, c),
            prolongation=sparse.kron(by_function, sparse.eye_array(c), format="csr"),
        )
        if (space := coarse).function_count <= _COARSEST:
            return


def _unknowns(functions: Ints, components: int) -> Ints:
    """(..., components × n): the unknowns of the functions (..., n)."""
    first = components * functions.repeat(components, axis=-1)
    return first + np.arange(first.shape[-1]) % components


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
    coarse = build_space(mesh.recut(balanced_tree(grandparents, mesh.dimension)), 1, space.physics)
    fullest_last = np.argsort(space.cell_quadrature.areas, kind="stable")
    parent = np.empty(space.function_count, np.int64)
    parent[space.connectivity[fullest_last]] = parent_elements(space, coarse.mesh)[
        fullest_last, None
    ]
    local = (space.vertices - coarse.mesh.corner[parent]).T / coarse.mesh.size[parent]
    basis = serendipity(1, mesh.dimension)
    weights = np.einsum(
        "cn,ncs->ns", tabulate(basis, local)[0], basis.constraints[coarse.mesh.hanging[parent]]
    )
    entries = (
        weights.ravel(),
        coarse.connectivity[parent].ravel(),
        2**mesh.dimension * np.arange(space.function_count + 1),
    )
    by_function = sparse.csr_array(entries, shape=(space.function_count, coarse.function_count))
    by_function.eliminate_zeros()
    return coarse, by_function
