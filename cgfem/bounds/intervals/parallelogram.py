"""An interval for a quantity of interest Q, from its adjoint problem on the triangles.

With the adjoint's solution ẑ, Q(u) = Q(û) + a(u - û, z - ẑ). With the two corrections τ and τ', the
parallelogram identity (Nadal, eq. 4.28) gives

    |Q(u) - Q(û) - (τ, τ') / 2| ≤ ‖τ‖ ‖τ'‖ / 2
"""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.energy.auxiliary import RELATIVE_ROUND_OFF, ROUND_OFF, AuxiliaryProblem
from cgfem.bounds.energy.hypercircle import Hypercircle
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.residual import residual_of
from cgfem.bounds.intervals.adjoint_loads import adjoint_loads
from cgfem.bounds.intervals.force_errors import (
    adjoint_force_errors,
    force_errors,
    largest_displacements,
)
from cgfem.bounds.results import Bound
from cgfem.bounds.triangulation.conforming import ConformingSolution
from cgfem.bounds.triangulation.loads import (
    Loads,
    internal_forces,
    load_vector,
)
from cgfem.bounds.triangulation.space import strain_operator
from cgfem.model.problem import QuantityDefinition

_EXTRAPOLATED = "the stress on its edge, which is extrapolated from the triangles along it"


def interval(hypercircle: Hypercircle, quantity: QuantityDefinition) -> Bound:
    """That interval, widened by the margins. The triangles must follow the quantity's region."""
    auxiliary, correction = hypercircle.auxiliary, hypercircle.correction
    loads, offset = adjoint_loads(auxiliary, quantity)
    adjoint = auxiliary.solver.solve(loads)
    adjoint_correction = hypercircle.stars.equilibrate(residual_of(adjoint))

    centre = offset + _conforming_value(auxiliary, loads, adjoint)
    centre += float(np.vdot(correction.scaled, adjoint_correction.scaled)) / 2
    half = _half_width(auxiliary, correction, adjoint, adjoint_correction) + ROUND_OFF * abs(centre)
    missing = auxiliary.missing
    if quantity.region is None and loads.prestress is not None:
        half += _extrapolation_error(auxiliary, correction, loads.prestress)
        missing += (_EXTRAPOLATED,)
    half *= 1 + RELATIVE_ROUND_OFF
    return Bound(float(centre - half), float(centre + half), missing)


def _conforming_value(
    auxiliary: AuxiliaryProblem, loads: Loads, adjoint: ConformingSolution
) -> float:
    """Q(û) = l'(û) - (a(û, ẑ) - l(ẑ)), where l' is the work of the adjoint's `loads`.

    The second term is the work of the reactions on the adjoint's prescribed displacements.
    """
    space, primal = auxiliary.space, auxiliary.conforming
    # With the inertia of a floating body, and without the forces of point supports.
    primal_vector = load_vector(space, replace(auxiliary.loads, body=primal.loads.body))
    adjoint_vector = load_vector(space, replace(loads, body=adjoint.loads.body))
    reactions = float(np.vdot(internal_forces(space, primal.piola), adjoint.displacement))
    reactions -= float(np.vdot(primal_vector, adjoint.displacement))
    return float(np.vdot(adjoint_vector, primal.displacement)) - reactions


def _half_width(
    auxiliary: AuxiliaryProblem,
    correction: Correction,
    adjoint: ConformingSolution,
    adjoint_correction: Correction,
) -> float:
    """‖τ‖ ‖τ'‖ / 2, plus what round-off, curves and general loads can add to it."""
    primal = auxiliary.conforming
    size, adjoint_size = (np.sqrt(c.energies.sum()) for c in (correction, adjoint_correction))
    margin = auxiliary.margin(correction, primal) + auxiliary.dirichlet_error
    adjoint_margin = auxiliary.margin(adjoint_correction, adjoint)
    half = (size + margin) * (adjoint_size + adjoint_margin) - size * adjoint_size / 2

    # These change Q(û) itself, so they scale with the solutions and not with their errors.
    norm, adjoint_norm = (np.sqrt(each.energies.sum()) for each in (primal, adjoint))
    half += 2 * np.sqrt(primal.energies * adjoint.energies) @ auxiliary.gaps.mean
    half += auxiliary.dirichlet_error * adjoint_norm
    half += ROUND_OFF * norm * adjoint_norm
    half += (correction.defect + 2 * primal.algebraic_error) * adjoint_norm
    half += (adjoint_correction.defect + 2 * adjoint.algebraic_error) * norm
    half += force_errors(auxiliary) @ largest_displacements(adjoint)
    half += adjoint_force_errors(auxiliary, adjoint) @ largest_displacements(primal)
    return float(half)


def _extrapolation_error(
    auxiliary: AuxiliaryProblem, correction: Correction, prestress: Floats
) -> float:
    """An estimate of the error in taking a mean on an edge from inside its triangles.

    It is Σ ‖prestress‖ ‖τ‖ over them, for the adjoint's prestress. τ stands for the true stress's
    part of higher degree.
    """
    space = auxiliary.space
    chosen = np.flatnonzero(prestress.any(axis=(1, 2)))
    jacobians, region = space.triangles.jacobians[chosen], space.triangles.region[chosen]
    scaled = (
        space.compliance_roots[region]
        @ np.linalg.pinv(strain_operator(jacobians)).swapaxes(1, 2)
        @ prestress[chosen]
    )
    energies = (scaled**2).sum(axis=(1, 2)) / (2 * space.triangles.areas[chosen])
    return float(np.sqrt(energies * correction.energies[chosen]).sum())
