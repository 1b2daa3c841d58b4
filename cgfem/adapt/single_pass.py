"""One pass from a mesh to its error: assemble, solve, recover, estimate."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, cast

from cgfem.adapt.analysis import Analysis
from cgfem.adapt.conduction import HeatAnalysis, analyse_heat, build_conduction
from cgfem.adapt.early_stop import stop_early
from cgfem.adapt.job import Job
from cgfem.adapt.options import DECOMPOSED
from cgfem.adapt.ranges import RangeAnalysis
from cgfem.adapt.store import OneDesign, Store
from cgfem.adapt.structures import build_structure
from cgfem.estimate.adjoint import Adjoint, solve_adjoint
from cgfem.estimate.contact.tips import with_face_pressure
from cgfem.estimate.contact.zones import ContactZones
from cgfem.estimate.near_corners import allow_for_corners
from cgfem.estimate.superposition import Superposition
from cgfem.estimate.zz import squared_errors
from cgfem.fem.contact.landing import settle_landed
from cgfem.fem.contact.structure import ContactSolution, ContactSystem
from cgfem.fem.loading import sample_loading
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.recovery.choose import recover_otherwise
from cgfem.recovery.field import RecoveredField
from cgfem.recovery.intensity import intensities
from cgfem.recovery.spr_cd import recover

if TYPE_CHECKING:
    from cgfem.fem.decomposed import DecomposedStructure


def analyse_case(
    job: Job,
    built: Structure | ContactSystem,
    store: Store,
    like: Analysis | None = None,
    shared: Superposition | None = None,
) -> tuple[Analysis, Structure]:
    """One load case, and the structure for its adjoints. Contact starts as it is in `like`."""
    if isinstance(built, Structure):
        return analyse(job, built, store, shared), built
    job, heat = _with_heat(job, built.space, store)
    structure, solution = settle_landed(job.problem, built, like.solution if like else None)
    adjoints = {name: solve_adjoint(each, structure) for name, each in job.functionals.items()}
    return _assess(job, store, adjoints, heat, solution), structure


def analyse(
    job: Job, structure: Structure, store: Store, shared: Superposition | None = None
) -> Analysis:
    """Solve K u = f and each quantity's adjoint, and assess the solution.

    Domain decomposition stops early. It does not for designs that share a store, because those
    are compared with each other. Any heat is solved first, on the same mesh.
    """
    job, heat = _with_heat(job, structure.space, store)
    loading = sample_loading(job.problem, structure.space, structure.system.dirichlet)
    adjoints = {name: solve_adjoint(each, structure) for name, each in job.functionals.items()}
    assess = partial(_assess, job, store, adjoints, heat)
    if job.options.solver in DECOMPOSED:
        decomposed = cast("DecomposedStructure", structure)
        return stop_early(job, decomposed, loading, assess, not isinstance(store, OneDesign))
    return assess(shared.solve(structure, loading) if shared else structure.solve(loading), shared)


def _with_heat(job: Job, space: Space, store: Store) -> tuple[Job, HeatAnalysis | None]:
    """The job at the temperature that is solved on this mesh, if it has any heat."""
    if not (job.heat and job.problem.heat):
        return job, None
    conduction = build_conduction(job.heat, space.mesh, job.order, job.options.solver, store)
    heat = analyse_heat(job.heat, job.problem.heat, conduction, store)
    return job.at_temperature(heat.field), heat


def _assess(
    job: Job,
    store: Store,
    adjoints: dict[str, Adjoint],
    heat: HeatAnalysis | None,
    solution: Solution,
    shared: Superposition | None = None,
) -> Analysis:
    """Recover σ*, and estimate η_K = ‖σ* - σ_h‖_K."""
    problem = job.problem
    factors = intensities(problem, job.notches, solution)
    zones = ContactZones(solution) if isinstance(solution, ContactSolution) else None
    if zones:
        job = job.with_touching(job.contact_corners.touching(zones))
        factors = with_face_pressure(factors, job.notches, zones)
    fit = partial(recover, problem, solution, job.notches, factors, store.patches)
    recovered = shared.recovery(solution, job.notches, factors, fit) if shared else fit()
    shown: RecoveredField = recovered
    if job.options.recovery != "spr-cd":
        shown = recover_otherwise(job.options.recovery, problem, solution, job.notches, factors)
    errors = squared_errors(solution, shown)
    if shown is recovered:
        errors = allow_for_corners(errors, recovered, job.corners)
    if zones:
        errors = errors + zones.squared_errors
    return Analysis(job, solution, factors, recovered, shown, errors, adjoints, heat, zones, shared)


def analyse_space(job: Job, space: Space, store: Store) -> Analysis:
    return analyse_case(job, build_structure(job, space, store), store)[0]


def analyse_cases(
    job: Job, space: Space, store: Store, like: Mapping[str, Analysis] | None = None
) -> dict[str, Analysis]:
    """Like `analyse_space`, for each of `job.cases` on one factorisation."""
    structure = build_structure(job, space, store)
    shared = Superposition() if job.problem.cases else None
    found = {
        name: analyse_case(each, structure, store, (like or {}).get(name), shared)[0]
        for name, each in job.cases.items()
    }
    return found | {
        range_key(name): RangeAnalysis.of(found[first], found[second])
        for name, (first, second) in job.problem.ranges.items()
    }


def range_key(name: str) -> str:
    """What a range goes by among the load cases. No case's name has a line break."""
    return f"range\n{name}"
