"""The finite element solution on the triangles. It is continuous, and meets its supports."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.bounds.results import NotApplicable
from cgfem.bounds.triangulation.dirichlet import DirichletNodes
from cgfem.bounds.triangulation.loads import Loads, internal_forces, load_vector, traction_vector
from cgfem.bounds.triangulation.reference import matmul
from cgfem.bounds.triangulation.space import TriangleSpace
from cgfem.fem.constraints import BorderedSystem, inertia_relief, is_balanced, springs
from cgfem.fem.floating import FloatingBody, floating_bodies
from cgfem.fem.solution import Solution
from cgfem.native.discrete import fingerprints
from cgfem.solvers.blocks import Blocks, Inverse, add_blocks
from cgfem.solvers.ndd import factorise_by_dissection

_MOST_STEPS, _TOLERANCE = 12, 1e-9


@dataclass(frozen=True, eq=False)
class ConformingSolution:
    space: TriangleSpace
    dirichlet: DirichletNodes
    loads: Loads  # with the forces of point supports, and the inertia that balances a free body
    displacement: Floats  # (functions, 2)
    piola: Floats  # the stress of its strain
    algebraic_error: (
        float  # the energy norm of the response to what round-off leaves of its residual
    )

    @cached_property
    def energies(self) -> Floats:
        """Each triangle's part of the squared energy norm."""
        gradient = self.space.gradient(self.displacement)
        return abs(np.einsum("tim,tim->t", gradient, self.piola[..., : gradient.shape[2]]))


@dataclass(frozen=True, eq=False)
class ConformingSolver:
    space: TriangleSpace
    dirichlet: DirichletNodes
    floating: tuple[FloatingBody, ...]
    inverse: Inverse

    def __call__(self, loads: Loads) -> ConformingSolution:
        """A slender part loses digits in the solve, which a few more steps win back."""
        space, dirichlet = self.space, self.dirichlet
        loads, vector = self._relieved(loads)
        displacement = dirichlet.impose(np.zeros_like(vector), loads.constrained)
        left = (
            vector - internal_forces(space, space.piola_stress(displacement))
            if loads.constrained.any()
            else vector
        )
        step, forces = self._step(left, displacement, loads.means)
        algebraic_error = np.inf
        for _ in range(_MOST_STEPS):
            displacement = displacement + step
            piola = space.piola_stress(displacement)
            inner = internal_forces(space, piola)
            left = self._bordered.add_forces(forces, vector - inner)
            step, more = self._step(left, displacement, loads.means)
            before, algebraic_error = algebraic_error, np.sqrt(abs(np.vdot(step, left)))
            if algebraic_error > before / 2 or algebraic_error**2 <= _TOLERANCE**2 * abs(
                np.vdot(inner, displacement)
            ):
                break
            forces = forces + more
        pushes = (force * mean.edge for force, mean in zip(forces, dirichlet.means, strict=True))
        loads = replace(loads, edge=sum(pushes, loads.edge))
        return ConformingSolution(
            space, dirichlet, loads, displacement, piola, float(algebraic_error)
        )

    def _step(self, vector: Floats, start: Floats, means: Floats) -> tuple[Floats, Floats]:
        """The response to a load that brings `start` to the means, and the forces that takes."""
        bordered = self._bordered
        return bordered.solve(
            vector, means - bordered.rows @ start.ravel() if len(means) else means
        )

    def _respond(self, vector: Floats) -> Floats:
        return self.dirichlet.impose(self.inverse(self.dirichlet.impose(vector)))

    def _relieved(self, loads: Loads) -> tuple[Loads, Floats]:
        """Cancel the net load on each free body, as its inertia would."""
        space, tables = self.space, self.space.tables
        vector, inertia = load_vector(space, loads), np.zeros_like(loads.body)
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
        unit_loads = [traction_vector(self.space, mean.edge) for mean in self.dirichlet.means]
        return BorderedSystem.of(self._respond, unit_loads, self.floating)


