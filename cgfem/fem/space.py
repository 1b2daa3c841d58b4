"""Number the basis functions. Each carries two unknowns, its displacement in x and in y.

Elements share a function only where a chain of links joins their material, so the two sides of a
slot or a crack get their own copies of it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import Basis, serendipity
from cgfem.fem.elasticity import Elasticity
from cgfem.mesh.mesh import HANGS_IN_X, HANGS_IN_Y, RIGHT_CHILD, UPPER_CHILD, Mesh
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.panels import gauss
from cgfem.mesh.quadrature import (
    BoundaryQuadrature,
    CellQuadrature,
    boundary_quadrature,
    cell_quadrature,
)
from cgfem.native.compiler import kernel
from cgfem.native.discrete import find, unite

_HALF_STEPS = 2 << MAX_LEVEL  # across the root cell: every corner and midpoint is an integer


@dataclass(frozen=True, eq=False)
class Space:
    """Displacement fields on a mesh, with the quadrature that their order needs."""

    mesh: Mesh
    basis: Basis
    physics: Elasticity
    connectivity: Ints  # (elements, slots). The functions of corners come first
    function_count: int
    vertices: Floats  # (corner functions, 2): where each is 1, in the unit square

    @property
    def dofs(self) -> int:
        return 2 * self.function_count

    @cached_property
    def cell_quadrature(self) -> CellQuadrature:
        return cell_quadrature(self.mesh, self.basis.order + 1)

    @cached_property
    def boundary_quadrature(self) -> BoundaryQuadrature:
        return boundary_quadrature(self.mesh, *gauss(self.basis.order + 4))


def build_space(mesh: Mesh, order: int, physics: Elasticity) -> Space:
    basis = serendipity(order)
    functions = np.empty((len(mesh), len(basis.indices_1d)), np.int64)
    places = np.empty((len(mesh), 8, 2), np.int32)
    vertices = np.empty((4 * len(mesh), 2))
    vertex_count, count = _number(
        mesh.level, mesh.index, mesh.hanging, mesh.links, order - 1,
        places, np.arange(8 * len(mesh)), functions, vertices,
    )  # fmt: skip
    return Space(mesh, basis, physics, functions, count, vertices[:vertex_count].copy())


@kernel
def _number(
    level: Ints, index: Ints, hanging: Ints, links: Ints, per_side: int,
    places: Ints, parent: Ints, functions: Ints, vertices: Floats,
) -> tuple[int, int]:  # fmt: skip
    """`places` gets the corners, then the midpoints of the sides, that each element's slots use."""
    for element in range(len(level)):
        size, code = _HALF_STEPS >> level[element], hanging[element]
        for axis in range(2):
            along = 1 - axis
            outer = 1 if code & (UPPER_CHILD if axis else RIGHT_CHILD) else 0
            for corner in range(4):
                places[element, corner, along] = (
                    index[element, along] + (corner >> along & 1)
                ) * size
            for end in range(2):
                side, start, length = 4 + 2 * axis + end, index[element, along] * size, size
                if end == outer and code & (HANGS_IN_Y if axis else HANGS_IN_X):
                    start, length = (index[element, along] & -2) * size, 2 * size
                    places[element, end << axis, along] = start
                    places[element, end << axis | 1 << along, along] = start + length
                places[element, side, axis] = (index[element, axis] + end) * size
                places[element, side, along] = start + length // 2

    for link in range(len(links)):
        a, b = links[link, 0], links[link, 1]
        for k in range(8):
            for m in range(k & 4, (k & 4) + 4):
                if places[a, k, 0] == places[b, m, 0] and places[a, k, 1] == places[b, m, 1]:
                    unite(parent, 8 * a + k, 8 * b + m)

    count = 0
    for element in range(len(level)):
        for corner in range(4):
            root = find(parent, 8 * element + corner)
            if root == 8 * element + corner:
                functions[element, corner] = count
                for axis in range(2):
                    vertices[count, axis] = places[element, corner, axis] / _HALF_STEPS
                count += 1
            functions[element, corner] = functions[root >> 3, root & 3]
    vertex_count = count
    for element in range(len(level)):
        for side in range(4):
            root = find(parent, 8 * element + 4 + side)
            for k in range(per_side):
                slot = 4 + side * per_side + k
                if root == 8 * element + 4 + side:
                    functions[element, slot] = count
                    count += 1
                functions[element, slot] = functions[root >> 3, 4 + (root & 3) * per_side + k]
        for slot in range(4 + 4 * per_side, functions.shape[1]):
            functions[element, slot] = count
            count += 1
    return vertex_count, count
