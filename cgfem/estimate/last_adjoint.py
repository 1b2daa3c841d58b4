"""The pollution adjoint's errors on the last design, for wherever the next adjoint is the same.

The adjoint z is solved on every mesh. Its recovery costs several times as much, and only weights
the estimate. So an element keeps its ‖z - z_h‖_K while its patches have the same elements, in each
of which z_h has stayed within `ADJOINT_MISS` of the z_h that was recovered there.
"""

from typing import Any, NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, spans
from cgfem.estimate.constants import ADJOINT_MISS
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.model.problem import Problem
from cgfem.native.content_cache import ContentCache
from cgfem.native.discrete import fingerprints
from cgfem.physics.energy import energy_products
from cgfem.recovery.patches import find_patches
from cgfem.recovery.spr_cd import recover_within


class _Kept(NamedTuple):
    keys: Ints  # of each element
    starts: Ints  # its run of interior points
    stress: Floats  # of z_h, when the element's error was last estimated
    squared_errors: Floats


class LastAdjoint:
    """A part of a store. Like a `ContentCache`, it can branch and be trimmed, and pickles empty."""

    def __init__(self) -> None:
        self._kept: _Kept | None = None

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in self._kept or ())

    def branch(self) -> "LastAdjoint":
        other = LastAdjoint()
        other._kept = self._kept
        return other

    def trim(self, nbytes: float) -> None:
        if self.nbytes > nbytes:
            self._kept = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def squared_errors(
        self, problem: Problem, adjoint: Solution, factors: ContentCache | None
    ) -> Floats:
        """(elements,): ‖σ* - σ_h‖²_K of an adjoint. `factors` has those of the patches' fits."""
        space, starts = adjoint.space, adjoint.space.cell_quadrature.starts
        patches, keys = find_patches(space), _keys(space)
        stress, errors, changed = self._compared(keys, adjoint)
        of_patch = np.logical_or.reduceat(changed[patches.members], patches.starts[:-1])
        stale = np.flatnonzero(of_patch[space.connectivity[:, :4]].any(axis=1))
        if len(stale):
            points = spans(starts, stale) if len(stale) < len(keys) else slice(None)
            samples, field = recover_within(problem, adjoint, patches, stale, factors)
            stress[:, points] = adjoint.stress[:, points]
            difference = field[space.physics.components :] - stress[:, points]
            volumes, compliance = space.volumes[points], space.physics.compliance
            errors[stale] = energy_products(compliance, samples, volumes, difference)[stale]
        self._kept = _Kept(keys, starts, stress, errors)
        return errors

    def _compared(self, keys: Ints, adjoint: Solution) -> tuple[Floats, Floats, Flags]:
        """The kept stress and errors on this mesh, and the elements where they do not hold."""
        space, kept = adjoint.space, self._kept
        if kept is not None:
            order = np.argsort(kept.keys)
            old = order[kept.keys[order].searchsorted(keys).clip(max=len(order) - 1)]
            if (same := kept.keys[old] == keys).any():
                starts = space.cell_quadrature.starts
                offsets = (kept.starts[old] - starts[:-1]).repeat(np.diff(starts))
                stress = kept.stress.take(np.arange(starts[-1]) + offsets, axis=1, mode="clip")
                close = space.energy(adjoint.stress - stress) <= ADJOINT_MISS**2 * adjoint.energies
                return stress, kept.squared_errors[old], ~(same & close)
        return np.empty_like(adjoint.stress), np.empty(len(keys)), np.ones(len(keys), np.bool_)


def _keys(space: Space) -> Ints:
    """(elements,): equal for elements of the same cell, shape, material and interior points."""
    mesh, counts = space.mesh, np.diff(space.cell_quadrature.starts)
    place = np.column_stack([mesh.grid.from_unit(mesh.corner), mesh.size * mesh.grid.size])
    traits = mesh.shape_keys, mesh.hanging, space.element_keys + space.basis.order, counts
    return fingerprints(np.column_stack([place.view(np.int64), *traits]))
