"""The finite element space: number the basis functions. Each has an unknown for each component.

Elements share a function only where a chain of links joins their material, so the two sides of a
slot or a crack get their own copies of it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.fem.basis import ALONG, Basis, Nodes, serendipity, shared_nodes
from cgfem.memory import require
from cgfem.mesh.mesh import Mesh
from cgfem.mesh.numbering import MAX_LEVEL
from cgfem.mesh.quadrature import BoundaryQuadrature, CellQuadrature
from cgfem.mesh.tree import Tree, balanced_tree
from cgfem.native.compiler import inner, kernel
from cgfem.native.discrete import find, unite
from cgfem.physics.energy import energy_products
from cgfem.physics.physics import Physics

M = TypeVar("M", bound=Mesh)
_BYTES_A_CELL = {2: 700, 3: 2000}  # to cut and number it, by dimension
_HALF_STEPS = 2 << MAX_LEVEL  # across the root cell: every corner and midpoint is an integer


class Elements(NamedTuple):
    """A space's elements, as kernels read them."""

    basis: Basis
    connectivity: Ints
    hanging: Ints
    region: Ints
    size: Floats  # of each one's cell, in the user's units
    components: tuple[int, ...]  # one entry for each: the compiler unrolls loops of its length


@dataclass(frozen=True, eq=False)
class Space(Generic[M]):
    """The fields of one physics on a mesh, with the quadrature that their order needs."""

    mesh: M
    basis: Basis
    physics: Physics
    connectivity: Ints  # (elements, shape functions): the basis functions, the corners' first
    function_count: int
    vertices: Floats  # (corner functions, dimension): where each is 1, in the unit cell
    # Set by `of` and `on_edges`: the space whose interior points it shares, and its edge points.
    moved_edges: "tuple[Space, BoundaryQuadrature] | None" = None

    @property
    def dofs(self) -> int:
        return self.physics.components * self.function_count

    @property
    def corners(self) -> Ints:
        """(elements, 2^dimension): the functions of each element's corners."""
        return self.connectivity[:, : 2**self.mesh.dimension]

    def refined(self, split: Ints) -> "Space":
        """The same fields on the tree in which these cells are split."""
        tree = tree_within_memory(split, self.mesh.dimension)
        return build_space(self.mesh.recut(tree), self.basis.order, self.physics)

    @cached_property
    def cell_quadrature(self) -> CellQuadrature:
        """The rule over the elements' material. Its points are called the interior points."""
        if self.moved_edges:
            return self.moved_edges[0].cell_quadrature
        return self.mesh.interior_rule(self.basis.order)

    @cached_property
    def exact_quadrature(self) -> CellQuadrature | None:
        """The stiffness's rule, if that is not `cell_quadrature`. See `Mesh.exact_rule`."""
        return self.exact_rule(np.arange(len(self.mesh)))

    def exact_rule(self, elements: Ints, of_values: bool = False) -> CellQuadrature | None:
        """For the products of two gradients on some elements, or with `of_values` of two values."""
        # Serendipity functions of an order p have a degree of up to p + dimension - 1.
        degree = 2 * (self.basis.order + self.mesh.dimension - 2 + of_values)
        return self.mesh.exact_rule(elements, degree, 2 * self.basis.order)

    @cached_property
    def boundary_quadrature(self) -> BoundaryQuadrature:
        """The rule over the part's boundary. Its points are called the edge points."""
        return (
            self.moved_edges[1] if self.moved_edges else self.mesh.boundary_rule(self.basis.order)
        )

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
            return self.physics.thickness[self.mesh.region]
        weights = interior.weights + 1e-200
        total = interior.sum_by_element(weights * self.physics.measure(interior))
        return (total + 1e-300) / (interior.sum_by_element(weights) + 1e-300)

    @cached_property
    def stiffness_scale(self) -> Floats:
        """(elements,): the size of a whole cell's stiffness matrix, for a modulus of 1."""
        return self.mean_measure * self.mesh.cell_length ** (self.mesh.dimension - 2)

    @cached_property
    def elements(self) -> Elements:
        mesh, components = self.mesh, tuple(range(self.physics.components))
        return Elements(
            self.basis, self.connectivity, mesh.hanging, mesh.region, mesh.cell_length, components
        )

    def of(self, physics: Physics) -> "Space":
        """The same functions, for another equation."""
        return replace(self, physics=physics, moved_edges=(self, self.boundary_quadrature))

    def on_edges(self, rule: BoundaryQuadrature) -> "Space":
        """The same space, with other edge points."""
        return replace(self, moved_edges=(self, rule))

    def energy(self, stress: Floats, other: Floats | None = None) -> Floats:
        """(elements,): ∫ σᵀ D⁻¹ τ dV for stresses at the interior points. τ is σ by default."""
        compliance = self.physics.compliance
        return energy_products(compliance, self.cell_quadrature, self.volumes, stress, other)


