"""Stop FETI, BDD or FETI-DP once its error is small beside the mesh's (Parret-Fréaud and others).

The mesh's error is only known from a solution, so the solver runs to a guess of it, the error is
estimated, and the solver goes on if it has to.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from cgfem.estimate.constants import SOLVER_SHARE
from cgfem.fem.loading import Loading
from cgfem.fem.solution import Solution

if TYPE_CHECKING:
    from cgfem.fem.decomposed import DecomposedStructure
    from cgfem.studies.plane.analysis import Analysis
    from cgfem.studies.plane.job import Job

_AIM = 0.7  # of the allowed error, since the estimate falls a little as the solver goes on


def stop_early(
    job: "Job",
    structure: "DecomposedStructure",
    loading: Loading,
    assess: Callable[[Solution], "Analysis"],
    to_the_end: bool,
) -> "Analysis":
    """The analysis of the first iterate that is good enough, or of the last that is allowed.

    A quantity's error is of second order in the mesh's but of first order in the solver's, so a
    case with quantities is solved to the end.
    """
    run, most, space = structure.start(loading), job.options.iterations, structure.space
    # The guess is h^p, as on a uniform grid with a smooth solution.
    guess = max(len(space.mesh) ** (-space.basis.order / 2), job.options.tolerance)
    run.advance(relative=0.0 if to_the_end or job.functionals else SOLVER_SHARE * guess, most=most)
    while True:
        analysis = assess(structure.solution_so_far(loading, run, bool(job.options.bounds)))
        allowed = SOLVER_SHARE * _mesh_error(analysis)
        if run.best.error <= allowed or not run.advance(_AIM * allowed, most=most):
            return analysis


def _mesh_error(analysis: "Analysis") -> float:
    """The estimate; or less, if the solver could otherwise use up the tolerance at a point."""
    job, error = analysis.job, float(analysis.squared_errors.sum() ** 0.5)
    at_points = job.options.tolerance * analysis.norm / analysis.solver_pollution_factor
    return error if job.energy_only else min(error, at_points)
