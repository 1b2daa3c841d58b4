"""The value of each quantity of interest, and its error (Nadal, chapter 4).

The error is exactly the energy product of the errors in the solution and in its adjoint. The thesis
recovers both. An adjoint with a kink or a point load cannot be recovered well, so here the product
is taken as the adjoint's residual on the recovered displacement, which asks nothing of the
adjoint's smoothness. The recovered adjoint says where to refine, and how far that can be off.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import MISSED_BY_RECOVERY, UNDAMPED_FIT, ZERO_STRESS
from cgfem.estimate.plane.quantities.adjoint import Adjoint
from cgfem.estimate.plane.quantities.extraction import Intensity
from cgfem.estimate.plane.quantities.functional import Functional
from cgfem.estimate.plane.quantities.means import EdgeDisplacement, EdgeStress, Reaction, RegionMean
from cgfem.estimate.plane.quantities.rotation import EdgeRotation
from cgfem.estimate.zz import squared_errors
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem, QuantityDefinition
from cgfem.model.stress import traction_of
from cgfem.physics.elasticity import DISPLACEMENT, STRESS, Elasticity
from cgfem.recovery.plane.compatible import compatible_field
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.spr_cd import PatchRecovery, recover
from cgfem.values import located

_ROUND_OFF = 1e-6  # of the displacement over the part's size: strains below it may be noise


def functionals_of(
    problem: Problem, physics: Elasticity, notches: Notches
) -> dict[str, Functional]:
    """The linear functional of each quantity but the extremes and the temperatures, by name."""
    found = {}
    for name, measure in problem.quantities.items():
        if not (measure.is_extreme or measure.is_temperature):
            with located(f"quantity {name!r}"):
                found[name] = _functional(problem, physics, notches, measure)
    return found


def _functional(
    problem: Problem, physics: Elasticity, notches: Notches, measure: QuantityDefinition
) -> Functional:
    component, segments = measure.component, measure.segments
    if measure.at is not None:
        return Intensity.at(problem, notches, measure.at, int(component) - 1)
    if segments is None:
        assert measure.region is not None and measure.holders is not None
        return RegionMean(problem, physics, component, measure.region, measure.holders)
    if measure.kind == "reaction":
        return Reaction(problem, "xy".index(component), segments)
    if component == "rotation":
        return EdgeRotation(problem, physics, component, segments)
    kind = EdgeDisplacement if component[0] == "u" else EdgeStress
    return kind(problem, physics, component, segments)


@dataclass(frozen=True, eq=False)
class Primal:
    """The part's own solution, and its error as the recovered displacement shows it."""

    problem: Problem
    notches: Notches
    solution: Solution
    recovered: PatchRecovery
    squared_errors: Floats  # of each element, in the energy norm

    def field_at(self, samples: Samples) -> Floats:
        return evaluate(self.solution.space, self.solution.coefficients, samples)

    def error_at(self, samples: Samples) -> Floats:
        if samples is self.solution.space.boundary_quadrature:
            return self.edge_error
        return compatible_field(self.recovered, samples) - self.field_at(samples)

    @cached_property
    def area_error(self) -> Floats:
        """(rows, interior points): d = u* - u_h, with its stress D ε(d)."""
        return (
            compatible_field(self.recovered, self.solution.space.cell_quadrature)
            - self.solution.field
        )

    @cached_property
    def edge_field(self) -> Floats:
        return compatible_field(self.recovered, self.solution.space.boundary_quadrature)

    @cached_property
    def edge_error(self) -> Floats:
        return self.edge_field - self.field_at(self.solution.space.boundary_quadrature)

    @cached_property
    def damping(self) -> float:
        """w <= 1, such that w d is the best estimate of the error, with d = u* - u_h.

        It is 1 unless the material is nearly incompressible. There, a small change of volume in u*
        has a large pressure, so D ε(d) is fitted to σ* - σ_h by least squares in energy.
        """
        space, change = self.solution.space, self.area_error[STRESS]
        fitted = space.energy(change, self._stress_error).sum()
        whole = UNDAMPED_FIT * space.energy(change).sum()
        return 1.0 if fitted >= whole else max(float(fitted / whole), 0.0)

    @cached_property
    def missed(self) -> Floats:
        """‖u - u_h - w d‖_K <= ‖σ - σ*‖_K + ‖σ* - σ_h - w D ε(d)‖_K, for each element."""
        space, change = self.solution.space, self.damping * self.area_error[STRESS]
        incompatible = space.energy(self._stress_error - change)
        return MISSED_BY_RECOVERY * np.sqrt(self.squared_errors) + np.sqrt(abs(incompatible))

    @cached_property
    def _stress_error(self) -> Floats:
        return self.recovered.field[STRESS] - self.solution.field[STRESS]


