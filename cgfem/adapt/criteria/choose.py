"""The criterion that the options ask for."""

from cgfem.adapt.analysis import Analysis
from cgfem.adapt.criteria.bounded import BoundedCriterion
from cgfem.adapt.criteria.coupled import CoupledCriterion
from cgfem.adapt.criteria.criterion import Criterion
from cgfem.adapt.criteria.default import DefaultCriterion
from cgfem.adapt.criteria.energy import EnergyCriterion
from cgfem.adapt.criteria.extreme import ExtremeCriterion
from cgfem.adapt.criteria.heat import HeatCriterion
from cgfem.adapt.criteria.peak import PeakCriterion
from cgfem.adapt.criteria.pointwise import PointwiseCriterion
from cgfem.adapt.criteria.quantity import QuantityCriterion
from cgfem.adapt.criteria.ranges import RangeCriterion
from cgfem.adapt.criteria.recovered import RecoveredCriterion
from cgfem.adapt.options import PEAK
from cgfem.adapt.ranges import RangeAnalysis
from cgfem.adapt.store import Store
from cgfem.fem.structure import Structure


def judge(
    analysis: Analysis,
    structure: Structure,
    previous: Criterion | None,
    store: Store,
) -> Criterion:
    """Apply the criterion to one mesh. `previous` is its judgement of the last coarser one."""
    if isinstance(analysis, RangeAnalysis):
        coarser = previous.history if isinstance(previous, RangeCriterion) else ()
        of_range = RangeCriterion(analysis, analysis.job.options.tolerance, coarser)
        return of_range.with_pollution(structure, store) if of_range.counts else of_range
    if analysis.heat:
        previous = previous.stress if isinstance(previous, CoupledCriterion) else None
        stress = _by_estimate(analysis, structure, previous, store)
        heat = HeatCriterion(analysis, stress.tolerance, analysis.heat)
        return CoupledCriterion(analysis, stress.tolerance, stress, heat)
    if not analysis.job.options.bounds:
        return _by_estimate(analysis, structure, previous, store)
    earlier: tuple[float, ...] = ()
    if isinstance(previous, BoundedCriterion):
        earlier, previous = previous.history, previous.estimated
    estimated = _by_estimate(analysis, structure, previous, store)
    return BoundedCriterion(analysis, estimated.tolerance, estimated, earlier)


def _by_estimate(
    analysis: Analysis,
    structure: Structure,
    previous: Criterion | None,
    store: Store,
) -> Criterion:
    job, tolerance = analysis.job, analysis.job.options.tolerance
    if job.options.stop == "recovered":
        return RecoveredCriterion(analysis, tolerance)
    if job.energy_only or job.goal_is_temperature:
        return EnergyCriterion(analysis, tolerance)
    if job.goal in job.functionals:
        return QuantityCriterion(analysis, tolerance)
    kinds = {None: DefaultCriterion, PEAK: PeakCriterion}
    earlier = previous.history if isinstance(previous, PointwiseCriterion) else ()
    if job.problem.strengths is not None:  # strength / (σ - e) is off by e / (σ - e)
        tolerance /= 1 + tolerance
    criterion = kinds.get(job.goal, ExtremeCriterion)(analysis, tolerance, earlier)
    return criterion.with_pollution(structure, store)
