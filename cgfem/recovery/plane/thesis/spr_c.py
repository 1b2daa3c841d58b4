"""SPR-C: patch recovery of the stress, with constraints (Nadal, 3.2.6).

Equilibrium and compatibility hold exactly in each patch. The thesis imposes the traction at a few
points of one curve. Here it is a weighted term along all of a patch's boundary, as in SPR-CD, so
no curve has to be chosen at a corner.
"""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.solution import Solution
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.physics.elasticity import STRESS
from cgfem.physics.monomials import derivatives, monomial_count
from cgfem.physics.plane_elasticity import as_plane
from cgfem.recovery.field import RecoveredStress
from cgfem.recovery.plane.conjoint import blend
from cgfem.recovery.plane.known import body_force_at, singular_field
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.patches import find_patches
from cgfem.recovery.plane.splitting import find_splitting
from cgfem.recovery.plane.thesis.constrained import divergence, solve_constrained
from cgfem.recovery.plane.thesis.spr import PatchPoints, stress_polynomials

_TRACTION_WEIGHT = 10.0  # next to 1 for the finite element stress


def spr_c(
    problem: Problem, solution: Solution, notches: Notches, factors: Floats
) -> RecoveredStress:
    """Blend stresses that minimise ∫ |σ* - σ_h|² dA + weight ∫ |σ* n - t|² ds on each patch.

    `factors` are the notches' stress intensity factors, NaN for those not to be split off.
    """
    space, patches = solution.space, find_patches(solution.space)
    splitting = find_splitting(space, patches, notches, factors)
    split = splitting.split if splitting else np.zeros(len(space.vertices), np.bool_)
    singular = singular_field(splitting, space.cell_quadrature)
    force = body_force_at(problem, space.cell_quadrature)
    conditions = solution.conditions
    smooth_values = conditions.misfit(singular_field(splitting, space.boundary_quadrature))

    def fit(chosen: Ints) -> Floats:
        inside = PatchPoints.of(space, patches, chosen, space.cell_quadrature)
        stress = solution.field[STRESS, inside.point]
        stress = stress - split[inside.patch] * singular[STRESS, inside.point]
        normal, right = inside.normal_equations(stress)

        edge = PatchPoints.of(space, patches, chosen, space.boundary_quadrature)
        values = np.where(
            split[edge.patch], smooth_values[:, edge.point], conditions.values[:, edge.point]
        )
        for direction in range(2):
            rows = conditions.rows[direction, STRESS].T[edge.point, :, None] * edge.table[:, None]
            rows = rows.reshape(len(rows), right.shape[1])
            normal += _TRACTION_WEIGHT * edge.products(rows, rows)
            right += _TRACTION_WEIGHT * edge.products(rows, values[direction, :, None])[..., 0]

        scaled = force[:, inside.point] * (patches.size[inside.patch] * space.mesh.grid.size)
        kolosov = as_plane(space.physics).kolosov[patches.region[chosen]]
        constraints = _field_equations(space.basis.order, inside, scaled, kolosov)
        return solve_constrained(normal, right, *constraints)

    polynomials = stress_polynomials(space, patches, fit)

    def stress_at(samples: Samples) -> Floats:
        stress = blend(space, polynomials, samples)
        if splitting:
            points, left_out = splitting.blended_field(space, samples)
            stress[:, points] += left_out[STRESS]
        return stress

    return RecoveredStress(solution, stress_at)


def _field_equations(
    degree: int, inside: PatchPoints, force: Floats, kolosov: Floats
) -> tuple[Floats, Floats]:
    """The rows and each patch's values for equilibrium (eq. 3.38) and compatibility (eq. 3.40).

    Given equilibrium, the second reads: laplacian(sxx + syy) = -4 div(force) / (1 + kolosov).
    """
    terms, fewer = monomial_count(degree - 1), monomial_count(degree - 2)
    gram = inside.gram[:, :terms, :terms]
    fitted = np.linalg.pinv(gram) @ inside.products(inside.table[:, :terms], force.T)
    dx, dy = derivatives(degree)
    laplacian = (dx @ dx + dy @ dy)[:fewer]
    rows = [*divergence(degree)[:, :terms], np.hstack([laplacian, laplacian, 0 * laplacian])]
    div_force = fitted[..., 0] @ dx[:fewer, :terms].T + fitted[..., 1] @ dy[:fewer, :terms].T
    values = [fitted[..., 0], fitted[..., 1], 4 * div_force / (1 + kolosov[:, None])]
    return np.vstack(rows), -np.hstack(values)