@dataclass(frozen=True, eq=False)
class QuantityEstimate:
    """A quantity on one mesh."""

    primal: Primal
    adjoint: Adjoint
    inherited: float = 0.0  # how far the error of a solved temperature can move it
    load_error: float = 0.0  # the share of the loads in the volume that quadrature misses

    @cached_property
    def value(self) -> float:
        """J(u_h) = work(u_h) - (adjoint displacement) · (forces of the supports) + offset."""
        solution, adjoint, work = self.primal.solution, self.adjoint, self.adjoint.work
        space, forces = solution.space, solution.multipliers + solution.mean_traction
        # With what it misses of the condition, a displacement on a support is the prescribed one.
        on_edges = adjoint.solution.loading.elastic_traction(space) * adjoint.violation(solution)[0]
        on_edges -= adjoint.functional.displacement(space.boundary_quadrature) * forces
        total = work.on(self.primal.field_at(work.samples)) + space.boundary_areas @ on_edges.sum(0)
        return float(total) + adjoint.functional.offset(solution, work)

    @cached_property
    def error(self) -> float:
        """J(u) - J(u_h) ≈ w (J(d) - a(d, z_h)), with d = u* - u_h and the supports' terms in a."""
        primal, adjoint, solution = self.primal, self.adjoint, self.adjoint.solution
        space, inside, outside = solution.space, primal.area_error, primal.edge_error
        total = adjoint.work.on(primal.error_at(adjoint.work.samples))
        total -= space.energy(inside[STRESS], solution.field[STRESS]).sum()
        if adjoint.inertia is not None:
            total += np.vdot(adjoint.inertia * space.volumes, inside[DISPLACEMENT])
        on_edges = (solution.multipliers + solution.mean_traction) * outside[DISPLACEMENT]
        traction = traction_of(primal.edge_field[STRESS], space.boundary_quadrature.normals)
        own_traction, gap = adjoint.violation(primal.solution)[1], adjoint.violation(solution)[0]
        on_edges -= (traction - own_traction) * gap
        return primal.damping * float(total + space.boundary_areas @ on_edges.sum(axis=0))

    @property
    def corrected(self) -> float:
        return self.value + self.error

    @cached_property
    def uncertainties(self) -> Floats:
        """Each element's part of what `error` may miss: `missed` ‖z - z_h‖_K, plus quadrature."""
        quadrature = self.adjoint.functional.quadrature_errors(self.primal.solution)
        return self.primal.missed * np.sqrt(self.squared_adjoint_errors) + quadrature

    @cached_property
    def uncertainty(self) -> float:
        """The truth is within this of `corrected`. It is never below round-off."""
        round_off = max(ZERO_STRESS, self.primal.solution.round_off) * self.typical
        of_loads = self.load_error * max(abs(self.value), self.typical)
        return float(self.uncertainties.sum()) + self.inherited + of_loads + round_off

    @cached_property
    def recovered_adjoint(self) -> PatchRecovery:
        notches = self.primal.notches
        unsplit = np.full((len(notches), 2), np.nan)
        return recover(self.primal.problem, self.adjoint.with_body_force(), notches, unsplit)

    @cached_property
    def squared_adjoint_errors(self) -> Floats:
        """‖z - z_h‖²_K for each element, estimated by recovery."""
        return squared_errors(self.adjoint.solution, self.recovered_adjoint)

    @cached_property
    def typical(self) -> float:
        """How large such a quantity is in this part, when nothing cancels."""
        solution, reference_scale = self.primal.solution, self.adjoint.functional.reference_scale
        space, interior = solution.space, solution.space.cell_quadrature
        region = space.mesh.region[interior.element]
        weights = interior.weights * np.isin(region, reference_scale.regions)

        def root_mean_square(rows: Floats) -> float:
            return float(np.sqrt((rows**2).sum(axis=0) @ weights / weights.sum()))

        size = root_mean_square(solution.field[DISPLACEMENT])
        if reference_scale.dimension != "displacement":
            modulus = 2 * space.physics.least_modulus[region]
            unit = modulus if reference_scale.dimension == "strain" else 1
            noise = solution.field[DISPLACEMENT] * (modulus / space.mesh.boundary.diagonal)
            size = root_mean_square(solution.field[STRESS] / unit)
            size += _ROUND_OFF * root_mean_square(noise / unit)
        return size * reference_scale.factor
