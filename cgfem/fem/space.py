"""The finite element space: number the basis functions. Each has an unknown for each component.

Elements share a function only where a chain of links joins their material, so the two sides of a
slot or a crack get their own copies of it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.fem.basis import Basis, serendipity
from cgfem.mesh.mesh import HANGS_IN_X, HANGS_IN_Y, RIGHT_CHILD, UPPER_CHILD, Mesh
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.panels import gauss
from cgfem.mesh.quadrature import (
    BoundaryQuadrature,
    CellQuadrature,
    boundary_quadrature,
    cell_quadrature,
)
from cgfem.native.compiler import inner, kernel
from cgfem.native.discrete import find, unite
from cgfem.physics.energy import energy_products
from cgfem.physics.physics import Physics

_HALF_STEPS = 2 << MAX_LEVEL  # across the root cell: every corner and midpoint is an integer


class Elements(NamedTuple):
    """A space's elements, as kernels read them."""

    basis: Basis
    connectivity: Ints
    hanging: Ints
    face: Ints
    size: Floats  # of each one's cell, in the user's units
    components: tuple[int, ...]  # one entry for each: the compiler unrolls loops of its length


@dataclass(frozen=True, eq=False)
class Space:
    """The fields of one physics on a mesh, with the quadrature that their order needs."""

    mesh: Mesh
    basis: Basis
    physics: Physics
    connectivity: Ints  # (elements, shape functions): the basis functions, the corners' first
    function_count: int
    vertices: Floats  # (corner functions, 2): where each is 1, in the unit square

    @property
    def dofs(self) -> int:
        return self.physics.components * self.function_count

    @cached_property
    def cell_quadrature(self) -> CellQuadrature:
        """Its points are the interior points."""
        return cell_quadrature(self.mesh, self.basis.order + 1)

    @cached_property
    def boundary_quadrature(self) -> BoundaryQuadrature:
        """Its points are the edge points."""
        return boundary_quadrature(self.mesh, *gauss(self.basis.order + 4))

    @cached_property
    def volumes(self) -> Floats:
        """dV at each interior point."""
        return self.cell_quadrature.weights * self.physics.measure(self.cell_quadrature)

    @cached_property
    def boundary_measure(self) -> Floats:
        """dA / ds at each edge point: its thickness times its circumference."""
        return self.physics.measure(self.boundary_quadrature)

    @cached_property
    def boundary_areas(self) -> Floats:
        """dA at each edge point."""
        return self.boundary_quadrature.weights * self.boundary_measure

    @cached_property
    def boundary_thickness(self) -> Floats:
        return self.physics.thickness_at(self.boundary_quadrature)

    @cached_property
    def boundary_widths(self) -> Floats:
        """dA / thickness at each edge point. The two sides of an interface have the same."""
        return self.boundary_areas / self.boundary_thickness

    @cached_property
    def on_axis(self) -> Flags:
        """Which edge points lie on the axis of a round part."""
        return self.physics.depth.axis(self.mesh.boundary)[self.boundary_quadrature.segment]

    @cached_property
    def mean_weights(self) -> Floats:
        """dV / thickness at each interior point: the weights of a mean over a body."""
        return self.volumes if self.physics.depth.revolved else self.cell_quadrature.weights

    @cached_property
    def mean_measure(self) -> Floats:
        """(elements,): each one's volume over its area."""
        interior = self.cell_quadrature
        if self.physics.depth.uniform:
            return self.physics.thickness[self.mesh.face]
        weights = interior.weights + 1e-200
        total = interior.sum_by_element(weights * self.physics.measure(interior))
        return (total + 1e-300) / (interior.sum_by_element(weights) + 1e-300)

    @cached_property
    def element_keys(self) -> Ints:
        return self.physics.element_keys(self.cell_quadrature)

    @cached_property
    def elements(self) -> Elements:
        mesh, components = self.mesh, tuple(range(self.physics.components))
        size = mesh.size * mesh.grid.size
        return Elements(self.basis, self.connectivity, mesh.hanging, mesh.face, size, components)

    def on_edges(self, rule: BoundaryQuadrature) -> "Space":
        """The same space, with other edge points."""
        other = replace(self)
        inside = {name: getattr(self, name) for name in ("cell_quadrature", "volumes", "elements")}
        vars(other).update(inside, boundary_quadrature=rule)
        return other

    def energy(self, stress: Floats, other: Floats | None = None) -> Floats:
        """(elements,): ∫ σᵀ D⁻¹ τ dV for stresses at the interior points. τ is σ by default."""
        compliance = self.physics.compliance
        return energy_products(compliance, self.cell_quadrature, self.volumes, stress, other)


class _Cells(NamedTuple):
    level: Ints
    position: Ints  # (elements, 2): column and row
    hanging: Ints
    links: Ints


class _Nodes(NamedTuple):
    """Each element has eight nodes: its corners, then the midpoints of its sides."""

    places: Ints  # (elements, 8, 2), in half steps. A hanging side has its larger neighbour's
    parent: Ints  # disjoint sets of the nodes that are one


def build_space(mesh: Mesh, order: int, physics: Physics) -> Space:
    """The continuous, piecewise serendipity fields of this order."""
    basis, count = serendipity(order), len(mesh)
    nodes = _Nodes(np.empty((count, 8, 2), np.int32), np.arange(8 * count))
    connectivity = np.empty((count, len(basis.indices_1d)), np.int64)
    vertices = np.empty((4 * count, 2))
    cells = _Cells(mesh.level, mesh.index, mesh.hanging, mesh.links)
    vertex_count, function_count = _number(cells, nodes, order - 1, connectivity, vertices)
    return Space(mesh, basis, physics, connectivity, function_count, vertices[:vertex_count].copy())


@inner
def _place_nodes(cells: _Cells, places: Ints) -> None:
    level, index, hanging, _ = cells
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


@inner
def _join_nodes(links: Ints, nodes: _Nodes) -> None:
    """Nodes of one kind at one place are the same node if their elements are linked."""
    places, parent = nodes
    for link in range(len(links)):
        a, b = links[link, 0], links[link, 1]
        for k in range(8):
            for m in range(k & 4, (k & 4) + 4):
                if places[a, k, 0] == places[b, m, 0] and places[a, k, 1] == places[b, m, 1]:
                    unite(parent, 8 * a + k, 8 * b + m)


@kernel
def _number(
    cells: _Cells, nodes: _Nodes, per_side: int, connectivity: Ints, vertices: Floats
) -> tuple[int, int]:
    """Number the corners' functions, then the others. Returns both running totals."""
    _place_nodes(cells, nodes.places)
    _join_nodes(cells.links, nodes)
    places, parent = nodes
    count = 0
    for element in range(len(connectivity)):
        for corner in range(4):
            root = find(parent, 8 * element + corner)
            if root == 8 * element + corner:
                connectivity[element, corner] = count
                for axis in range(2):
                    vertices[count, axis] = places[element, corner, axis] / _HALF_STEPS
                count += 1
            connectivity[element, corner] = connectivity[root >> 3, root & 3]
    vertex_count = count
    for element in range(len(connectivity)):
        for side in range(4):
            root = find(parent, 8 * element + 4 + side)
            for k in range(per_side):
                shape = 4 + side * per_side + k
                if root == 8 * element + 4 + side:
                    connectivity[element, shape] = count
                    count += 1
                connectivity[element, shape] = connectivity[
                    root >> 3, 4 + (root & 3) * per_side + k
                ]
        for shape in range(4 + 4 * per_side, connectivity.shape[1]):
            connectivity[element, shape] = count
            count += 1
    return vertex_count, count
