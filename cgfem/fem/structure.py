"""A structure is a system that is factored once. Load cases and adjoints are solved against it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.fem.constraints import (
    BorderedSystem,
    Floating,
    RedundantSupports,
    inertia_relief,
    is_balanced,
    mean_free_motion,
)
from cgfem.fem.fields import evaluate
from cgfem.fem.floating import points_of
from cgfem.fem.loading import Loading, load_vector, traction_vector, volume_vector
from cgfem.fem.solution import Solution, unit_traction
from cgfem.fem.space import Space
from cgfem.fem.system import System
from cgfem.solvers.blocks import Inverse

_WORTH_REFINING, _NEGLIGIBLE = 1e-6, 1e-8  # relative errors from round-off
_MOST_REFINEMENTS, _SLOWEST = 25, 0.75  # steps, and the least gain that is worth another


@dataclass(frozen=True, eq=False)
class Structure:
    system: System
    inverse: Inverse

    @property
    def space(self) -> Space:
        return self.system.space

    def solve(self, loading: Loading, extra_load: Floats | None = None) -> Solution:
        """u_h with K u = f. A floating body's load is balanced, and its mean free motion removed.

        `extra_load` is a load vector (functions, components) that the loading cannot describe.
        """
        applied = load_vector(self.space, loading)
        if extra_load is not None:
            applied += extra_load
        return self._finished(applied, self.respond(loading, self._with_supports(loading, applied)))

    def respond(self, loading: Loading, vector: Floats) -> Solution:
        """The solution for a whole right-hand side, with the loading's prescribed values.

        It is not refined for round-off, and a floating body may be off by a rigid motion.
        """
        vector = self._balanced(vector)
        return self._solution(loading, vector, self.inverse(vector))

    def roughly(self) -> "Structure":
        """The same, to `respond` sooner to loads whose solution may be 1% off in energy."""
        return self

    def right_hand_side(self, loading: Loading) -> Floats:
        """The f of K u = f, for a caller that finds K⁻¹ f by itself and has it `completed`."""
        return self._balanced(self._with_supports(loading, load_vector(self.space, loading)))

    def completed(self, loading: Loading, response: Floats) -> Solution:
        """The solution from K⁻¹ f: with the point supports met, and no free motion."""
        applied = load_vector(self.space, loading)
        vector = self._balanced(self._with_supports(loading, applied))
        return self._finished(applied, self._solution(loading, vector, response))

    def inertia(self, vector: Floats) -> Floats | None:
        """The body force (components, interior points) that balances a load vector, or None."""
        space, interior = self.space, self.space.cell_quadrature
        moving = [body for body in self.system.floating if not is_balanced(body, vector)]
        if not moving:
            return None
        force = np.zeros((space.physics.components, len(interior)))
        for body in moving:
            own = points_of(space, body.index)
            force[:, own] = inertia_relief(
                body, vector, interior.points[own], space.mean_weights[own]
            )
        return force / space.physics.thickness_at(interior)

    @property
    def _floating(self) -> tuple[Floating, ...]:
        return self.system.floating

    @cached_property
    def _bordered(self) -> BorderedSystem:
        space, means = self.space, self.system.dirichlet.mean_constraints
        unit_loads = [traction_vector(space, unit_traction(space, mean)) for mean in means]
        try:
            return BorderedSystem.of(self.inverse, unit_loads, self._floating)
        except RedundantSupports:
            numbers = ", ".join(sorted({str(mean.condition.support + 1) for mean in means}))
            raise InputError(
                f"The point supports (numbers {numbers}) conflict: one of them holds what others "
                "already hold. Remove the support that repeats another."
            ) from None

    def _finished(self, applied: Floats, solution: Solution) -> Solution:
        solution = solution.with_round_off(_round_off_risk(solution))
        if solution.round_off > _WORTH_REFINING:
            solution = self._refined(applied, solution)
        self._remove_free_motion(solution)
        return solution

    def _with_supports(self, loading: Loading, applied: Floats) -> Floats:
        """The load vector, with the work of the prescribed values."""
        vector = applied.copy()
        for group in self.system.multipliers:
            group.add_load(self.space, loading, vector)
        return vector

    def _balanced(self, vector: Floats) -> Floats:
        space, inertia = self.space, self.inertia(vector)
        if inertia is None:
            return vector
        return vector + volume_vector(space, inertia, None)

    def _solution(self, loading: Loading, vector: Floats, response: Floats) -> Solution:
        return self.solution_of(
            loading, *self._bordered.constrain(response, vector, loading.prescribed_means)
        )

    def solution_of(self, loading: Loading, u: Floats, forces: Floats) -> Solution:
        """Coefficients that are known already, with their stress and the supports' tractions."""
        system, space = self.system, self.space
        multipliers = np.zeros_like(loading.traction)
        for group in system.multipliers:
            multipliers.T[group.points] = group.values(space, loading, u)
        field = evaluate(space, u, space.cell_quadrature)
        return Solution(space, system.dirichlet, loading, u, field, multipliers, forces)

    def _internal_forces(self, solution: Solution) -> Floats:
        """∫ Bᵀ σ dV, less the forces of the supports: K u, taken from the stress."""
        space = self.space
        vector = -solution.internal_forces()
        for group in self.system.multipliers:
            group.add_residual(space, solution.loading, solution.coefficients, vector)
        return -self._bordered.add_forces(solution.mean_forces, vector)

    def _refined(self, applied: Floats, solution: Solution) -> Solution:
        """Iterative refinement: solve for the residual and add that, until nothing is gained.

        The strain of a rigid motion is round-off too, but its forces balance within each element,
        unlike those of the matrix. Each correction has its own stress and multipliers, since the
        sum of the displacements would swallow their last digits.
        """
        at_rest, energy = Loading.at_rest(self.system.dirichlet), solution.rough_energies.sum()
        residual, size = applied - self._internal_forces(solution), np.inf
        for _ in range(_MOST_REFINEMENTS):
            correction, before = self.roughly().respond(at_rest, residual), size
            size = float(np.sqrt(correction.rough_energies.sum() / energy))
            if size > _SLOWEST * before:
                break
            solution = replace(
                solution,
                coefficients=solution.coefficients + correction.coefficients,
                field=solution.field + correction.field,
                multipliers=solution.multipliers + correction.multipliers,
                mean_forces=solution.mean_forces + correction.mean_forces,
            )
            if size < _NEGLIGIBLE:
                break
            residual -= self._internal_forces(correction)
        return replace(solution, round_off=size / (1 - _SLOWEST))

    @cached_property
    def _inverse_masses(self) -> list[Floats]:
        """For each floating body, (modes, modes): from a field's resultant to its free motion."""
        space, found = self.space, []
        for body in self.system.floating:
            own, units = points_of(space, body.index), np.eye(len(body.free_modes))
            points, weights = space.cell_quadrature.points[own], space.mean_weights[own]
            found.append(mean_free_motion(body, points, weights, units))
        return found

    def _remove_free_motion(self, solution: Solution) -> None:
        space, interior = self.space, self.space.cell_quadrature
        displacement = solution.field[: space.physics.components]
        for body, from_resultant in zip(self.system.floating, self._inverse_masses, strict=True):
            own = points_of(space, body.index)
            monomials, table = body.motions.monomials(interior.points[own]), body.motions.table
            net = np.tensordot(
                table, (displacement[:, own] * space.mean_weights[own]) @ monomials.T
            )
            motion = from_resultant @ net
            displacement[:, own] -= np.tensordot(motion, table, 1) @ monomials
            solution.coefficients[body.functions] -= body.nodal(motion)


def needs_refining(solution: Solution) -> bool:
    """Whether round-off in the matrices matters to a solution like this one."""
    return _round_off_risk(solution) > _WORTH_REFINING


def _round_off_risk(solution: Solution) -> float:
    """ε Σ_K k_K |u_K|² / ‖u‖²: the share of the energy that round-off in the matrices can change.

    An element's matrix leaves its rigid motions free only to round-off. In a slender part those
    motions dwarf the deformation.
    """
    space, energy = solution.space, solution.rough_energies.sum()
    modulus = space.physics.largest_modulus[space.mesh.region] * space.stiffness_scale
    motion = (solution.coefficients[space.connectivity[:, 0]] ** 2).sum(axis=1)
    return float(np.finfo(float).eps * modulus @ motion / energy) if energy else 0.0