def factorise(
    space: TriangleSpace, dirichlet: DirichletNodes, solution: Solution
) -> ConformingSolver:
    """The grid's own solver factors the triangles, each placed in an element of `solution`."""
    if len(space.folded):
        raise NotApplicable("a curve folds the triangle beside it, as at a cusp")
    floating = tuple(
        _on_triangles(space, body) for body in floating_bodies(solution.space, solution.dirichlet)
    )
    matrix = add_blocks(
        [_stiffness(space, dirichlet), *(_springs(space, body) for body in floating)]
    )
    try:
        return ConformingSolver(space, dirichlet, floating, factorise_by_dissection(matrix))
    except np.linalg.LinAlgError:
        raise NotApplicable("the part is too slender for the digits of its triangles") from None


def stiffness_matrices(space: TriangleSpace, tangents: Floats) -> Floats:
    """(n, 4, 4) of straight triangles' responses -> (n, unknowns, unknowns)."""
    derivatives = space.derivatives(space.nodes.to_modes)
    return _contract(tangents[:, None], np.einsum("pam,qbm->abpq", derivatives, derivatives)[None])


def _contract(tangents: Floats, products: Floats) -> Floats:
    """(n, points, 4, 4) with (points, 2, 2, nodes, nodes)."""
    count, size = len(tangents), products.shape[-1]
    rows = tangents.reshape(count, len(products), 2, 2, 2, 2).transpose(0, 2, 4, 1, 3, 5)
    matrices = rows.reshape(4 * count, 4 * len(products)) @ products.reshape(-1, size * size)
    matrices = matrices.reshape(count, 2, 2, size, size).transpose(0, 3, 1, 4, 2)
    return matrices.reshape(count, 2 * size, 2 * size)


def _stiffness(space: TriangleSpace, dirichlet: DirichletNodes) -> Blocks:
    (straight, bent), kind, functions = space.tangents, space.kinds[1].copy(), space.connectivity
    derivatives = space.at_points(space.derivatives(space.nodes.to_modes))
    products = np.einsum("pak,qbk->kabpq", derivatives * space.tables.weights, derivatives)
    matrices = np.concatenate([stiffness_matrices(space, straight), _contract(bent, products)])
    kind[space.curved] = len(straight) + np.arange(len(bent))

    row = np.full(space.function_count, -1)
    row[dirichlet.constrained] = np.arange(len(dirichlet.constrained))
    touched, nodes = np.flatnonzero((row[functions] >= 0).any(axis=1)), functions.shape[1]
    free: Floats = np.zeros((len(touched), nodes, 2, nodes, 2))
    freedom = np.concatenate([dirichlet.freedom, np.eye(2)[None]])
    free[:, np.arange(nodes), :, np.arange(nodes)] = freedom[row[functions[touched].T]]
    free = free.reshape(-1, 2 * nodes, 2 * nodes)
    modulus = space.moduli[space.triangles.face[touched], 0, 0, None, None]
    constrained = free @ matrices[kind[touched]] @ free + modulus * (np.eye(2 * nodes) - free)
    kind[touched] = len(matrices) + np.arange(len(touched))
    matrices = np.concatenate([matrices, constrained])
    return Blocks(
        place=space.triangles.mesh.z_order[space.triangles.element],
        starts=nodes * np.arange(len(kind) + 1),
        connectivity=functions.ravel(),
        keys=fingerprints(kind[:, None]),
        addresses=matrices.ctypes.data + matrices[0].nbytes * kind,
        memory=(matrices,),
        function_count=space.function_count,
        components=2,
    )


def _triangles_of(space: TriangleSpace, body: int) -> Ints:
    return np.flatnonzero(space.triangles.mesh.boundary.body_of_face[space.triangles.face] == body)


def _on_triangles(space: TriangleSpace, body: FloatingBody) -> FloatingBody:
    """The same body, with the triangles' nodes in place of the grid's."""
    nodes = np.flatnonzero(
        np.bincount(space.connectivity[_triangles_of(space, body.index)].ravel())
    )
    return replace(body, functions=nodes, positions=space.positions[nodes])


def _springs(space: TriangleSpace, body: FloatingBody) -> Blocks:
    """The springs of a floating body, on the corners of its stiffest large triangle."""
    triangles, own = space.triangles, _triangles_of(space, body.index)
    modulus = space.moduli[triangles.face, 2, 2]
    triangle = own[(triangles.areas * modulus)[own].argmax()]
    corners = space.connectivity[triangle, :3]
    matrix = springs(body, space.positions[corners], modulus[triangle])
    place = triangles.mesh.z_order[triangles.element[[triangle]]]
    return Blocks.of(place, corners[None], matrix[None], space.function_count)
