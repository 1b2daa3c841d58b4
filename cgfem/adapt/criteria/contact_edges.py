"""Grade the mesh towards the edges of contact that hold a pointwise error back.

The pressure falls to zero as √r at such an edge, so the error of the stress falls only as √h, and
each halving of it takes two levels. One mesh gives the edge's place to a fraction of a cell, so
only a short band around it needs to go deep.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.contact.zones import ContactEdges
from cgfem.mesh.mesh import Mesh
from cgfem.mesh.tree import refine_towards

_MOST_LEVELS = 6
# In cells, outward. The elements miss the zone's last stretch, where the pressure is low.
_BAND = np.linspace(-0.05, 0.25, 21)[:, None, None]


def mark_contact_edges(mesh: Mesh, edges: ContactEdges, excess: Floats, most_cells: float) -> Ints:
    """The cells to split. `excess` is each element's local error over what is allowed."""
    levels = np.ceil(2 * np.log2(np.maximum(excess[edges.element], 1))).astype(np.int64)
    levels = np.minimum(levels, _MOST_LEVELS if most_cells > 150 * len(levels) else 0)
    size = mesh.size[edges.element, None] * mesh.grid.size
    band = (edges.points + _BAND * size * edges.outward).reshape(-1, 2)
    wanted = np.where(levels > 0, mesh.level[edges.element] + levels, 0)
    return refine_towards(mesh.grid.to_unit(band), np.tile(wanted, len(_BAND)))
