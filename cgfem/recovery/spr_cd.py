"""SPR-CD: superconvergent patch recovery of the displacement, with constraints (Nadal, 3.3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.native.content_cache import ContentCache
from cgfem.physics.plane_elasticity import DISPLACEMENT, as_plane
from cgfem.recovery.conjoint import blend, blend_values
from cgfem.recovery.fit import fit_patches
from cgfem.recovery.known import body_force_at, conditions_of
from cgfem.recovery.least_squares import Ansatz, Targets
from cgfem.recovery.notches import Notches
from cgfem.recovery.patches import find_patches
from cgfem.recovery.polynomials import Polynomials, loaded_fields
from cgfem.recovery.splitting import Splitting, find_splitting

# The thesis fits one degree above the elements' order. A patch is twice as wide as a cell, so from
# order 2 on such a fit is hardly better than the field that it should judge.
_DEGREE = {1: 2, 2: 4, 3: 5, 4: 7, 5: 9}
# A point's weight is the corner function's value plus this. A high degree needs the focus.
_FAR_WEIGHT = {1: 10.0, 2: 10.0, 3: 0.05, 4: 0.02, 5: 0.02}
_TRACTION_WEIGHT, _SUPPORT_WEIGHT = 0.03, 0.3  # next to 1 for the displacement


@dataclass(frozen=True, eq=False)
class PatchRecovery:
    """A continuous displacement and stress, of a higher degree than the finite element field.

    Like that field, it leaves out the prestress.
    """

    space: Space
    polynomials: Polynomials
    splitting: Splitting | None

    def at(self, samples: Samples) -> Floats:
        """(5, points)"""
        return self._blend(samples, 5)

    def _blend(self, samples: Samples, rows: int) -> Floats:
        field = blend(self.space, self.polynomials, samples, rows)
        if self.splitting:
            points, singular = self.splitting.field(samples)
            where = samples.element[points], samples.local[:, points]
            field[:5, points] += singular * blend_values(
                self.space, self.splitting.split * 1.0, *where
            )
        return field

    @cached_property
    def blended(self) -> Floats:
        """At the space's area points, with the two further rows of `blend`."""
        return self._blend(self.space.cell_quadrature, 7)

    @property
    def field(self) -> Floats:
        """At the space's area points."""
        return self.blended[:5]

    @cached_property
    def edge_field(self) -> Floats:
        """At the space's edge points."""
        return self.at(self.space.boundary_quadrature)


def recover(
    problem: Problem,
    solution: Solution,
    notches: Notches,
    factors: Floats,
    cache: ContentCache | None = None,
) -> PatchRecovery:
    """`factors` are the notches' intensities, NaN for those that are not to be split off."""
    space = solution.space
    patches, targets = find_patches(space), _targets(problem, solution)
    ansatz, count = _ansatz(space, len(targets.body_force) > 0), len(space.vertices)
    potentials = np.zeros((count, _DEGREE[space.basis.order] + 1, 4))
    monomials = np.empty((count, 5, ansatz.loaded.shape[2] // 5))
    out = Polynomials(potentials, monomials, np.empty((count, 2)), patches.size)
    splitting = find_splitting(space, patches, notches, factors)
    split = splitting.split if splitting else np.zeros(count, np.bool_)
    fit_patches(space, patches, np.flatnonzero(~split), ansatz, targets, out, cache)
    if splitting:
        smooth = _without(splitting, space, targets)
        fit_patches(space, patches, np.flatnonzero(split), ansatz, smooth, out, cache)
    return PatchRecovery(space, out, splitting)


def _ansatz(space: Space, forced: bool) -> Ansatz:
    order, kolosov = space.basis.order, as_plane(space.physics).kolosov
    loaded = np.empty((len(kolosov), 0, 0))
    if forced:
        loaded = np.array([loaded_fields(min(2 * order, order + 2), value) for value in kolosov])
    return Ansatz(kolosov, space.physics.least_modulus, loaded, _FAR_WEIGHT[order])


def _targets(problem: Problem, solution: Solution) -> Targets:
    interior, loading, known = (
        solution.space.cell_quadrature,
        solution.loading,
        conditions_of(solution),
    )
    weights = np.sqrt(np.where(known.constrained, _SUPPORT_WEIGHT, _TRACTION_WEIGHT))
    force = np.empty((0, len(interior))) if loading.body_force is None else loading.body_force
    if loading.prestress is not None:
        force = body_force_at(problem, interior)
    conditions = (known.rows * weights[:, None]).reshape(10, -1)
    values = np.vstack([known.values * weights, known.constrained])
    tables = (np.array(table, order="C") for table in (force, conditions, values))
    return Targets(solution.field[DISPLACEMENT], *tables)


def _without(splitting: Splitting, space: Space, targets: Targets) -> Targets:
    """The targets less the singular field."""
    displacement, values = targets.displacement.copy(), targets.values.copy()
    points, singular = splitting.field(space.cell_quadrature)
    displacement[:, points] -= singular[DISPLACEMENT]
    points, singular = splitting.field(space.boundary_quadrature)
    values[:2, points] -= (targets.conditions[:, points].reshape(2, 5, -1) * singular).sum(axis=1)
    return targets._replace(displacement=displacement, values=values)
