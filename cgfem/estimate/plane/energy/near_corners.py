"""The elements at singular points, whose errors fall slowly and are easily underestimated."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.constants import UNSEEN_AT_CORNERS
from cgfem.estimate.plane.points.places import Places
from cgfem.mesh.locate import locate
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.recovery.plane.corners import Corners
from cgfem.recovery.plane.spr_cd import PatchRecovery

_AROUND = np.array([(x, y) for x in (-1, 1, 0) for y in (-1, 1, 0)])


def corner_of_elements(mesh: PlaneMesh, corners: Corners | Places) -> Ints:
    """The strongest singular point in or next to each element's cell, or -1.

    The patches of those elements reach the point, so their errors fall as slowly as its own.
    """
    corner = np.full(len(mesh), -1)
    if len(corners) == 0:
        return corner
    weakest_first = np.argsort(-corners.exponent)
    own, found = locate(mesh, corners.points[weakest_first])
    reach = np.zeros(len(corners))
    reach[found] = mesh.size[own.element]
    around = mesh.grid.to_unit(corners.points[weakest_first])[:, None]
    around = around + reach[:, None, None] * _AROUND
    cells = mesh.tree.leaves_at(around.reshape(-1, 2))
    of_cell = np.full(len(mesh.tree.keys), -1)
    of_cell[cells] = weakest_first.repeat(len(_AROUND))
    return of_cell[mesh.cell]


def allow_for_corners(squared_errors: Floats, recovered: PatchRecovery, corners: Corners) -> Floats:
    """Raise the errors at the singular points whose field the recovery has not split off."""
    blind = corner_of_elements(recovered.space.mesh, corners) >= 0
    if recovered.splitting:
        blind &= recovered.splitting.notch < 0
    return np.where(blind, UNSEEN_AT_CORNERS * squared_errors, squared_errors)
