"""The Galerkin solution û on the triangles: K û = f.

It is kinematically admissible: continuous, and equal to the prescribed displacements at the
supports. Floating bodies and point supports are treated as in `fem/constraints.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.dirichlet import DirichletNodes
from cgfem.bounds.triangulation.loads import Loads, internal_forces, load_vector, traction_vector
from cgfem.bounds.triangulation.reference import batches, matmul
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.fem.constraints import BorderedSystem, inertia_relief, is_balanced, springs
from cgfem.fem.floating import FloatingBody
from cgfem.fem.solution import SolverState
from cgfem.native.discrete import fingerprints
from cgfem.solvers.blocks import Blocks, Inverse, add_blocks
from cgfem.solvers.decomposition.partition import Partition, block_elements, label_pieces
from cgfem.solvers.decomposition.solver import decompose
from cgfem.solvers.ndd import factorise_by_dissection

_MOST_STEPS = 12  # of iterative refinement
_TOLERANCE = 1e-9  # of the algebraic error, relative to the solution's energy norm


@dataclass(frozen=True, eq=False)
class ConformingSolution:
    space: TriangleSpace
    dirichlet: DirichletNodes
    loads: Loads  # with the forces of point supports, and the inertia that balances a free body
    displacement: Floats  # (functions, 2)
    piola: Floats  # (triangles, 4, modes): the Piola transform of D B û
    algebraic_error: float  # √(rᵀ K⁻¹ r), for the residual r that round-off leaves

    @cached_property
    def energies(self) -> Floats:
        """(triangles,): ∫ P : ∇_ξ û dξ, each triangle's part of the squared energy norm."""
        gradient = self.space.gradient(self.displacement)
        return abs(np.einsum("tim,tim->t", gradient, self.piola[..., : gradient.shape[2]]))


@dataclass(frozen=True, eq=False)
class ConformingSolver:
    """The factored stiffness matrix. The problem and each adjoint are solved against it."""

    space: TriangleSpace
    dirichlet: DirichletNodes
    floating: tuple[FloatingBody, ...]
    inverse: Inverse

    def solve(self, loads: Loads) -> ConformingSolution:
        """û, with iterative refinement, which wins back the digits that a slender part loses."""
        space, dirichlet = self.space, self.dirichlet
        loads, vector = self._with_inertia_relief(loads)
        displacement = dirichlet.impose(np.zeros_like(vector), loads.prescribed)
        residual = vector
        if loads.prescribed.any():
            residual = vector - internal_forces(space, space.piola_stress(displacement))
        step, forces = self._step(residual, displacement, loads.prescribed_means)
        error = np.inf
        for _ in range(_MOST_STEPS):
            displacement = displacement + step
            piola = space.piola_stress(displacement)
            internal = internal_forces(space, piola)
            residual = self._bordered.add_forces(forces, vector - internal)
            step, force_step = self._step(residual, displacement, loads.prescribed_means)
            before, error = error, np.sqrt(abs(np.vdot(step, residual)))
            energy = abs(np.vdot(internal, displacement))
            if error > before / 2 or error**2 <= _TOLERANCE**2 * energy:
                break
            forces = forces + force_step
        reactions = (
            force * each.edge for force, each in zip(forces, dirichlet.point_supports, strict=True)
        )
        loads = replace(loads, edge=sum(reactions, loads.edge))
        return ConformingSolution(space, dirichlet, loads, displacement, piola, float(error))

    def _step(self, vector: Floats, start: Floats, means: Floats) -> tuple[Floats, Floats]:
        """Δu and λ with K Δu = vector + Cᵀ λ and C (start + Δu) = means."""
        bordered = self._bordered
        return bordered.solve(
            vector, means - bordered.rows @ start.ravel() if len(means) else means
        )

    def _constrained_inverse(self, vector: Floats) -> Floats:
        """K⁻¹ vector, with zero displacement in the constrained directions."""
        return self.dirichlet.impose(self.inverse(self.dirichlet.impose(vector)))

    def _with_inertia_relief(self, loads: Loads) -> tuple[Loads, Floats]:
        """The loads and their vector, with the body force that balances each floating body."""
        space, tables = self.space, self.space.tables
        vector = load_vector(space, loads)
        inertia = np.zeros_like(loads.body)
        for body in self.floating:
            if not is_balanced(body, vector):
                own = _triangles_of(space, body.index)
                points = space.map_points(tables.points, own).reshape(-1, 2)
                weights = (space.determinants[own] * tables.weights).ravel()
                force = weights * inertia_relief(body, vector, points, weights)
                inertia[own] = matmul(
                    force.reshape(2, len(own), -1).swapaxes(0, 1), tables.values.T
                )
        if not inertia.any():
            return loads, vector
        return replace(loads, body=loads.body + inertia), vector + space.assemble(inertia)

    @cached_property
    def _bordered(self) -> BorderedSystem:
        unit_loads = [
            traction_vector(self.space, mean.edge) for mean in self.dirichlet.point_supports
        ]
        return BorderedSystem.of(self._constrained_inverse, unit_loads, self.floating)


