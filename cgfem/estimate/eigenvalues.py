"""The errors of eigenvalues, from the same mesh's elements of the next lower order.

The basis is hierarchical, so those are a subspace, and their stiffness is a submatrix. Let Π
project on it in energy. For modes x_i of A x = λ B x with xᵀ B x = 1, and d = x - Π x, lowering the
order would raise the matrix diag(λ) by

    E_ij = d_iᵀ A d_j

to first order. What is left of the error at the higher order is taken to be at most a multiple c of
that, element by element. So the true eigenvalues lie above those of diag(λ) - c E. The whole matrix
matters where eigenvalues are close, or may change places.

Beside a singular point a higher order gains little, so c is larger there. A crack is even glued
shut within its last cell, at any order. That error is of the size of the energy around its tip.

A geometric stiffness also has the error of its stress. With the static solution u, and the adjoint
z of x_iᵀ K_G x_i, that is c Σ_K |a_K(u - Π u, z - Π z)|.

This needs no recovery, and is the same in any dimension. Where an element's error is also known
from a recovered stress, as in a solid, the larger of the two counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.estimate.constants import BEYOND_LOWER_ORDER, CRACK_LIKE, GLUED_CRACK
from cgfem.fem.basis import ALONG
from cgfem.fem.fields import evaluate
from cgfem.fem.rigid import gram, stacked
from cgfem.fem.space import Space
from cgfem.fem.system import System
from cgfem.solvers.block_algebra import multiply, restricted
from cgfem.solvers.blocks import Blocks, Inverse
from cgfem.solvers.ndd import factorise_by_dissection


@dataclass(frozen=True, eq=False)
class LowerOrder:
    system: System
    kept: Flags  # its functions
    inverse: Inverse

    @classmethod
    def of(cls, system: System) -> "LowerOrder":
        space, indices = system.space, system.space.basis.indices_1d
        kept = np.zeros(space.function_count, np.bool_)
        kept[
            space.connectivity[:, (indices * (indices >= ALONG)).sum(axis=1) < space.basis.order]
        ] = True
        return cls(system, kept, factorise_by_dissection(restricted(system.matrix, kept)))

    def surplus(self, field: Floats) -> Floats:
        """field - Π field. The lower order's part is left out first, which keeps the digits."""
        rest = field * ~self.kept[:, None]
        rest[self.kept] = -self.inverse(multiply([self.system.matrix], rest)[self.kept])
        return rest

    def products(self, first: Floats, second: Floats) -> Floats:
        """(elements,): a_K of the surpluses of two fields."""
        return self.system.space.energy(
            *(_stress(self.system.space, self.surplus(each)) for each in (first, second))
        )


@dataclass(frozen=True, eq=False)
class EigenErrors:
    """Every error is absolute, and of the eigenvalues λ."""

    values: Floats  # rising
    change: Floats  # c E
    by_element: Floats  # (values, elements): the parts of each one's error that a finer mesh cuts
    of_loads: Floats  # (values,): from an error that the loads have already
    round_off: Floats

    @classmethod
    def of(
        cls,
        lower: LowerOrder,
        exponents: Floats,
        stiffness: Sequence[Blocks],
        pairs: tuple[Floats, Floats],
        recovered: Floats | None,
        of_stress: Floats,
        of_loads: Floats,
    ) -> "EigenErrors":
        """`pairs` are λ and x, and `stiffness` is A. `of_stress` has the |a_K|, in the units of λ.

        `exponents` has that of the singular point beside each element, and 1 if there is none.
        """
        space, (values, modes) = lower.system.space, pairs
        smooth, singular = BEYOND_LOWER_ORDER[space.mesh.dimension]
        factors = np.where(exponents < 1, singular, smooth)
        surpluses = stacked(space, [lower.surplus(each) for each in modes])
        change = gram(surpluses, stacked(space, [multiply(stiffness, each) for each in surpluses]))
        # The elements' energies lack those of the supports, so they only share out the whole.
        energies = _energies(space, surpluses) + 1e-300
        shares = factors * energies / energies.sum(axis=1, keepdims=True)
        by_element = shares * abs(change.diagonal())[:, None]
        if recovered is not None:
            by_element = np.maximum(by_element, recovered)
        by_element += np.maximum(factors, 1) * of_stress
        if (at_tip := exponents < CRACK_LIKE).any():
            by_element += GLUED_CRACK * at_tip * _energies(space, modes)
        roots = np.sqrt(shares.sum(axis=1))
        return cls(
            values, change * np.outer(roots, roots), by_element, of_loads, _round_off(space, modes)
        )

    @property
    def irreducible(self) -> Floats:
        return self.of_loads + self.round_off

    @cached_property
    def reducible(self) -> Floats:
        return self.by_element.sum(axis=1)

    @cached_property
    def least(self) -> Floats:
        """(values,): the least that the true eigenvalues may be."""
        matrix = -self.change
        np.fill_diagonal(matrix, self.values - self.reducible - self.irreducible)
        # LAPACK keeps the digits of a graded matrix's small eigenvalues if the large entries lead.
        least = np.linalg.eigvalsh(matrix[::-1, ::-1])
        return np.minimum(least, matrix.diagonal())


def _energies(space: Space, fields: Floats) -> Floats:
    """(fields, elements)"""
    energies = [space.energy(_stress(space, each)) for each in fields]
    return np.reshape(energies, (len(fields), len(space.mesh)))


def _stress(space: Space, field: Floats) -> Floats:
    return evaluate(space, field, space.cell_quadrature)[space.physics.components :]


def _round_off(space: Space, modes: Floats) -> Floats:
    """ε Σ_K k_K |x_K|²: an element's matrix leaves its rigid motions free only to round-off."""
    modulus = space.physics.largest_modulus[space.mesh.region] * space.stiffness_scale
    filled = np.clip(space.cell_quadrature.volume_fraction, 0, 1)
    return (
        np.finfo(float).eps
        * (modes[:, space.connectivity[:, 0]] ** 2).sum(axis=2)
        @ (modulus * filled)
    )
