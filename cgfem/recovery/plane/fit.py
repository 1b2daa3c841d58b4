"""Fit a Trefftz field to the finite element displacement on each patch (Nadal, 3.3).

The field of patch a minimises, in the patch's scaled coordinates and displacement w,

    ∫ (N_a + far_weight) |w - w_h|² dA  +  ∫ (N_a + far_weight) Σ_d (condition_d - value_d)² ds

So the Dirichlet and Neumann conditions are weighted terms of the same least squares. As exact
constraints they would be nearly dependent on straight or short edges, and contradictory at
corners; this way there is no rank to decide. This module groups the patches, keeps their Cholesky
factors from mesh to mesh, and shares the work between threads.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, counts_of, group_equal, spans, starts_of
from cgfem.fem.forms import stiffness_keys
from cgfem.fem.space import Space
from cgfem.native.content_cache import ContentCache, allocate
from cgfem.native.discrete import fingerprints
from cgfem.native.threads import parallel_for
from cgfem.recovery.plane.conjoint import PatchPolynomials
from cgfem.recovery.plane.design import Rule, SparseBasis
from cgfem.recovery.plane.least_squares import (
    Fields,
    Geometry,
    Groups,
    Scratch,
    Targets,
    fit_groups,
)
from cgfem.recovery.plane.partition import Partition
from cgfem.recovery.plane.patches import Patches

_LARGEST_GROUP = 2048  # so that threads can share an arrangement that most patches have


@dataclass(frozen=True, eq=False)
class PatchFit:
    """The least squares problems of a space's patches, apart from their data."""

    space: Space
    patches: Patches
    basis: SparseBasis
    far_weight: float

    def solve(
        self, chosen: Ints, targets: Targets, out: PatchPolynomials, cache: ContentCache | None
    ) -> Ints:
        """Fill the chosen patches' rows of `out`, which must be zero.

        Returns, for each patch, the address of its Cholesky factor in the cache, or 0.
        """
        factors = np.zeros(len(self.patches.size), np.int64)
        if cache is None or len(chosen) == 0:
            self.solve_with(factors, chosen, targets, out)
            return factors
        members, starts = self._grouped(chosen)
        keys = self._matrix_keys(members[starts[:-1]], targets)
        addresses = cache.find(keys)
        missing = addresses == 0
        chunk, addresses[missing] = allocate(np.full(missing.sum(), len(self.basis.starts) ** 2))
        self._run(Groups(members, starts, addresses, ~missing), targets, out)
        cache.add(keys[missing], addresses[missing], chunk)
        factors[members] = addresses.repeat(counts_of(starts))
        return factors

    def solve_with(
        self, factors: Ints, chosen: Ints, targets: Targets, out: PatchPolynomials
    ) -> None:
        """The same, given each patch's address. A factor at 0 is computed, and not kept."""
        if len(chosen):
            members, starts = self._grouped(chosen)
            addresses = factors[members[starts[:-1]]]
            self._run(Groups(members, starts, addresses, addresses != 0), targets, out)

    def _grouped(self, chosen: Ints) -> tuple[Ints, Ints]:
        """The patches in groups of congruent ones, and each group's start."""
        keys = self.patches.keys[chosen]
        if len(self._radius):  # only the patches of one column are alike
            keys = fingerprints(np.column_stack([keys, self._radius[chosen].view(np.int64)]))
        order, starts, _ = group_equal(keys)
        if len(chosen) > _LARGEST_GROUP:
            starts = np.union1d(starts, np.arange(0, len(chosen), _LARGEST_GROUP))
        return chosen[order], starts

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

    def _run(self, groups: Groups, targets: Targets, out: PatchPolynomials) -> None:
        space, patches, fields = self.space, self.patches, len(self.basis.starts)
        interior, edges = (
            Rule(rule.starts, rule.local, rule.weights[None], self.far_weight)
            for rule in (space.cell_quadrature, space.boundary_quadrature)
        )
        table = patches.region + len(space.physics.stiffness) * self._on_axis
        geometry = Geometry(
            patches, Partition.of(space), interior, edges, table, self._radius, self._on_axis
        )
        counts = counts_of(interior.starts + edges.starts)[patches.members]
        points = np.add.reduceat(counts, patches.starts[:-1])
        most_points = int(points.max())

        def task(first: int, last: int) -> None:
            scratch = Scratch.of(most_points, space.physics.components, self.basis, out)
            fitted = Fields(out.coefficients, out.offset)
            fit_groups(first, last, groups, geometry, self.basis, targets, fitted, scratch)

        # In passes over a patch's points: a member takes one, and its group's design more.
        passes = counts_of(groups.starts) + 3 * ~groups.factored + 1
        work = passes * points[groups.members[groups.starts[:-1]]]
        parallel_for(task, starts_of(work) * (7e-10 * fields))

    def _matrix_keys(self, chosen: Ints, targets: Targets) -> Ints:
        """(chosen,): equal for equal design matrices, with like shapes, places and conditions."""
        space, patches, mesh = self.space, self.patches, self.space.mesh
        counts = counts_of(patches.starts)[chosen]
        members, patch = patches.members[spans(patches.starts, chosen)], chosen.repeat(counts)
        conditions = fingerprints(targets.conditions.T, space.boundary_quadrature.starts)
        kind = stiffness_keys(space) + space.basis.order
        elements = fingerprints(np.column_stack([mesh.shape_keys, conditions, kind, mesh.hanging]))
        corners = space.corners.take(members, axis=0)
        table = np.empty((len(members), 5), np.int64)
        table[:, 0], table[:, 1] = elements[members], (corners == patch[:, None]) @ [1, 2, 4, 8]
        place = table[:, 2:].view(float)
        place[:, :2] = mesh.corner.take(members, axis=0) - space.vertices.take(patch, axis=0)
        place[:, 2] = mesh.size[members]
        place /= patches.size[patch, None]
        return fingerprints(table, starts_of(counts))
