"""An asymptotic interval for a quantity whose adjoint cannot be solved on the triangles."""

import numpy as np

from cgfem.bounds.energy.hypercircle import UNRESOLVABLE, Hypercircle
from cgfem.bounds.intervals.force_errors import force_errors
from cgfem.bounds.results import Bound, NotApplicable
from cgfem.estimate.plane.quantities.estimates import QuantityEstimate
from cgfem.physics.elasticity import DISPLACEMENT

# These were chosen with `benchmarks/intervals.py --cracked --seeds 0:100`, where adaptive meshes
# have a shortfall of 1.15 at most, and only grids of level 2 missed.
_MOST_SHORTFALL = 1.5  # the upper bound over the estimate
_MOST_ERROR = 0.5  # the upper bound over the solution's norm
_WIDENING = 10  # the interval grows by this many times that relative error
_TINY = 1e-150  # the norm of an unloaded part


def interval_on_the_grid(
    hypercircle: Hypercircle, quantity: QuantityEstimate, estimate: float, reason: NotApplicable
) -> Bound:
    """|Q(u) - Q(u_h)| ≤ ‖u - u_h‖ ‖z - z_h‖, with the first bounded and the second estimated.

    The adjoint's estimate is taken to fall as far short as the solution's `estimate` does of its
    bound, and is trusted less as the error grows. Where either is large, the grid does not resolve
    the part, and there is no interval. `reason` says why the triangles could not serve.
    """
    auxiliary, adjoint = hypercircle.auxiliary, quantity.adjoint
    upper = hypercircle.bound.upper or 0.0
    norm = max(np.sqrt(auxiliary.conforming.energies.sum()), _TINY)
    shortfall = max(upper / max(estimate, UNRESOLVABLE * norm), 1.0)
    relative = upper / norm
    if shortfall > _MOST_SHORTFALL or relative > _MOST_ERROR:
        raise NotApplicable(
            f"{reason}, and this mesh is too coarse to estimate the error of its adjoint. "
            "Use a smaller tolerance or a higher level"
        )
    half = max(upper, estimate) * np.sqrt(quantity.squared_adjoint_errors.sum())
    half *= shortfall * (1 + _WIDENING * relative)
    half += adjoint.functional.quadrature_errors(quantity.primal.solution).sum()
    half += force_errors(auxiliary).sum() * abs(adjoint.solution.field[DISPLACEMENT]).max()
    ends = quantity.value, quantity.corrected
    missing = (f"the error of its adjoint problem, because {reason}",)
    return Bound(float(min(ends) - half), float(max(ends) + half), missing)
