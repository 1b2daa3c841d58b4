"""Fit a Trefftz field to the finite element displacement on each patch (Nadal, 3.3).

The field of patch a minimises, in the patch's scaled coordinates and displacement w,

    ∫ (N_a + far_weight) |w - w_h|² dA  +  ∫ (N_a + far_weight) Σ_d (condition_d - value_d)² ds

So the Dirichlet and Neumann conditions are weighted terms of the same least squares. As exact
constraints they would be nearly dependent on straight or short edges, and contradictory at
corners; this way there is no rank to decide. This module orders the patches, and shares the work
between threads.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, counts_of
from cgfem.fem.space import Space
from cgfem.native.threads import parallel_for
from cgfem.recovery.plane.conjoint import PatchPolynomials
from cgfem.recovery.plane.design import SparseBasis
from cgfem.recovery.plane.least_squares import (
    Batch,
    Fields,
    Geometry,
    OnePatch,
    Targets,
    fit_patches,
)
from cgfem.recovery.plane.moments import Rule
from cgfem.recovery.plane.partition import Partition
from cgfem.recovery.plane.patches import Patches

# The time that each field of the basis takes: for a patch, an interior point and an edge point.
_SECONDS = 2e-8, 2e-10, 1.5e-9


@dataclass(frozen=True, eq=False)
class PatchFit:
    """The least squares problems of a space's patches, apart from their data."""

    space: Space
    patches: Patches
    basis: SparseBasis
    far_weight: float

    def solve(self, chosen: Ints, targets: Targets, out: PatchPolynomials) -> None:
        """Fill the chosen patches' rows of `out`."""
        if len(chosen) == 0:
            return
        geometry, basis = self._geometry, self.basis
        # The patches of a batch should have as many edge points, and congruent ones be together.
        chosen = chosen[np.lexsort((self.patches.keys[chosen], geometry.edge_counts[chosen]))]
        inside, on_edges = self._counts(geometry.interior)[chosen], geometry.edge_counts[chosen]
        most, fitted = int(max(inside.max(), on_edges[-1])), Fields(out.coefficients, out.offset)

        def task(first: int, last: int) -> None:
            scratch = OnePatch.of(most, basis, targets), Batch.of(int(on_edges[-1]), basis, targets)
            fit_patches(chosen[first:last], geometry, basis, targets, fitted, *scratch)

        seconds = _SECONDS[0] + _SECONDS[1] * inside + _SECONDS[2] * on_edges
        parallel_for(task, len(basis.reach) * np.append(0, seconds.cumsum()))

    def _counts(self, rule: Rule) -> Ints:
        """How many of a rule's points each patch has."""
        counts = counts_of(rule.starts)[self.patches.members]
        return np.add.reduceat(counts, self.patches.starts[:-1])

    @cached_property
    def _geometry(self) -> Geometry:
        space, patches = self.space, self.patches
        interior, edges = (
            Rule(rule.starts, rule.local, rule.weights[None], self.far_weight)
            for rule in (space.cell_quadrature, space.boundary_quadrature)
        )
        table = patches.region + len(space.physics.stiffness) * self._on_axis
        rules = interior, edges, self._counts(edges)
        return Geometry(patches, Partition.of(space), *rules, table, self._radius, self._on_axis)

    @cached_property
    def _radius(self) -> Floats:
        """Each vertex's distance from the axis, in units of its patch's size. None in the plane."""
        if not self.space.physics.depth.revolved:
            return np.empty(0)
        grid = self.space.mesh.grid
        return grid.from_unit(self.space.vertices)[:, 0] / (self.patches.size * grid.size)

    @cached_property
    def _on_axis(self) -> Flags:
        """Which patches touch the axis."""
        space, patches = self.space, self.patches
        if not space.on_axis.any():
            return np.zeros(len(patches.size), np.bool_)
        touching = space.boundary_quadrature.sum_by_element(1.0 * space.on_axis) > 0
        return np.logical_or.reduceat(touching[patches.members], patches.starts[:-1])
