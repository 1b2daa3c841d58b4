"""The outline in which a plane cuts a STEP or STL file, as a drawing has it."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.io.solid.cad import process
from cgfem.io.solid.limits import missed_by_plane
from cgfem.io.solid.shells import manifold_of, solid_of
from cgfem.io.solid.stl import corners_in

_STRAIGHT = 1e-6  # of the diagonal: a vertex that is this near the line past it is dropped


def sliced(data: bytes, is_step: bool, at: Floats, normal: Floats, axes: Floats) -> list[Floats]:
    """Rational Béziers, each (degree + 1, 3): the coordinates along `axes` (2, 3), and a weight."""
    if is_step:
        pieces = process.call("cgfem.io.solid.cad.slicing:slice_step", data, at, normal)
        return [np.column_stack([each[:, :3] @ axes.T, each[:, 3]]) for each in pieces]
    surface, frame = solid_of(corners_in(data)).surface, np.vstack([axes, np.cross(*axes)])
    solid = manifold_of(surface.vertices @ frame.T, surface.triangles)
    reach = _STRAIGHT * surface.diagonal
    # A plane that lies in a face takes that face, from whichever side has the material.
    cuts = [solid.slice(at @ frame[2] + shift).simplify(reach) for shift in (0, reach, -reach)]
    cut = max(cuts, key=lambda each: each.area() * (1 + 1e-3 * (each is cuts[0])))
    if cut.is_empty():
        raise missed_by_plane(at, surface.bbox.reshape(2, 3))
    loops = (np.column_stack([loop, np.ones(len(loop))]) for loop in cut.to_polygons())
    return [line for loop in loops for line in np.stack([loop, np.roll(loop, -1, axis=0)], axis=1)]
