"""A problem's loads, as polynomials on the reference triangle and its edges."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.triangulation.dirichlet import DirichletNodes
from cgfem.bounds.triangulation.reference import matmul, mode_count
from cgfem.bounds.triangulation.space import TriangleSpace, strain_operator
from cgfem.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Loads:
    body: Floats  # (triangles, 2, modes)
    edge: Floats  # (outline, 2, edge modes)
    prestress: Floats | None  # (triangles, 4, modes), pulled back
    constrained: Floats  # the displacement in each row of the supports
    means: Floats  # that of each point support


def sample_loads(problem: Problem, space: TriangleSpace, dirichlet: DirichletNodes) -> Loads:
    triangles, (points, normals, _) = space.triangles, space.edges
    thickness = space.physics.thickness[triangles.face][:, None, None]
    traction = np.zeros(points.shape)
    for load in problem.edge_loads:
        on = triangles.on(load.segments)
        traction[on] += load.traction(points[on], normals[on])
    force = prestress = None
    if problem.body_force or problem.prestress:
        inside = space.map_points(space.tables.points)
        if problem.body_force:
            force = problem.body_force(inside) * thickness
        if problem.prestress:
            prestress = problem.prestress(inside, triangles.face[:, None]) * thickness
    constrained = np.zeros(len(dirichlet.condition))
    for index, condition in enumerate(problem.dirichlet):
        rows = dirichlet.condition == index
        constrained[rows] = condition.value(space.positions[dirichlet.function[rows]])
    means = [
        np.vdot(mean.weights, mean.condition.value(points[mean.rows])) for mean in dirichlet.means
    ]
    return Loads(
        body_load(space, force),
        edge_load(space, traction * thickness[triangles.outline // 3]),
        None if prestress is None else piola_transform(space, prestress),
        constrained,
        np.array(means),
    )


def body_load(space: TriangleSpace, force: Floats | None) -> Floats:
    """From (triangles, points, 2) of force per area."""
    if force is None:
        return np.zeros((len(space.triangles), 2, mode_count(space.load_degree)))
    return matmul(force.swapaxes(1, 2) * space.determinants[:, None], space.tables.project)


def edge_load(space: TriangleSpace, traction: Floats) -> Floats:
    """From (outline, points, 2) of force per length."""
    return matmul(traction.swapaxes(1, 2) * space.edges[2][:, None], space.tables.edge_project)


def piola_transform(space: TriangleSpace, stress: Floats) -> Floats:
    """From (triangles, points, 3)."""
    piola = stress @ strain_operator(space.triangles.jacobians)
    piola[space.curved] = (stress[space.curved, :, None] @ strain_operator(space.curved_jacobians))[
        :, :, 0
    ]
    return matmul(piola.swapaxes(1, 2) * space.determinants[:, None], space.tables.project)


def traction_vector(space: TriangleSpace, edge: Floats) -> Floats:
    """(functions, 2), for a load on the outline."""
    vector = np.zeros((space.function_count, 2))
    own = matmul(edge[..., : space.degree + 1], space.nodes.to_edge_modes.T)
    np.add.at(vector, space.outline_connectivity, own.swapaxes(1, 2))
    return vector


def internal_forces(space: TriangleSpace, piola: Floats) -> Floats:
    """(functions, 2), for a pulled stress."""
    count = mode_count(space.degree - 1)
    table = np.hstack([*space.tables.derivatives[:, : mode_count(space.degree), :count]])
    return space.assemble(matmul(piola[..., :count].reshape(len(piola), 2, -1), table.T))


def load_vector(space: TriangleSpace, loads: Loads) -> Floats:
    vector = space.assemble(loads.body) + traction_vector(space, loads.edge)
    return vector if loads.prestress is None else vector - internal_forces(space, loads.prestress)
