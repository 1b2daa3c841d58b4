"""Grade the mesh towards the edges of contact that hold a pointwise error back.

The pressure falls to zero as √r at such an edge, so the error of the stress falls only as √h, and
each halving of it takes two levels. One mesh gives the edge's place to a fraction of a cell, so
only a short band around it needs to go deep.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.demands import largest_around
from cgfem.estimate.plane.contact.zones import ContactZones
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.mesh.tree import refine_towards

_MOST_LEVELS, _CELLS_AN_EDGE = 5, 100
# In cells, outward. The elements miss the zone's last stretch, where the pressure is low.
_BAND = np.linspace(-0.05, 0.25, 21)[:, None, None]
# Of the largest displacement over the strain. In smaller cells, a sliver's stress is round-off.
_LEAST_CELL, _LEAST_CELL_ELSEWHERE = 1e-6, 1e-9


def mark_with_contact(
    pointwise: PointwiseField, zones: ContactZones, excess: Floats, levels: Ints, most_cells: float
) -> Ints:
    """The cells to split, given each element's local error over what is allowed, and its levels."""
    space, mesh, edges = pointwise.space, pointwise.space.mesh, zones.edges
    room = levels_left(pointwise, zones)
    deeper = np.ceil(2 * np.log2(np.maximum(largest_around(space, excess)[edges.element], 1)))
    deeper += deeper > 0  # one to spare, as the error there is erratic
    most = _MOST_LEVELS if most_cells > _CELLS_AN_EDGE * len(deeper) else 0
    deeper = np.minimum(deeper.astype(np.int64), np.minimum(room[edges.element], most))
    size = mesh.size[edges.element, None] * mesh.grid.size
    band = mesh.grid.to_unit((edges.points + _BAND * size * edges.outward).reshape(-1, 2))
    wanted = np.tile(np.where(deeper > 0, mesh.level[edges.element] + deeper, 0), len(_BAND))
    evenly = mesh.divided(np.minimum(levels, room))
    return np.append(evenly, refine_towards(band, wanted))


def levels_left(pointwise: PointwiseField, zones: ContactZones) -> Ints:
    """(elements,): how often each may be halved before round-off spoils its stress."""
    mesh, physics = pointwise.space.mesh, pointwise.space.physics
    strain = pointwise.highest.max() / physics.largest_modulus[mesh.region]
    # Only the stiff terms at a contact's edge lose so many digits.
    share = np.full(len(mesh), _LEAST_CELL_ELSEWHERE)
    share[zones.edges.element] = _LEAST_CELL
    share = largest_around(pointwise.space, largest_around(pointwise.space, share))
    least = share * abs(zones.solution.field[:2]).max() + 1e-300
    return np.log2(np.maximum(mesh.size * mesh.grid.size * strain / least, 1)).astype(np.int64)
