"""The grid's subdomains, for FETI, BDD and FETI-DP."""

import numpy as np

from cgfem.arrays import Ints
from cgfem.fem.system import System
from cgfem.native.discrete import fingerprints
from cgfem.solvers.decomposition.partition import Partition, label_pieces

_DOFS_A_SUBDOMAIN, _FEWEST = 10_000, 4  # by default


def element_subdomains(system: System, count: int | None) -> Ints:
    """The subdomain of each element, for about `count` of them.

    The multipliers of a support or an interface take energy from elements, which therefore stay
    with them. So do all cut elements round a vertex that subdomains would otherwise meet in.
    """
    space, mesh = system.space, system.space.mesh
    ties = [np.empty((0, 2), np.int64)]
    for group in system.multipliers:
        ties += [group.elements[:, [0, k]] for k in range(1, group.elements.shape[1])]
    count = count or max(_FEWEST, round(space.dofs / _DOFS_A_SUBDOMAIN))
    return label_pieces(mesh.z_order, mesh.links, np.vstack(ties), count)


def partition_of(system: System, subdomain: Ints) -> Partition:
    """Each block goes with the element whose functions it lists first."""
    space, blocks = system.space, system.matrix
    corners = blocks.connectivity[blocks.starts[:-1, None] + np.arange(4)]
    keys, of_block = fingerprints(space.connectivity[:, :4]), fingerprints(corners)
    order = np.argsort(keys)
    element = order[keys.searchsorted(of_block, sorter=order)]
    cut = np.zeros(space.function_count, np.bool_)
    cut[space.connectivity[~space.mesh.whole]] = True
    return Partition(subdomain[element], space.vertices, space.physics.rigid_body_modes, cut)
