"""SPR-CD: superconvergent patch recovery of the displacement, with constraints (Nadal, 3.3).

1. Each vertex has a patch of elements (`patches.py`).
2. Near a notch, its singular field is subtracted from the data (`splitting.py`).
3. On each patch the physics' Trefftz basis is fitted to u_h and the boundary conditions (`fit.py`).
4. The patches' fields are blended into u* and σ* (`conjoint.py`), and the singular field put back.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.physics.monomials import monomial_count
from cgfem.physics.physics import Physics
from cgfem.recovery.plane.conjoint import PatchPolynomials, blend, blend_with_divergence
from cgfem.recovery.plane.design import SparseBasis
from cgfem.recovery.plane.fit import PatchFit
from cgfem.recovery.plane.known import body_force_at, taper_force
from cgfem.recovery.plane.least_squares import Targets
from cgfem.recovery.plane.notches import Notches
from cgfem.recovery.plane.patches import Patches, find_patches
from cgfem.recovery.plane.splitting import Splitting, find_splitting

# By the elements' order. The thesis fits one degree above it. A patch is twice as wide as a cell,
# so from order 2 on such a fit is hardly better than the field that it should judge.
_DEGREE = {1: 2, 2: 4, 3: 5, 4: 7, 5: 9}
_FORCE_DEGREE = {1: 0, 2: 2, 3: 3, 4: 4, 5: 5}
# A point's weight is the vertex function's value plus this. A high degree needs the focus.
_FAR_WEIGHT = {1: 10.0, 2: 10.0, 3: 0.05, 4: 0.02, 5: 0.02}
NEUMANN_WEIGHT, DIRICHLET_WEIGHT = 0.03, 0.3  # next to 1 for the displacement in the interior


@dataclass(frozen=True, eq=False)
class PatchRecovery:
    """A continuous displacement u* and stress σ*, of a higher degree than the finite element field.

    Like that field, it has the rows of `fem.fields` and leaves out the prestress.
    """

    space: Space
    polynomials: PatchPolynomials
    splitting: Splitting | None

    def at(self, samples: Samples) -> Floats:
        """u* and σ* as (rows, points): Σ N_a (P_a + the singular field, if patch a is split)."""
        return self._with_singular(blend(self.space, self.polynomials, samples), samples)

    @property
    def field(self) -> Floats:
        """u* and σ* at the space's interior points."""
        return self._interior[0]

    @property
    def blending_divergence(self) -> Floats:
        """Σ σ_a · ∇N_a of the polynomials, as (components, interior points)."""
        return self._interior[1]

    @cached_property
    def edge_field(self) -> Floats:
        """u* and σ* at the space's edge points."""
        return self.at(self.space.boundary_quadrature)

    @cached_property
    def _interior(self) -> tuple[Floats, Floats]:
        interior = self.space.cell_quadrature
        field, divergence = blend_with_divergence(self.space, self.polynomials, interior)
        return self._with_singular(field, interior), divergence

    def _with_singular(self, field: Floats, samples: Samples) -> Floats:
        if self.splitting:
            points, singular = self.splitting.blended_field(self.space, samples)
            field[:, points] += singular
        return field


def recover(
    problem: Problem,
    solution: Solution,
    notches: Notches | None = None,
    factors: Floats | None = None,
) -> PatchRecovery:
    """The recovered field of a solution.

    `factors` (notches, 2) are the notches' stress intensity factors, NaN for those that are not to
    be split off.
    """
    space = solution.space
    patches, targets = find_patches(space), targets_of(problem, solution)
    fit, out = blank_fit(space, patches)
    splitting = None
    if notches is not None and factors is not None:
        splitting = find_splitting(space, patches, notches, factors)
    parts = [(np.arange(len(space.vertices)), targets)]
    if splitting:
        parts = [
            (np.flatnonzero(~splitting.split), targets),
            (np.flatnonzero(splitting.split), _smooth_part(targets, splitting, space)),
        ]
    for chosen, data in parts:
        fit.solve(chosen, data, out)
    return PatchRecovery(space, out, splitting)


def blank_fit(space: Space, patches: Patches) -> tuple[PatchFit, PatchPolynomials]:
    """The patches' least squares, and the zero polynomials that it fills."""
    count, order, physics = len(space.vertices), space.basis.order, space.physics
    rows, degree = physics.components + physics.strains, _DEGREE[order]
    coefficients, powers = np.zeros((count, rows, monomial_count(degree))), tuple(range(degree + 1))
    out = PatchPolynomials(coefficients, powers, np.empty((count, 2)), patches.size)
    return PatchFit(space, patches, _basis(_Equation.of(physics), order), _FAR_WEIGHT[order]), out


@dataclass(frozen=True)
class _Equation:
    """A physics that is equal to any other with the same Trefftz basis."""

    content: tuple[type, bool, bytes]
    physics: Physics = dataclasses.field(compare=False)

    @classmethod
    def of(cls, physics: Physics) -> "_Equation":
        return cls((type(physics), physics.depth.revolved, physics.stiffness.tobytes()), physics)


@lru_cache(maxsize=8)
def _basis(equation: _Equation, order: int) -> SparseBasis:
    """The basis for elements of an order, kept for every mesh and design of the same materials."""
    return SparseBasis.of(equation.physics.trefftz_basis(_DEGREE[order], _FORCE_DEGREE[order]))


def targets_of(problem: Problem, solution: Solution) -> Targets:
    """u_h, the body force, and the boundary conditions times the roots of their weights."""
    space, loading, known = solution.space, solution.loading, solution.conditions
    interior = space.cell_quadrature
    force = np.empty((0, len(interior))) if loading.body_force is None else loading.body_force
    if loading.prestress is not None:
        force = body_force_at(problem, interior)
    if space.physics.depth.tapered:
        force = taper_force(solution) + (force if len(force) else 0)
    roots = np.sqrt(np.where(known.constrained, DIRICHLET_WEIGHT, NEUMANN_WEIGHT))
    return Targets(
        displacement=solution.field[: space.physics.components],
        body_force=np.array(force, order="C"),
        conditions=np.multiply(known.rows, roots[:, None], order="C").reshape(-1, roots.shape[1]),
        values=np.ascontiguousarray(np.concatenate([known.values * roots, known.constrained])),
    )


def _smooth_part(targets: Targets, splitting: Splitting, space: Space) -> Targets:
    """The targets less the singular field."""
    components = space.physics.components
    displacement, values = targets.displacement.copy(), targets.values.copy()
    points, singular = splitting.field(space.cell_quadrature)
    displacement[:, points] -= singular[:components]
    points, singular = splitting.field(space.boundary_quadrature)
    conditions = targets.conditions[:, points].reshape(components, *singular.shape)
    values[:components, points] -= (conditions * singular).sum(axis=1)
    return targets._replace(displacement=displacement, values=values)
