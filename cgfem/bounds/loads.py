"""A problem's loads, as polynomials on the reference triangle and its edges."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.fitted import Fitted, straining
from cgfem.bounds.reference import mode_count, times
from cgfem.bounds.supports import Supports
from cgfem.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Loads:
    body: Floats  # (triangles, 2, modes)
    edge: Floats  # (outline, 2, edge modes)
    prestress: Floats | None  # (triangles, 4, modes), pulled back
    constrained: Floats  # the displacement in each row of the supports
    means: Floats  # that of each point support


def sample_loads(problem: Problem, space: Fitted, supports: Supports) -> Loads:
    triangles, (points, normals, _) = space.triangles, space.edges
    thickness = space.physics.thickness[triangles.face][:, None, None]
    traction = np.zeros(points.shape)
    for load in problem.edge_loads:
        on = triangles.on(load.segments)
        traction[on] += load.traction(points[on], normals[on])
    force = prestress = None
    if problem.body_force or problem.prestress:
        inside = space.place(space.tables.points)
        if problem.body_force:
            force = problem.body_force(inside) * thickness
        if problem.prestress:
            prestress = problem.prestress(inside, triangles.face[:, None]) * thickness
    constrained = np.zeros(len(supports.condition))
    for index, condition in enumerate(problem.dirichlet):
        rows = supports.condition == index
        constrained[rows] = condition.value(space.positions[supports.function[rows]])
    means = [
        np.vdot(mean.weights, mean.condition.value(points[mean.rows])) for mean in supports.means
    ]
    return Loads(
        body_load(space, force),
        edge_load(space, traction * thickness[triangles.outline // 3]),
        None if prestress is None else pull_back(space, prestress),
        constrained,
        np.array(means),
    )


def body_load(space: Fitted, force: Floats | None) -> Floats:
    """From (triangles, points, 2) of force per area."""
    if force is None:
        return np.zeros((len(space.triangles), 2, mode_count(space.top)))
    return times(force.swapaxes(1, 2) * space.jacobians[:, None], space.tables.project)


def edge_load(space: Fitted, traction: Floats) -> Floats:
    """From (outline, points, 2) of force per length."""
    return times(traction.swapaxes(1, 2) * space.edges[2][:, None], space.tables.edge_project)


def pull_back(space: Fitted, stress: Floats) -> Floats:
    """From (triangles, points, 3)."""
    pulled = stress @ straining(space.triangles.frames)
    pulled[space.curved] = (stress[space.curved, :, None] @ straining(space.bent_frames))[:, :, 0]
    return times(pulled.swapaxes(1, 2) * space.jacobians[:, None], space.tables.project)


def work_of_edges(space: Fitted, edge: Floats) -> Floats:
    """(functions, 2), for a load on the outline."""
    vector = np.zeros((space.function_count, 2))
    own = times(edge[..., : space.degree + 1], space.nodes.to_edge_modes.T)
    np.add.at(vector, space.outline_functions, own.swapaxes(1, 2))
    return vector


def work_of_stress(space: Fitted, pulled: Floats) -> Floats:
    """(functions, 2), for a pulled stress."""
    count = mode_count(space.degree - 1)
    table = np.hstack([*space.tables.slopes[:, : mode_count(space.degree), :count]])
    return space.assemble(times(pulled[..., :count].reshape(len(pulled), 2, -1), table.T))


def load_vector(space: Fitted, loads: Loads) -> Floats:
    vector = space.assemble(loads.body) + work_of_edges(space, loads.edge)
    return vector if loads.prestress is None else vector - work_of_stress(space, loads.prestress)
