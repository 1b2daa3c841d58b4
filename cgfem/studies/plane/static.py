"""Linear statics of a plane or a round part: assemble, solve, recover and estimate."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from cgfem.adapt.options import DECOMPOSED
from cgfem.adapt.store import OneDesign
from cgfem.arrays import Floats
from cgfem.estimate.plane.energy.near_corners import allow_for_corners
from cgfem.estimate.plane.quantities.adjoint import Adjoint, solve_adjoint
from cgfem.estimate.plane.superposition import Superposition
from cgfem.estimate.zz import squared_errors
from cgfem.fem.dirichlet import dirichlet_conditions
from cgfem.fem.factorisation import factorise
from cgfem.fem.floating import floating_bodies
from cgfem.fem.loading import sample_loading
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import assemble
from cgfem.recovery.field import RecoveredField
from cgfem.recovery.plane.intensity import intensities
from cgfem.recovery.plane.spr_cd import recover
from cgfem.recovery.plane.thesis.choose import recover_otherwise
from cgfem.studies.load_cases import Solved, Stage, UnderLoads
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.balance import check_cases
from cgfem.studies.plane.criteria.choose import by_estimate, with_bounds
from cgfem.studies.plane.criteria.criterion import Criterion
from cgfem.studies.plane.criteria.ranges import RangeCriterion
from cgfem.studies.plane.early_stop import stop_early
from cgfem.studies.plane.job import Job
from cgfem.studies.plane.ranges import RangeAnalysis

if TYPE_CHECKING:
    from cgfem.fem.decomposed import DecomposedStructure


class Static(UnderLoads[Job, Criterion]):
    """All load cases are right-hand sides of one factorisation."""

    def check_held(self, space: Space) -> None:
        """Refuse a body that is free to move, unless its loads balance."""
        dirichlet = dirichlet_conditions(self.job.problem, space)
        check_cases(self.job, space, dirichlet, floating_bodies(space, dirichlet))

    def structure(self, space: Space, coarser: Solution | None = None) -> Any:
        """What the load cases share on a space: here K, factored."""
        job, store = self.job, self.store
        system = assemble(job.problem, space, store.cells)
        if coarser is None and system.floating:
            check_cases(job, space, system.dirichlet, system.floating)
        return factorise(system, job.options.solver, store.fronts, coarser, job.options.subdomains)

    def solve_cases(
        self, space: Space, like: Mapping[str, Analysis], coarser: Solution | None
    ) -> Solved:
        structure = self.structure(space, coarser)
        shared = Superposition() if self.job.problem.cases else None
        cases = self.job.cases.items()
        return {name: self.analyse(job, structure, like.get(name), shared) for name, job in cases}

    def analyse(
        self,
        job: Job,
        structure: Any,
        like: Analysis | None = None,
        shared: Superposition | None = None,
    ) -> tuple[Analysis, Structure]:
        """One load case, and the structure for its adjoints.

        `like` is the case's analysis on a similar mesh, for a study that iterates from it. `shared`
        holds the earlier cases' solutions, which this one may be a combination of.

        Domain decomposition stops early. It does not for designs that share a store, because those
        are compared with each other.
        """
        loading = sample_loading(job.problem, structure.space, structure.system.dirichlet)
        assess = partial(self.assess, job, adjoints_of(job, structure))
        if job.options.solver in DECOMPOSED:
            decomposed = cast("DecomposedStructure", structure)
            to_the_end = not isinstance(self.store, OneDesign)
            return stop_early(job, decomposed, loading, assess, to_the_end), structure
        solution = shared.solve(structure, loading) if shared else structure.solve(loading)
        return assess(solution, shared), structure

    def assess(
        self,
        job: Job,
        adjoints: dict[str, Adjoint],
        solution: Solution,
        shared: Superposition | None = None,
        factors: Floats | None = None,
    ) -> Analysis:
        """Recover σ*, and estimate η_K = ‖σ* - σ_h‖_K. `factors` are the notches' intensities."""
        problem = job.problem
        factors = intensities(problem, job.notches, solution) if factors is None else factors
        fit = partial(recover, problem, solution, job.notches, factors)
        recovered = shared.recovery(solution, job.notches, factors, fit) if shared else fit()
        shown: RecoveredField = recovered
        if job.options.recovery != "spr-cd":
            shown = recover_otherwise(job.options.recovery, problem, solution, job.notches, factors)
        errors = squared_errors(solution, shown)
        if shown is recovered:
            errors = allow_for_corners(errors, recovered, job.corners)
        return Analysis(job, solution, factors, recovered, shown, errors, adjoints, shared=shared)

    def change(self, first: Analysis, second: Analysis) -> RangeAnalysis:
        return RangeAnalysis.of(first, second)

    def judge(
        self, analysis: Analysis, structure: Structure, previous: Criterion | None
    ) -> Criterion:
        if isinstance(analysis, RangeAnalysis):
            return RangeCriterion.after(previous, analysis, structure)
        judged = with_bounds if self.options.bounds else by_estimate
        return judged(analysis, structure, previous)

    def enriched(self, estimate: Stage[Criterion]) -> Space | None:
        """A higher order, where free expansion dwarfs the stress. The job keeps it from then on."""
        unsettled = [each for each in estimate.verdicts if not each.settled]
        accuracy = min(each.tolerance * each.analysis.stress_over_strain for each in unsettled)
        if (order := self.job.order_for(accuracy)) > self.job.order:
            higher = replace(self.job, order=order)
            space = higher.space_on(estimate.analysis.space.mesh)
            if space.dofs <= self.options.max_dofs:
                self.job = higher
                return space
        return None


def adjoints_of(job: Job, structure: Structure) -> dict[str, Adjoint]:
    """One more right-hand side for each quantity that is linear in the displacement."""
    return {name: solve_adjoint(each, structure) for name, each in job.functionals.items()}