def factorise(
    space: TriangleSpace,
    dirichlet: DirichletNodes,
    grid_bodies: Sequence[FloatingBody],
    grid_solver: SolverState | None = None,
) -> ConformingSolver:
    """Assemble K, and factor it along the grid's tree; or decompose it, if the grid was."""
    if len(space.folded):
        raise NotApplicable("a curve folds the triangle beside it, as at a cusp")
    floating = tuple(_on_triangles(space, body) for body in grid_bodies)
    matrix = add_blocks(
        [stiffness_blocks(space, dirichlet), *(_springs(space, body) for body in floating)]
    )
    try:
        inverse: Inverse = (
            decompose(matrix, _partition(space, matrix, grid_solver.subdomain), grid_solver.method)
            if grid_solver
            else factorise_by_dissection(matrix)
        )
    except np.linalg.LinAlgError:
        raise NotApplicable("the part is too slender for the digits of its triangles") from None
    return ConformingSolver(space, dirichlet, floating, inverse)


def _partition(space: TriangleSpace, matrix: Blocks, of_element: Ints) -> Partition:
    """The grid's subdomains, as nearly as triangles can follow them."""
    triangles = space.triangles
    inner = np.flatnonzero(triangles.across >= 0)
    links = np.column_stack([inner, triangles.across[inner]]) // 3
    subdomain = label_pieces(of_element[triangles.element], links, links[:0])
    return Partition(
        subdomain[block_elements(matrix, space.connectivity[:, :3])],
        space.positions,
        space.physics.rigid_body_modes,
        cut=np.zeros(space.function_count, np.bool_),
    )


def stiffness_matrices(space: TriangleSpace) -> Floats:
    """(kinds, unknowns, unknowns): ∫ ∇_ξ Nᵀ C ∇_ξ N dξ, for each kind of straight triangle."""
    size = 2 * len(space.nodes.points)
    matrices = np.empty((len(space.representatives), size, size))
    _fill_straight(space, space.tangents.straight, matrices)
    return matrices


def _fill_straight(space: TriangleSpace, tangents: Floats, out: Floats) -> None:
    gradients = space.derivatives(space.nodes.to_modes)
    products = np.einsum("pam,qbm->abpq", gradients, gradients)
    _contract(tangents[:, None], products[None], out)


def _fill_curved(space: TriangleSpace, out: Floats) -> None:
    """The same integral in the curved triangles, by quadrature."""
    gradients = space.at_points(space.derivatives(space.nodes.to_modes))
    products = np.einsum("pak,qbk->kabpq", gradients * space.tables.weights, gradients, order="C")
    _contract(space.tangents.curved, products, out)


