"""The elements of a solid where a higher order gains little: at singular edges, and in fins."""

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.solid.features import LOAD, SingularEdges
from cgfem.fem.space import Space
from cgfem.mesh.solid.mesh import SolidMesh

_EXPONENT = 0.6  # between a square inner edge's 0.54 and a clamped rim's 0.7
_DEPTHS = 1 / 3, 1 / 8, 1 / 24, 1 / 72  # in cells, at which a wall's other side is sought
_BULK = 3.0  # times the volume of its thin walls: an element with more holds something else too
_LEAST_SPAN = 4.0  # thicknesses: a shorter wall is a lip or a sharp edge, and no fin
_MOST_PROBES = 20_000


def exponents_at(mesh: SolidMesh, edges: SingularEdges) -> Floats:
    """(elements,): below 1 in those that a singular edge runs through."""
    rows = edges.of_triangles[mesh.fragment_triangle]
    fragment, side = np.nonzero(np.append(edges.cause != LOAD, False)[rows])
    ends = edges.surface.vertices[edges.ends[rows[fragment, side]].T]
    start, end = (mesh.grid.to_unit(each) for each in ends)
    along = (end - start) / (np.linalg.norm(end - start, axis=1, keepdims=True) + 1e-300)
    corners = mesh.pieces.shell.fragments.corners[fragment] - start[:, None]
    distance = np.linalg.norm(np.cross(corners, along[:, None]), axis=2).min(axis=1, initial=1)
    element = mesh.fragment_element[fragment]
    exponents = np.ones(len(mesh))
    exponents[element[distance < 0.1 * mesh.size[element]]] = _EXPONENT
    return exponents


def glued_walls(space: Space[SolidMesh]) -> Floats:
    """(elements,): the thickness of a thin wall that each shares with bulk, else infinity.

    A wall is thin where a point a little below its surface is outside the material. Its thickness
    is known only to a factor of 3, and the lower end is given.
    """
    mesh, count = space.mesh, len(space.mesh)
    corners = mesh.pieces.shell.fragments.corners
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    areas = np.linalg.norm(normals, axis=1)
    # Large fragments are all probed, and small ones in proportion to their area.
    odds = np.minimum(areas / mesh.size[mesh.fragment_element] ** 2 * (_MOST_PROBES / count), 1)
    rows = np.flatnonzero(np.random.default_rng(0).random(len(odds)) < odds)
    element, size = mesh.fragment_element[rows], mesh.size[mesh.fragment_element[rows]]
    inwards = -mesh.boundary.flat_normals[mesh.fragment_triangle[rows]] * size[:, None]
    centres, depth = corners[rows].mean(axis=1), np.full(len(rows), np.inf)
    for each in _DEPTHS:
        depth[mesh.elements_holding(centres + each * inwards) < 0] = each
    shares, found = areas[rows] / odds[rows] / size**2, np.full(count, np.inf)
    for each in _DEPTHS:
        faces = np.bincount(element, shares * (depth <= each), count)  # both sides of the wall
        volume = faces / 2 * each / 2
        glued = (faces / 2 > (_LEAST_SPAN * each / 3) ** 2) & (
            space.cell_quadrature.volume_fraction > _BULK * volume
        )
        found[glued] = each / 3 * mesh.cell_length[glued]
    return found
