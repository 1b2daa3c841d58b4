"""The errors of a solid's modes that no change of order shows: at singular edges, and in fins.

A cell that holds a thin wall and something across it, as at a fin's root, glues the wall straight
at any order. The recovered stress shows only a part of that.
"""

from collections.abc import Sequence

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.solid.constants import MODES_AT_EDGES, MODES_ELSEWHERE
from cgfem.estimate.solid.features import LOAD, SingularEdges
from cgfem.estimate.zz import squared_errors
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.solid.mesh import SolidMesh
from cgfem.recovery.solid.fit import PatchFit
from cgfem.recovery.solid.patches import Patches

_EXPONENT = 0.6  # between a square inner edge's 0.54 and a clamped rim's 0.7
_DEPTHS = 1 / 3, 1 / 8, 1 / 24, 1 / 72  # in cells, at which a wall's other side is sought
_ACROSS = 0.5  # of that depth: material that spreads more across a wall is not the wall alone
_LEAST_SPAN = 4.0  # thicknesses: a shorter wall is a lip or a sharp edge, and no fin
_MOST_PROBES = 20_000


def recovered_errors(solutions: Sequence[Solution], exponents: Floats) -> Floats:
    """(solutions, elements): ‖σ* - σ_h‖², with allowances for what that misses."""
    space, dirichlet = solutions[0].space, solutions[0].dirichlet
    held = dirichlet.constrained.any(axis=0)
    held |= space.mesh.boundary.bonded[space.boundary_quadrature.segment]
    fits = PatchFit(Patches(space), held, free_degree=3).recover(solutions)
    factors = np.where(exponents < 1, MODES_AT_EDGES, MODES_ELSEWHERE)
    errors = factors * [squared_errors(*each) for each in zip(solutions, fits, strict=True)]

    # Were it free, a glued stretch of wall would hold as much energy as the next one does.
    mesh, thickness = space.mesh, glued_walls(space)
    root, wall = np.vstack([mesh.links, mesh.links[:, ::-1]]).T
    most = 3 * thickness[root] / mesh.cell_length[root]
    kept = np.isfinite(most) & (space.cell_quadrature.volume_fraction[wall] < 1.5 * most)
    kept &= np.isinf(thickness[wall])
    root, wall = root[kept], wall[kept]
    for row, solution in zip(errors, solutions, strict=True):
        energies = solution.energies[wall] * mesh.size[root] / mesh.size[wall]
        row[:] = np.maximum(row, np.bincount(root, energies, len(mesh)))
    return errors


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
    across = np.einsum("pi,pij,pj->p", inwards, _covariances(space)[element], inwards) / size**2
    for each in _DEPTHS:
        glued = (depth <= each) & (across > (_ACROSS * each) ** 2)
        walls = np.bincount(element, shares * glued, count) / 2  # each has two faces
        fins = walls > (_LEAST_SPAN * each / 3) ** 2
        found[fins] = each / 3 * mesh.cell_length[fins]
    return found


def _covariances(space: Space[SolidMesh]) -> Floats:
    """(elements, 3, 3): of the material's coordinates in its cell."""
    rule, first = space.cell_quadrature, space.cell_quadrature.starts[:-1]
    shares = rule.weights / (rule.areas[rule.element] + 1e-300)
    offsets = rule.local - np.add.reduceat(shares * rule.local, first, axis=1)[:, rule.element]
    return np.add.reduceat(shares * offsets * offsets[:, None], first, axis=2).T
