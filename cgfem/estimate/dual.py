"""A quantity's dual problem, solved on the factorisation of the part's own."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.functional import Functional, Work
from cgfem.fem.fields import integrate
from cgfem.fem.loading import Loading
from cgfem.fem.multipliers import Ties
from cgfem.fem.system import Inverse, Solution, System, solve_system


@dataclass(frozen=True, eq=False)
class Dual:
    functional: Functional
    work: Work
    solution: Solution  # its loading has the loads on the boundary only
    inertia: Floats | None  # (2, area points): the body force that balances a free body
    ties: tuple[Ties, ...]

    def slack(self, solution: Solution) -> tuple[Floats, Floats]:
        """(edge points, 2) each, in the directions that supports and interfaces hold: what a
        solution lacks of meeting them, and the traction of its own stress."""
        space = solution.space
        slack, own = np.zeros((2, len(space.edges), 2))
        carried = solution.held_traction + solution.loading.elastic_traction(space)
        for ties in self.ties:
            rows, sides, count = ties.points.shape
            sources, directions = ties.elements[:, :sides], ties.directions[:, None]
            thickness = space.elasticity.thickness[space.mesh.face[sources]][:, :, None, None]
            unknowns = solution.coefficients[space.functions[sources]].reshape(rows, sides, -1, 1)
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
        force = self.functional.elastic_body_force(solution.space.areas)
        if self.inertia is not None:
            force += self.inertia
        return replace(
            solution, loading=replace(solution.loading, body_force=force if force.any() else None)
        )


def solve_dual(functional: Functional, system: System, inverse: Inverse) -> Dual:
    space, edges = system.space, system.space.edges
    work, loading = functional.work(space), _edge_loading(functional, system)
    vector = work.vector(space)
    rest = vector - integrate(space, edges, edges.weights, loading.traction.T, None)
    solution = solve_system(system, inverse, loading, rest)
    return Dual(functional, work, solution, _inertia(system, vector), system.ties)


def solve_adjoint(system: System, inverse: Inverse, work: Work) -> Solution:
    """The solution z of a(v, z) = work(v), with all the supports at rest."""
    at_rest = np.zeros((len(system.space.edges), 2))
    loading = Loading(at_rest, at_rest, np.zeros(len(system.restraints.means)))
    return solve_system(system, inverse, loading, work.vector(system.space))


def _edge_loading(functional: Functional, system: System) -> Loading:
    edges, restraints = system.space.edges, system.restraints
    moved = functional.displacement(edges)
    prescribed = (restraints.directions @ moved[:, :, None])[:, :, 0] * restraints.held
    means = [
        mean.weights @ (moved[mean.points] * mean.directions).sum(axis=1)
        for mean in restraints.means
    ]
    prestress = functional.prestress(edges)
    return Loading(
        functional.traction(edges), prescribed, np.array(means), edge_prestress=prestress
    )


def _inertia(system: System, vector: Floats) -> Floats | None:
    space, areas = system.space, system.space.areas
    if not system.loose:
        return None
    force = np.zeros((2, len(areas)))
    for body in system.loose:
        vertices = space.mesh.grid.from_unit(space.vertices[body.vertices])
        motion = body.free @ (body.free.T @ body.resultant(vertices, vector[body.vertices].T))
        force[:, body.points] = -body.displacement(areas.points[body.points], motion / body.area)
    return force / space.elasticity.thickness[space.mesh.face[areas.element]]
