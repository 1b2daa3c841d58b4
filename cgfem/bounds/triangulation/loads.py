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
    """A load case. Forces are per unit of reference area or length, so they include det J."""

    body: Floats  # (triangles, 2, modes)
    edge: Floats  # (outline, 2, edge modes)
    prestress: Floats | None  # (triangles, 4, modes), as a Piola stress
    prescribed: Floats  # the displacement in each row of the `DirichletNodes`
    prescribed_means: Floats  # that of each point support

    def zeroed(self) -> "Loads":
        """No loads, in the same shapes."""
        return Loads(
            0 * self.body, 0 * self.edge, None, 0 * self.prescribed, 0 * self.prescribed_means
        )


def project_loads(problem: Problem, space: TriangleSpace, dirichlet: DirichletNodes) -> Loads:
    """The L2 projections of the problem's loads, and its prescribed displacements at the nodes."""
    points, normals, _ = space.edges
    thickness = space.thickness[:, None, None]
    force = prestress = None
    if problem.body_force or problem.prestress:
        inside = space.map_points(space.tables.points)
        if problem.body_force:
            force = problem.body_force(inside, space.triangles.region[:, None]) * thickness
        if problem.prestress:
            prestress = problem.prestress(inside, space.triangles.region[:, None]) * thickness
    prescribed = np.zeros(len(dirichlet.condition))
    for index, condition in enumerate(problem.dirichlet):
        rows = dirichlet.condition == index
        prescribed[rows] = condition.value(space.positions[dirichlet.function[rows]])
    means = [
        np.vdot(each.weights, each.condition.value(points[each.rows]))
        for each in dirichlet.point_supports
    ]
    return Loads(
        body=body_load(space, force),
        edge=edge_load(space, applied_traction(problem, space, points, normals)),
        prestress=None if prestress is None else piola_transform(space, prestress),
        prescribed=prescribed,
        prescribed_means=np.array(means),
    )


def applied_traction(
    problem: Problem, space: TriangleSpace, points: Floats, normals: Floats
) -> Floats:
    """The edge loads' force per length, at points of the outline. All are (outline, points, 2)."""
    triangles = space.triangles
    segments = triangles.lines.parent[triangles.segment].repeat(points.shape[1])
    traction = problem.traction(segments, points.reshape(-1, 2), normals.reshape(-1, 2))
    return traction.T.reshape(points.shape) * space.thickness[triangles.outline // 3, None, None]


def body_load(space: TriangleSpace, force: Floats | None) -> Floats:
    """(triangles, 2, modes): f det J, projected, for a force per area (triangles, points, 2)."""
    if force is None:
        return np.zeros((len(space.triangles), 2, mode_count(space.load_degree)))
    return matmul(force.swapaxes(1, 2) * space.determinants[:, None], space.tables.project)


def edge_load(space: TriangleSpace, traction: Floats) -> Floats:
    """(outline, 2, edge modes): t ds/dt, projected, for a force per length (outline, points, 2)."""
    return matmul(traction.swapaxes(1, 2) * space.edges.speed[:, None], space.tables.edge_project)


def piola_transform(space: TriangleSpace, stress: Floats) -> Floats:
    """(triangles, 4, modes): P = det J σ J⁻ᵀ, projected, for σ (triangles, points, 3)."""
    piola = stress @ strain_operator(space.triangles.jacobians)
    piola[space.curved] = (stress[space.curved, :, None] @ strain_operator(space.curved_jacobians))[
        :, :, 0
    ]
    return matmul(piola.swapaxes(1, 2) * space.determinants[:, None], space.tables.project)


def traction_vector(space: TriangleSpace, edge: Floats) -> Floats:
    """(functions, 2): ∫ N t ds, for a load (outline, 2, edge modes)."""
    vector = np.zeros((space.function_count, 2))
    own = matmul(edge[..., : space.degree + 1], space.nodes.to_edge_modes.T)
    np.add.at(vector, space.outline_connectivity, own.swapaxes(1, 2))
    return vector


def internal_forces(space: TriangleSpace, piola: Floats) -> Floats:
    """(functions, 2): ∫ Bᵀ σ dx = ∫ P ∇_ξ N dξ, for a Piola stress (triangles, 4, modes)."""
    count = mode_count(space.degree - 1)
    table = np.hstack([*space.tables.derivatives[:, : mode_count(space.degree), :count]])
    return space.assemble(matmul(piola[..., :count].reshape(len(piola), 2, -1), table.T))


def load_vector(space: TriangleSpace, loads: Loads) -> Floats:
    """(functions, 2): ∫ N f dx + ∫ N t ds - ∫ Bᵀ σ₀ dx, where σ₀ is the prestress."""
    vector = space.assemble(loads.body) + traction_vector(space, loads.edge)
    return vector if loads.prestress is None else vector - internal_forces(space, loads.prestress)
