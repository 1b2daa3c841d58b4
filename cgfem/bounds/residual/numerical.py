"""The thesis's numerical bounds, in which the recovered displacement stands in for the true one.

In energy they are eqs. 3.87, 3.95 and 3.96, with the equilibrium residuals integrated by parts.
For a quantity they are eqs. 4.50 to 4.53.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.results import Bound, NotApplicable
from cgfem.estimate.plane.quantities.adjoint import Adjoint
from cgfem.estimate.plane.quantities.estimates import QuantityEstimate
from cgfem.fem.fields import evaluate
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.physics.elasticity import DISPLACEMENT, STRESS
from cgfem.recovery.plane.compatible import compatible_field
from cgfem.recovery.plane.spr_cd import PatchRecovery

MISSING = ("the recovered displacement's own error",)
_CREDIBLE = 0.7  # of the plain estimate's square: the correction to it is meant to be small


class SquaredBounds(NamedTuple):
    """Figures for ‖u - u_h‖²."""

    estimate: float
    upper: float
    lower: float  # with the recovered error as it is
    best_lower: float  # with its best multiple


def numerical(solution: Solution, recovered: PatchRecovery) -> Bound:
    """The upper bound of eq. 3.87, unless it is far below the estimate."""
    found = squared_bounds(solution, recovered)
    if found.upper < _CREDIBLE * found.estimate:
        raise NotApplicable("the recovered displacement is too poor on this mesh")
    return Bound(upper=float(np.sqrt(found.upper)), missing=MISSING)


def numerical_interval(measured: QuantityEstimate, best_multiple: bool = False) -> Bound:
    """The corrected value ± (κ g + g' / κ) / 4 (eqs. 4.50 and 4.51).

    g and g' are the gaps between the squared bounds of the solution and of the adjoint, and κ is
    the ratio of their estimates. `best_multiple` gives eqs. 4.52 and 4.53: narrower and less safe.
    """
    own = squared_bounds(measured.primal.solution, measured.primal.recovered)
    adjoint = squared_bounds(
        measured.adjoint.solution, measured.recovered_adjoint, measured.adjoint
    )
    gap, adjoint_gap = (
        s.upper - (s.best_lower if best_multiple else s.lower) for s in (own, adjoint)
    )
    scale = np.sqrt(adjoint.estimate / own.estimate) if own.estimate * adjoint.estimate > 0 else 1.0
    half = abs(float(scale * gap + adjoint_gap / scale)) / 4
    return Bound(measured.corrected - half, measured.corrected + half, MISSING)


def squared_bounds(
    solution: Solution, recovered: PatchRecovery, adjoint: Adjoint | None = None
) -> SquaredBounds:
    """The bounds from the recovered error e* = u* - u_h, and R(e*) = l(e*) - a(u_h, e*).

        upper = η² + 2 (R(e*) - (σ* - σ_h, σ(e*)))
        lower = 2 R(e*) - ‖e*‖²,      best_lower = R(e*)² / ‖e*‖²

    With `adjoint`, the solution is that adjoint's, and l is its quantity.
    """
    space, loading, interior = solution.space, solution.loading, solution.space.cell_quadrature

    def error_at(samples: Samples) -> Floats:
        return compatible_field(recovered, samples) - evaluate(
            space, solution.coefficients, samples
        )

    def product(first: Floats, second: Floats) -> float:
        return float(space.energy(first, second).sum())

    error = error_at(interior)
    stress_error = (recovered.field - solution.field)[STRESS]
    tractions = solution.multipliers + solution.mean_traction
    residual = -product(solution.field[STRESS], error[STRESS])
    if adjoint:
        residual += adjoint.work.on(error_at(adjoint.work.samples))
        force = adjoint.inertia
    else:
        force = loading.body_force
        tractions = tractions + loading.traction
    on_edges = error_at(space.boundary_quadrature)[DISPLACEMENT]
    residual += np.vdot(tractions * space.boundary_areas, on_edges)
    if force is not None:
        residual += float(np.vdot(force * space.volumes, error[DISPLACEMENT]))
    if loading.prestress is not None:
        residual -= product(loading.prestress, error[STRESS])
    estimate = product(stress_error, stress_error)
    own = product(error[STRESS], error[STRESS])
    upper = estimate + 2 * (residual - product(stress_error, error[STRESS]))
    return SquaredBounds(estimate, upper, 2 * residual - own, residual**2 / own if own > 0 else 0.0)
