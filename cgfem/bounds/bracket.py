"""Run the chosen methods on one mesh, and find an interval for each quantity."""

from collections.abc import Mapping, Sequence
from time import perf_counter

from cgfem.bounds.intervals.grid_adjoint import interval_on_the_grid
from cgfem.bounds.methods import BoundMethods
from cgfem.bounds.residual.numerical import numerical_interval
from cgfem.bounds.results import BEST, Bound, Bracket, NoInterval, NotApplicable
from cgfem.estimate.plane.quantities.estimates import QuantityEstimate
from cgfem.native.threads import blas_threads


def find_bracket(
    methods: BoundMethods,
    names: Sequence[str],
    quantities: Mapping[str, QuantityEstimate],
    estimate: float,
) -> Bracket:
    """The named methods' bounds and each quantity's interval, with a remark for each one absent.

    `estimate` is that of ‖u - u_h‖. A method's seconds include the shared work that it needs first.
    """
    bracket = Bracket()
    with blas_threads(1):
        for method in names:
            started = perf_counter()
            try:
                bracket.methods[method] = methods.energy(method)
                bracket.seconds[method] = perf_counter() - started
            except NotApplicable as reason:
                bracket.remarks.append(f"The bound {method!r} does not apply here: {reason}.")
        if "numerical" in names and BEST not in names:
            bracket.quantities.update({n: numerical_interval(q) for n, q in quantities.items()})
            return bracket
        for name, found in methods.intervals(methods.problem.quantities).items():
            if isinstance(found, Bound):
                bracket.quantities[name] = found
                continue
            try:
                bracket.quantities[name] = interval_on_the_grid(
                    methods.hypercircle, quantities[name], estimate, found
                )
            except NotApplicable as reason:
                bracket.quantities[name] = NoInterval()
                bracket.remarks.append(f"The quantity {name!r} has no interval: {reason}.")
    return bracket
