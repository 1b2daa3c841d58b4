"""A system with contact, and the linear structure that it is once it is known what touches."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.fem.blocks import element_blocks
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.fields import evaluate
from cgfem.fem.loading import Loading
from cgfem.fem.plane.contact.rigid import FloatingGroup, RigidModes, WithoutSprings
from cgfem.fem.plane.contact.terms import ContactMultipliers, ContactOperator
from cgfem.fem.point_springs import PointSprings
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import System, assemble
from cgfem.model.plane.conditions import ContactCondition
from cgfem.model.problem import Problem
from cgfem.native.content_cache import ContentCache
from cgfem.solvers.blocks import Inverse, add_blocks


@dataclass(frozen=True, eq=False)
class ContactSolution(Solution):
    """A solution with the state of its contacts. Arrays are (rows, points) of their quadrature."""

    contact: ContactMultipliers = None  # type: ignore[assignment]
    overlap: Floats = None  # type: ignore[assignment]
    paired: tuple[ContactCondition, ...] = ()  # the contacts, as their points were paired
    iterations: int = 0
    settled: bool = True  # whether Newton's method converged

    @property
    def contact_points(self) -> Ints:
        return self.contact.points


@dataclass(frozen=True, eq=False)
class ContactSystem:
    """All that does not depend on the loads, once it is known which points face each other."""

    system: System  # with nothing touching
    operator: ContactOperator
    modes: RigidModes
    factorise: Callable[[System], Inverse]
    conditions: tuple[ContactCondition, ...]
    cache: ContentCache

    @classmethod
    def of(
        cls,
        problem: Problem,
        space: Space,
        cache: ContentCache,
        factorise: Callable[[System], Inverse],
    ) -> "ContactSystem":
        system = assemble(problem, space, cache)
        operator = ContactOperator.of(problem, space, element_blocks(space, cache))
        system = replace(
            system,
            dirichlet=_with_contacts(problem, system.dirichlet, operator),
            matrix=add_blocks(
                [system.matrix, operator.stabilisation(), *operator.fictitious_stiffness()]
            ),
        )
        modes = RigidModes.of(operator, system.floating)
        return cls(system, operator, modes, factorise, problem.contacts, cache)

    def for_contacts(self, problem: Problem) -> "ContactSystem":
        """This system, or another if the problem pairs its points differently or has other gaps."""
        if problem.contacts == self.conditions:
            return self
        return self.of(problem, self.space, self.cache, self.factorise)

    @property
    def space(self) -> Space:
        return self.system.space

    def structure(self, group: FloatingGroup, touching: Flags) -> "ContactStructure":
        """Factor the matrix in which these points touch. `group` is what they leave free."""
        system, contact = self.system, ContactMultipliers(self.operator, touching)
        matrix = add_blocks([system.matrix, *self.operator.blocks(touching)])
        others = tuple(
            replace(each, others=(contact, *each.others))
            if isinstance(each, PointSprings)
            else each
            for each in system.multipliers
        )
        system = replace(system, multipliers=(contact, *others), matrix=matrix)
        inverse = WithoutSprings.of(self.factorise(system), self.operator, touching, group)
        return ContactStructure(system, inverse, contact, group)


def _with_contacts(
    problem: Problem, dirichlet: DirichletBoundary, operator: ContactOperator
) -> DirichletBoundary:
    """Each contact counts as a further condition, along the first direction of its frames."""
    at, points = operator.at, operator.edge_points
    frames, condition = dirichlet.frames.copy(), dirichlet.condition.copy()
    flexibility, contact = dirichlet.flexibility.copy(), at.contact[at.row, None]
    # Where a fragment faces the other edge only in part, it keeps its own normal.
    normals = operator.space.boundary_quadrature.normals
    turn = operator.at_edges(at.directions - at.rule.normals.reshape(at.directions.shape))
    along = (normals + turn)[points]
    along /= np.hypot(*along.T)[:, None]
    frames[points, 0], frames[points, 1] = along, along[:, ::-1] * (-1, 1)
    condition[0, at.edge_points] = len(problem.dirichlet) + contact
    yielding = np.array([1 / (each.stiffness or np.inf) for each in problem.contacts])
    flexibility[0, at.edge_points] = yielding[contact]
    return replace(dirichlet, frames=frames, condition=condition, flexibility=flexibility)


@dataclass(frozen=True, eq=False)
class ContactStructure(Structure):
    """The tangent structure, on which the adjoints are solved too.

    In its solutions, what touches is a Dirichlet boundary along the normal, with the displacement
    that the contact gives it, and the rest is a Neumann boundary. The recovery needs no more.
    """

    contact: ContactMultipliers
    group: FloatingGroup

    def solve(self, loading: Loading, extra_load: Floats | None = None) -> Solution:
        solution = super().solve(loading, extra_load)
        space, dirichlet, points = self.space, self.system.dirichlet, self.contact.points
        u, carried = solution.coefficients, solution.multipliers + loading.elastic_traction(space)
        moved = evaluate(space, u, space.boundary_quadrature)[:2]
        moved[:, points] += self.contact.violation(space, u, carried)[0].T
        stretch = dirichlet.flexibility * dirichlet.in_frames(solution.multipliers)
        prescribed = loading.prescribed.copy()
        prescribed[0, points] = (dirichlet.in_frames(moved) + stretch)[0, points]
        prescribed *= self._dirichlet.constrained
        loading = replace(loading, prescribed=prescribed)
        return replace(solution, dirichlet=self._dirichlet, loading=loading)

    def coefficients(self, loading: Loading, vector: Floats) -> Floats:
        """u alone, for a whole right-hand side, and with any free motion."""
        return self._bordered.solve(self._balanced(vector), loading.prescribed_means)[0]

    def inertia(self, vector: Floats) -> Floats | None:
        if self.group.free_modes.size == 0:
            return None
        space, motion = self.space, self.group.acceleration(self.group.net_load(vector))
        return -self.group.displacement(motion) / space.physics.thickness_at(space.cell_quadrature)

    @cached_property
    def _dirichlet(self) -> DirichletBoundary:
        operator, dirichlet = self.contact.operator, self.system.dirichlet
        share = operator.at_edges(1.0 * self.contact.touching[operator.at.row, :, None])[:, 0]
        condition = dirichlet.condition.copy()
        condition[0, self.contact.points[share[self.contact.points] < 0.5]] = -1
        return replace(dirichlet, condition=condition)

    @property
    def _floating(self) -> tuple[FloatingGroup, ...]:
        return (self.group,) if self.group.null_modes.size else ()

    def _balanced(self, vector: Floats) -> Floats:
        return self.group.relieved(vector) if self.group.free_modes.size else vector

    def _remove_free_motion(self, solution: Solution) -> None:
        if self.group.free_modes.size:
            self.move(solution, -self.group.mean_motion(solution.coefficients))

    def move(self, solution: Solution, motion: Floats) -> None:
        """Add a free motion to a solution, in place."""
        solution.field[:2] += self.group.displacement(motion)
        solution.coefficients[:] += self.group.nodal(motion)
