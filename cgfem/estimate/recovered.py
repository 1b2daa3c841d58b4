"""The error of the recovered stress, from its lack of equilibrium (Nadal, chapter 6).

Its square is the work of that imbalance on the recovered field's own error in displacement
(eq. 6.1), which is unknown. The thesis puts the finite element solution's error in its place.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import BOUNDARY_WEIGHT, INTERIOR_WEIGHT, KEPT_SHARE, WORK_WEIGHT
from cgfem.fem.elasticity import traction_of
from cgfem.fem.fields import DISPLACEMENT, STRESS, evaluate
from cgfem.fem.multipliers import twin_rows
from cgfem.fem.system import Solution
from cgfem.recovery.imbalance import inner_imbalance
from cgfem.recovery.known import Conditions, conditions_of
from cgfem.recovery.spr_cd import PatchRecovery


@dataclass(frozen=True, eq=False)
class Imbalance:
    """What the recovered stress lacks of equilibrium."""

    solution: Solution
    recovered: PatchRecovery
    conditions: Conditions
    inside: Floats  # (2, area points)
    outside: Floats  # (edge points, 2): the traction, or at a support the displacement, that lacks

    @classmethod
    def of(cls, solution: Solution, recovered: PatchRecovery) -> "Imbalance":
        conditions = conditions_of(solution)
        outside = conditions.misfit(recovered.edge_field) + _jumps(solution, recovered)
        return cls(solution, recovered, conditions, inner_imbalance(recovered), outside)

    def squared_errors(self, of_solution: Floats) -> Floats:
        """Each element's part of the squared energy norm of the recovered stress's error.

        The thesis's work misses the error wherever the solution's own is small. So each imbalance
        also counts with the displacement that it would cause over the length of a cell.
        `of_solution` holds the squared errors of the finite element solution.
        """
        space = self.solution.space
        mesh, interior, edges, order = (
            space.mesh,
            space.cell_quadrature,
            space.boundary_quadrature,
            space.basis.order,
        )
        give = mesh.size * mesh.grid.size / (2 * space.physics.shear_modulus[mesh.face])
        inside = interior.sum_by_element(
            np.einsum("cp,cp,p->p", self.inside, self.inside, interior.weights)
        )
        on_edges = give[edges.element, None] ** np.where(self.conditions.constrained, -1, 1)
        outside = edges.sum_by_element((on_edges * self.outside**2).sum(axis=1) * edges.weights)
        kept = KEPT_SHARE**2 * (order > 1) * of_solution
        return kept + space.physics.thickness[mesh.face] * (
            WORK_WEIGHT / order * interior.sum_by_element(abs(self._inner_work))
            + INTERIOR_WEIGHT * inside * give * mesh.size * mesh.grid.size
            + BOUNDARY_WEIGHT * outside
        )

    def thesis_estimates(self) -> tuple[float, float, float]:
        """E1, E2 and E3 of eq. 6.6: absolute values of the whole, of elements, and at points."""
        space, inner, outer = self.solution.space, self._inner_work, self._outer_work
        thickness = space.physics.thickness[space.mesh.face]
        inside, outside = (
            space.cell_quadrature.sum_by_element,
            space.boundary_quadrature.sum_by_element,
        )
        squares = (
            abs((inside(inner) + outside(outer)) @ thickness),
            (abs(inside(inner)) + abs(outside(outer))) @ thickness,
            (inside(abs(inner)) + outside(abs(outer))) @ thickness,
        )
        first, second, third = np.sqrt(squares).tolist()
        return first, second, third

    @cached_property
    def _inner_work(self) -> Floats:
        error = self.recovered.field[DISPLACEMENT] - self.solution.field[DISPLACEMENT]
        return np.einsum(
            "cp,cp,p->p", self.inside, error, self.solution.space.cell_quadrature.weights
        )

    @cached_property
    def _outer_work(self) -> Floats:
        solution, edges = self.solution, self.solution.space.boundary_quadrature
        error = self.recovered.edge_field - evaluate(solution.space, solution.coefficients, edges)
        along = np.einsum("pdc,cp->pd", solution.dirichlet.directions, error[DISPLACEMENT])
        return (self.outside * ~self.conditions.constrained * along).sum(axis=1) * edges.weights


def _jumps(solution: Solution, recovered: PatchRecovery) -> Floats:
    """(edge points, 2): the force that an interface is left with, shared out by stiffness."""
    space, edges, count = (
        solution.space,
        solution.space.boundary_quadrature,
        solution.space.boundary_quadrature.count,
    )
    out, bonded = np.zeros((len(edges), 2)), space.mesh.boundary.bonded[edges.segment[::count]]
    if not bonded.any():
        return out
    points = count * twin_rows(space, np.arange(len(bonded)), bonded)[..., None] + np.arange(count)
    points[:, 1] = points[:, 1, ::-1]  # the second side runs backward
    lack = solution.loading.elastic_traction(space)
    lack = lack - traction_of(recovered.edge_field[STRESS], edges.normals)
    face = space.mesh.face[edges.element[points], None]
    thickness, modulus = space.physics.thickness[face], space.physics.shear_modulus[face]
    force = (thickness * lack[points]).sum(axis=1, keepdims=True)
    out[points] = force * modulus / (thickness * modulus).sum(axis=1, keepdims=True)
    return out
