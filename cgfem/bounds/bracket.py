"""Run the chosen methods on one mesh, and find an interval for each quantity."""

from collections.abc import Mapping, Sequence
from time import perf_counter

import numpy as np

from cgfem.bounds.energy.hypercircle import UNRESOLVABLE
from cgfem.bounds.intervals.force_errors import force_errors
from cgfem.bounds.methods import BoundMethods
from cgfem.bounds.residual.numerical import numerical_interval
from cgfem.bounds.results import BEST, Bound, Bracket, NoInterval, NotApplicable
from cgfem.estimate.quantities import QuantityEstimate
from cgfem.native.threads import blas_threads
from cgfem.physics.plane_elasticity import DISPLACEMENT

# For duals on the grid. They were chosen with `benchmarks/intervals.py --cracked --seeds 0:100`,
# where adaptive meshes have a shortfall of 1.15 at most, and only grids of level 2 missed.
_MOST_SHORTFALL = 1.5  # the upper bound over the estimate
_MOST_ERROR = 0.5  # the upper bound over the solution's norm
_WIDENING = 10  # the interval grows by this many times that relative error
_TINY = 1e-150  # the norm of an unloaded part


def find_bracket(
    bounder: BoundMethods,
    methods: Sequence[str],
    quantities: Mapping[str, QuantityEstimate],
    estimate: float,
) -> Bracket:
    """A method's seconds include what it is the first to need. `estimate` is the plain one."""
    bracket = Bracket()
    with blas_threads(1):
        for method in methods:
            started = perf_counter()
            try:
                bracket.methods[method] = bounder.energy(method)
                bracket.seconds[method] = perf_counter() - started
            except NotApplicable as reason:
                bracket.remarks.append(f"The bound {method!r} does not apply here: {reason}.")
        if "numerical" in methods and BEST not in methods:
            bracket.quantities.update({n: numerical_interval(q) for n, q in quantities.items()})
            return bracket
        for name, found in bounder.intervals(bounder.problem.quantities).items():
            if isinstance(found, Bound):
                bracket.quantities[name] = found
                continue
            try:
                bracket.quantities[name] = _on_the_grid(bounder, quantities[name], estimate, found)
            except NotApplicable as reason:
                bracket.quantities[name] = NoInterval()
                bracket.remarks.append(f"The quantity {name!r} has no interval: {reason}.")
    return bracket


def _on_the_grid(
    bounder: BoundMethods, measured: QuantityEstimate, estimate: float, reason: NotApplicable
) -> Bound:
    """|Q(u) - Q(u_h)| <= |e| |e_dual|, with a bound on the first and an estimate of the second.

    The dual's estimate is taken to fall as far short as the solution's own does of its bound, and
    is trusted less as the error grows. Where either is large, the grid does not resolve the part,
    and the dual's estimate says nothing.
    """
    hypercircle = bounder.hypercircle
    upper = hypercircle.bound.upper or 0.0
    norm = max(np.sqrt(hypercircle.auxiliary.conforming.energies.sum()), _TINY)
    shortfall, relative = max(upper / max(estimate, UNRESOLVABLE * norm), 1.0), upper / norm
    if shortfall > _MOST_SHORTFALL or relative > _MOST_ERROR:
        raise NotApplicable(
            f"{reason}, and this mesh is too coarse to estimate that dual's error. "
            "Use a smaller tolerance or a higher level"
        )
    half = max(upper, estimate) * np.sqrt(measured.squared_adjoint_errors.sum())
    half *= shortfall * (1 + _WIDENING * relative)
    half += measured.adjoint.functional.quadrature_errors(measured.primal.solution).sum()
    half += (
        force_errors(hypercircle.auxiliary).sum()
        * abs(measured.adjoint.solution.field[DISPLACEMENT]).max()
    )
    ends = measured.value, measured.corrected
    missing = (f"the error of its dual problem, because {reason}",)
    return Bound(float(min(ends) - half), float(max(ends) + half), missing)
