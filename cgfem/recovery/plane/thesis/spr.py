"""SPR: superconvergent patch recovery of the stress (Nadal, 3.2.5).

On each patch, polynomials of the elements' order minimise ∫ |σ* - σ_h|² dA.
Points count by their area, as in eq. 3.37, because those of cut cells are far denser than others.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints, rows_of, spans, starts_of
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import BoundaryQuadrature, CellQuadrature
from cgfem.physics.elasticity import STRESS
from cgfem.physics.monomials import monomial_count, monomials_at
from cgfem.recovery.field import RecoveredStress
from cgfem.recovery.plane.conjoint import PatchPolynomials, blend
from cgfem.recovery.plane.patches import Patches, find_patches
from cgfem.recovery.plane.thesis.averaging import through_nodes
from cgfem.recovery.plane.thesis.constrained import solve_constrained

_BATCH = 1024  # patches at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class PatchPoints:
    """A rule's points in some patches, patch after patch, in coordinates of each patch's size."""

    starts: Ints  # each patch's run of points
    patch: Ints  # of each point
    point: Ints  # in the rule
    weights: Floats
    table: Floats  # (points, monomials): the Vandermonde matrix

    @classmethod
    def of(
        cls, space: Space, patches: Patches, chosen: Ints, rule: CellQuadrature | BoundaryQuadrature
    ) -> "PatchPoints":
        members = patches.members[spans(patches.starts, chosen)]
        first_members = starts_of(np.diff(patches.starts)[chosen])
        starts = starts_of(np.diff(rule.starts)[members])[first_members]
        patch, point = chosen[rows_of(starts)], spans(rule.starts, members)
        size = patches.size[patch]
        dimension = 2 if isinstance(rule, CellQuadrature) else 1
        from_vertex = space.mesh.grid.to_unit(rule.points[point]) - space.vertices[patch]
        local = from_vertex / size[:, None]
        weights = rule.weights[point] / (size * space.mesh.grid.size) ** dimension
        return cls(starts, patch, point, weights, monomials_at(local, space.basis.order))

    def products(self, left: Floats, right: Floats) -> Floats:
        """(patches, a, b): each patch's integral of the products of (points, a) and (points, b)."""
        out = np.zeros((len(self.starts) - 1, left.shape[1], right.shape[1]))
        filled = np.flatnonzero(np.diff(self.starts))
        terms = (left * self.weights[:, None])[:, :, None] * right[:, None]
        out[filled] = np.add.reduceat(terms, self.starts[filled])
        return out

    @cached_property
    def gram(self) -> Floats:
        """∫ m_a m_b for the monomials m, as (patches, monomials, monomials)."""
        return self.products(self.table, self.table)

    def normal_equations(self, stress: Floats) -> tuple[Floats, Floats]:
        """Each patch's matrix and right side, to fit a stress (3, points) (eq. 3.36)."""
        right = self.products(stress.T, self.table)
        return np.kron(np.eye(3), self.gram), right.reshape(len(right), -1)


def spr(solution: Solution) -> RecoveredStress:
    """σ* = Σ N_a σ_a, with nodal values from the patches' polynomials.

    A corner takes its own patch's value, and the middle of a side the mean of two patches'.
    """
    space, patches = solution.space, find_patches(solution.space)

    def fit(chosen: Ints) -> Floats:
        inside = PatchPoints.of(space, patches, chosen, space.cell_quadrature)
        normal, right = inside.normal_equations(solution.field[STRESS, inside.point])
        return solve_constrained(normal, right, normal[:, :0], right[:, :0])

    polynomials = stress_polynomials(space, patches, fit)
    return through_nodes(solution, lambda samples: blend(space, polynomials, samples))


def stress_polynomials(
    space: Space, patches: Patches, fit: Callable[[Ints], Floats]
) -> PatchPolynomials:
    """Every patch's stress. `fit` gives the coefficients (chosen, strains · monomials) of some."""
    count, degree, strains = len(space.vertices), space.basis.order, space.physics.strains
    coefficients = np.empty((count, strains, monomial_count(degree)))
    for chosen in _batches(count):
        coefficients[chosen] = fit(chosen).reshape(len(chosen), strains, -1)
    powers = tuple(range(degree + 1))
    return PatchPolynomials(coefficients, powers, np.zeros((count, 2)), patches.size)


def _batches(count: int) -> Iterator[Ints]:
    return (np.arange(first, min(first + _BATCH, count)) for first in range(0, count, _BATCH))
