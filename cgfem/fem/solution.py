"""The finite element solution of one load case."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.fem.dirichlet import DirichletBoundary, MeanConstraint
from cgfem.fem.fields import evaluate, integrate
from cgfem.fem.loading import Loading
from cgfem.fem.space import Space


@dataclass(frozen=True, eq=False)
class SolverState:
    """Where FETI, BDD or FETI-DP was stopped. The solution is its continuous u_D."""

    method: str
    subdomain: Ints  # of each element
    errors: tuple[float, ...]  # √(rᵀ z) at the start, and after each iteration
    error: float  # that of this solution: it bounds ‖u_h - u_D‖
    jumps: tuple[Space, Floats] | None = None  # u_N - u_D, with a space torn at the interface


@dataclass(frozen=True, eq=False)
class Conditions:
    """The boundary conditions, as rows · field = value in each direction at each edge point."""

    rows: Floats  # (directions, the field's rows, edge points); zero on an interface or the axis
    values: Floats  # (directions, edge points)
    constrained: Flags  # (directions, edge points): Dirichlet, so the value is a displacement

    def misfit(self, field: Floats) -> Floats:
        """value - rows · field, as (directions, edge points), for a field at the edge points."""
        return self.values - np.einsum("dcp,cp->dp", self.rows, field)


@dataclass(frozen=True, eq=False)
class Solution:
    """u_h, with the forces of the supports. It does not keep the matrix, which is large."""

    space: Space
    dirichlet: DirichletBoundary
    loading: Loading
    coefficients: Floats  # (functions, components)
    field: Floats  # at the interior points: u_h, and its stress D B u_h
    multipliers: Floats  # (components, edge points): tractions from supports and across interfaces
    mean_forces: Floats  # what each point support exerts in its direction
    round_off: float = 0.0  # its relative error in the energy norm
    solver: SolverState | None = None  # with domain decomposition

    @property
    def solver_error(self) -> float:
        """The energy norm of what stopping the solver early may have cost."""
        return self.solver.error if self.solver else 0.0

    @property
    def contact_points(self) -> Ints:
        """The edge points that may touch something."""
        return np.empty(0, np.int64)

    @property
    def stress(self) -> Floats:
        """(strains, interior points), without any prestress."""
        return self.field[self.space.physics.components :]

    @cached_property
    def energies(self) -> Floats:
        """(elements,): ‖u_h‖²_K = ∫ ε : D ε dV."""
        space = self.space
        if space.exact_quadrature is None:
            return self.rough_energies
        return space.physics.energy(space.exact_quadrature, self._exact_stress)

    @cached_property
    def rough_energies(self) -> Floats:
        """The same from the interior points, which in a solid is far cheaper and nearly as good."""
        return self.space.energy(self.stress)

    def with_round_off(self, round_off: float) -> "Solution":
        other = replace(self, round_off=round_off)
        vars(other)["rough_energies"] = self.rough_energies
        return other

    def less(self, other: "Solution") -> "Solution":
        """The change from another load case's solution on the same space.

        Where only one of the two touches something, the change of the pressure is a known traction.
        """

        def change(x: Any, y: Any) -> Any:
            return x if y is None else -y if x is None else x - y

        pairs = ((getattr(s.loading, each.name) for s in (self, other)) for each in fields(Loading))
        loading = Loading(*(change(*pair) for pair in pairs))
        held = np.minimum(self.dirichlet.condition, other.dirichlet.condition)
        field = self.field - other.field
        own = self.space.energy(field[self.space.physics.components :]).sum() or np.inf
        return Solution(
            self.space,
            replace(self.dirichlet, condition=held),
            loading,
            self.coefficients - other.coefficients,
            field,
            self.multipliers - other.multipliers,
            self.mean_forces - other.mean_forces,
            sum(
                each.round_off * np.sqrt(each.rough_energies.sum() / own) for each in (self, other)
            ),
        )

    def internal_forces(self) -> Floats:
        """∫ Bᵀ σ dV, as (functions, components), by the rule of the stiffness."""
        space = self.space
        if (rule := space.exact_quadrature) is None:
            return integrate(space, space.cell_quadrature, space.volumes, None, self.stress)
        return integrate(space, rule, rule.weights, None, self._exact_stress)

    @property
    def _exact_stress(self) -> Floats:
        assert self.space.exact_quadrature
        field = evaluate(self.space, self.coefficients, self.space.exact_quadrature)
        return field[self.space.physics.components :]

    @cached_property
    def mean_traction(self) -> Floats:
        """(components, edge points): the forces of the point supports, spread over their widths."""
        traction = np.zeros_like(self.multipliers)
        for mean, force in zip(self.dirichlet.mean_constraints, self.mean_forces, strict=True):
            traction += force * unit_traction(self.space, mean)
        return traction

    @cached_property
    def conditions(self) -> Conditions:
        """Along each direction d of a point's frame: d · u = prescribed, or d · σ n = d · t.

        A spring is a known traction, its multiplier, unless it is stiffer than the cell beside it.
        Then that traction is noisy, and its displacement is known: its far end's less its stretch.
        """
        space, loading, dirichlet = self.space, self.loading, self.dirichlet
        edges, physics, mesh = space.boundary_quadrature, space.physics, space.mesh
        of_cell = (mesh.cell_length / physics.largest_modulus[mesh.region])[edges.element]
        constrained = dirichlet.constrained & (dirichlet.flexibility < of_cell)
        neumann = ~constrained & ~space.mesh.boundary.bonded[edges.segment] & ~space.on_axis
        # σ n = Bᵀ σ, with the normal in place of the gradient.
        of_stress = dirichlet.in_frames(physics.strain_operator @ edges.normals.T).swapaxes(0, 1)
        of_displacement = dirichlet.directions * constrained[:, None]
        rows = np.concatenate([of_displacement, of_stress * neumann[:, None]], axis=1)
        held = dirichlet.in_frames(self.multipliers)
        traction = dirichlet.in_frames(loading.elastic_traction(space) + self.mean_traction) + held
        displacement = loading.prescribed - dirichlet.flexibility * held
        values = np.where(constrained, displacement, traction * neumann)
        return Conditions(rows, values, constrained)


def unit_traction(space: Space, mean: MeanConstraint) -> Floats:
    """(components, edge points): a unit force, spread over a point support."""
    traction = np.zeros((space.physics.components, len(space.boundary_quadrature)))
    thickness, widths = space.boundary_thickness[mean.points], space.boundary_widths
    traction[:, mean.points] = mean.directions.T / (thickness * widths[mean.points].sum())
    return traction
