"""One load case, sampled at a space's quadrature points, and its load vector."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.fields import integrate
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.expansion import within
from cgfem.model.problem import Problem
from cgfem.model.stress import traction_of


@dataclass(frozen=True, eq=False)
class Loading:
    """The data of the Neumann and Dirichlet conditions, and the loads in the volume."""

    traction: Floats  # (components, edge points), applied
    prescribed: Floats  # (directions, edge points): u in each constrained direction
    prescribed_means: Floats  # one for each point support
    body_force: Floats | None = None  # (components, interior points)
    prestress: Floats | None = None  # (strains, interior points): the stress at zero strain
    edge_prestress: Floats | None = None  # (strains, edge points)
    spring_ends: Floats | None = None  # the displacement of each point spring's far end

    @classmethod
    def at_rest(cls, dirichlet: DirichletBoundary) -> "Loading":
        """No load, and every prescribed value zero."""
        zero = np.zeros(dirichlet.condition.shape)
        return cls(zero, zero, np.zeros(len(dirichlet.mean_constraints)))

    def elastic_traction(self, space: Space) -> Floats:
        """t - prestress · n: what the stress D B u alone has to carry on a Neumann boundary."""
        if self.edge_prestress is None:
            return self.traction
        normals = space.boundary_quadrature.normals
        return self.traction - space.physics.traction(self.edge_prestress, normals)


def sample_loading(problem: Problem, space: Space, dirichlet: DirichletBoundary) -> Loading:
    """The problem's loads and prescribed values, at the space's quadrature points."""
    edges, interior = space.boundary_quadrature, space.cell_quadrature
    traction = problem.traction(
        edges.segment, edges.points, edges.normals, space.physics.components
    )
    prescribed = np.zeros(dirichlet.condition.shape)
    for index, condition in enumerate(problem.dirichlet):
        direction, on = np.nonzero(dirichlet.condition == index)
        if len(on):
            prescribed[direction, on] = condition.value(edges.points[on])
    means, ends = (
        np.array([each.weights @ each.condition.value(edges.points[each.points]) for each in group])
        for group in (dirichlet.mean_constraints, dirichlet.point_springs)
    )
    body_force = None
    if problem.body_force:
        body_force = problem.body_force(interior.points, space.mesh.region[interior.element]).T
    prestress = prestress_at(problem, interior), prestress_at(problem, edges)
    return Loading(traction, prescribed, means, body_force, *prestress, spring_ends=ends)


def prestress_at(problem: Problem, samples: Samples) -> Floats | None:
    """(strains, points): the stress at zero strain, if there is any."""
    if problem.prestress is None:
        return None
    prestress = within(problem, samples.element).prestress
    assert prestress is not None
    return prestress(samples.points, samples.mesh.region[samples.element]).T


def load_vector(space: Space, loading: Loading) -> Floats:
    """f_a = ∫ t · N_a dA + ∫ (b · N_a - prestress : B N_a) dV, as (functions, components)."""
    vector = traction_vector(space, loading.traction)
    if loading.body_force is not None or loading.prestress is not None:
        stress = None if loading.prestress is None else -loading.prestress
        vector += integrate(space, space.cell_quadrature, space.volumes, loading.body_force, stress)
    return vector


def traction_vector(space: Space, traction: Floats) -> Floats:
    """∫ t · N_a dA for a traction (components, edge points), as (functions, components)."""
    return integrate(space, space.boundary_quadrature, space.boundary_areas, traction, None)


def elastic_body_force(problem: Problem, points: Floats, regions: Ints, step: Floats) -> Floats:
    """b + div prestress, as (2, points), by central differences with a step for each point.

    With the measure m, div σ is div(m σ) / m in the plane, less σzz / x along the radius.
    """
    force = (
        problem.body_force(points, regions).T if problem.body_force else np.zeros((2, len(points)))
    )
    if prestress := problem.prestress:
        for axis in np.eye(2):
            shift = step[:, None] * axis
            change = prestress(points + shift, regions) - prestress(points - shift, regions)
            force = force + traction_of(change.T, axis[None]) / (2 * step)
        if not problem.depth.uniform:
            stress, slope = prestress(points, regions).T, problem.depth.slope(points, regions, step)
            force += traction_of(stress, slope)
            if problem.depth.revolved:
                force[0] -= stress[3] * slope[:, 0]
    return force
