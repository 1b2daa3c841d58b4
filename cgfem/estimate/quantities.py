"""The value of each quantity of interest, and its error (Nadal, chapter 4).

The error is exactly the energy product of the errors in the solution and in its dual. The thesis
recovers both. A dual with a kink or a point load cannot be recovered well, so here the product is
taken as the dual's residual on the recovered displacement, which asks nothing of the dual's
smoothness. The recovered dual says where to refine, and how far that estimate can be off.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.constants import MISSED_BY_RECOVERY
from cgfem.estimate.dual import Dual
from cgfem.estimate.extraction import Intensity
from cgfem.estimate.functional import Functional
from cgfem.estimate.means import EdgeDisplacement, EdgeStress, Reaction, RegionMean
from cgfem.estimate.zz import squared_errors
from cgfem.fem.elasticity import Elasticity, traction_of
from cgfem.fem.fields import DISPLACEMENT, STRESS, evaluate
from cgfem.fem.reactions import edge_areas
from cgfem.fem.system import Solution
from cgfem.geometry.values import located
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Measure, Problem
from cgfem.recovery.compatible import compatible_field
from cgfem.recovery.notches import Notches
from cgfem.recovery.spr_cd import Recovered, recover

_ROUND_OFF = 1e-6  # of the displacement over the part's size: strains below it may be noise


def functionals_of(
    problem: Problem, elasticity: Elasticity, notches: Notches
) -> dict[str, Functional]:
    found = {}
    for name, measure in problem.quantities.items():
        if not measure.is_extreme:
            with located(f"quantity {name!r}"):
                found[name] = _functional(problem, elasticity, notches, measure)
    return found


def _functional(
    problem: Problem, elasticity: Elasticity, notches: Notches, measure: Measure
) -> Functional:
    component, segments = measure.component, measure.segments
    if measure.at is not None:
        return Intensity.at(problem, notches, measure.at, int(component) - 1)
    if segments is None:
        assert measure.region is not None and measure.region_faces is not None
        return RegionMean(problem, elasticity, component, measure.region, measure.region_faces)
    if measure.kind == "reaction":
        return Reaction(problem.boundary, "xy".index(component), segments, elasticity.thickness)
    kind = EdgeDisplacement if component[0] == "u" else EdgeStress
    return kind(problem, elasticity, component, segments)


@dataclass(frozen=True, eq=False)
class Primal:
    """The part's own solution, and its error as the recovered displacement shows it."""

    problem: Problem
    notches: Notches
    solution: Solution
    recovered: Recovered
    squared_errors: Floats  # of each element, in the energy norm

    def field_at(self, samples: Samples) -> Floats:
        return evaluate(self.solution.space, self.solution.coefficients, samples)

    def error_at(self, samples: Samples) -> Floats:
        if samples is self.solution.space.edges:
            return self.edge_error
        return compatible_field(self.recovered, samples) - self.field_at(samples)

    @cached_property
    def area_error(self) -> Floats:
        return compatible_field(self.recovered, self.solution.space.areas) - self.solution.field

    @cached_property
    def edge_field(self) -> Floats:
        return compatible_field(self.recovered, self.solution.space.edges)

    @cached_property
    def edge_error(self) -> Floats:
        return self.edge_field - self.field_at(self.solution.space.edges)


@dataclass(frozen=True, eq=False)
class Measured:
    """A quantity on one mesh."""

    primal: Primal
    dual: Dual

    @cached_property
    def value(self) -> float:
        solution, dual, work = self.primal.solution, self.dual, self.dual.work
        space, forces = solution.space, solution.held_traction + solution.mean_traction
        # With the slack, a displacement on a support is the prescribed one.
        on_edges = dual.solution.loading.elastic_traction(space) * dual.slack(solution)[0]
        on_edges -= dual.functional.displacement(space.edges) * forces
        total = work.on(self.primal.field_at(work.samples)) + edge_areas(space) @ on_edges.sum(1)
        return float(total) + dual.functional.offset(solution, work)

    @cached_property
    def error(self) -> float:
        """The estimate of the true value less `value`."""
        primal, dual, solution = self.primal, self.dual, self.dual.solution
        space, inside, outside = solution.space, primal.area_error, primal.edge_error
        total = dual.work.on(primal.error_at(dual.work.samples))
        total -= space.elasticity.energy(space.areas, inside[STRESS], solution.field[STRESS]).sum()
        if dual.inertia is not None:
            thickness = space.elasticity.thickness[space.mesh.face[space.areas.element]]
            total += np.vdot(dual.inertia * (space.areas.weights * thickness), inside[DISPLACEMENT])
        on_edges = (solution.held_traction + solution.mean_traction) * outside[DISPLACEMENT].T
        traction = traction_of(primal.edge_field[STRESS], space.edges.normals)
        on_edges -= (traction - dual.slack(primal.solution)[1]) * dual.slack(solution)[0]
        return float(total + edge_areas(space) @ on_edges.sum(axis=1))

    @property
    def corrected(self) -> float:
        return self.value + self.error

    @cached_property
    def uncertainties(self) -> Floats:
        """Each element's part of what `error` may miss: c ‖e‖_K ‖e_dual‖_K, plus quadrature."""
        products = np.sqrt(self.primal.squared_errors * self.squared_dual_errors)
        quadrature = self.dual.functional.quadrature_errors(self.primal.solution)
        return MISSED_BY_RECOVERY * products + quadrature

    @property
    def uncertainty(self) -> float:
        """The truth is within this of `corrected`."""
        return float(self.uncertainties.sum())

    @cached_property
    def recovered_dual(self) -> Recovered:
        notches = self.primal.notches
        unsplit = np.full((len(notches), 2), np.nan)
        return recover(self.primal.problem, self.dual.with_body_force(), notches, unsplit)

    @cached_property
    def squared_dual_errors(self) -> Floats:
        return squared_errors(self.dual.solution, self.recovered_dual)

    @cached_property
    def typical(self) -> float:
        """How large such a quantity is in this part, when nothing cancels."""
        solution, yardstick = self.primal.solution, self.dual.functional.yardstick
        space, areas = solution.space, solution.space.areas
        face = space.mesh.face[areas.element]
        weights = areas.weights * np.isin(face, yardstick.faces)

        def root_mean_square(rows: Floats) -> float:
            return float(np.sqrt((rows**2).sum(axis=0) @ weights / weights.sum()))

        size = root_mean_square(solution.field[DISPLACEMENT])
        if yardstick.dimension != "displacement":
            modulus = 2 * space.elasticity.shear_modulus[face]
            unit = modulus if yardstick.dimension == "strain" else 1
            noise = solution.field[DISPLACEMENT] * (modulus / space.mesh.boundary.diagonal)
            size = root_mean_square(solution.field[STRESS] / unit)
            size += _ROUND_OFF * root_mean_square(noise / unit)
        return size * yardstick.factor
