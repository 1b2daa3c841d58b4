"""A quantity's adjoint problem, solved on the factorisation of the part's own."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.plane.quantities.functional import Functional, LinearForm
from cgfem.fem.loading import Loading, traction_vector
from cgfem.fem.multipliers import CondensedMultipliers
from cgfem.fem.plane.contact.terms import ContactMultipliers
from cgfem.fem.solution import Solution
from cgfem.fem.structure import Structure
from cgfem.fem.system import System


@dataclass(frozen=True, eq=False)
class Adjoint:
    """The solution z of a(v, z) = J(v), for a quantity J."""

    functional: Functional
    work: LinearForm
    solution: Solution  # its loading has the loads on the boundary only
    inertia: Floats | None  # (2, interior points): the body force that balances a floating body
    multipliers: tuple[CondensedMultipliers | ContactMultipliers, ...]

    def violation(self, solution: Solution) -> tuple[Floats, Floats]:
        """By how much a solution misses the supports and interfaces, and its own traction there.

        Both are (2, edge points), in the constrained directions. The multipliers meet the
        conditions only up to the compliance times the difference of the two tractions.
        """
        space = solution.space
        missed, own = np.zeros((2, *solution.multipliers.shape))
        carried = solution.multipliers + solution.loading.elastic_traction(space)
        for group in self.multipliers:
            found = group.violation(space, solution.coefficients, carried)
            missed.T[group.points], own.T[group.points] = found
        return missed, own

    def with_body_force(self) -> Solution:
        """The solution, with the loading that the recovery needs."""
        solution = self.solution
        force = self.functional.elastic_body_force(solution.space.cell_quadrature)
        if self.inertia is not None:
            force += self.inertia
        return replace(
            solution, loading=replace(solution.loading, body_force=force if force.any() else None)
        )


def solve_adjoint(functional: Functional, structure: Structure) -> Adjoint:
    """One more right-hand side on the structure's factorisation (Nadal, 4.2)."""
    space, system = structure.space, structure.system
    work, loading = functional.work(space), _edge_loading(functional, system)
    vector = work.vector(space)
    solution = structure.solve(loading, vector - traction_vector(space, loading.traction))
    return Adjoint(functional, work, solution, structure.inertia(vector), _on_edges(system))


def for_neighbour(adjoint: Adjoint, functional: Functional, system: System) -> Adjoint:
    """The same z_h with a close neighbour's loads: enough for its value, but not for its error."""
    solution = replace(adjoint.solution, loading=_edge_loading(functional, system))
    work = functional.work(system.space)
    return Adjoint(functional, work, solution, adjoint.inertia, _on_edges(system))


def _on_edges(system: System) -> tuple[CondensedMultipliers | ContactMultipliers, ...]:
    kinds = CondensedMultipliers, ContactMultipliers
    return tuple(each for each in system.multipliers if isinstance(each, kinds))


def _edge_loading(functional: Functional, system: System) -> Loading:
    """The adjoint's tractions and prescribed displacements."""
    edges, dirichlet = system.space.boundary_quadrature, system.dirichlet
    moved = functional.displacement(edges)
    prescribed = dirichlet.in_frames(moved) * dirichlet.constrained
    means, ends = (
        np.array(
            [each.weights @ np.vecdot(moved.T[each.points], each.directions) for each in group]
        )
        for group in (dirichlet.mean_constraints, dirichlet.point_springs)
    )
    prestress = functional.prestress(edges)
    return Loading(
        functional.traction(edges), prescribed, means, edge_prestress=prestress, spring_ends=ends
    )