def _contract(tangents: Floats, products: Floats, out: Floats) -> None:
    """K[p i, q j] = Σ C[i a, j b] ∂_a N_p ∂_b N_q, summed over the points too.

    The tangents are (n, points, 4, 4), and the weighted products (points, 2, 2, nodes, nodes).
    """
    points, size = len(products), products.shape[-1]
    table = products.reshape(4 * points, size * size)
    for batch in batches(len(tangents), 4 * size * size):
        rows = tangents[batch].reshape(-1, points, 2, 2, 2, 2).transpose(2, 4, 0, 1, 3, 5)
        parts = (rows.reshape(-1, 4 * points) @ table).reshape(2, 2, -1, size, size)
        for i, j in np.ndindex(2, 2):
            out[batch, i::2, j::2] = parts[i, j]


def stiffness_blocks(space: TriangleSpace, dirichlet: DirichletNodes) -> Blocks:
    """The element matrices, with the Dirichlet conditions eliminated.

    With Π the projection on the free directions, K becomes Π K Π + modulus (I - Π).
    """
    functions = space.connectivity
    nodes = functions.shape[1]
    row = np.full(space.function_count, -1)
    row[dirichlet.constrained] = np.arange(len(dirichlet.constrained))
    touched = np.flatnonzero((row[functions] >= 0).any(axis=1))

    # The matrices of the straight kinds, of the curved triangles, and of the constrained ones.
    straight = np.unique(np.delete(space.kind, space.curved))
    kind = straight.searchsorted(space.kind)
    kind[space.curved] = len(straight) + np.arange(len(space.curved))
    plain = len(straight) + len(space.curved)
    matrices = np.empty((plain + len(touched), 2 * nodes, 2 * nodes))
    _fill_straight(space, space.tangents.straight[straight], matrices[: len(straight)])
    _fill_curved(space, matrices[len(straight) : plain])

    free: Floats = np.zeros((len(touched), nodes, 2, nodes, 2))
    free_projection = np.concatenate([dirichlet.free_projection, np.eye(2)[None]])
    free[:, np.arange(nodes), :, np.arange(nodes)] = free_projection[row[functions[touched].T]]
    free = free.reshape(-1, 2 * nodes, 2 * nodes)
    modulus = space.largest_modulus[touched, None, None]
    matrices[plain:] = free @ matrices[kind[touched]] @ free + modulus * (np.eye(2 * nodes) - free)
    kind[touched] = plain + np.arange(len(touched))
    place = space.triangles.mesh.places[space.triangles.element]
    order = place.argsort(kind="stable")
    functions, kind = functions[order], kind[order]
    return Blocks(
        place=place[order],
        starts=nodes * np.arange(len(kind) + 1),
        connectivity=functions.ravel(),
        keys=fingerprints(kind[:, None]),
        addresses=matrices.ctypes.data + matrices[0].nbytes * kind,
        memory=(matrices,),
        function_count=space.function_count,
        components=2,
    )


def _triangles_of(space: TriangleSpace, body: int) -> Ints:
    return np.flatnonzero(
        space.triangles.mesh.boundary.body_of_region[space.triangles.region] == body
    )


def _on_triangles(space: TriangleSpace, body: FloatingBody) -> FloatingBody:
    """The same body, with the triangles' nodes in place of the grid's."""
    nodes = np.flatnonzero(
        np.bincount(space.connectivity[_triangles_of(space, body.index)].ravel())
    )
    return replace(body, functions=nodes, positions=space.positions[nodes])


def _springs(space: TriangleSpace, body: FloatingBody) -> Blocks:
    """The springs of a floating body, on the corners of its stiffest large triangle."""
    triangles = space.triangles
    own = _triangles_of(space, body.index)
    modulus = space.least_modulus
    triangle = own[(triangles.areas * modulus)[own].argmax()]
    corners = space.connectivity[triangle, :3]
    matrix = springs(body, space.positions[corners], modulus[triangle])
    place = triangles.mesh.places[triangles.element[[triangle]]]
    return Blocks.of(place, corners[None], matrix[None], space.function_count)
