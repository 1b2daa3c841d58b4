"""The solution on one mesh, and all that is estimated from it, each when it is first asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.results import Bracket
from cgfem.estimate.constants import (
    HEAT_POLLUTION,
    LOAD_SHARE,
    MOST_TIP_ERROR,
    SOLVER_POLLUTION,
    SOLVER_SHARE,
    ZERO_STRAIN,
    ZERO_STRESS,
    ZERO_VALUE,
)
from cgfem.estimate.plane.contact.pressure import ContactPressures
from cgfem.estimate.plane.contact.zones import ContactZones
from cgfem.estimate.plane.energy.load_quadrature import load_errors
from cgfem.estimate.plane.energy.recovered import Imbalance
from cgfem.estimate.plane.energy.tip_errors import TipErrors, tip_errors
from cgfem.estimate.plane.heat.inherited import InheritedError
from cgfem.estimate.plane.points.extremes import LARGEST_DISPLACEMENT, Extreme
from cgfem.estimate.plane.points.hot_spots import HotSpots
from cgfem.estimate.plane.points.local_error import unresolved_cells
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.probes import Probes
from cgfem.estimate.plane.points.safety import Weakest, critical_spots, weakest
from cgfem.estimate.plane.points.sections import SectionEstimate
from cgfem.estimate.plane.quantities.adjoint import Adjoint
from cgfem.estimate.plane.quantities.estimates import Primal, QuantityEstimate
from cgfem.estimate.plane.superposition import Superposition
from cgfem.fem.reactions import BALANCED, imbalance, reactions
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.plane.mesh import PlaneMesh
from cgfem.model.expansion import within
from cgfem.physics.elasticity import DISPLACEMENT, STRESS
from cgfem.recovery.field import RecoveredField
from cgfem.recovery.plane.corners import Corners
from cgfem.recovery.plane.spr_cd import PatchRecovery
from cgfem.studies.plane.conduction import HeatAnalysis
from cgfem.studies.plane.job import Job


@dataclass(frozen=True, eq=False)
class Analysis:
    """One load case's solution on one mesh, and its estimated errors."""

    job: Job
    solution: Solution
    intensity_factors: Floats  # (notches, 2): their intensities, NaN where unknown
    recovered: PatchRecovery  # by SPR-CD, which hot spots, quantities and bounds always use
    shown: RecoveredField  # by the chosen recovery: the field that users see, and the estimate's
    squared_errors: Floats  # of each element, in the energy norm
    adjoints: dict[str, Adjoint]  # of each quantity that is linear in the displacement
    heat: HeatAnalysis | None = None  # on the same mesh
    shared: Superposition | None = None  # with the other load cases, if they are linear

    @property
    def space(self) -> Space:
        return self.solution.space

    @cached_property
    def estimate(self) -> float:
        """η = ‖σ* - σ_h‖, the estimated error in the energy norm, plus any solver's or heat's."""
        own = np.sqrt(self.squared_errors.sum() + self.solution.solver_error**2)
        return float(own) + self.inherited_error

    @property
    def inherited(self) -> InheritedError | None:
        """What the error of a solved temperature does to the stress."""
        return self.heat.inherited if self.heat else None

    @property
    def inherited_error(self) -> float:
        return self.inherited.norm if self.inherited else 0.0

    @cached_property
    def norm(self) -> float:
        """‖σ‖, which errors are relative to. It is infinite if the stress is only round-off.

        It is √(‖σ_h‖² + η²), by Galerkin orthogonality. With an initial strain it is the norm of
        the recovered stress, which may be far below that of the strain.
        """
        space, prestress = self.space, self.solution.loading.prestress
        if prestress is None:
            energy = self.solution.energies.sum() + self.estimate**2
        else:
            energy = space.energy(self.recovered.field[STRESS] + prestress).sum()
        # In energy, the stress of held ends adds to that in the plane.
        if thermal_szz := within(self.job.problem, space.cell_quadrature.element).thermal_szz:
            region = space.mesh.region[space.cell_quadrature.element]
            young = np.array([each.moduli[0] for each in self.job.problem.materials])[region]
            energy += thermal_szz(space.cell_quadrature.points, region) ** 2 / young @ space.volumes
        zero = max(energy, self.estimate**2) <= self.zero_level**2
        return np.inf if zero else float(np.sqrt(energy))

    @cached_property
    def zero_level(self) -> float:
        """The norm of the stress that round-off gives a part that only moves or expands freely."""
        space, loading = self.space, self.solution.loading
        # On springs, loads may move a part without straining it.
        sprung = any(each.stiffness for each in self.job.problem.dirichlet)
        forced = loading.body_force is not None and loading.body_force.any()
        if (loading.traction.any() or forced) and not sprung:
            return 0.0
        moduli = space.physics.largest_modulus[space.mesh.region] * space.mean_measure
        largest = abs(np.append(loading.prescribed, loading.prescribed_means)).max()
        if sprung or self.zones:
            largest = abs(self.solution.field[DISPLACEMENT]).max()
        energy = moduli.max() * len(space.mesh) * (ZERO_STRAIN * largest) ** 2
        if loading.prestress is not None:
            energy += ZERO_STRESS**2 * space.energy(loading.prestress).sum()
        if loading.traction.any() or forced:  # however far it moves, it has to carry its loads
            stress = abs(loading.traction).max()
            if loading.body_force is not None:
                stress += abs(loading.body_force).max() * np.sqrt(space.mesh.boundary.area)
            energy = min(
                energy,
                (ZERO_VALUE * stress) ** 2
                * space.volumes.sum()
                / space.physics.largest_modulus.max(),
            )
        if self.inherited:
            energy += self.inherited.zero_level**2
        return float(np.sqrt(energy))

    @property
    def relative(self) -> float:
        return self.estimate / self.norm

    @property
    def solver_pollution(self) -> float:
        """The relative error at any point that may come from stopping the solver early."""
        return self.solver_pollution_factor * self.solution.solver_error / self.norm

    @property
    def solver_pollution_factor(self) -> float:
        """That error over the solver's in energy. Fibres carry it far, as they do the mesh's."""
        return SOLVER_POLLUTION * float(self.job.physics.slenderness.max())

    @property
    def heat_pollution(self) -> float:
        """The relative error at any point that may come from the temperature's error elsewhere."""
        return HEAT_POLLUTION * self.inherited_error / self.norm

    def load_errors_on(self, mesh: PlaneMesh) -> Floats:
        """(elements,): the shares of the body forces and heat sources that quadrature misses."""
        errors = load_errors(self.job.problem, mesh, self.job.order)
        if self.heat:
            errors += load_errors(self.heat.field.problem, mesh, self.heat.field.space.basis.order)
        return errors

    @cached_property
    def load_errors(self) -> Floats:
        """The same on this mesh. The conduction has already found those of its heat sources."""
        own = load_errors(self.job.problem, self.space.mesh, self.job.order)
        return own + self.heat.field.load_errors if self.heat else own

    @property
    def loads_resolved(self) -> bool:
        """Whether what quadrature misses of the loads is within its share of the tolerance."""
        return self.load_errors.sum() <= LOAD_SHARE * self.job.options.tolerance

    @property
    def reducible_pollution(self) -> float:
        """The relative error at any point from the solver, a solved temperature and the loads."""
        return self.solver_pollution + self.heat_pollution + float(self.load_errors.sum())

    @property
    def other_pollution(self) -> float:
        """The same with round-off, which no finer mesh removes."""
        round_off = ZERO_STRESS + (self.solution.round_off if np.isfinite(self.norm) else 0.0)
        return self.reducible_pollution + round_off

    @property
    def out_of_iterations(self) -> bool:
        """Whether `iterations` leaves the solver too large an error for any mesh to make up for."""
        state, options = self.solution.solver, self.job.options
        if state is None or len(state.errors) - 1 != options.iterations:
            return False
        return state.error > 2 * SOLVER_SHARE * options.tolerance * self.norm

    @cached_property
    def squared_recovered_errors(self) -> Floats:
        """Each element's ‖σ - σ*‖². Another recovery's is judged by SPR-CD, the most accurate."""
        errors = Imbalance.of(self.solution, self.recovered).squared_errors(self.squared_errors)
        if self.shown is not self.recovered:
            difference = self.shown.field[STRESS] - self.recovered.field[STRESS]
            errors += self.space.energy(difference)
        return errors

    @property
    def recovered_relative(self) -> float:
        squared = self.squared_recovered_errors.sum() + self.solution.solver_error**2
        return (float(np.sqrt(squared)) + self.inherited_error) / self.norm

    def as_relative(self, error: float) -> float:
        """error / √(‖σ‖² - η² + error²): an error in energy, such as a bound, made relative."""
        if np.isinf(self.norm) or error == 0:
            return 0.0
        return error / float(np.sqrt(max(self.norm**2 - self.estimate**2, 0) + error**2))

    @cached_property
    def bracket(self) -> Bracket:
        """The bounds that the options ask for."""
        job = self.job
        if not job.options.bounds:
            return Bracket()
        from cgfem.bounds.bracket import BoundMethods, find_bracket

        linear = {name: job.problem.quantities[name] for name in job.functionals}
        problem = replace(job.problem, quantities=linear)
        bounder = BoundMethods(problem, self.solution, self.recovered, job.corners)
        return find_bracket(bounder, job.options.bounds, self.quantities, self.estimate)

    @cached_property
    def reactions(self) -> Floats:
        return reactions(self.job.problem, self.solution)

    @cached_property
    def lost_to_round_off(self) -> bool:
        """Whether round-off exceeds the tolerance, which the estimate cannot see.

        It shows in what iterative refinement leaves, and in reactions that miss the loads.
        """
        tolerance = self.job.options.tolerance
        if self.solution.round_off > tolerance / 2 and np.isfinite(self.norm):
            return True
        if self.heat and self.heat.field.lost_to_round_off(tolerance):
            return True
        unbalanced = imbalance(self.solution, self.reactions[:, :2]) if len(self.reactions) else 0
        return unbalanced > max(tolerance, BALANCED) and not self.solver_pollution > BALANCED

    @property
    def past_refining(self) -> bool:
        """Whether something that no finer mesh mends spoils the solution."""
        return self.lost_to_round_off or self.out_of_iterations

    @property
    def stress_over_strain(self) -> float:
        """‖σ‖ / ‖D ε‖, which only an initial strain makes small."""
        if self.solution.loading.prestress is None:
            return 1.0
        return min(self.norm / (np.sqrt(self.solution.energies.sum()) or 1.0), 1.0)

    @property
    def zones(self) -> list[ContactZones]:
        """What touches, in each solution with contact that this analysis is made of."""
        return []

    @property
    def contact_failed(self) -> bool:
        """Whether Newton's method failed to find what touches."""
        return False

    @cached_property
    def rough_points(self) -> Corners:
        """Where the error falls slowly: the singular points, and any edges of contact."""
        return self.job.corners

    @cached_property
    def pressures(self) -> ContactPressures | None:
        """The peak pressure of each contact, if there are any."""
        return None

    @cached_property
    def unresolved_necks(self) -> Floats:
        """(n, 2): necks that are shorter than their cells. No estimate sees the error there."""
        if len(self.job.features.necks.length) == 0 or np.isinf(self.norm):
            return np.empty((0, 2))
        return unresolved_cells(self.space.mesh, self.job.features.necks)[1]

    @cached_property
    def unresolved_fields(self) -> dict[str, Floats]:
        """The user's fields that vary within too large a cell, each with such a point."""
        found = {
            each.label: each.unresolved(self.space.mesh) for each in self.job.features.narrow_fields
        }
        return {label: points[0] for label, points in found.items() if len(points)}

    @property
    def features_resolved(self) -> bool:
        """Whether the mesh sees every neck and every field, without which no error is known."""
        return len(self.unresolved_necks) == 0 and not self.unresolved_fields

    @cached_property
    def tip_errors(self) -> TipErrors:
        return tip_errors(
            self.job.notches, self.solution, self.squared_errors * (self.norm < np.inf)
        )

    @cached_property
    def trusted_factors(self) -> Floats:
        """The intensity factors, with NaN where the mesh is too coarse at the notch."""
        return np.where(
            self.tip_errors.of_notch[:, None] <= MOST_TIP_ERROR, self.intensity_factors, np.nan
        )

    @cached_property
    def pointwise(self) -> PointwiseField:
        job, strained = self.job, bool(np.isfinite(self.norm))
        return PointwiseField(
            job.problem,
            self.solution,
            self.recovered,
            job.rough.places,
            job.rough.kinks,
            job.features.stress_raisers,
            strained,
            self.inherited.at_points if self.inherited else None,
        )

    @cached_property
    def hot_spots(self) -> HotSpots:
        return HotSpots(self.pointwise)

    @cached_property
    def largest_displacement(self) -> Extreme:
        return Extreme(self.pointwise, LARGEST_DISPLACEMENT)

    @cached_property
    def probes(self) -> Probes:
        return Probes(self.pointwise, self.shown, self.job.rough.two_valued_probes, self.hot_spots)

    @cached_property
    def critical_spots(self) -> HotSpots:
        """The spots by stress over strength."""
        return critical_spots(self.hot_spots)

    @cached_property
    def weakest(self) -> Weakest | None:
        return weakest(self.critical_spots)

    @cached_property
    def sections(self) -> dict[str, SectionEstimate]:
        return {
            name: SectionEstimate(self.pointwise, self.shown, self.hot_spots, cut)
            for name, cut in self.job.problem.sections.items()
        }

    @cached_property
    def quantities(self) -> dict[str, QuantityEstimate]:
        job = self.job
        primal = Primal(
            job.problem, job.notches, self.solution, self.recovered, self.squared_errors
        )
        heat, of_loads = self.inherited, float(self.load_errors.sum())
        return {
            name: QuantityEstimate(primal, each, heat.of_quantity(each) if heat else 0.0, of_loads)
            for name, each in self.adjoints.items()
        }

    @cached_property
    def extremes(self) -> dict[str, Extreme]:
        measures = self.job.problem.quantities.items()
        return {
            name: Extreme(self.pointwise, each)
            for name, each in measures
            if each.is_extreme and not each.is_temperature
        }
