"""One load case, sampled at a space's quadrature points, and its load vector."""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.fields import integrate
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import CellQuadrature, Samples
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
        vector += volume_vector(space, loading.body_force, stress)
    return vector


def volume_vector(space: Space, force: Floats | None, stress: Floats | None) -> Floats:
    """∫ (force · N_a + stress : B N_a) dV, from values at the interior points.

    Where their rule is not exact, it is trusted only with what a linear fit in each element leaves.
    So a free expansion causes no stress.
    """
    interior, exact = space.cell_quadrature, space.exact_quadrature
    if exact is None:
        return integrate(space, interior, space.volumes, force, stress)
    (force, of_force), (stress, of_stress) = (
        (None, None) if each is None else _linear_fit(interior, each, exact)
        for each in (force, stress)
    )
    vector = integrate(space, exact, exact.weights, of_force, of_stress)
    return vector + integrate(space, interior, space.volumes, force, stress)


def _linear_fit(rule: CellQuadrature, values: Floats, other: Samples) -> tuple[Floats, Floats]:
    """What each element's least-squares plane leaves of the values, and the plane elsewhere."""
    own, there = (np.vstack([np.ones(len(each)), each.local - 0.5]) for each in (rule, other))
    shares, first = rule.weights / (rule.areas[rule.element] + 1e-300), rule.starts[:-1]
    gram, sides = (
        np.add.reduceat((own * shares)[:, None] * each, first, axis=2).transpose(2, 0, 1)
        for each in (own, values)
    )
    planes = np.linalg.solve(gram + 1e-12 * np.eye(len(own)), sides).transpose(1, 2, 0)
    here, elsewhere = (
        sum(
            plane.repeat(np.diff(at.starts), axis=1) * term
            for plane, term in zip(planes, terms, strict=True)
        )
        for at, terms in ((rule, own), (other, there))
    )
    return values - here, np.asarray(elsewhere)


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