def tree_within_memory(split: Ints, dimension: int) -> Tree:
    """The balanced tree, or a MemoryError if there is no room to cut it."""
    tree = balanced_tree(split, dimension)
    require(_BYTES_A_CELL[dimension] * len(tree.keys), f"a mesh of {len(tree.keys):,} cells")
    return tree


class _Cells(NamedTuple):
    axes: tuple[int, ...]
    level: Ints
    position: Ints  # (elements, dimension)
    hanging: Ints
    links: Ints


class _Joined(NamedTuple):
    """Each element's copy of each of the reference cell's shared nodes."""

    centres: Ints  # (elements, nodes, dimension), in half steps; if it hangs, its parent's
    parent: Ints  # disjoint sets of the copies that are one node


def build_space(mesh: Mesh, order: int, physics: Physics) -> Space:
    """The continuous, piecewise serendipity fields of this order."""
    count, dimension = len(mesh), mesh.dimension
    basis, nodes = serendipity(order, dimension), shared_nodes(order, dimension)
    joined = _Joined(
        np.empty((count, *nodes.places.shape), np.int32), np.arange(count * len(nodes.places))
    )
    connectivity = np.empty((count, len(basis.indices_1d)), np.int64)
    vertices = np.empty((2**dimension * count, dimension))
    cells = _Cells(basis.axes, mesh.level, mesh.index, mesh.hanging, mesh.links)
    vertex_count, function_count = _number(cells, nodes, joined, connectivity, vertices)
    return Space(mesh, basis, physics, connectivity, function_count, vertices[:vertex_count].copy())


@inner
def _place_nodes(cells: _Cells, places: Ints, centres: Ints) -> None:
    axes, level, index, hanging, _ = cells
    for element in range(len(level)):
        half, code = _HALF_STEPS >> level[element] + 1, hanging[element]
        for node in range(len(places)):
            across = 0  # the axes on which the node is at the parent's side
            for axis in range(len(axes)):
                across |= (places[node, axis] == code >> axis & 1) << axis
            hangs = across > 0 and code >> len(axes) + across - 1 & 1
            for axis in range(len(axes)):
                steps = 1 if places[node, axis] == ALONG else 2 * places[node, axis]
                if hangs and not across >> axis & 1:
                    centres[element, node, axis] = 2 * ((index[element, axis] & -2) + steps) * half
                else:
                    centres[element, node, axis] = (2 * index[element, axis] + steps) * half


@inner
def _join_nodes(cells: _Cells, kind_starts: Ints, joined: _Joined) -> None:
    """Nodes of one kind at one place are the same node if their elements are linked."""
    centres, parent = joined
    count = centres.shape[1]
    for link in range(len(cells.links)):
        a, b = cells.links[link, 0], cells.links[link, 1]
        for kind in range(len(cells.axes)):
            for k in range(kind_starts[kind], kind_starts[kind + 1]):
                for m in range(kind_starts[kind], kind_starts[kind + 1]):
                    apart = 0
                    for axis in range(len(cells.axes)):
                        apart |= centres[a, k, axis] ^ centres[b, m, axis]
                    if apart == 0:
                        unite(parent, count * a + k, count * b + m)


@kernel
def _number(
    cells: _Cells, nodes: Nodes, joined: _Joined, connectivity: Ints, vertices: Floats
) -> tuple[int, int]:
    """Fill `connectivity` and `vertices`. Returns the counts of corner functions and of all.

    The first element that has a node owns it and numbers its functions, and the others copy those
    numbers. Corners come first, so that the space of order 1 is the start of every other.
    """
    _place_nodes(cells, nodes.places, joined.centres)
    _join_nodes(cells, nodes.kind_starts, joined)
    starts, corners, every = nodes.starts, nodes.kind_starts[1], len(nodes.places)
    count = vertex_count = 0
    for first, last in ((0, corners), (corners, every)):
        vertex_count = count
        for element in range(len(connectivity)):
            for node in range(first, last):
                owner, own = divmod(find(joined.parent, every * element + node), every)
                for k in range(starts[node + 1] - starts[node]):
                    if owner == element and own == node:
                        connectivity[element, starts[node] + k] = count
                        for axis in range(len(cells.axes) if first == 0 else 0):
                            vertices[count, axis] = (
                                joined.centres[element, node, axis] / _HALF_STEPS
                            )
                        count += 1
                    connectivity[element, starts[node] + k] = connectivity[owner, starts[own] + k]
            for shape in range(
                starts[every] if first else connectivity.shape[1], connectivity.shape[1]
            ):
                connectivity[element, shape] = count
                count += 1
    return vertex_count, count
