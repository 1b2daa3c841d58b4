"""The solution of a slightly different problem, from the factorisation of this one.

The grid stays, so both have the same unknowns, and to first order their difference solves

    K δu = δf - δK u

That pseudo-load is the other problem's residual at u. Its edge terms are taken at the moved edge
points. The material gained or lost is a strip along the edges, as wide as they have moved outward,
so no cell is cut again. The cells' own terms count only where a modulus, a thickness or a load in
the volume has changed.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.constraints import mean_free_motion
from cgfem.fem.fields import evaluate, integrate
from cgfem.fem.floating import floating_bodies, points_of
from cgfem.fem.loading import Loading, traction_vector
from cgfem.fem.multipliers import CondensedMultipliers
from cgfem.fem.solution import Solution, unit_traction
from cgfem.fem.structure import Structure, needs_refining
from cgfem.fem.system import System
from cgfem.model.problem import Problem
from cgfem.physics.energy import energy_products
from cgfem.physics.physics import Physics


@dataclass(frozen=True, eq=False)
class Perturbation:
    """One load case's solution, as the point that others are linearised about.

    Their systems have this mesh and these interior points, with edge points and a physics of their
    own. `outward` is how far each edge point has moved along its normal.
    """

    problem: Problem
    structure: Structure
    solution: Solution

    def solve(self, system: System, loading: Loading, outward: Floats) -> Solution:
        """The other problem's solution. A floating body may be off by a rigid motion."""
        own, space = self.solution, system.space
        vector, misfit = self._on_edges(system, loading)
        vector -= self._own_on_edges[0]  # first, so that what has not changed cancels exactly
        vector += self._in_strip(outward) + self._in_cells(system, loading)
        # The penalty is large, so the product of the two changes in its term is not negligible.
        moved = self._moved_groups(system, loading)
        for old, new, (gap, traction) in moved:
            before = old.misfit(own.space, own.loading, own.coefficients)
            new.add_work(space, before[0] - gap, before[1] - traction, vector)
            old.add_work(own.space, gap - before[0], traction - before[1], vector)
        at_rest = Loading.at_rest(own.dirichlet)
        solve = self.structure.solve if self._slender else self.structure.respond
        change = solve(replace(at_rest, prescribed_means=misfit - self._own_on_edges[1]), vector)
        u, field = own.coefficients + change.coefficients, own.field + change.field
        stress = field[space.physics.components :]
        stress[:] = self._with_moduli(space.physics, stress)
        multipliers = np.zeros_like(loading.traction)
        for group in system.multipliers:
            multipliers.T[group.points] = group.values(space, loading, u)
        for old, new, (gap, _) in moved:
            closed = old.misfit(own.space, at_rest, change.coefficients)[0]
            linear = new.values_for(space, gap + closed)
            multipliers.T[new.points] += linear - new.values(space, loading, u)
        forces = own.mean_forces + change.mean_forces
        return Solution(space, system.dirichlet, loading, u, field, multipliers, forces)

    def change_in_energy(self, other: Solution, outward: Floats) -> float:
        """δ ∫ ε : D ε dV, without the square of δε, which a sliver makes large."""
        own, space = self.solution, self.solution.space
        before = self._with_moduli(other.space.physics, own.stress)
        in_cells = other.space.energy(before, 2 * other.stress - before) - own.energies
        edges, stress = space.boundary_quadrature, self._edge_field[space.physics.components :]
        volumes = outward * space.boundary_areas
        return float(
            (in_cells + energy_products(space.physics.compliance, edges, volumes, stress)).sum()
        )

    def remove_free_motion(self, other: Solution, outward: Floats) -> None:
        """Take each floating body's mean free motion out of the other solution, strip included."""
        if not self.structure.system.floating:
            return
        space, edges = other.space, self.solution.space.boundary_quadrature
        interior, count = space.cell_quadrature, space.physics.components
        displacement = other.field[:count]
        in_strip = self._edge_field[:count] * (outward * self.solution.space.boundary_widths)
        for body in floating_bodies(space, other.dirichlet):
            own, beside = points_of(space, body.index), space.mesh.body[edges.element] == body.index
            points, weights = interior.points[own], space.mean_weights[own]
            net = body.motions.resultant(points, displacement[:, own] * weights)
            net += body.motions.resultant(edges.points[beside], in_strip[:, beside])
            motion = mean_free_motion(body, points, weights, net)
            displacement[:, own] -= body.motions.displacement(points, motion)
            other.coefficients[body.functions] -= body.nodal(motion)

    @cached_property
    def _slender(self) -> bool:
        return needs_refining(self.solution)

    def _moved_groups(
        self, system: System, loading: Loading
    ) -> list[tuple[CondensedMultipliers, CondensedMultipliers, tuple[Floats, Floats]]]:
        """Each group of multipliers that has changed, its counterpart, and that one's misfit."""
        pairs = zip(self.structure.system.multipliers, system.multipliers, strict=True)
        return [
            (old, new, new.misfit(system.space, loading, self.solution.coefficients))
            for old, new in pairs
            if new is not old
            and isinstance(old, CondensedMultipliers)
            and isinstance(new, CondensedMultipliers)
        ]

    def _on_edges(self, system: System, loading: Loading) -> tuple[Floats, Floats]:
        """The edges' part of f - K u, and by how much u misses each point support."""
        space, u, means = (
            system.space,
            self.solution.coefficients,
            system.dirichlet.mean_constraints,
        )
        vector, misfit = traction_vector(space, loading.traction), loading.prescribed_means.copy()
        for index, (mean, force) in enumerate(zip(means, self.solution.mean_forces, strict=True)):
            unit_load = traction_vector(space, unit_traction(space, mean))
            vector += force * unit_load
            misfit[index] -= np.vdot(unit_load, u)
        for group in system.multipliers:
            group.add_residual(space, loading, u, vector)
        return vector, misfit

    @cached_property
    def _own_on_edges(self) -> tuple[Floats, Floats]:
        return self._on_edges(self.structure.system, self.solution.loading)

    def _in_strip(self, outward: Floats) -> Floats | float:
        """∫ (b · N - σ : B N) outward dA."""
        if not outward.any():
            return 0.0
        space = self.solution.space
        volumes = outward * space.boundary_areas
        return integrate(space, space.boundary_quadrature, volumes, *self._strip_loads)

    @cached_property
    def _strip_loads(self) -> tuple[Floats | None, Floats]:
        """The body force and minus the whole stress, at the edge points."""
        space, prestress = self.solution.space, self.solution.loading.edge_prestress
        edges, force = space.boundary_quadrature, None
        if self.problem.body_force:
            force = self.problem.body_force(edges.points, space.mesh.region[edges.element]).T
        stress = self._edge_field[space.physics.components :]
        return force, -(stress if prestress is None else stress + prestress)

    @cached_property
    def _edge_field(self) -> Floats:
        space = self.solution.space
        return evaluate(space, self.solution.coefficients, space.boundary_quadrature)

    def _in_cells(self, system: System, loading: Loading) -> Floats | float:
        """The change in ∫ (b · N - σ : B N) dV."""
        own, space = self.solution, self.solution.space
        old, new = ((each.body_force, each.prestress) for each in (own.loading, loading))
        if system.space.physics is space.physics and all(map(np.array_equal, old, new)):  # type: ignore[arg-type]
            return 0.0
        force, stress = np.zeros_like(own.field[: space.physics.components]), 0 * own.stress
        for volumes, (body_force, prestress), elastic in (
            (system.space.volumes, new, self._with_moduli(system.space.physics, own.stress)),
            (-space.volumes, old, own.stress),
        ):
            force += 0.0 if body_force is None else volumes * body_force
            stress -= volumes * (elastic if prestress is None else elastic + prestress)
        return integrate(space, space.cell_quadrature, np.ones(len(space.volumes)), force, stress)

    def _with_moduli(self, other: Physics, stress: Floats) -> Floats:
        """D' D⁻¹ σ: the other problem's stress, at the strain that gives σ in this one."""
        space = self.solution.space
        if other is space.physics:
            return stress
        change = (other.stiffness - space.physics.stiffness) @ space.physics.compliance
        region = space.mesh.region[space.cell_quadrature.element]
        return stress + np.einsum("pij,jp->ip", change[region], stress)
