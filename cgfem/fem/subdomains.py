"""The grid's subdomains, for FETI, BDD and FETI-DP."""

from itertools import combinations

import numpy as np

from cgfem.arrays import Ints
from cgfem.fem.space import Space
from cgfem.fem.system import System
from cgfem.solvers.decomposition.partition import (
    Partition,
    block_elements,
    divide_into_runs,
    elements_with,
    label_pieces,
)

_DOFS_A_SUBDOMAIN, _FEWEST = 10_000, 4  # by default
_THIN, _FULLER = 0.5, 1.5  # a volume fraction, and a ratio of areas


def element_subdomains(system: System, count: int | None) -> Ints:
    """The subdomain of each element, for about `count` of them.

    The multipliers of a support or an interface take energy from elements. Those stay together, so
    that every subdomain's matrix is semidefinite.
    """
    space, mesh, corners = system.space, system.space.mesh, system.space.corners
    cut = np.flatnonzero(~mesh.whole)
    ties = [np.column_stack([cut, cut[elements_with(corners[cut], corners[cut])]]), _hosts(space)]
    for group in system.multipliers:
        ties += [
            group.elements[:, pair] for pair in combinations(range(group.elements.shape[1]), 2)
        ]
    pairs = np.vstack(ties)
    runs = divide_into_runs(mesh.places, count or max(_FEWEST, space.dofs // _DOFS_A_SUBDOMAIN))
    return label_pieces(runs, mesh.links, pairs[pairs[:, 0] != pairs[:, 1]])


def _hosts(space: Space) -> Ints:
    """(n, 2): each element that fills little of its cell, and its fullest neighbour.

    Parted from that, it would give its subdomain motions of almost no energy.
    """
    links, quadrature = space.mesh.links, space.cell_quadrature
    links = np.vstack([links, links[:, ::-1]])
    links = links[quadrature.volume_fraction[links[:, 0]] < _THIN]
    links = links[np.argsort(-quadrature.areas[links[:, 1]], kind="stable")]
    links = links[np.unique(links[:, 0], return_index=True)[1]]
    return links[quadrature.areas[links[:, 1]] > _FULLER * quadrature.areas[links[:, 0]]]


def partition_of(system: System, subdomain: Ints) -> Partition:
    """The matrix's partition, from the subdomain of each element."""
    space = system.space
    element = block_elements(system.matrix, space.corners)
    cut = np.zeros(space.function_count, np.bool_)
    cut[space.connectivity[~space.mesh.whole]] = True
    return Partition(subdomain[element], space.vertices, space.physics.rigid_body_modes, cut)
