"""The criterion that the options ask for."""

from cgfem.adapt.options import PEAK
from cgfem.fem.structure import Structure
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.criteria.bounded import BoundedCriterion
from cgfem.studies.plane.criteria.criterion import Criterion
from cgfem.studies.plane.criteria.default import DefaultCriterion
from cgfem.studies.plane.criteria.energy import EnergyCriterion
from cgfem.studies.plane.criteria.extreme import ExtremeCriterion
from cgfem.studies.plane.criteria.peak import PeakCriterion
from cgfem.studies.plane.criteria.pointwise import PointwiseCriterion
from cgfem.studies.plane.criteria.quantity import QuantityCriterion
from cgfem.studies.plane.criteria.recovered import RecoveredCriterion


def by_estimate(
    analysis: Analysis,
    structure: Structure,
    previous: Criterion | None,
) -> Criterion:
    """Apply the criterion to one mesh. `previous` is its judgement of the last coarser one."""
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
    return criterion.with_pollution(structure)


def with_bounds(analysis: Analysis, structure: Structure, previous: Criterion | None) -> Criterion:
    """The same, with the estimate replaced by a bound once it is met."""
    earlier: tuple[float, ...] = ()
    if isinstance(previous, BoundedCriterion):
        earlier, previous = previous.history, previous.estimated
    estimated = by_estimate(analysis, structure, previous)
    return BoundedCriterion(analysis, estimated.tolerance, estimated, earlier)
