"""Supports and bonded interfaces, by stabilised Lagrange multipliers (after Nadal, 2.5).

The multiplier is the traction at each edge point. It is tied to the element's own traction s(u)
with a compliance b (Barbosa and Hughes), so it condenses out point by point:

    multiplier = (prescribed - gap(u)) / b,      gap(u) = u - b s(u)
    stiffness += <gap(u), gap(v)> / b - b <s(u), s(v)>

This is consistent for any b, and positive definite while b <s, s> stays below the element's energy,
which gives b from the cell alone. An interface adds up the gaps and compliances of its two sides.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, group_equal
from cgfem.fem.blocks import Blocks
from cgfem.fem.dirichlet import DirichletBoundary
from cgfem.fem.loading import Loading
from cgfem.fem.space import Space
from cgfem.fem.stiffness import matrices_of
from cgfem.fem.traces import displacement_rows, stress_sources, traction_rows
from cgfem.native.discrete import fingerprints

_SAFETY = 3.0  # the multipliers take away at most a third of an element's energy
# In a wall far thinner than its cell the compliance tends to 0. A floor bounds the round-off.
_LEAST_COMPLIANCE = 1e-7
_ROUND_OFF = 1e-14


@dataclass(frozen=True, eq=False)
class CondensedMultipliers:
    """One row for each tied fragment. It has one side at a support, and two at an interface.

    Its conditions are its edge points, each in two directions.
    """

    points: Ints  # (rows, sides, points)
    directions: Floats  # (rows, points, 2, 2), zero where nothing is held
    elements: Ints  # each side's source of stress; then each side's own, unless those are the same
    weights: Floats  # (rows, conditions)
    compliance: Floats  # (rows, sides)
    penalty: Floats  # (rows, 1): one over the total compliance
    tractions: Floats  # (rows, sides, conditions, unknowns): s(u), as force per length
    gaps: Floats  # (rows, conditions, unknowns of all the elements)

    def blocks(self, space: Space) -> Blocks:
        rows, sides, _, size = self.tractions.shape
        matrices = _weighted_square(self.gaps, self.weights * self.penalty)
        for side in range(sides):
            own = slice(side * size, (side + 1) * size)
            weights = self.weights * self.compliance[:, side, None]
            matrices[:, own, own] -= _weighted_square(self.tractions[:, side], weights)
        matrices.reshape(rows, -1)[:, :: matrices.shape[1] + 1] *= 1 + _ROUND_OFF
        order, runs, _ = group_equal(
            self.elements[:, -sides] * len(space.mesh) + self.elements[:, -1]
        )
        elements = self.elements[order[runs[:-1]]]
        functions = space.connectivity[elements].reshape(len(elements), -1)
        return Blocks.of(elements[:, 0], functions, _sum_runs(matrices, order, runs))

    def _thickness(self, space: Space) -> Floats:
        """(rows, sides, 1, 1), negative on the second side."""
        sides = self.points.shape[1]
        thickness = space.physics.thickness[space.mesh.face[self.elements[:, :sides]]]
        return (thickness * [1, -1][:sides])[:, :, None, None]

    def _data(self, space: Space, loading: Loading) -> tuple[Floats, Floats]:
        """The target of the gap, and each side's traction beyond the multiplier at zero strain."""
        known = -loading.elastic_traction(space)[self.points] * self._thickness(space)
        known = (self.directions[:, None] @ known[..., None]).reshape(*self.compliance.shape, -1)
        prescribed = loading.prescribed[self.points[:, 0]].reshape(len(known), -1)
        return prescribed + (self.compliance[:, :, None] * known).sum(axis=1), known

    def add_load(self, space: Space, loading: Loading, vector: Floats) -> None:
        target, known = self._data(space, loading)
        if target.any() or known.any():
            work = ((target * self.weights * self.penalty)[:, None] @ self.gaps)[:, 0]
            known *= self.weights[:, None] * self.compliance[:, :, None]
            on_sources = (known[:, :, None] @ self.tractions).reshape(len(work), -1)
            work[:, : on_sources.shape[1]] += on_sources
            np.add.at(vector, space.connectivity[self.elements].ravel(), work.reshape(-1, 2))

    def add_residual(self, space: Space, loading: Loading, u: Floats, vector: Floats) -> None:
        """Add the ties' part of f - K u. The gap is formed first, to keep its digits."""
        own = u[space.connectivity[self.elements]].reshape(len(self.gaps), -1, 1)
        target, known = self._data(space, loading)
        misfit = (target - (self.gaps @ own)[:, :, 0]) * self.weights * self.penalty
        work = (misfit[:, None] @ self.gaps)[:, 0]
        rows, sides, _, size = self.tractions.shape
        known += (self.tractions @ own[:, : sides * size].reshape(rows, sides, size, 1))[..., 0]
        known *= self.weights[:, None] * self.compliance[:, :, None]
        work[:, : sides * size] += (known[:, :, None] @ self.tractions).reshape(rows, -1)
        np.add.at(vector, space.connectivity[self.elements].ravel(), work.reshape(-1, 2))

    def multipliers(self, space: Space, loading: Loading, coefficients: Floats) -> Floats:
        """(rows, sides, points, 2): the traction on each side, in x and y."""
        own = coefficients[space.connectivity[self.elements]].reshape(len(self.gaps), -1, 1)
        misfit = self._data(space, loading)[0] - (self.gaps @ own)[:, :, 0]
        force = (self.penalty * misfit).reshape(len(own), -1, 1, 2) @ self.directions
        return force[:, None, :, 0] / self._thickness(space)


