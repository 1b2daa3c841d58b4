"""A quantity's adjoint problem, solved on the factorisation of the part's own."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.functional import Functional, LinearForm
from cgfem.fem.fields import integrate
from cgfem.fem.loading import Loading
from cgfem.fem.multipliers import CondensedMultipliers
from cgfem.fem.system import Inverse, Solution, System, solve_system


@dataclass(frozen=True, eq=False)
class Adjoint:
    functional: Functional
    work: LinearForm
    solution: Solution  # its loading has the loads on the boundary only
    inertia: Floats | None  # (2, area points): the body force that balances a free body
    ties: tuple[CondensedMultipliers, ...]

    def slack(self, solution: Solution) -> tuple[Floats, Floats]:
        """(edge points, 2) each, in the directions that supports and interfaces hold: what a
        solution lacks of meeting them, and the traction of its own stress."""
        space = solution.space
        slack, own = np.zeros((2, len(space.boundary_quadrature), 2))
        carried = solution.multipliers + solution.loading.elastic_traction(space)
        for ties in self.ties:
            rows, sides, count = ties.points.shape
            sources, directions = ties.elements[:, :sides], ties.directions[:, None]
            thickness = space.physics.thickness[space.mesh.face[sources]][:, :, None, None]
            unknowns = solution.coefficients[space.connectivity[sources]].reshape(
                rows, sides, -1, 1
            )
            force = (ties.tractions @ unknowns).reshape(rows, sides, count, 2)
            force[:, 1:] *= -1
            excess = thickness * (directions @ carried[ties.points][..., None])[..., 0] - force
            yielded = ties.compliance[:, :, None, None] * excess
            own[ties.points] = np.einsum("rspd,rpdx->rspx", force / thickness, ties.directions)
            slack[ties.points] = np.einsum("rspd,rpdx->rspx", yielded, ties.directions)
        return slack, own

    def with_body_force(self) -> Solution:
        """The solution, with the loading that the recovery needs."""
        solution = self.solution
        force = self.functional.elastic_body_force(solution.space.cell_quadrature)
        if self.inertia is not None:
            force += self.inertia
        return replace(
            solution, loading=replace(solution.loading, body_force=force if force.any() else None)
        )


def solve_quantity_adjoint(functional: Functional, system: System, inverse: Inverse) -> Adjoint:
    space, edges = system.space, system.space.boundary_quadrature
    work, loading = functional.work(space), _edge_loading(functional, system)
    vector = work.vector(space)
    rest = vector - integrate(space, edges, edges.weights, loading.traction.T, None)
    solution = solve_system(system, inverse, loading, rest)
    return Adjoint(functional, work, solution, _inertia(system, vector), system.ties)


def solve_adjoint(system: System, inverse: Inverse, work: LinearForm) -> Solution:
    """The solution z of a(v, z) = work(v), with all the supports at rest."""
    at_rest = np.zeros((len(system.space.boundary_quadrature), 2))
    loading = Loading(at_rest, at_rest, np.zeros(len(system.dirichlet.mean_constraints)))
    return solve_system(system, inverse, loading, work.vector(system.space))


def _edge_loading(functional: Functional, system: System) -> Loading:
    edges, dirichlet = system.space.boundary_quadrature, system.dirichlet
    moved = functional.displacement(edges)
    prescribed = (dirichlet.directions @ moved[:, :, None])[:, :, 0] * dirichlet.constrained
    means = [
        mean.weights @ (moved[mean.points] * mean.directions).sum(axis=1)
        for mean in dirichlet.mean_constraints
    ]
    prestress = functional.prestress(edges)
    return Loading(
        functional.traction(edges), prescribed, np.array(means), edge_prestress=prestress
    )


def _inertia(system: System, vector: Floats) -> Floats | None:
    space, interior = system.space, system.space.cell_quadrature
    if not system.floating:
        return None
    force = np.zeros((2, len(interior)))
    for body in system.floating:
        vertices = space.mesh.grid.from_unit(space.vertices[body.vertices])
        motion = body.free_modes @ (
            body.free_modes.T @ body.resultant(vertices, vector[body.vertices].T)
        )
        force[:, body.points] = -body.displacement(interior.points[body.points], motion / body.area)
    return force / space.physics.thickness[space.mesh.face[interior.element]]
