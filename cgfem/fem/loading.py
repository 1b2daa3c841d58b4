"""A problem's data, sampled at a space's quadrature points."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.elasticity import traction_of
from cgfem.fem.fields import integrate
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Loading:
    traction: Floats  # (edge points, 2), applied
    prescribed: Floats  # (edge points, 2): displacement in each held direction
    prescribed_means: Floats  # one for each mean hold
    body_force: Floats | None = None  # (2, area points)
    prestress: Floats | None = None  # (3, area points)
    edge_prestress: Floats | None = None  # (3, edge points)

    def elastic_traction(self, space: Space) -> Floats:
        """What the stress of the strain alone has to carry on a free boundary."""
        if self.edge_prestress is None:
            return self.traction
        return self.traction - traction_of(self.edge_prestress, space.boundary_quadrature.normals)


def sample_loading(problem: Problem, space: Space, dirichlet: DirichletBoundary) -> Loading:
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    traction, prescribed = np.zeros((2, len(edges), 2))
    for load in problem.edge_loads:
        on = edges.on(load.segments)
        traction[on] += load.traction(edges.points[on], edges.normals[on])
    for index, condition in enumerate(problem.dirichlet):
        on, direction = np.nonzero(dirichlet.condition == index)
        if len(on):
            prescribed[on, direction] = condition.value(edges.points[on])
    means = [
        mean.weights @ mean.condition.value(edges.points[mean.points])
        for mean in dirichlet.mean_constraints
    ]
    body_force = problem.body_force(interior.points).T if problem.body_force else None
    prestress = prestress_at(problem, interior), prestress_at(problem, edges)
    return Loading(traction, prescribed, np.array(means), body_force, *prestress)


def prestress_at(problem: Problem, samples: Samples) -> Floats | None:
    """(3, points): the stress at zero strain, if there is any."""
    if problem.prestress is None:
        return None
    return problem.prestress(samples.points, samples.mesh.face[samples.element]).T


def load_vector(space: Space, loading: Loading) -> Floats:
    """(functions, 2): the work of the loads on each function."""
    vector = integrate(
        space,
        space.boundary_quadrature,
        space.boundary_quadrature.weights,
        loading.traction.T,
        None,
    )
    if loading.body_force is not None or loading.prestress is not None:
        relief = None if loading.prestress is None else -loading.prestress
        vector += integrate(
            space, space.cell_quadrature, space.cell_quadrature.weights, loading.body_force, relief
        )
    return vector


def elastic_body_force(problem: Problem, points: Floats, faces: Ints, step: Floats) -> Floats:
    """(points, 2): the body force plus the divergence of the prestress, by central differences."""
    force = problem.body_force(points) if problem.body_force else np.zeros((len(points), 2))
    if problem.prestress:
        for direction, rows in (((1, 0), [0, 2]), ((0, 1), [2, 1])):
            shift = step[:, None] * direction
            change = problem.prestress(points + shift, faces) - problem.prestress(
                points - shift, faces
            )
            force = force + change[:, rows] / (2 * step[:, None])
    return force