def condense_multipliers(
    space: Space, dirichlet: DirichletBoundary, stiffness: Blocks
) -> tuple[CondensedMultipliers, ...]:
    """The ties of supports and interfaces, in groups of one size."""
    mesh, edges, count = space.mesh, space.boundary_quadrature, space.boundary_quadrature.count
    constrained, bonded = (
        dirichlet.constrained[::count],
        mesh.boundary.bonded[edges.segment[::count]],
    )
    tied = np.flatnonzero(constrained[:, 0] | constrained[:, 1] | bonded)
    if len(tied) == 0:
        return ()
    points, bonded = tied[:, None] * count + np.arange(count), bonded[tied]
    directions = (
        dirichlet.directions[points] * (constrained[tied] | bonded[:, None])[:, None, :, None]
    )
    element = mesh.fragment_element[edges.fragment[tied]]
    source, weights = stress_sources(space, element), edges.weights[points].repeat(2, axis=1)
    values = displacement_rows(space, element, points, directions)
    tractions = traction_rows(space, element, source, points, directions)
    moduli = space.physics.shear_modulus * space.physics.thickness
    of_cell = mesh.size[element] * mesh.grid.size / moduli[mesh.face[element]]
    ratio = _largest_ratio(stiffness, source, tractions, weights)
    compliance, least = 1 / np.maximum(_SAFETY * ratio, 1 / of_cell), _LEAST_COMPLIANCE * of_cell

    def ties(rows: Ints, borrows: bool) -> CondensedMultipliers:
        own_points, own_values, own_tractions = points[rows], values[rows], tractions[rows]
        if rows.shape[1] == 2:  # the second side runs backward, and its displacement is subtracted
            backward = np.arange(2 * count).reshape(count, 2)[::-1].ravel()
            own_points[:, 1] = own_points[:, 1, ::-1]
            own_values[:, 1] = -own_values[:, 1, backward]
            own_tractions[:, 1] = -own_tractions[:, 1, backward]
        gaps, elements = -compliance[rows, None, None] * own_tractions, source[rows]
        if borrows:
            gaps, elements = np.hstack([gaps, own_values]), np.hstack([elements, element[rows]])
        else:
            gaps += own_values
        penalty = 1 / np.maximum(compliance[rows].sum(axis=1), least[rows].min(axis=1))
        return CondensedMultipliers(
            own_points, directions[rows[:, 0]], elements, weights[rows[:, 0]],
            compliance[rows], penalty[:, None], own_tractions,
            gaps.transpose(0, 2, 1, 3).reshape(len(rows), 2 * count, -1),
        )  # fmt: skip

    return tuple(
        ties(rows[chosen], borrows)
        for rows in (np.flatnonzero(~bonded)[:, None], twin_rows(space, tied, bonded))
        for borrows in ((False, True) if len(rows) else ())
        if (chosen := (source != element)[rows].any(axis=1) == borrows).any()
    )


def _largest_ratio(stiffness: Blocks, element: Ints, tractions: Floats, weights: Floats) -> Floats:
    """A bound on the largest ratio of <s(u), s(u)> to the energy of u, in each element."""
    order, runs, run = group_equal(element)
    flux = _sum_runs(_weighted_square(tractions, weights), order, runs)
    energy = matrices_of(stiffness, element[order[runs[:-1]]])
    # Rigid motions have neither energy nor traction; this makes their ratio 0.
    energy.reshape(len(energy), -1)[:, :: energy.shape[1] + 1] *= 1 + 1e-13
    ratios = np.linalg.solve(energy, flux)
    return np.sqrt(abs(np.einsum("eij,eji->e", ratios, ratios)))[run]  # root of the sum of squares


def twin_rows(space: Space, tied: Ints, bonded: Flags) -> Ints:
    """(pairs, 2): the tied rows that are the two sides of one stretch of an interface."""
    rows = np.flatnonzero(bonded)
    if len(rows) == 0:
        return np.empty((0, 2), np.int64)
    mesh, fragment = space.mesh, space.boundary_quadrature.fragment[tied[rows]]
    segment = mesh.fragments.segment[fragment]
    stretch = [
        np.minimum(segment, mesh.boundary.twin[segment]),
        mesh.cell[mesh.fragment_element[fragment]],
        *np.sort(mesh.fragments.ends[fragment, :, 2], axis=1).T,
    ]
    order, runs, _ = group_equal(fingerprints(np.column_stack(stretch)))
    first = runs[:-1][np.diff(runs) == 2]
    return rows[np.column_stack([order[first], order[first + 1]])]


def _weighted_square(rows: Floats, weights: Floats) -> Floats:
    return (rows.transpose(0, 2, 1) * weights[:, None]) @ rows


def _sum_runs(matrices: Floats, order: Ints, runs: Ints) -> Floats:
    """Add up each run of matrices. Most runs hold one, and NumPy's reduceat is slow at that."""
    sums = matrices[order[runs[:-1]]]
    for run in np.flatnonzero(runs[1:] - runs[:-1] > 1):
        sums[run] = matrices[order[runs[run] : runs[run + 1]]].sum(axis=0)
    return sums
